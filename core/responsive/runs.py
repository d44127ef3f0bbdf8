"""Runs of the event simulation under responsive control, on given or on random arrivals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from onelane.core.control import Control
from onelane.core.control.actuated import Actuated
from onelane.core.demand import Demand
from onelane.core.errors import MethodRefusedError
from onelane.core.model import Arm, Floats, Interval, PerArm, per_arm
from onelane.core.responsive.traffic import delays, on_open_road
from onelane.core.simulation.actuated import drive_actuated
from onelane.core.simulation.driving import ArmTraffic, drive
from onelane.core.vehicles.lane_model import LaneModel

Window: TypeAlias = tuple[float, float]

_LONGEST_RUN = 3e7
"""Seconds. Much later, rounding would blur the clock."""
_WARM_UP, _COOL_DOWN = 0.1, 0.02
_FEWEST_CYCLES = (15, 60)
_OVERTIME = 4
_MOST_IN_A_CYCLE = 4000
_MOST_LOAD = 0.98
_GREEN_IN_VEHICLES = 6.0
"""A green takes as long to simulate as so many vehicles."""


@dataclass(frozen=True, eq=False)
class ArmRun:
    """One arm's vehicles, in order of time, and its greens as rows of start and end."""

    arrivals: Floats
    entries: Floats
    delays: Floats
    greens: Floats
    queues: Floats
    """Vehicles waiting as each green starts."""

    def arrived_in(self, window: Window) -> slice:
        return slice(*self.arrivals.searchsorted(window).tolist())

    def waiting_at(self, times: Floats) -> Floats:
        """How many vehicles have arrived and not yet entered."""
        come, gone = self.arrivals.searchsorted(times), self.entries.searchsorted(times)
        return np.asarray(come - gone, dtype=np.float64)

    def reds_waited(self, amber: float) -> Floats:
        """For each green that a vehicle waited for, the seconds of red that the first one saw."""
        starts, ends = self.greens.T
        first = np.append(self.arrivals, math.inf)[self.entries.searchsorted(starts)]
        waited = starts - np.maximum(first, np.append(-math.inf, ends + amber)[:-1])
        return np.asarray(waited[waited > 0])

    def green_in(self, window: Window) -> slice:
        return slice(*self.greens[:, 0].searchsorted(window).tolist())


@dataclass(frozen=True)
class ResponsiveModel:
    """A lane, the way its detectors see the vehicles, and its demand."""

    lane: LaneModel
    traffic: PerArm[ArmTraffic]
    intervals: Sequence[Interval]

    def run(self, rule: Control, arrivals: PerArm[Floats]) -> PerArm[ArmRun]:
        """`arrivals` are in order of time, and as the open road would bring them."""
        first = min((float(times[0]) for times in arrivals if len(times)), default=0.0)
        start = min(0.0, first - max(each.preview for each in self.traffic))
        if isinstance(rule, Actuated):
            record = drive_actuated(rule, self.traffic, arrivals, start)
        else:
            record = drive(rule, self.traffic, arrivals, start)

        def of(arm: Arm) -> ArmRun:
            times, entries, greens = arrivals[arm], record.entries[arm], record.greens[arm]
            lost = delays(self.lane, arm, self.intervals, times, entries, greens[:, 0])
            come = times.searchsorted(greens[:, 0] + self.traffic[arm].start_loss, side="right")
            queues = come - entries.searchsorted(greens[:, 0])
            return ArmRun(times, entries, lost, greens, queues.astype(np.float64))

        return per_arm(arrivals.arms, of)

    def replay(self, rule: Control, arrivals: PerArm[Floats]) -> PerArm[Floats]:
        """Each vehicle's delay, in the order given."""
        orders = arrivals.map(lambda times: np.argsort(times, kind="stable"))
        runs = self.run(rule, per_arm(orders.arms, lambda arm: arrivals[arm][orders[arm]]))
        return per_arm(orders.arms, lambda arm: runs[arm].delays[np.argsort(orders[arm])])

    def lost_time(self, leaving: Arm) -> float:
        """What a cycle loses to the change from this arm to the next, under heavy traffic."""
        signal, way = self.lane.intergreen, self.traffic[leaving]
        entering = (signal.stages * 2)[signal.stages.index(leaving) + 1]
        all_red = signal.all_red_between(leaving, entering)
        crossing = way.in_queue[-1][1] if way.in_queue else way.crossing
        crossing *= way.share_in_way_of(entering)
        after_amber = signal.amber - way.amber_used + way.headway / 2 + all_red
        by_clock = {"fixed": after_amber, "timed": all_red, "detected": 0.0}[signal.clearance]
        cleared = max(by_clock, crossing * signal.waits_for_empty_lane)
        return max(cleared + signal.red_amber + self.traffic[entering].start_loss - way.headway, 0)

    def clearing_cycle(self, flows: PerArm[float]) -> float:
        """The mean cycle if each green empties its queue, and each arm with traffic is served."""
        load = sum(flows[arm] * self.traffic[arm].headway for arm in flows.arms)
        lost = sum(self.lost_time(arm) for arm in flows.arms if flows[arm])
        return max(lost, 1.0) / (1 - min(load, _MOST_LOAD))

    def saturation(self, max_greens: PerArm[float], flows: PerArm[float]) -> PerArm[float]:
        """A mean cycle's arrivals over what the longest green passes. Stable below 1."""

        def slots(arm: Arm) -> float:
            way = self.traffic[arm]
            green = max(max_greens[arm] + way.amber_used - way.start_loss, 0.0)
            if not way.headway:
                return math.inf
            return green / way.headway + 0.5 if way.in_queue else math.ceil(green / way.headway)

        called = [arm for arm in flows.arms if flows[arm]]
        loads = per_arm(flows.arms, lambda arm: flows[arm] * self.traffic[arm].headway)
        if len(called) < 2:
            return loads
        longest = sum(self.lost_time(arm) + max_greens[arm] for arm in called)
        lost = sum(-math.expm1(-flows[arm] * longest) * self.lost_time(arm) for arm in called)
        cycle = lost / (1 - sum(loads)) if sum(loads) < 1 else math.inf
        if cycle > longest:
            busy = (slots(arm) * self.traffic[arm].headway for arm in called if loads[arm])
            cycle = min(cycle, lost + sum(busy))
        return per_arm(flows.arms, lambda arm: max(flows[arm] * cycle / slots(arm), loads[arm]))


