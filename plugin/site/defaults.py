"""From a scenario to a road, a fleet and a model of the lane, with every default settled."""

from collections.abc import Iterable

from onelane.core.arms.paths import SitePaths
from onelane.core.model import Pair
from onelane.plugin.site.calibrated import CalibratedSite
from onelane.plugin.site.ideal import ideal_site
from onelane.plugin.site.realistic import realistic_site
from onelane.scenarios import Scenario

__all__ = ["CalibratedSite", "calibrated_site", "covering_green", "ideal_site", "realistic_site"]


def calibrated_site(
    scenario: Scenario,
    *,
    flows: Pair[float] | None = None,
    jobs: int | None = None,
    times: Iterable[float] | None = (),
    paths: SitePaths | None = None,
) -> CalibratedSite:
    """Calibrates real vehicles, unless the cache has them.

    `flows` replaces the scenario's, and `paths` those through its side roads on our own road.
    """
    flows = flows or scenario.demand.flows
    if scenario.vehicles.model == "ideal":
        return ideal_site(scenario, flows, times, paths)
    return realistic_site(scenario, flows, jobs, paths=paths)


def covering_green(site: CalibratedSite, green: float, jobs: int | None = None) -> CalibratedSite:
    """The site with all-reds that cover the back of a platoon that takes `green` s to enter.

    It is `site` itself if they do already. Otherwise plan again, as they may have grown.
    """
    if all(green <= found.longest_green for found in site.clearances or ()):
        return site
    covering = realistic_site(site.scenario, site.model.flows, jobs, 1.0, green, site.paths)
    return site if covering.clearances == site.clearances else covering
