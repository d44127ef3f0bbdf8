"""A day of counts as an experiment on the built bottleneck.

SUMO's clock is the seconds from midnight, and starts with the counts. Those are of arrivals at the
stop line, so each vehicle sets off its driving time earlier. One that would have set off before
the start is on its way by then.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from onelane.core.day.course import plans_at
from onelane.core.model import DAY, HOUR, SIDES, Floats, Interval, Pair, PerArm, Side, per_side
from onelane.core.notice import Notice
from onelane.core.slots import mean_slots
from onelane.networks.road_setup import RoadSetup, Traffic
from onelane.plugin.evaluation.road.testbed import (
    LONGEST_APPROACH,
    OwnRoad,
    approach_times,
    require_runnable,
    with_room_for,
)
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.day_plan import Day
from onelane.plugin.planning.plan import Plan, Program
from onelane.plugin.site.defaults import CalibratedSite

_USUAL_MOVES = 120e6
"""Of one vehicle by one step, over all replications: a few minutes of one core."""
_MOST_MOVES = 600e6
_MOVES_AN_EMPTY_STEP = 5
_PENDING_SHARE = 0.05
"""Of a move's work, for a vehicle that waits to be inserted."""
_FEWEST_REPLICATIONS = 2
_LONGEST_DRAIN = DAY
_PAST_THE_LANE = 100.0


@dataclass(frozen=True, kw_only=True)
class DayRoad(OwnRoad):
    headway: PerArm[float]
    run_setup: RoadSetup
    """Gives the same waits as `setup`, with less to simulate."""

    def replicate(self, programs: Sequence[Program], number: int, traced: bool) -> list[Sample]:
        run = self if self.settings.gui else replace(self, setup=self.run_setup)
        return OwnRoad.replicate(run, programs, number, traced)

    def traffic(self, replication: int) -> Traffic:
        arrivals, driving = super().traffic(replication), approach_times(self.setup)
        # A signal state governs the step that ends at its time, so SUMO runs one step behind.
        departures = per_side(
            lambda side: np.round(arrivals.departures[side] - driving[side] - self.setup.step, 3)
        )
        head_starts = per_side(lambda side: self._head_starts(side, departures[side]))
        return replace(arrivals, departures=departures, head_starts=head_starts)

    def _head_starts(self, side: Side, departures: Floats) -> tuple[float, ...]:
        """Each a headway or more behind the one ahead, or SUMO could not place them at once."""
        early = departures[departures < self.demand.start].tolist()
        spaced = itertools.accumulate(
            early, lambda last, time: max(time, last + self.headway[side])
        )
        speed = self.setup.road.approach_speed[side]
        return tuple(max(self.demand.start - time, 0.0) * speed for time in spaced)


def day_road(plan: Plan, day: Day, settings: RunSettings) -> DayRoad:
    """The whole day, or its first `settings.hours`."""
    site, demand = plan.site, plan.demand.first_hours(settings.hours)
    for entry in day.schedule:
        require_runnable(site, entry.plan.periods)
    queues = _longest_queues(site, day, len(demand.intervals), demand.arrivals)
    setup = with_room_for(site, queues)
    drain = min(_drain_time(site, day, queues, demand.end), _LONGEST_DRAIN)
    road = DayRoad(
        settings=replace(settings, hours=(demand.end - demand.start) / HOUR, replications=1),
        demand=demand,
        setup=setup,
        ideal=site.is_ideal,
        window=(-math.inf, math.inf),
        last_departure=demand.end,
        end=float(math.ceil(demand.end + drain + 3 * max(approach_times(setup)) + HOUR / 2)),
        trace=_two_cycles(day, demand.peak),
        headway=per_side(lambda side: site.model.site[side].headway),
        run_setup=with_room_for(site, _queues_on_the_road(site, day, queues)),
    )
    moves, replications = _moves(road, day), settings.replications
    if settings.may_be_fewer and demand.arrivals and site.is_ideal:
        replications = 1
    elif settings.may_be_fewer:
        replications = int(np.clip(_USUAL_MOVES / moves, _FEWEST_REPLICATIONS, replications))
    road = replace(road, settings=replace(road.settings, replications=replications))
    excess = _excess(site, queues, drain, moves)
    return _refused(road, day, excess) if excess else road


