"""A day of counts as an experiment on the built bottleneck.

SUMO's clock is the seconds from midnight, and starts with the counts. Those are of arrivals at the
stop line, so each vehicle sets off its driving time earlier. One that would have set off before
the start is on its way by then.
"""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from onelane.core.day.course import plans_at
from onelane.core.errors import InputError
from onelane.core.model import DAY, HOUR, SIDES, Floats, Interval, Pair, Side, per_side
from onelane.core.slots import mean_slots
from onelane.networks.road_setup import RoadSetup, Traffic
from onelane.plugin.evaluation.experiment import (
    LONGEST_APPROACH,
    Experiment,
    approach_times,
    require_runnable,
    with_room_for,
)
from onelane.plugin.evaluation.settings import DEFAULT_REPLICATIONS, RunSettings
from onelane.plugin.planning.day_plan import Day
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


@dataclass(frozen=True)
class DayExperiment(Experiment):
    """Its `demand` and `departures` are at the stop line."""

    headway: Pair[float] = field(kw_only=True)
    run_setup: RoadSetup = field(kw_only=True)
    """Gives the same waits as `setup`, with less to simulate."""
    overfull: str | None = field(kw_only=True)
    """Why it is too much to run, if it is."""

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.overfull is None:
            return ()
        return (f"The SUMO files are written, but this day is too much to run: {self.overfull}.",)

    def as_run(self) -> "DayExperiment":
        return self if self.settings.gui else replace(self, setup=self.run_setup)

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
        early = departures[departures < self.begin].tolist()
        spaced = itertools.accumulate(
            early, lambda last, time: max(time, last + self.headway[side])
        )
        speed = self.setup.road.approach_speed[side]
        return tuple(max(self.begin - time, 0.0) * speed for time in spaced)


def day_experiment(
    design: CalibratedSite, day: Day, settings: RunSettings, *, fit_replications: bool = False
) -> DayExperiment:
    """The whole day, or its first `settings.hours`."""
    for entry in day.schedule:
        require_runnable(design, entry.plan.periods)
    intervals = _first_hours(day, settings.hours)
    begin, stop = intervals[0].start, intervals[-1].end
    listed = day.counts.arrivals and day.counts.arrivals.map(lambda times: times[times < stop])
    queues = _longest_queues(design, day, len(intervals), listed)
    setup = with_room_for(design, queues)
    drain = min(_drain_time(design, day, queues, stop), _LONGEST_DRAIN)
    experiment = DayExperiment(
        setup=setup,
        ideal=design.is_ideal,
        demand=intervals,
        batch=design.model.batch,
        window=(-math.inf, math.inf),
        begin=begin,
        end=float(math.ceil(stop + drain + 3 * max(approach_times(setup)) + HOUR / 2)),
        trace=_two_cycles(day, max(intervals, key=lambda interval: sum(interval.flows))),
        settings=replace(settings, hours=(stop - begin) / HOUR, replications=1),
        departures=listed,
        headway=per_side(lambda side: design.model.site[side].headway),
        run_setup=with_room_for(design, _queues_on_the_road(design, day, queues)),
        overfull=None,
    )
    moves, replications = _moves(experiment.as_run(), day), settings.replications
    if fit_replications and listed and design.is_ideal:
        replications = 1
    elif fit_replications:
        replications = int(
            np.clip(_USUAL_MOVES / moves, _FEWEST_REPLICATIONS, DEFAULT_REPLICATIONS)
        )
    return replace(
        experiment,
        settings=replace(experiment.settings, replications=replications),
        overfull=_overfull(design, queues, drain, moves),
    )


def require_room(experiment: DayExperiment, day: Day) -> None:
    if experiment.overfull is None:
        return
    spans = (f"{day.counts.clock(w.start)}-{day.counts.clock(w.end)}" for w in day.closures.windows)
    raise InputError(
        f"This day is too much to run in SUMO: {experiment.overfull}. `plan` predicts it without "
        f"SUMO (closure windows: {', '.join(spans) or 'none'}). To run a part of it, give --hours, "
        "or cut the counts down."
    )


def _first_hours(day: Day, hours: float | None) -> tuple[Interval, ...]:
    intervals = day.counts.intervals
    if hours is None:
        return intervals
    stop = intervals[0].start + math.ceil(hours * HOUR)
    return tuple(replace(each, end=min(each.end, stop)) for each in intervals if each.start < stop)


def _longest_queues(
    design: CalibratedSite, day: Day, count: int, listed: Pair[Floats] | None
) -> Pair[float]:
    """Well past the 95th percentile, and past the queues that listed arrivals make."""
    waits = listed and design.model.replay(day.periods, listed)

    def of(side: Side) -> float:
        queue = max(each.p95_queues[side] for each in day.predicted.intervals[:count])
        if listed and waits and len(times := listed[side]):
            waiting = np.arange(len(times)) + 1 - np.sort(times + waits[side]).searchsorted(times)
            queue = max(queue, float(waiting.max()))
        return 1.15 * queue + 2 * math.sqrt(queue)

    return per_side(of)


def _queues_on_the_road(design: CalibratedSite, day: Day, queues: Pair[float]) -> Pair[float]:
    """Ideal vehicles that the next green cannot pass may as well wait to be inserted."""
    if not design.is_ideal:
        return queues
    longest = per_side(lambda side: max(periods[side] for _, periods in day.periods))
    return per_side(lambda side: min(queues[side], longest[side] / design.model.site[side].headway))


def _drain_time(design: CalibratedSite, day: Day, queues: Pair[float], stop: float) -> float:
    """Enough for the longest queue, under the slowest plan that is still to come."""
    site = design.model.site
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


def _moves(experiment: Experiment, day: Day) -> float:
    """The work of one replication. Real vehicles also drive the open road."""
    road, driving = experiment.setup.road, approach_times(experiment.setup)
    runs = 1 if experiment.ideal else 2
    seconds = runs * _MOVES_AN_EMPTY_STEP * (experiment.end - experiment.begin)
    for side in SIDES:
        trip = driving[side] + (road.length + _PAST_THE_LANE) / road.speed[side]
        for part, predicted in zip(experiment.demand, day.predicted.intervals, strict=False):
            vehicles = part.flows[side] * (part.end - part.start)
            wait = predicted.waits[side]
            on_the_road = min(wait, 2 * sum(predicted.periods)) if experiment.ideal else wait
            seconds += vehicles * (runs * trip + on_the_road + _PENDING_SHARE * wait)
    return seconds / experiment.setup.step


def _overfull(
    design: CalibratedSite, queues: Pair[float], drain: float, moves: float
) -> str | None:
    for side in SIDES:
        if (length := queues[side] * design.spacing[side]) > LONGEST_APPROACH:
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
