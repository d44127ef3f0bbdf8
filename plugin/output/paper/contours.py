"""Figures 7 and 8: the asymmetric case, over both periods."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from onelane.core.model import Floats, Pair
from onelane.plugin.output.paper.points import Point, points_of
from onelane.plugin.output.report.style import FAINT, INK, VERMILION, new_figure
from onelane.plugin.output.study_result import StudyResult

_WAIT_LEVELS = (8.1, 8.2, 8.25, 8.3, 8.4, 8.5, 8.75, 9.0, 9.5)
_DEVIATION_LEVELS = (-2, -1, -0.5, -0.25, 0, 0.25, 0.5, 1, 2)
_LABELS = {"xlabel": "Left period (min)", "ylabel": "Right period (min)"}


def figure_7(studies: Mapping[str, StudyResult]) -> Figure:
    figure = new_figure(height=3.7)
    figure.suptitle(
        "Figure 7. Mean wait with 3 and 2 vehicles a minute",
        x=0.01,
        ha="left",
        weight="bold",
        size="medium",
    )
    shades = colormaps["Blues"](np.linspace(0.02, 0.9, len(_WAIT_LEVELS)))
    both = figure.subplots(1, 2, sharey=True)
    for axes, points in zip(both, _grids(studies), strict=True):
        lefts, rights, waits = _surface(points)
        bands = axes.contourf(lefts, rights, waits, _WAIT_LEVELS, colors=shades, extend="max")
        best = min(points, key=lambda point: point.wait)
        label = f"least: {best.wait:.2f} at ({best.periods.left:g}, {best.periods.right:g})"
        axes.plot(*best.periods, "*", color=VERMILION, markersize=8, label=label, zorder=4)
        _finish(axes, "Paper's method" if best.method == "paper" else "Exact method")
    _sumo_points(both[1], studies, "SUMO", _sumo_wait)
    both[1].set_ylabel("")
    for axes in both:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)
    figure.colorbar(bands, ax=both, label="Mean wait E[W] (min)", format="{x:g}")
    return figure


def figure_8(studies: Mapping[str, StudyResult]) -> Figure:
    """The paper sets its method beside a simulation, whose long-run mean the exact method gives."""
    paper, exact = ({point.periods: point for point in grid} for grid in _grids(studies))
    shared = [periods for periods in paper if periods in exact]
    lefts, rights, ours = _surface([paper[periods] for periods in shared])
    deviations = 100 * (ours / _surface([exact[periods] for periods in shared])[2] - 1)
    figure = new_figure(height=4.0)
    axes = figure.subplots()
    shades = colormaps["RdBu_r"](np.linspace(0.08, 0.92, len(_DEVIATION_LEVELS) + 1))
    bands = axes.contourf(
        lefts, rights, deviations, _DEVIATION_LEVELS, colors=shades, extend="both"
    )
    figure.colorbar(bands, label="Deviation (%)", format="{x:g}")
    _finish(axes, "Figure 8. The paper's method against the exact one")

    def against_sumo(point: Point) -> str:
        assert point.beyond_replay is not None
        return f"{paper[point.periods].wait / (point.wait + point.beyond_replay.mean) - 1:+.1%}"

    label = "against the exact method plus SUMO's paired difference"
    if _sumo_points(axes, studies, label, against_sumo):
        figure.legend(loc="outside lower center")
    return figure


def _grids(studies: Mapping[str, StudyResult]) -> tuple[list[Point], list[Point]]:
    return points_of(studies, "paper-7", "paper"), points_of(studies, "paper-7", "exact")


def _surface(points: Sequence[Point]) -> tuple[Floats, Floats, Floats]:
    """NaN where the periods are unstable."""
    waits = {point.periods: point.wait for point in points}
    lefts, rights = (np.unique(side) for side in zip(*waits, strict=True))
    grid = [[waits.get(Pair(left, right), np.nan) for left in lefts] for right in rights]
    return lefts, rights, np.array(grid)


def _finish(axes: Axes, title: str) -> None:
    axes.set(title=title, **_LABELS)
    axes.grid(False)
    axes.patch.set(facecolor="white", hatch="////", edgecolor=FAINT)


def _sumo_wait(point: Point) -> str:
    assert point.sumo is not None
    return f"{point.sumo.mean:.1f} ± {point.sumo.ci95:.1f}".removesuffix(" ± inf")


def _sumo_points(
    axes: Axes, studies: Mapping[str, StudyResult], label: str, text: Callable[[Point], str]
) -> bool:
    points = points_of(studies, "paper-7-sumo")
    for number, point in enumerate(points):
        name = None if number else label
        axes.plot(*point.periods, "o", color=INK, markerfacecolor="white", label=name, ms=8)
        axes.annotate(
            text(point),
            (point.periods.left, point.periods.right),
            xytext=(-6, -13) if number % 2 else (0, 7),
            textcoords="offset points",
            ha="left" if number % 2 else "center",
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )
    return bool(points)
