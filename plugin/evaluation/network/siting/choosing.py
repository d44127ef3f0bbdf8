"""From the works as they were asked for to a site that was seen not to lock."""

from contextlib import suppress
from dataclasses import dataclass, replace

from onelane.core.errors import InfeasibleError, InputError
from onelane.core.model import SIDES
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.plugin.evaluation.network.siting.candidates import (
    Candidate,
    CandidateBuilder,
    calibrated_estimator,
)
from onelane.plugin.evaluation.network.siting.checking import LockCheck
from onelane.plugin.evaluation.network.siting.ends import predicted_reaches, shortfall
from onelane.plugin.evaluation.network.siting.junctions import JunctionOffer, junction_offer
from onelane.plugin.evaluation.network.siting.placing import Placement, placement_of, with_room
from onelane.plugin.evaluation.network.siting.remedies import REMEDIES
from onelane.plugin.planning.in_network import site_scenario
from onelane.plugin.site.defaults import CalibratedSite, calibrated_site

_FIRST_GUESS_OFF = 0.8
"""A site whose ends have less than this share of the room they need is placed again."""
_GREEN_PER_ALL_RED = 2
_LONGEST_GREEN = 300.0
"""Assumed: where no site copes with the default greens, they may last two all-reds, up to this."""
_SHORTER = 0.8


@dataclass(frozen=True)
class Siting:
    """How the site was chosen, and what was checked."""

    given: Placement
    """None for what the user left open."""
    usual: Placement
    """With no regard to the queues."""
    chosen: Placement
    hazards: tuple[str, ...]
    """Why the chosen site could lock. With none it was watched in one run only."""
    check: LockCheck
    rejected: tuple[tuple[Placement, LockCheck], ...] = ()
    nearest: Placement | None = None
    """A site that works, where the one that was given does not."""
    offer: JunctionOffer | None = None
    """A longer site, where a queue of this one would block a junction."""

    @property
    def is_given(self) -> bool:
        """Whether the user fixed any of its place."""
        return self.chosen.length is None or (self.given.start, self.given.length) != (None, None)


def choose_site(builder: CandidateBuilder, given: Placement) -> tuple[Candidate, Siting]:
    """The site to write, with its plan. Raises InfeasibleError if none can take the traffic."""
    tried = _with_remedies(builder, builder.checked(_first_candidate(builder, given)), given)
    best = max(tried, key=_merit)
    rejected = tuple((each.placement, each.check) for each in tried if each is not best)
    siting = Siting(
        given, placement_of(builder.first), best.placement, best.hazards, best.check, rejected
    )
    if siting.is_given and _may_be_cured(best):
        siting = replace(siting, nearest=_nearest(builder, best, given))
    if siting.is_given or best.check.is_clear:
        siting = replace(siting, offer=junction_offer(builder, best))
    return best, siting


def _first_candidate(builder: CandidateBuilder, given: Placement) -> Candidate:
    """Placed for ordinary cars, and again if the real fleet needs much more room or time."""
    working = _built(
        builder, with_room(builder.first, builder.first_estimator(), given), builder.first
    )
    while True:
        here = placement_of(working)
        try:
            found = builder.planned(working, here)
        except InfeasibleError:
            scenario = site_scenario(working, builder.overrides)
            flows = working.demand.flows if scenario.demand.counts else None
            site = calibrated_site(scenario, flows=flows, jobs=builder.options.jobs)
            longest = _SHORTER * (here.length or 0.0) // 10 * 10
            better = with_room(working, calibrated_estimator(working, site), given, longest=longest)
            if (
                better.length == here.length
                or (shorter := _built(builder, better, working)) is working
            ):
                if patient := _with_longer_greens(builder, working, site):
                    return patient
                raise
            working = shorter
            continue
        reaches = predicted_reaches(working, found.plan)
        if all(shortfall(working, reaches, end, _FIRST_GUESS_OFF) <= 0 for end in SIDES):
            return found
        better = with_room(working, found.estimator, given)
        with suppress(InputError):
            return (
                found if better == here else builder.planned(builder.working_copy(better), better)
            )
        return found


def _with_longer_greens(
    builder: CandidateBuilder, working: WorkingCopy, site: CalibratedSite
) -> Candidate | None:
    """The default limit on the greens is onelane's own, and does not suit a very long all-red."""
    usual = site.scenario.signal.max_green
    longer = min(_GREEN_PER_ALL_RED * max(site.model.intergreen.all_red), _LONGEST_GREEN)
    if usual is None or "signal.max_green" in builder.overrides or longer <= usual:
        return None
    placement = replace(placement_of(working), limits={"signal.max_green": f"{longer:.0f}s"})
    with suppress(InfeasibleError):
        return builder.planned(working, placement)
    return None


def _built(builder: CandidateBuilder, placement: Placement, otherwise: WorkingCopy) -> WorkingCopy:
    """A stop line that moves can come upon something that no site may hold."""
    try:
        return builder.working_copy(placement)
    except InputError:
        return otherwise


def _with_remedies(
    builder: CandidateBuilder, first: Candidate, given: Placement
) -> list[Candidate]:
    tried = [first]
    for remedy in REMEDIES:
        best = max(tried, key=_merit)
        if not _may_be_cured(best):
            break
        placement = remedy(best, given)
        if placement is not None and all(placement != each.placement for each in tried):
            with suppress(InputError):
                found = builder.planned(builder.working_copy(placement), placement)
                tried.append(builder.checked(found, is_remedy=True))
    return tried


def _nearest(builder: CandidateBuilder, site: Candidate, given: Placement) -> Placement | None:
    """The same length at another place if that has room, and otherwise a shorter site."""
    free = Placement(given.edges)
    placement = with_room(site.working, site.estimator, free)
    with suppress(InputError):
        if placement != replace(site.placement, limits={}):
            site = builder.checked(
                builder.planned(builder.working_copy(placement), placement), is_remedy=True
            )
    best = max(_with_remedies(builder, site, free), key=_merit)
    return best.placement if best.check.is_clear else None


def _may_be_cured(site: Candidate) -> bool:
    return not site.check.is_clear and site.check.blames_the_place


def _merit(site: Candidate) -> tuple[bool, bool, float, float]:
    """Clear; then unfailed, with the least risk and jam; then the most runs that passed."""
    check = site.check
    if check.failed_run is None:
        return check.is_clear, True, -round(check.turning_risk, 2), -check.longest_jam
    return False, False, sum(not run.safety.failures for run in check.runs), -check.turning_risk
