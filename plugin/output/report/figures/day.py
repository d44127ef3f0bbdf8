"""A day's traffic, plans, waits and queues on one clock."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from onelane.core.model import DAY, HOUR, PerArm
from onelane.plugin.output.report.style import (
    ARM_COLOURS,
    GREEN,
    GREY,
    INK,
    legend_above,
    panels,
    plain_log_ticks,
)
from onelane.plugin.planning.day_plan import Day

_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)
_MOST_TICKS = 9
_WIDE_RANGE = 30.0
_DASHES = PerArm.of(("-", (0, (4, 1.2)), ":", "-.", ":", "-."))


def clock_axis(axes: Axes, span: tuple[float, float], clock: Callable[[float], str]) -> None:
    """For times in seconds from midnight."""
    start, end = span
    steps = (60 * minutes for minutes in _TICK_MINUTES)
    step = next((step for step in steps if end - start < step * _MOST_TICKS), DAY)
    ticks = step * np.arange(math.ceil(start / step), math.floor(end / step) + 1)
    axes.set_xticks(ticks, [clock(float(tick)) for tick in ticks])
    axes.set(xlim=span, xlabel="Time of day")


def draw_day(axes: Axes, day: Day, names: PerArm[str]) -> None:
    flows, plans, waits, queues, windows = panels(axes, 5, heights=(1, 1, 1.4, 1, 0.14))
    intervals = day.predicted.intervals
    edges = [intervals[0].start, *(each.end for each in intervals)]
    switches = [*(entry.start for entry in day.schedule), max(edges[-1], day.schedule[-1].start)]
    hourly = [each.flows.map(lambda flow: flow * HOUR) for each in intervals]
    _by_arm(flows, names, "Traffic, veh/h", edges, hourly)
    if day.is_responsive:
        _by_arm(plans, names, "Mean periods, s", edges, [each.periods for each in intervals])
    else:
        _by_arm(plans, names, "Periods, s", switches, [each.plan.periods for each in day.schedule])
    _draw_waits(waits, day, edges)
    title = "Predicted queue as green starts, vehicles"
    _by_arm(queues, names, title, edges, [each.mean_queues for each in intervals])
    legend_above(flows)
    legend_above(waits)
    _draw_windows(windows, day)
    clock_axis(windows, (edges[0], edges[-1]), day.counts.clock)


def _draw_windows(axes: Axes, day: Day) -> None:
    spans = [(window.start, window.end - window.start) for window in day.closures.windows]
    axes.broken_barh(spans, (0, 1), color=GREEN, linewidth=0)
    axes.set(title="Closure windows" + ": none" * (not spans), ylim=(0, 1), yticks=[])


def _by_arm(
    axes: Axes,
    names: PerArm[str],
    title: str,
    edges: Sequence[float],
    values: Sequence[PerArm[float]],
) -> None:
    for arm, name in names.items():
        axes.stairs(
            [value[arm] for value in values],
            edges,
            baseline=None,
            label=name,
            color=ARM_COLOURS[arm],
            linestyle=_DASHES[arm],
            linewidth=1.3,
        )
    axes.set(title=title, ylim=(0, max(1.1 * max(map(max, values)), 1)))


def _draw_waits(axes: Axes, day: Day, edges: Sequence[float]) -> None:
    waits = np.array([each.mean_wait for each in day.predicted.intervals])
    axes.stairs(waits, edges, baseline=None, color=INK, linewidth=1.2, label="predicted")
    if day.measured is not None:
        run = list(zip(day.measured.predicted.intervals, day.measured.waits, strict=True))
        middles = [(each.start + each.end) / 2 for each, _ in run]
        measured = [wait.mean if any(each.flows) else math.nan for each, wait in run]
        axes.plot(middles, measured, "o", markersize=3, color=INK, mfc="white", label="SUMO")
    if day.closures.max_wait is not None and day.closures.max_wait < 1.5 * waits.max():
        axes.axhline(
            day.closures.max_wait, color=GREY, lw=0.9, linestyle=":", label="closure limit"
        )
    if waits.max() > _WIDE_RANGE * waits.min() > 0:
        axes.set(title="Mean wait, s (log scale)", yscale="log")
        plain_log_ticks(axes.yaxis)
    else:
        axes.set(title="Mean wait, s", ylim=(0, max(1.1 * axes.dataLim.ymax, 1)))
