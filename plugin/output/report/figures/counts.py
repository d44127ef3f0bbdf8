"""The traffic in a file of counts: one day by direction, or every day as a row of colours."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from onelane.core.model import DAY, HOUR, SIDES
from onelane.plugin.output.report.figures.day import clock_axis
from onelane.plugin.output.report.style import ARM_COLOURS, FAINT, GREY, legend_above
from onelane.plugin.output.tables.counts import label
from onelane.scenarios.counts.overview import SiteDay
from onelane.scenarios.counts.result import Counts
from onelane.scenarios.counts.times import clock_text

_MOST_LABELS = 45
_LONGEST_LABEL = 36
_MINUTE = 60.0


def height_for(days: int) -> float:
    return 3.0 if days == 1 else 1.3 + 0.17 * min(max(days, 5), _MOST_LABELS)


def draw_counts(axes: Axes, days: Sequence[SiteDay]) -> None:
    if len(days) == 1 and days[0].counts:
        _draw_one_day(axes, days[0].counts)
    else:
        _draw_all_days(axes, days)


def _draw_one_day(axes: Axes, counts: Counts) -> None:
    edges = [counts.intervals[0].start, *(each.end for each in counts.intervals)]
    for side, dashes in zip(SIDES, ("-", "--"), strict=True):
        name = counts.directions[side][:_LONGEST_LABEL]
        axes.stairs(
            [each.flows[side] * HOUR for each in counts.intervals],
            edges,
            baseline=None,
            label=side if name.lower() == side else f"{side} ({name})",
            color=ARM_COLOURS[side],
            linestyle=dashes,
            linewidth=1.4,
        )
    for at, hour in enumerate(counts.peak_hours):
        axes.axvspan(hour.start, hour.end, color=FAINT, zorder=0, label="_" * at + "peak hour")
    axes.set(ylabel="Traffic, veh/h", ylim=(0, max(1.1 * max(counts.peak_flows) * HOUR, 1)))
    legend_above(axes)
    clock_axis(axes, (edges[0], edges[-1]), counts.clock)


def _draw_all_days(axes: Axes, days: Sequence[SiteDay]) -> None:
    read = [day.counts for day in days if day.counts]
    start = min(counts.intervals[0].start for counts in read)
    end = max(min(counts.intervals[-1].end, DAY) for counts in read)
    end = max(end, start + _MINUTE, *(c.intervals[-1].end for c in read if not c.clock_change))
    flows = np.full((len(days), math.ceil((end - start) / _MINUTE)), np.nan, dtype=np.float32)
    for row, counts in enumerate(day.counts for day in days):
        if counts is None:
            if len(days) <= _MOST_LABELS:
                axes.text(
                    (start + end) / 2,
                    row,
                    "cannot be used",
                    color=GREY,
                    ha="center",
                    va="center",
                    size=7,
                )
            continue
        change = counts.clock_change
        for each in counts.intervals:
            shift = change.shift if change and each.start >= change.at else 0.0
            first, last = (
                round((time + shift - start) / _MINUTE) for time in (each.start, each.end)
            )
            flows[row, first:last] = sum(each.flows) * HOUR
    extent = (start, end, len(days) - 0.5, -0.5)
    image = axes.imshow(
        flows, "viridis", vmin=0, aspect="auto", extent=extent, interpolation="nearest"
    )
    axes.figure.colorbar(image, ax=axes, label="Both directions, veh/h")
    rows = range(0, len(days), math.ceil(len(days) / _MOST_LABELS))
    axes.set_yticks(rows, [label(days[row])[-_LONGEST_LABEL:] for row in rows], size=7)
    axes.grid(False)
    clock_axis(axes, (start, end), clock_text)