@dataclass(frozen=True)
class RandomRuns:
    """Independent draws of a demand. Those who arrive within `window` are measured."""

    arrivals: tuple[PerArm[Floats], ...]
    window: Window

    @staticmethod
    def drawn(
        model: ResponsiveModel, demand: Demand, work: float, fewest: int, seed: int, first: int
    ) -> "RandomRuns":
        """As many runs, or as long, as take the time of `work` vehicles in an endless queue.

        They are the replications numbered from `first`.
        """
        rates = [_work_rate(model, each.flows) for each in demand.intervals]
        if demand.is_steady:
            length = _steady_length(model, demand.peak.flows, work / fewest / rates[0])
            demand, count = demand.until(demand.start + length), fewest
            window = (demand.start + _WARM_UP * length, demand.end - _COOL_DOWN * length)
        else:
            each_run = np.dot(rates, [each.end - each.start for each in demand.intervals])
            count = int(np.clip(work / each_run, fewest, 200 * fewest))
            window = (demand.start, math.inf)
        draws = (demand.draw(seed, first + number) for number in range(count))
        return RandomRuns(tuple(on_open_road(model.lane, each) for each in draws), window)

    def under(self, model: ResponsiveModel, rule: Control) -> Iterator[PerArm[ArmRun]]:
        return (model.run(rule, arrivals) for arrivals in self.arrivals)


def _steady_length(model: ResponsiveModel, flows: PerArm[float], affordable: float) -> float:
    """Long cycles get more than their share of the work, so that a run holds enough of them."""
    cycle = model.clearing_cycle(flows)
    if (vehicles := cycle * sum(flows)) > _MOST_IN_A_CYCLE:
        raise MethodRefusedError(
            f"A cycle would bring {vehicles:,.0f} vehicles, and responsive control is simulated "
            f"for at most {_MOST_IN_A_CYCLE:,}. Lower the demand, or use a periodic plan."
        )
    cycles = np.clip(_OVERTIME * affordable / cycle, *_FEWEST_CYCLES)
    return min(max(affordable, float(cycles) * cycle), _LONGEST_RUN)


def _work_rate(model: ResponsiveModel, flows: PerArm[float]) -> float:
    greens = sum(min(flow, 1 / model.clearing_cycle(flows)) for flow in flows)
    return max(sum(flows) + _GREEN_IN_VEHICLES * greens, 1 / _LONGEST_RUN)
