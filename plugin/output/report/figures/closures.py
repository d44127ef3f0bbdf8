"""A chart of day by hour: when the lane can be shut, and how long the worse side then waits."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.patches import Patch, Rectangle

from onelane.core.day import ClosureWindow
from onelane.core.model import DAY, HOUR, Floats
from onelane.plugin.output.report.style import GREY, INK, VERMILION, legend_above
from onelane.scenarios.counts.series import SeriesDay

_CELLS = 96
_CELL = DAY / _CELLS
_MOST_LABELS = 45
_OPEN = "#d5d9de"
_WAITS = LinearSegmentedColormap.from_list("waits", ["#a8e6c5", "#009e73", "#00392b"])


def height_for(days: int) -> float:
    return min(1.7 + 0.2 * days, 9.0)


def draw_closures(
    axes: Axes, days: Sequence[SeriesDay], windows: Sequence[ClosureWindow], repeats: bool
) -> None:
    """`repeats`: the only day follows itself, so a window may run on into its morning."""
    counted, waits = _cells(days, windows, repeats)
    edges = np.linspace(0, 24, _CELLS + 1), np.arange(len(days) + 1)
    axes.pcolormesh(*edges, counted, cmap=ListedColormap([_OPEN]), rasterized=True)
    if windows:
        mesh = axes.pcolormesh(*edges, waits, cmap=_WAITS, vmin=0, rasterized=True)
        label = "Can be shut: the worse side's mean wait, s"
        bar = axes.figure.colorbar(
            mesh,
            ax=axes,
            location="bottom",
            label=label,
            aspect=45,
            fraction=0.15 / height_for(len(days)) * 3,
            pad=0.02,
        )
        bar.ax.grid(False)
    bad: dict[str, Any] = {
        "facecolor": "white",
        "edgecolor": VERMILION,
        "hatch": "////",
        "linewidth": 0,
    }
    for row, day in enumerate(days):
        if day.problem:
            axes.add_patch(Rectangle((0, row), 24, 1, **bad))
    _draw_axes(axes, days)
    keys = [Patch(color=_OPEN, label="stays open")]
    if any(day.problem for day in days):
        keys.append(Patch(label="bad counts", **bad))
    if np.isnan(counted[[not day.problem for day in days]]).any():
        keys.append(Patch(facecolor="white", edgecolor=GREY, linewidth=0.5, label="not counted"))
    legend_above(axes, keys)


def _draw_axes(axes: Axes, days: Sequence[SeriesDay]) -> None:
    step = 1 if len(days) <= _MOST_LABELS else 7 * math.ceil(len(days) / 7 / _MOST_LABELS)
    labels = [f"{day.date:%a %Y-%m-%d}" if day.date else day.label for day in days[::step]]
    axes.set_yticks(np.arange(0, len(days), step) + 0.5, labels, color=INK)
    axes.set_xticks(range(0, 25, 3), [f"{hour:02}:00" for hour in range(0, 25, 3)])
    axes.set(xlim=(0, 24), ylim=(len(days), 0))
    axes.tick_params(axis="y", length=0)
    axes.grid(False)
    axes.vlines(range(1, 24), 0, len(days), color="white", linewidth=0.4)
    if step == 1:
        axes.hlines(range(1, len(days)), 0, 24, color="white", linewidth=1.5)


def _cells(
    days: Sequence[SeriesDay], windows: Sequence[ClosureWindow], repeats: bool
) -> tuple[Floats, Floats]:
    """[day, quarter hour on the clock]: 1 where counted, and the wait within a window."""
    steps = [step for each in windows for step in (*each.waits, (each.end, math.nan))]
    times, values = np.array([(-math.inf, math.nan), *steps]).T
    counted, waits = np.full((2, len(days), _CELLS), math.nan)
    for row, day in enumerate(days):
        if day.counted is None:
            continue
        middles = day.midnight + np.arange(_CELL / 2, DAY + HOUR, _CELL)
        middles = middles[(day.counted[0] <= middles) & (middles < day.counted[1])]
        cells = np.array([day.on_clock(each) // _CELL % _CELLS for each in middles], dtype=int)
        counted[row, cells] = 1.0
        for shift in (0.0, DAY)[: 1 + repeats]:
            found = values[times.searchsorted(middles + shift, side="right") - 1]
            waits[row, cells] = np.fmax(waits[row, cells], found)
    return counted, waits
