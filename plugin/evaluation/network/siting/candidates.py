"""A site with its plan, built in a folder of its own and checked."""

import math
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from onelane.core.control.periodic import Periodic
from onelane.core.errors import InfeasibleError, InputError
from onelane.core.limits import Limits
from onelane.core.model import SIDES, Site, per_side
from onelane.core.queue_room import QueueEstimator
from onelane.networks.insert.working_copy import WorkingCopy, moved
from onelane.networks.insert.works import NewWorks, place_works
from onelane.plugin.evaluation.network.siting import ends
from onelane.plugin.evaluation.network.siting.checking import LockCheck, check_for_locks
from onelane.plugin.evaluation.network.siting.diverting import settled
from onelane.plugin.evaluation.network.siting.lane_safety import covering_speed, lengthened_notice
from onelane.plugin.evaluation.network.siting.placing import Placement, placement_of
from onelane.plugin.evaluation.network.testbed import UserNetwork, user_network
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.in_network import plan_site, site_scenario
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.planning.plan import Plan
from onelane.plugin.site.defaults import CalibratedSite

_DEAREST_ROOM = 1.25
"""Times the mean wait. A queue is kept out of a junction at up to this cost."""
_SHORTEST_GREEN = 5.0
_MOST_LENGTHENINGS = 3
"""A run that ends in a head-on meeting does not show how long the slow vehicle would take."""


@dataclass(frozen=True)
class Candidate:
    placement: Placement
    plan: Plan
    testbed: UserNetwork
    hazards: tuple[str, ...]
    """Why it could lock."""
    check: LockCheck = field(default_factory=LockCheck)

    @property
    def working(self) -> WorkingCopy:
        return self.testbed.working

    @property
    def estimator(self) -> QueueEstimator:
        return calibrated_estimator(self.working, self.plan.site)


@dataclass(frozen=True)
class CandidateBuilder:
    first: WorkingCopy
    """Its count of the traffic serves the others too."""
    overrides: Mapping[str, object]
    options: PlanOptions
    settings: RunSettings

    def first_estimator(self) -> QueueEstimator:
        """For ordinary cars, so that the fleet need only be calibrated at the length chosen."""
        scenario, counted = site_scenario(self.first, self.overrides), self.first.demand.flows
        flows = per_side(lambda side: max(counted[side], getattr(scenario.demand, side) or 0.0))
        signal, lane = scenario.signal, scenario.lane
        assert lane.length is not None
        limits = Limits(signal.min_green or _SHORTEST_GREEN, signal.max_green, signal.max_cycle)
        speed = lane.length / max(lane.crossing_times)
        return QueueEstimator.for_cars(flows, lane.length, speed, limits)

    def working_copy(self, placement: Placement) -> WorkingCopy:
        works = self.first.works
        if not isinstance(works, NewWorks) or replace(placement, limits={}) == placement_of(
            self.first
        ):
            return self.first
        place = placement.edges, placement.start, placement.length
        folder = Path(tempfile.mkdtemp(dir=self.first.folder))
        placed = place_works(works.scenario, *place, works.speed)
        return moved(self.first, replace(placed, no_turning=placement.no_turning), folder)

    def planned(self, working: WorkingCopy, placement: Placement) -> Candidate:
        """Raises InfeasibleError if the traffic is too much for this site."""
        overrides = {**self.overrides, **placement.limits}
        options = replace(self.options, layout=working.layout)

        def plan_for(copy: WorkingCopy) -> Plan:
            return plan_site(site_scenario(copy, overrides), options)

        if any(key.startswith(("demand.", "side_roads")) for key in overrides):
            plan = plan_for(working)
        else:
            working, plan = settled(working, plan_for, self.settings)
        if limits := _room_as_limit(working, plan):
            with suppress(InputError):
                held = plan_site(site_scenario(working, overrides | limits), options)
                plan = held if held.mean_wait <= _DEAREST_ROOM * plan.mean_wait else plan
        return self._candidate(working, placement, plan)

    def checked(self, candidate: Candidate, *, is_remedy: bool = False) -> Candidate:
        """Watch it in SUMO. If vehicles were too slow for its all-red, plan and watch again."""
        site, first, working = _watched(candidate, is_remedy), candidate.plan, candidate.working
        scenario, options = first.site.scenario, replace(self.options, layout=working.layout)
        is_given = scenario.signal.all_red or scenario.signal.clearance_speed
        for _ in range(0 if is_given else _MOST_LENGTHENINGS):
            use = site.check.lane_use
            if (speed := covering_speed(site.plan, working.layout, use)) is None:
                break
            try:
                slower = scenario.with_values({"signal.clearance_speed": f"{speed:.3f} m/s"})
                plan = plan_site(slower, options)
            except InfeasibleError:
                break
            plan = Plan.of(plan, lengthened_notice(first, plan, working.layout, use))
            site = _watched(self._candidate(working, site.placement, plan), is_remedy)
        return site

    def _candidate(self, working: WorkingCopy, placement: Placement, plan: Plan) -> Candidate:
        testbed = user_network(working, plan, self.settings)
        return Candidate(placement, plan, testbed, ends.hazards(working, plan))


def _watched(candidate: Candidate, is_remedy: bool) -> Candidate:
    working, plan, can_lock = candidate.working, candidate.plan, bool(candidate.hazards)
    tight = ends.is_tight(working, ends.predicted_reaches(working, plan))
    risk = ends.turning_risk(working, plan) if can_lock or is_remedy else 0.0
    check = check_for_locks(
        candidate.testbed, plan.control, risk, can_lock=can_lock, tight=tight, is_remedy=is_remedy
    )
    return replace(candidate, check=check)


def calibrated_estimator(working: WorkingCopy, site: CalibratedSite) -> QueueEstimator:
    model = site.model
    flows = per_side(lambda side: max(working.demand.flows[side], model.flows[side]))
    lane = Site(model.site.left, model.site.right).with_flows(flows)
    return QueueEstimator(lane, site.setup.road.length, model.limits, site.spacing)


def _room_as_limit(working: WorkingCopy, plan: Plan) -> dict[str, object]:
    """`max_queue` up to each junction, if the plan needs it and the user has set none."""
    if plan.day or not isinstance(plan.control, Periodic) or plan.site.scenario.signal.max_queue:
        return {}
    behind = working.surroundings.rooms
    rooms = {side: behind[side].length for side in SIDES if behind[side].junction}
    queues = {
        side: (plan.predicted[side].p95_queue or 0.0) * plan.site.spacing[side] for side in SIDES
    }
    if all(queue <= rooms.get(side, math.inf) for side, queue in queues.items()):
        return {}
    return {f"signal.max_queue.{side}": f"{room:.2f} m" for side, room in rooms.items()}
