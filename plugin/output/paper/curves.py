"""Figures 3 to 6: the symmetric case."""

import math
from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from onelane.core.stability import symmetric_period_bound
from onelane.plugin.output.paper.points import MINUTE, Point, points_of
from onelane.plugin.output.report.style import INK, SERIES, new_figure
from onelane.plugin.output.study_result import StudyResult

_HEADWAY = 3.5 / MINUTE
_PERIOD, _WAIT = "Period P (min)", "Mean wait E[W] (min)"
_FLOW = "Flow λ (vehicles a minute each way)"
_DOT: dict[str, Any] = {"linestyle": "", "marker": "o", "markerfacecolor": "white", "zorder": 3}
_MARKS: dict[str, dict[str, Any]] = {
    "exact": {"linewidth": 1.2},
    "paper": {"linestyle": (0, (2.5, 2)), "linewidth": 2.0},
    "simulation": _DOT | {"marker": "s"},
    "sumo": _DOT,
}
_NAMES = {
    "exact": "exact method",
    "paper": "paper's method",
    "simulation": "event simulation",
    "sumo": "SUMO, 95% interval",
}


def figure_3(studies: Mapping[str, StudyResult]) -> Figure:
    points = points_of(studies, "paper-3") + points_of(studies, "paper-3-simulation")
    figure, axes = _frame("Figure 3. No headway, T = 7 min", _PERIOD, _WAIT)
    _families(figure, axes, points, "flow", "λ = {:g}", ("period", "wait"))
    return figure


def figure_4(studies: Mapping[str, StudyResult]) -> Figure:
    points = points_of(studies, "paper-4") + points_of(studies, "paper-4-sumo")
    figure, axes = _frame("Figure 4. δ = 3.5 s, T = 7 min", _PERIOD, _WAIT)
    colours = _families(figure, axes, points, "flow", "λ = {:g}", ("period", "wait"))
    for flow, colour in colours.items():
        bound = symmetric_period_bound(points[0].travel_time, _HEADWAY, flow)
        axes.axvline(bound, color=colour, linewidth=0.7, linestyle=":")
    axes.set_ylim(6, 14)
    return figure


def figure_5(studies: Mapping[str, StudyResult]) -> Figure:
    points = points_of(studies, "paper-5") + points_of(studies, "paper-5-sumo")
    figure, axes = _frame("Figure 5. The best period, δ = 3.5 s, T = 7 min", _FLOW, "Minutes")
    _draw(axes, [point for point in points if not point.sumo], ("flow", "period"), SERIES[0])
    _draw(axes, points, ("flow", "wait"), SERIES[1])
    _legend(figure, {"best period P": SERIES[0], "mean wait E[W]": SERIES[1]}, points)
    axes.set_ylim(bottom=0)
    return figure


def figure_6(studies: Mapping[str, StudyResult]) -> Figure:
    """The least wait grows with the flow, so with the axes swapped it is the capacity."""
    points = points_of(studies, "paper-6") + points_of(studies, "paper-6-sumo")
    figure, axes = _frame(
        "Figure 6. Capacity, δ = 3.5 s",
        "Longest mean wait allowed (min)",
        "Capacity λ (vehicles a minute each way)",
    )
    _families(figure, axes, points, "travel_time", "T = {:g} min", ("wait", "flow"))
    limit = 1 / (2 * _HEADWAY)
    axes.axhline(limit, color=INK, linewidth=0.7, linestyle=":")
    axes.text(0.3, limit + 0.1, "1 / 2δ: with no bound on the wait")
    axes.set(xlim=(0, 25), ylim=(0, 9.3))
    return figure


def _frame(title: str, across: str, up: str) -> tuple[Figure, Axes]:
    figure = new_figure(height=3.8)
    axes = figure.subplots()
    axes.set(title=title, xlabel=across, ylabel=up)
    return figure, axes


def _families(
    figure: Figure, axes: Axes, points: list[Point], by: str, label: str, shown: tuple[str, str]
) -> dict[float, str]:
    """A colour for each value of the attribute `by`."""
    colours = dict(zip(sorted({getattr(point, by) for point in points}), SERIES, strict=False))
    for value, colour in colours.items():
        _draw(axes, [point for point in points if getattr(point, by) == value], shown, colour)
    _legend(figure, {label.format(value): colour for value, colour in colours.items()}, points)
    return colours


def _kind(point: Point) -> str:
    return "sumo" if point.sumo else point.method


def _draw(axes: Axes, points: Sequence[Point], shown: tuple[str, str], colour: str) -> None:
    across: Callable[[Point], float] = attrgetter(shown[0])
    up: Callable[[Point], float] = attrgetter(shown[1])
    for kind in ("paper", "exact", "simulation"):
        line = [point for point in points if _kind(point) == kind]
        axes.plot(list(map(across, line)), list(map(up, line)), color=colour, **_MARKS[kind])
    for point in points:
        if point.sumo:
            x, y = (point.sumo.mean if name == "wait" else getattr(point, name) for name in shown)
            spread = point.sumo.ci95 if math.isfinite(point.sumo.ci95) else None
            bars: dict[str, Any] = {"xerr" if shown[0] == "wait" else "yerr": spread}
            axes.errorbar(x, y, color=colour, elinewidth=0.9, capsize=2, **bars, **_DOT)


def _legend(figure: Figure, colours: Mapping[str, str], points: Sequence[Point]) -> None:
    kinds = set(map(_kind, points))
    handles = [Line2D([], [], color=colour, label=name) for name, colour in colours.items()]
    handles += [
        Line2D([], [], color=INK, label=name, **_MARKS[kind])
        for kind, name in _NAMES.items()
        if kind in kinds
    ]
    figure.legend(handles=handles, loc="outside right center")
