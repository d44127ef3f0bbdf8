"""What `closures` returns, and its files."""

from dataclasses import dataclass, field
from pathlib import Path

from onelane.core.day.closure_limits import ClosureWindow
from onelane.core.model import HOUR, SIDES, Pair
from onelane.core.notice import texts
from onelane.plugin.output import json_parts, summary
from onelane.plugin.output.blocks import Blocks
from onelane.plugin.output.files import write_csv, write_result
from onelane.plugin.output.json_day import queue_limits, window_sides
from onelane.plugin.output.json_parts import Json
from onelane.plugin.output.notebook import Explorable
from onelane.plugin.output.results import RunResult
from onelane.plugin.output.tables.timing import PERIOD_TIMES
from onelane.plugin.planning.closures import ClosurePlan

WINDOWS_FILE, TIMING_FILE = "windows.csv", "timing.csv"
_MEANING = "each side's mean wait and 95th percentile queue, in every interval, within capacity"
_FIGURES = ("hours", "vehicles", "delay_veh_h", "cost", "worst_wait_s", "worst_queue")


@dataclass(frozen=True, kw_only=True)
class ClosuresResult(ClosurePlan, Explorable):
    check: RunResult | None = field(default=None, repr=False)
    """The best window's run in SUMO."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.notices, "warning", "unsafe")

    @property
    def failures(self) -> tuple[str, ...]:
        return texts(self.notices, "failure")

    @property
    def directions(self) -> Pair[str]:
        return self.site.scenario.lane.directions or self.series.directions

    def _summary(self) -> Blocks:
        return summary.of_closures(self)

    def cost(self, window: ClosureWindow) -> float | None:
        """Of its delay, at the value of time."""
        value = self.options.value_of_time
        return None if value is None else value.amount * window.delay / HOUR

    def to_json(self) -> Json:
        """What result.json holds."""
        site, clock, value = self.site, self.series.clock, self.options.value_of_time
        ranks = {window.start: rank for rank, window in enumerate(self.ranked, 1)}
        check = self.check and {
            "start": clock.text(self.ranked[0].start),
            "predicted": {"mean_wait_s": self.check.mean_wait},
            **json_parts.evaluation(self.check.comparison),
        }
        return json_parts.document(
            name=site.scenario.name,
            closure_limits={
                "max_wait_s": self.limits.max_wait,
                "max_queue": self.limits.max_queue,
                **queue_limits(self.options.limits.queues, site.spacing),
                "min_length_s": self.options.min_length,
                "meaning": _MEANING,
            },
            value_of_time=value,
            closure_windows=[
                self._window(each) | {"rank": ranks[each.start]} for each in self.windows
            ],
            days=[
                {"day": day.label, "vehicles": day.vehicles or None, "problem": day.problem}
                for day in clock.days
            ],
            counts={
                "site": self.series.site,
                "directions": self.series.directions,
                "time_marks": self.series.time_marks,
                "heavy_share": self.heavy_share,
                "notes": list(self.series.notes),
            },
            safe_clearance=site.clearances and site.clearances.map(json_parts.safe_clearance),
            check=check,
            warnings=self.warnings,
            notices=self.notices,
            scenario=site.scenario.to_table(),
        )

    def write_tables(self, folder: Path) -> None:
        document = self.to_json()
        write_result(folder, document)
        windows, keys = document["closure_windows"], ("start", "end", *_FIGURES)
        write_csv(
            folder / WINDOWS_FILE, keys, ([each.get(key) for key in keys] for each in windows)
        )
        times = [(side, f"{name}_s") for side in SIDES for name in PERIOD_TIMES[:-1]]
        rows = (
            (window["start"], plan["set_for"], *(plan["signal"][side][key] for side, key in times))
            for window in windows
            for plan in window["schedule"]
        )
        write_csv(folder / TIMING_FILE, ("window", "set_for", *map("_".join, times)), rows)

    def _window(self, window: ClosureWindow) -> Json:
        clock, signal = self.series.clock, self.site.model.intergreen
        return {
            "start": clock.text(window.start),
            "end": clock.text(window.end),
            "start_s": window.start,
            "end_s": window.end,
            "hours": (window.end - window.start) / HOUR,
            "vehicles": window.vehicles,
            "delay_veh_h": window.delay / HOUR,
            "cost": self.cost(window),
            "mean_wait_s": window.delay / window.vehicles if window.vehicles else None,
            "worst_wait_s": window.worst_wait,
            "worst_queue": window.worst_queue,
            **window_sides(window, self.site.spacing),
            "schedule": [
                {
                    "set_for": clock.text(switch.set_for),
                    "start_s": switch.start,
                    "periods_s": switch.periods,
                    "signal": json_parts.signal(signal.plan(switch.periods)),
                }
                for switch in window.switches
            ],
        }
