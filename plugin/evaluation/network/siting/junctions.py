"""Taking a junction into the site, where a queue would otherwise block it."""

from dataclasses import dataclass

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Side
from onelane.networks.insert.extending import past_junction
from onelane.networks.insert.network import Network
from onelane.networks.insert.works import NewWorks
from onelane.plugin.evaluation.network.siting.candidates import Candidate, CandidateBuilder
from onelane.plugin.evaluation.network.siting.placing import Placement


@dataclass(frozen=True)
class JunctionOffer:
    """The longer site, and what is predicted at its signals."""

    junction: str
    placement: Placement
    mean_wait: float
    flow: float
    """Vehicles per second over all its arms, which are more than the shorter site's."""
    is_clear: bool | None
    """Whether it stayed clear in SUMO. None if it was not run."""


def junction_taken_in(site: Candidate, given: Placement) -> Placement | None:
    """A remedy, for a site whose place and length the user left open."""
    return _longer(site)[1] if (given.start, given.length) == (None, None) else None


def junction_offer(builder: CandidateBuilder, site: Candidate) -> JunctionOffer | None:
    """It is run only if the site itself did not stay clear."""
    junction, placement = _longer(site)
    if placement is None:
        return None
    try:
        longer = builder.planned(builder.working_copy(placement), placement)
    except InputError:
        return None
    is_clear = None
    if not site.check.is_clear:
        is_clear = builder.checked(longer, is_remedy=True).check.is_clear
    flow = sum(longer.plan.site.model.flows)
    return JunctionOffer(junction, placement, longer.plan.mean_wait, flow, is_clear)


def _longer(site: Candidate) -> tuple[str, Placement | None]:
    works, end = site.working.works, _blocked_end(site)
    if end is None or not isinstance(works, NewWorks):
        return "", None
    junction = site.working.surroundings.rooms[end].junction or ""
    found = past_junction(Network(works.scenario.net_file), works.site, end, junction)
    return junction, found and Placement(*found, no_turning=works.no_turning)


def _blocked_end(site: Candidate) -> Side | None:
    """Where vehicles were seen to be blocked, or else where the mean queue is the most too long."""
    rooms, worst = site.working.surroundings.rooms, site.check.worst
    ends = [end for end in SIDES if rooms[end].junction]
    if not site.check.is_clear and worst and worst.movement:
        ends = [end for end in ends if rooms[end].junction == worst.movement.junction] or ends

    def excess(end: Side) -> float:
        return site.plan.predicted[end].mean_queue * site.plan.site.spacing[end] - rooms[end].length

    end = max(ends, key=excess, default=None)
    return end if end and (excess(end) > 0 or not site.check.is_clear) else None
