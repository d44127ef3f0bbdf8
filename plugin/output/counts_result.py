"""What `counts` returns, and its files."""

from dataclasses import dataclass
from pathlib import Path

from onelane.core.model import HOUR, SIDES, Interval
from onelane.plugin.output import json_parts, summary
from onelane.plugin.output.blocks import Blocks, Picture
from onelane.plugin.output.files import write_csv, write_result
from onelane.plugin.output.json_day import counts_json
from onelane.plugin.output.json_parts import Json
from onelane.plugin.output.notebook import Explorable, Records
from onelane.plugin.output.tables.counts import label
from onelane.scenarios.counts.clean import clean_table
from onelane.scenarios.counts.overview import SiteDay
from onelane.scenarios.counts.result import Counts
from onelane.scenarios.counts.times import clock_text

COUNTS_FILE = "counts.csv"
_MOST_WARNINGS = 6


@dataclass(frozen=True)
class CountsResult(Explorable):
    name: str
    """Of the file."""
    days: tuple[SiteDay, ...]
    failures: tuple[str, ...] = ()

    @property
    def read(self) -> list[Counts]:
        """The counts of the days that have no problem."""
        return [day.counts for day in self.days if day.counts]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The days that cannot be used come first. The JSON has every day's own."""
        found = [
            (day, f"The day cannot be used. {day.problem}") for day in self.days if day.problem
        ]
        found += [(day, text) for day in self.days if day.counts for text in day.counts.warnings]
        texts = [f"{label(day)}: {text}" if label(day) else text for day, text in found]
        if len(texts) > _MOST_WARNINGS:
            texts[_MOST_WARNINGS:] = [
                f"There are {len(texts) - _MOST_WARNINGS:,} more, which --json lists by day."
            ]
        return tuple(texts)

    def to_json(self) -> Json:
        """What result.json holds."""
        return json_parts.document(
            name=self.name,
            sites=list(dict.fromkeys(day.site for day in self.days if day.site)),
            days=list(map(_day_json, self.days)),
            warnings=self.warnings,
        )

    def write(self, folder: Path) -> None:
        write_result(folder, self.to_json())
        if not self.read:
            return
        from onelane.plugin.output.report.style import new_figure, save, styled

        write_csv(folder / COUNTS_FILE, *clean_table(self.read))
        picture = self._pictures()["counts"]
        for suffix in ("png", "svg"):
            with styled():
                figure = new_figure(picture.height)
                picture.draw(figure.subplots())
                save(figure, folder / f"counts.{suffix}")

    def _summary(self) -> Blocks:
        return summary.of_counts(self)

    def _records(self) -> Records:
        return {
            "intervals": lambda: [
                {"site": counts.site, "day": counts.day, **_flows_json(counts, each)}
                for counts in self.read
                for each in counts.intervals
            ]
        }

    def _pictures(self) -> dict[str, Picture]:
        from onelane.plugin.output.report.figures.counts import draw_counts, height_for

        if not self.read:
            return {}
        height, alt = height_for(len(self.days)), "The traffic by time of day."
        return {"counts": Picture("counts", height, lambda ax: draw_counts(ax, self.days), alt, "")}


def _day_json(day: SiteDay) -> Json:
    gaps = [
        {"direction": gap.direction, "start": clock_text(gap.start), "end": clock_text(gap.end)}
        for gap in day.gaps
    ]
    if (counts := day.counts) is None:
        return {"site": day.site, "day": day.day, "problem": day.problem, "gaps": gaps}
    return counts_json(counts) | {
        "classes": dict(counts.classes),
        "peak_hours": [_flows_json(counts, each) for each in counts.peak_hours],
        "gaps": gaps,
        "warnings": counts.warnings,
        "intervals": [_flows_json(counts, each) for each in counts.intervals],
    }


def _flows_json(counts: Counts, each: Interval) -> Json:
    return {
        "start": counts.clock(each.start),
        "end": counts.clock(each.end),
        "start_s": each.start,
        "end_s": each.end,
        **{f"{side}_veh_h": each.flows[side] * HOUR for side in SIDES},
    }
