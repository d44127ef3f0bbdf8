"""What a result holds when its scenario has counts. Times are seconds from midnight."""

from collections.abc import Iterator
from dataclasses import dataclass

from onelane.core.day import ClosureWindow, DayPrediction, IntervalPrediction, Overload
from onelane.core.estimate import Estimate
from onelane.core.model import HOUR, SIDES, Pair, Periods
from onelane.core.prediction import Prediction
from onelane.core.timing import Schedule, ScheduledPlan
from onelane.plugin.output import json_parts
from onelane.plugin.output.json_parts import Json
from onelane.scenarios import Counts


@dataclass(frozen=True)
class SinglePlan:
    """The best periods to keep all day."""

    periods: Periods
    predicted: DayPrediction


@dataclass(frozen=True)
class Closures:
    """When the lane can be shut within these limits, with the plan that suits each interval."""

    max_wait: float | None
    """An interval's mean wait."""
    max_queue: float | None
    """An interval's mean number of vehicles on one side as green starts."""
    windows: tuple[ClosureWindow, ...]


@dataclass(frozen=True)
class MeasuredDay:
    """SUMO's figures, for as much of the day as was run."""

    delay: Estimate
    """Vehicle-seconds in one replication."""
    replayed_delay: float
    predicted: DayPrediction
    """For the same hours."""
    summary: Prediction
    """Its means."""
    waits: tuple[Estimate, ...]
    """The mean wait in each of those intervals."""


@dataclass(frozen=True)
class Day:
    counts: Counts
    schedule: Schedule
    predicted: DayPrediction
    single: SinglePlan | None
    """None if the periods were given."""
    closures: Closures
    measured: MeasuredDay | None = None

    @property
    def gain(self) -> float | None:
        """The share of the best single plan's delay that the schedule saves."""
        if self.single is None:
            return None
        return 1 - self.predicted.total_delay / (self.single.predicted.total_delay or 1.0)

    @property
    def periods(self) -> tuple[tuple[float, Periods], ...]:
        """The schedule as the queueing model takes it."""
        return tuple((entry.start, entry.plan.periods) for entry in self.schedule)

    @property
    def worst(self) -> IntervalPrediction:
        """The interval with the longest mean wait."""
        return max(self.predicted.intervals, key=lambda each: each.mean_wait)

    def time_slots(self) -> Iterator[tuple[ScheduledPlan, float]]:
        """Each plan and its end. The last goes on after the counts end."""
        ends = [*(entry.start for entry in self.schedule[1:]), self.counts.intervals[-1].end]
        return zip(self.schedule, ends, strict=True)

    def clock(self, seconds: float) -> str:
        """To the second, such as "07:14:32"."""
        minutes, rest = divmod(round(seconds), 60)
        return f"{self.counts.clock(60 * minutes + bool(rest))}:{rest:02}"

    def json_parts(self, spacing: Pair[float]) -> Json:
        single, measured = self.single, self.measured
        day = {
            "counts": _counts_json(self.counts),
            "schedule": [
                {
                    **self._span(entry.start, end),
                    "periods_s": entry.plan.periods,
                    "signal": json_parts.signal(entry.plan),
                }
                for entry, end in self.time_slots()
            ],
            "delay_veh_h": self.predicted.total_delay / HOUR,
            "single_plan": single
            and {
                "periods_s": single.periods,
                "mean_wait_s": single.predicted.mean_wait,
                "delay_veh_h": single.predicted.total_delay / HOUR,
            },
            "gain": self.gain,
            "overloads": [self._overload(each, spacing) for each in self.predicted.overloads],
            "closure_limits": {
                "max_wait_s": self.closures.max_wait,
                "max_queue": self.closures.max_queue,
            },
            "closure_windows": list(map(self._window, self.closures.windows)),
            "measured": measured
            and {
                "end_s": measured.predicted.intervals[-1].end,
                "delay_veh_h": measured.delay.mean / HOUR,
                "ci95_veh_h": measured.delay.ci95 / HOUR,
                "replayed_veh_h": measured.replayed_delay / HOUR,
                "predicted_veh_h": measured.predicted.total_delay / HOUR,
            },
        }
        return {"day": day, "intervals": list(self._intervals())}

    def _span(self, start: float, end: float) -> Json:
        return {"start_s": start, "end_s": end, "from": self.clock(start), "until": self.clock(end)}

    def _intervals(self) -> Iterator[Json]:
        waits = iter(self.measured.waits if self.measured else ())
        for each in self.predicted.intervals:
            wait = next(waits, None)
            yield {
                **self._span(each.start, each.end),
                **{f"{side}_veh_h": each.flows[side] * HOUR for side in SIDES},
                "periods_s": each.periods,
                "mean_wait_s": each.mean_wait,
                **{
                    side: {
                        "mean_wait_s": each.waits[side],
                        "mean_queue": each.mean_queues[side],
                        "p95_queue": each.p95_queues[side],
                        "saturation": each.saturation[side],
                    }
                    for side in SIDES
                },
                "measured": wait and {"mean_wait_s": wait.mean, "ci95_s": wait.ci95},
            }

    def _overload(self, overload: Overload, spacing: Pair[float]) -> Json:
        return {
            "side": overload.side,
            **self._span(overload.start, overload.drained),
            "duration_s": overload.drained - overload.start,
            "peak_s": overload.peak_time,
            "peak_queue": overload.peak_queue,
            "peak_queue_m": overload.peak_queue * spacing[overload.side],
        }

    def _window(self, window: ClosureWindow) -> Json:
        return {
            **self._span(window.start, window.end),
            "worst_wait_s": window.worst_wait,
            "worst_queue": window.worst_queue,
            "schedule": [{"start_s": at, "periods_s": periods} for at, periods in window.schedule],
        }


def _counts_json(counts: Counts) -> Json:
    peak = counts.peak
    return {
        "site": counts.site,
        "day": counts.day,
        "directions": counts.directions,
        "vehicles": counts.totals,
        "single_arrivals": counts.arrivals is not None,
        "peak": {
            "start_s": peak.start,
            "end_s": peak.end,
            **{f"{side}_veh_h": peak.flows[side] * HOUR for side in SIDES},
        },
        "notes": counts.notes,
    }