def _refused(road: DayRoad, day: Day, excess: str) -> DayRoad:
    spans = (f"{day.counts.clock(w.start)}-{day.counts.clock(w.end)}" for w in day.closures.windows)
    warning = f"The SUMO files are written, but this day is too much to run: {excess}."
    refusal = (
        f"This day is too much to run in SUMO: {excess}. `plan` predicts it without SUMO "
        f"(closure windows: {', '.join(spans) or 'none'}). To run a part of it, give --hours, or "
        "cut the counts down."
    )
    return replace(road, notices=(Notice("too-much-to-run", warning),), refusal=refusal)


def _longest_queues(
    calibrated: CalibratedSite, day: Day, count: int, listed: Pair[Floats] | None
) -> Pair[float]:
    """Well past the 95th percentile, and past the queues that listed arrivals make."""
    waits = listed and calibrated.model.replay(day.periods, listed)

    def of(side: Side) -> float:
        queue = max(each.p95_queues[side] for each in day.predicted.intervals[:count])
        if listed and waits and len(times := listed[side]):
            waiting = np.arange(len(times)) + 1 - np.sort(times + waits[side]).searchsorted(times)
            queue = max(queue, float(waiting.max()))
        return 1.15 * queue + 2 * math.sqrt(queue)

    return per_side(of)


def _queues_on_the_road(calibrated: CalibratedSite, day: Day, queues: Pair[float]) -> Pair[float]:
    """Ideal vehicles that the next green cannot pass may as well wait to be inserted."""
    if not calibrated.is_ideal:
        return queues
    longest = per_side(lambda side: max(periods[side] for _, periods in day.periods))
    return per_side(
        lambda side: min(queues[side], longest[side] / calibrated.model.site[side].headway)
    )


def _drain_time(calibrated: CalibratedSite, day: Day, queues: Pair[float], stop: float) -> float:
    """Enough for the longest queue, under the slowest plan that is still to come."""
    site = calibrated.model.site
    return max(
        entry.plan.cycle
        * (3 + queues[side] / mean_slots(site.shortest_green(entry.plan.periods, side), site[side]))
        for entry, end in day.time_slots()
        if end >= stop
        for side in SIDES
    )


def _two_cycles(day: Day, peak: Interval) -> tuple[float, float]:
    middle = (peak.start + peak.end) / 2
    since = max(entry.start for entry in day.schedule if entry.start <= middle)
    cycle = sum(plans_at(day.periods, np.array([middle]))[0])
    start = since + (middle - since) // cycle * cycle
    return start, start + 2 * cycle


def _moves(testbed: DayRoad, day: Day) -> float:
    """The work of one replication. Real vehicles also drive the open road."""
    road, driving = testbed.run_setup.road, approach_times(testbed.run_setup)
    runs = 1 if testbed.ideal else 2
    seconds = runs * _MOVES_AN_EMPTY_STEP * (testbed.end - testbed.demand.start)
    for side in SIDES:
        trip = driving[side] + (road.length + _PAST_THE_LANE) / road.speed[side]
        for part, predicted in zip(testbed.demand.intervals, day.predicted.intervals, strict=False):
            vehicles = part.flows[side] * (part.end - part.start)
            wait = predicted.waits[side]
            on_the_road = min(wait, 2 * sum(predicted.periods)) if testbed.ideal else wait
            seconds += vehicles * (runs * trip + on_the_road + _PENDING_SHARE * wait)
    return seconds / testbed.run_setup.step


def _excess(
    calibrated: CalibratedSite, queues: Pair[float], drain: float, moves: float
) -> str | None:
    for side in SIDES:
        if (length := queues[side] * calibrated.spacing[side]) > LONGEST_APPROACH:
            return (
                f"the {side} queue needs {length / 1000:.0f} km of road, and the limit is "
                f"{LONGEST_APPROACH / 1000:.0f} km"
            )
    if drain >= _LONGEST_DRAIN:
        return f"its queues may take more than {_LONGEST_DRAIN / HOUR:.0f} h to drain"
    if moves > _MOST_MOVES:
        return (
            f"one replication takes {moves / 1e6:,.0f} million steps of single vehicles, and the "
            f"limit is {_MOST_MOVES / 1e6:.0f} million"
        )
    return None
