"""A lane with its vehicles and its signal, as the queueing model sees it.

For the paper's vehicles that is the model itself. For real ones, each period is shifted to end
where the effective green ends, and T takes in all that lies between two effective greens.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar

from onelane.core import methods
from onelane.core.arms.pairs import joined_site
from onelane.core.limits import Limits
from onelane.core.model import (
    SIDES,
    Arm,
    Batch,
    ClearanceRule,
    Floats,
    Method,
    Pair,
    PerArm,
    Periods,
    Side,
    Site,
    Stream,
    other,
    per_arm,
    per_side,
)
from onelane.core.paper.moments import Moments
from onelane.core.prediction import DelayParts, Prediction, SidePrediction
from onelane.core.search import BestPlan, best_plan
from onelane.core.search.planning import exact_queues
from onelane.core.stability import require_stable
from onelane.core.timing import on_demand
from onelane.core.vehicles.behaviour import Behaviour
from onelane.core.vehicles.delay import FluidCycle
from onelane.core.vehicles.intergreen import Intergreen

if TYPE_CHECKING:
    from onelane.core.arms.on_demand import ArmsInCycle

_ROUNDS = 3
_T = TypeVar("_T")


@dataclass(frozen=True)
class IdealVehicles:
    travel_time: Pair[float]
    headway: Pair[float]


@dataclass(frozen=True)
class RealVehicles:
    behaviour: Pair[Behaviour]
    step: float
    """How often the controller looks at the lane."""
    passing_time: float = 0.0
    """The seconds that a vehicle takes to pass the stop line, from its front to its tail."""


@dataclass(frozen=True)
class LaneModel:
    vehicles: IdealVehicles | RealVehicles
    intergreen: Intergreen
    limits: Limits
    flows: Pair[float]
    batch: Batch
    reach: PerArm[PerArm[float]] | None = field(default=None, kw_only=True)
    """With side roads, `[leaving][entering]`: for what share of its crossing time a green's last
    vehicle is in the other arm's way, on average."""

    def with_flows(self, flows: Pair[float]) -> "LaneModel":
        return replace(self, flows=flows)

    @cached_property
    def site(self) -> Site:
        """The site under heavy traffic, when each green ends behind a long platoon."""
        if isinstance(self.vehicles, IdealVehicles):
            return self._site(self.vehicles.travel_time)
        return self._site(self.vehicles.behaviour.map(lambda real: real.queue_crossing))

    def site_at(self, periods: Periods) -> Site:
        """The site under these periods, on which the last vehicle's crossing time depends."""
        if isinstance(self.vehicles, IdealVehicles) or self.site.clearance == "fixed":
            return self.site
        # The crossing time and the spare green depend on each other, but only weakly.
        site = self.site
        for _ in range(_ROUNDS):
            site = self._site(self._turns(site, periods).map(FluidCycle.last_crossing))
        return site

    def predict(self, periods: Periods, method: Method = "exact", seed: int = 1) -> Prediction:
        """The model's waits; for real vehicles, their delay with its parts."""
        if part := self._in_cycle(periods):
            found = part.model.predict(part.kept(periods), self._method(method), seed)
            return part.prediction(found, periods)
        require_stable(self.site, periods)
        self.intergreen.plan(periods)
        site = self.site_at(periods)
        if isinstance(self.vehicles, IdealVehicles):
            return methods.predict(site, periods, method, seed=seed)
        queue = methods.predict(site.with_even_headways(), periods, method, seed=seed)
        parts = self.parts(periods)
        sides = per_arm(site.arms, lambda arm: _with_parts(queue[arm], parts[arm]))
        extra = site.overall(parts.map(lambda part: part.beyond_queue))
        return replace(
            queue,
            left=sides.left,
            right=sides.right,
            side_roads=sides.side_roads,
            mean_wait=queue.mean_wait + extra,
            p95_wait=None if queue.p95_wait is None else queue.p95_wait + extra,
        )

    def best(self, method: Method = "exact", seed: int = 1, *, serve_all: bool = False) -> BestPlan:
        """A side road with no traffic is left out of the cycle, unless `serve_all`."""
        no_periods = self.flows.map(lambda _: 0.0)
        if not serve_all and (part := self._in_cycle(no_periods)):
            found = part.model.best(self._method(method), seed)
            return replace(found, periods=part.restored(found.periods, no_periods))
        if self.site.side_roads:
            from onelane.core.arms.planning import best_with_side_roads

            return best_with_side_roads(self, methods.method_for(self.site, method), seed)
        if isinstance(self.vehicles, IdealVehicles):
            return best_plan(self.site, self.limits, method, seed=seed)
        if method == "exact":
            return best_plan(self.site, self.limits, smooth_wait=self.mean_wait, queues=self.queues)
        return best_plan(self.site, self.limits, method, seed=seed, queues=self.queues)

    def queues(self, periods: Periods) -> Pair[float]:
        """Each side's 95th percentile queue, as the exact method predicts it."""
        if part := self._in_cycle(periods):
            return part.restored(part.model.queues(part.kept(periods)), periods)
        require_stable(self.site, periods)
        return exact_queues(self.site_at(periods).with_even_headways(), periods)

    def parts(self, periods: Periods, *, steady: bool = True) -> Pair[DelayParts]:
        """The parts beyond the queue's. Not `steady`: for a model with uneven slots of its own."""
        nothing = periods.map(lambda _: DelayParts(0.0, 0.0, 0.0, 0.0, 0.0))
        if isinstance(self.vehicles, IdealVehicles):
            return nothing
        if part := self._in_cycle(periods):
            return part.restored(part.model.parts(part.kept(periods), steady=steady), nothing)
        site = self.site_at(periods)
        turns = self._turns(site, periods)

        def of(side: Arm) -> DelayParts:
            turn = turns[side]
            opposite = turns[site.before(side)] if site.clearance == "detected" else None
            uneven = turn.uneven_discharge(opposite) if steady else 0.0
            return DelayParts(0.0, uneven, turn.stops(), turn.following(), turn.open_road())

        return per_arm(site.arms, of)

    def replay(
        self, schedule: Sequence[tuple[float, Periods]], arrivals: Pair[Floats]
    ) -> Pair[Floats]:
        """The queueing model's wait for each of these arrivals, under plans that start then."""
        from onelane.core.simulation import replay_schedule

        if part := self._in_cycle(schedule[0][1]):
            return part.replay(schedule, arrivals)
        site = self.site_at(schedule[0][1]) if len(schedule) == 1 else self.site
        shift = 0.0
        if isinstance(self.vehicles, RealVehicles):
            shift = sum(real.end_loss for real in self.vehicles.behaviour) / len(site.arms)
        shifted = arrivals.map(lambda times: times + shift)
        entries = replay_schedule(site, schedule, shifted)
        return per_arm(site.arms, lambda arm: entries[arm] - shifted[arm])

    def mean_wait(self, periods: Periods) -> float:
        """The exact method's mean alone, a little coarser than `predict` and far quicker."""
        from onelane.core.exact import exact_mean_wait

        site = self.site_at(periods)
        extra = site.overall(self.parts(periods).map(lambda part: part.beyond_queue))
        return exact_mean_wait(site, periods) + extra

    def _in_cycle(self, periods: Periods) -> "ArmsInCycle | None":
        """The site without the side roads that have no traffic and a period of 0, if any."""
        idle = (arm for arm in on_demand(periods) if arm not in self.limits.always_served)
        if not (arms := tuple(arm for arm in idle if not self.flows[arm])):
            return None
        from onelane.core.arms.on_demand import ArmsInCycle

        return ArmsInCycle(self, arms)

    def _method(self, method: Method) -> Method:
        """The paper's is refused even if only two arms are left in the cycle."""
        return methods.method_for(self.site, method) if method == "paper" else method

    def _pair_site(self, crossings: PerArm[float], leaving: Arm, entering: Arm) -> Site:
        """The lane as these two arms share it, the first as its left."""

        def pair(values: PerArm[_T]) -> Pair[_T]:
            return Pair(values[leaving], values[entering])

        assert self.reach is not None
        in_the_way = crossings[leaving] * self.reach[leaving][entering]
        all_red = self.intergreen.all_red_between(leaving, entering)
        signal = replace(self.intergreen, all_red=Pair(all_red, all_red), between=None, order=())
        vehicles = self.vehicles
        if isinstance(vehicles, IdealVehicles):
            vehicles = IdealVehicles(Pair(in_the_way, in_the_way), pair(vehicles.headway))
        else:
            vehicles = replace(vehicles, behaviour=pair(vehicles.behaviour))
        two_arms = LaneModel(vehicles, signal, self.limits, pair(self.flows), self.batch)
        return two_arms._site(Pair(in_the_way, in_the_way))

    def _site(self, crossings: Pair[float]) -> Site:
        """A held all-red is a detected one whose minimum is the planned all-red."""
        signal = self.intergreen
        if crossings.side_roads:
            return joined_site(signal, partial(self._pair_site, crossings))
        planned = per_side(lambda side: self._lost(side, signal.all_red[side]))
        cleared = per_side(lambda side: self._cleared(side, crossings[side]))
        rule: ClearanceRule = "detected"
        if signal.clearance == "timed":
            timed = per_side(self._timed)
            cleared = per_side(lambda side: max(timed[side], cleared[side] * signal.hold))
        if signal.clearance != "fixed":
            least = per_side(lambda side: self._lost(side, signal.min_all_red))
        elif signal.hold and any(cleared[side] > planned[side] for side in SIDES):
            least = planned
        else:
            rule, least, cleared = "fixed", Pair(0.0, 0.0), planned
        left, right = (
            self._stream(side, max(cleared[side], least[side]), least[side]) for side in SIDES
        )
        return Site(left, right, rule)

    def _stream(self, side: Side, travel_time: float, least: float) -> Stream:
        if isinstance(self.vehicles, IdealVehicles):
            headway, spread = self.vehicles.headway[side], 0.0
        else:
            real = self.vehicles.behaviour[side]
            headway, spread = real.headway, real.headway_cv
        return Stream(self.flows[side], travel_time, headway, self.batch, least, spread)

    def _lost(self, leaving: Side, all_red: float) -> float:
        """From the end of one effective green to the start of the next, around this all-red."""
        if isinstance(self.vehicles, IdealVehicles):
            return all_red
        entering = self.vehicles.behaviour[other(leaving)]
        return max(entering.end_loss + all_red + self.intergreen.red_amber + entering.start_loss, 0)

    def _cleared(self, leaving: Side, crossing: float) -> float:
        """From the last entry to the start of the other side's effective green."""
        if isinstance(self.vehicles, IdealVehicles):
            return crossing
        start = self.intergreen.red_amber + self.vehicles.behaviour[other(leaving)].start_loss
        return crossing + self.vehicles.step / 2 + start

    def _timed(self, leaving: Side) -> float:
        """The same when the all-red is counted from the last entry, which is its tail's."""
        all_red = self.intergreen.all_red[leaving]
        if isinstance(self.vehicles, IdealVehicles):
            return all_red
        return self._cleared(leaving, all_red + self.vehicles.passing_time)

    def _turns(self, site: Site, periods: Periods) -> Pair[FluidCycle]:
        assert isinstance(self.vehicles, RealVehicles)
        behaviour = self.vehicles.behaviour

        def of(side: Arm) -> FluidCycle:
            early = _early_handover(site, periods, site.before(side))
            green = site.shortest_green(periods, side)
            return FluidCycle(site[side], behaviour[side], sum(periods), green, early)

        return per_arm(site.arms, of)


def _early_handover(site: Site, periods: Periods, leaving: Arm) -> Moments:
    """Roughly how much of T a detected clearance saves: the exponential gap since the last entry,
    cut off at the spare green and at the shortest clearance."""
    stream = site[leaving]
    if site.clearance == "fixed":
        return Moments(0.0)
    most = stream.travel_time - stream.min_clearance
    if stream.flow == 0:
        return Moments(most)
    spare = max(site.shortest_green(periods, leaving) - stream.load * sum(periods), 0.0)
    rate, cut = stream.batch_rate, min(spare, most)
    mean = -math.expm1(-rate * cut) / rate
    square = 2 * (mean - cut * math.exp(-rate * cut)) / rate
    return Moments(mean, max(square - mean**2, 0.0))


def _with_parts(queue: SidePrediction, parts: DelayParts) -> SidePrediction:
    extra = parts.beyond_queue
    spread = queue.distribution
    return replace(
        queue,
        mean_wait=queue.mean_wait + extra,
        p95_wait=None if queue.p95_wait is None else queue.p95_wait + extra,
        parts=replace(parts, queue=queue.mean_wait),
        distribution=spread and replace(spread, waits=spread.waits + extra),
    )
