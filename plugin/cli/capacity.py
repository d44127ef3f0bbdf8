"""The command `capacity`."""

from typing import TYPE_CHECKING, Annotated

import typer

from onelane import plugin
from onelane.core.model import HOUR
from onelane.plugin.cli import options
from onelane.plugin.cli.options import STEADY_FLAGS, Overrides, with_scenario_flags
from onelane.plugin.cli.terminal import duration, finish, say
from onelane.plugin.cli.views import show_site
from onelane.plugin.evaluation.settings import DEFAULT_SEED
from onelane.scenarios.units import parse_quantity

if TYPE_CHECKING:
    from onelane.plugin.api.capacity import CapacityPoint, CapacityResult


@with_scenario_flags(STEADY_FLAGS)
def capacity(
    scenario: options.Source = None,
    *,
    max_wait: Annotated[str, typer.Option(metavar="TIME", help="The mean wait, such as 2min.")],
    method: options.MethodName = "exact",
    seed: options.Seed = DEFAULT_SEED,
    jobs: options.Jobs = None,
    as_json: options.AsJson = False,
    overrides: Overrides,
) -> None:
    """The most traffic, and the longest lane, within a wait."""
    bound = parse_quantity(max_wait, "time", place="--max-wait", default_unit="s")
    loaded = options.scenario_from(scenario, overrides)
    finish(plugin.capacity(loaded, bound, method=method, seed=seed, jobs=jobs), _show, as_json)


def _show(result: "CapacityResult") -> None:
    show_site(result.site)
    say(f"Within a mean wait of {duration(result.max_wait)}, by the {result.method} method:")
    _show_utmost("The most traffic on this lane", result.most_traffic)
    _show_utmost("The longest lane for this traffic", result.longest_lane)


def _show_utmost(title: str, found: "CapacityPoint") -> None:
    say(f"\n{title}", "bold")
    if not (found.flows and found.periods and found.travel_time and found.mean_wait is not None):
        say(f"  None. {found.refused}")
        return
    left, right = (flow * HOUR for flow in found.flows)
    say(f"  {left + right:.0f} veh/h ({left:.0f} left, {right:.0f} right)")
    say(f"  {found.length:.0f} m, which takes {duration(max(found.travel_time))} at the limit")
    say(
        f"  periods {found.periods.left:g} s and {found.periods.right:g} s, "
        f"mean wait {duration(found.mean_wait)}"
    )
