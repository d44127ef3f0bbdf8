"""The waits and queues under responsive control, from runs that the tuning has not seen."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from onelane.core.control import Control
from onelane.core.control.actuated import Actuated
from onelane.core.day import DayPrediction, IntervalPrediction, Overload
from onelane.core.demand import Demand
from onelane.core.estimate import estimate_mean
from onelane.core.model import Arm, Floats, Interval, PerArm, per_arm
from onelane.core.prediction import Prediction, SidePrediction, WaitDistribution
from onelane.core.responsive.overload import growing_queues
from onelane.core.responsive.runs import ArmRun, RandomRuns, ResponsiveModel, Window
from onelane.core.responsive.tuning import busy_queues, p95_count

_WORK = 1_000_000
_GENERAL_WORK = 120_000
"""For rules that are asked at every event, which is slower."""
_RUNS = 12
_FIRST_REPLICATION = 3_000_000
_FEWEST_VEHICLES = 30
_PROBES = 200
_CHANCES = np.linspace(0, 1, 401)


@dataclass(frozen=True)
class SampleSize:
    replications: int
    vehicles: int
    seed: int


class SampledWaits:
    """`max_greens` are the rule's, in seconds, against which the saturation is taken.

    A user's rule states none, so with `is_own` they are cut to the longest greens that it gave.
    """

    def __init__(
        self,
        model: ResponsiveModel,
        rule: Control,
        demand: Demand,
        max_greens: PerArm[float],
        seed: int,
        effort: float = 1.0,
        *,
        is_own: bool = False,
    ) -> None:
        work = effort * (_WORK if isinstance(rule, Actuated) else _GENERAL_WORK)
        self._sample = RandomRuns.drawn(model, demand, work, _RUNS, seed, _FIRST_REPLICATION)
        self._model, self._rule, self._demand, self._seed = model, rule, demand, seed
        self._max_greens, self._arms = max_greens, max_greens.arms
        self._runs = list(self._sample.under(model, rule))
        if is_own:
            self._max_greens = per_arm(self._arms, self._longest_green)

    def growing_queues(self) -> dict[Arm, float]:
        """In steady traffic: the overloaded arms, and the veh/h by which their queues grow."""
        return growing_queues(self._runs, self._sample.window)

    def longest_reds(self) -> PerArm[float]:
        """On each arm, the seconds that 99 in 100 of the reds at which a vehicle waits keep to."""
        amber = self._model.lane.intergreen.amber

        def of(arm: Arm) -> float:
            reds = np.concatenate([run[arm].reds_waited(amber) for run in self._runs])
            return float(np.quantile(reds, 0.99)) if len(reds) else 0.0

        return per_arm(self._arms, of)

    def overall(self) -> Prediction:
        """For steady traffic, or for all of a day."""
        window = self._sample.window
        by_run = [np.concatenate([e.delays[e.arrived_in(window)] for e in r]) for r in self._runs]
        everyone = np.concatenate(by_run)
        sides = per_arm(self._arms, self._arm)
        found = estimate_mean(by_run)
        return Prediction(
            method="simulation",
            periods=self._mean_periods(window),
            mean_wait=found.mean if len(everyone) else 0.0,
            p95_wait=float(np.quantile(everyone, 0.95)) if len(everyone) else 0.0,
            ci95=found.ci95 if len(everyone) else 0.0,
            details=SampleSize(len(self._runs), len(everyone), self._seed),
            **vars(sides),
        )

    def day(self) -> DayPrediction:
        """Interval by interval. Needs a demand with an end."""
        intervals = tuple(map(self._interval, self._demand.intervals))
        delay = math.fsum(
            each.mean_wait * sum(each.flows) * (each.end - each.start) for each in intervals
        )
        overloads = (each for arm in self._arms for each in self._overloads(arm, intervals))
        vehicles = self._demand.vehicles
        ordered = tuple(sorted(overloads, key=lambda overload: overload.start))
        return DayPrediction(delay, vehicles, delay / (vehicles or 1.0), intervals, ordered)

    def _longest_green(self, arm: Arm) -> float:
        given = max(float(np.diff(run[arm].greens).max(initial=0)) for run in self._runs)
        # A green that lets anybody in passes one vehicle, however short it is.
        way = self._model.traffic[arm]
        return min(self._max_greens[arm], max(given, way.start_loss + way.headway))

    def _arm(self, arm: Arm) -> SidePrediction:
        window, runs = self._sample.window, [run[arm] for run in self._runs]
        waits = [run.delays[run.arrived_in(window)] for run in runs]
        if sum(map(len, waits)) < _FEWEST_VEHICLES:
            waits = np.array_split(self._probes(arm), _RUNS)
        found, everyone = estimate_mean(waits), np.concatenate(waits)
        saturations = (self._saturation(each)[arm] for each in self._demand.intervals)
        return SidePrediction(
            mean_wait=found.mean,
            mean_queue=_mean(self._queues(arm, window)),
            saturation=max(saturations),
            p95_wait=float(np.quantile(everyone, 0.95)),
            p95_queue=p95_count(busy_queues(self._demand, arm, runs)),
            missed_green=_mean(np.concatenate([_missed_a_green(run) for run in runs])),
            ci95=found.ci95,
            distribution=WaitDistribution(np.quantile(everyone, _CHANCES), _CHANCES),
        )

    def _probes(self, arm: Arm) -> Floats:
        """The delays of lone vehicles on an arm with next to no traffic of its own."""
        start, stop = self._sample.window[0], min(self._sample.window[1], self._demand.end)
        apart = 4 * sum(self._model.lane.intergreen.overhead) + 4 * sum(self._max_greens)
        found: list[float] = []
        for number, arrivals in enumerate(self._sample.arrivals, 1):
            first = start + min(apart, stop - start) * number / (len(self._sample.arrivals) + 1)
            times = np.arange(first, min(stop, first + _PROBES * apart), apart)
            probed = PerArm.of(times if each == arm else own for each, own in arrivals.items())
            found += self._model.run(self._rule, probed)[arm].delays.tolist()
            if len(found) >= _PROBES:
                break
        return np.array(found)

    def _interval(self, interval: Interval) -> IntervalPrediction:
        window = (interval.start, interval.end)
        waits = per_arm(self._arms, lambda arm: self._mean_wait(arm, window))
        queues = per_arm(self._arms, lambda arm: self._queues(arm, window))
        weights = list(interval.flows) if any(interval.flows) else None
        return IntervalPrediction(
            start=interval.start,
            end=interval.end,
            flows=interval.flows,
            periods=self._mean_periods(window),
            mean_wait=float(np.average(list(waits), weights=weights)),
            waits=waits,
            mean_queues=queues.map(_mean),
            p95_queues=queues.map(p95_count),
            saturation=self._saturation(interval),
        )

    def _mean_wait(self, arm: Arm, window: Window) -> float:
        """Where nobody came, the time until the other arms had cleared stands in for it."""
        waits = np.concatenate([run[arm].delays[run[arm].arrived_in(window)] for run in self._runs])
        if len(waits):
            return float(waits.mean())
        rivals = (run[each] for run in self._runs for each in self._arms if each != arm)
        entries = sum(len(each.delays[each.arrived_in(window)]) for each in rivals)
        all_red = max(self._model.lane.intergreen.all_red)
        busy = -math.expm1(-entries / len(self._runs) * all_red / (window[1] - window[0]))
        return busy * all_red

    def _queues(self, arm: Arm, window: Window) -> Floats:
        return np.concatenate([run[arm].queues[run[arm].green_in(window)] for run in self._runs])

    def _saturation(self, interval: Interval) -> PerArm[float]:
        return self._model.saturation(self._max_greens, interval.flows)

    def _mean_periods(self, window: Window) -> PerArm[float]:
        """From the end of another arm's turn to the end of this arm's, rests included."""
        spans: dict[Arm, list[Floats]] = {arm: [] for arm in self._arms}
        for run in self._runs:
            ends = [each.greens[each.green_in(window), 1] for each in run]
            owners = np.repeat(np.arange(len(ends)), list(map(len, ends)))
            order = np.argsort(times := np.concatenate(ends))
            last_of_turn = order[np.diff(owners[order], append=-1) != 0]
            for number, arm in enumerate(self._arms):
                spans[arm].append(np.diff(times[last_of_turn])[owners[last_of_turn][1:] == number])
        return per_arm(self._arms, lambda arm: round(_mean(np.concatenate(spans[arm])), 1))

    def _overloads(self, arm: Arm, intervals: Sequence[IntervalPrediction]) -> Iterator[Overload]:
        """From an interval over capacity until the waits are again below the longest cycle."""
        cycle = sum(self._model.lane.intergreen.overhead) + sum(self._max_greens)
        overloaded: list[IntervalPrediction] = []
        for each in (*intervals, None):
            if each and (each.saturation[arm] >= 1 or (overloaded and each.waits[arm] > cycle)):
                overloaded.append(each)
            elif overloaded:
                peak = max(overloaded, key=lambda interval: interval.mean_queues[arm])
                middle, drained = (
                    (peak.start + peak.end) / 2,
                    overloaded[-1].end + overloaded[-1].waits[arm],
                )
                yield Overload(arm, overloaded[0].start, peak.mean_queues[arm], middle, drained)
                overloaded = []


def _missed_a_green(run: ArmRun) -> Floats:
    starts, ends = run.greens.T
    served_in = starts.searchsorted(run.entries, side="right") - 1
    return np.asarray(ends.searchsorted(run.arrivals, side="right") < served_in, dtype=np.float64)


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else 0.0
