"""The site from above: its stop lines, and how far the queues reach."""

from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from onelane.core.model import SIDES, Arm, PerArm
from onelane.plugin.output.report.style import ARM_COLOURS, FAINT, GREY, INK, legend_above

_ROAD: dict[str, Any] = {"color": FAINT, "linewidth": 15, "solid_capstyle": "butt"}
_LANE: dict[str, Any] = _ROAD | {"color": "#b9c0c9", "linewidth": 7.5}
_QUEUE: dict[str, Any] = {"linewidth": 6, "solid_capstyle": "butt"}
_STOP_LINE: dict[str, Any] = {"color": INK, "markersize": 15, "markeredgewidth": 2.2, "lw": 0}
_SETBACK = 0.12
_PALE = 0.35
_ROW = 24
"""Points between labels that would cover each other."""


@dataclass(frozen=True)
class MappedArm:
    """Lengths are in the unit of the axes."""

    label: str
    at: float
    mean_queue: float
    p95_queue: float


def draw_site_map(axes: Axes, arms: PerArm[MappedArm], unit: str) -> None:
    """Side roads are drawn below and above in turn, as a scenario does not give their side."""
    length = arms.right.at
    reach = arms.map(lambda arm: max(1.15 * arm.p95_queue, 1.15 * arm.mean_queue, length / 5))
    depth = max(reach.side_roads, default=1.0)
    axes.plot([0, length], [0, 0], zorder=2, **_LANE)
    for number, (arm, shown) in enumerate(arms.items()):
        way = {"left": (-1, 0), "right": (1, 0)}.get(arm, (0, 1 if number % 2 else -1))
        setback = 0.0 if arm in SIDES else _SETBACK * depth
        _draw_arm(axes, arm, shown, way, setback, reach[arm] if arm in SIDES else depth)
        _label(axes, arms, arm, way)
    below, above = 1.2 if arms.side_roads else 0.3, 1.2 if len(arms.side_roads) > 1 else 0.65
    axes.set(xlim=(-reach.left, length + reach.right), ylim=(-below * depth, above * depth))
    axes.set(yticks=[], xlabel=f"Distance from the left stop line, {unit}")
    axes.spines["left"].set_visible(False)
    axes.grid(False)
    keys = [
        Line2D([], [], label="shared lane", **_LANE),
        Line2D([], [], label="stop line", marker="|", color=INK, markersize=9, mew=2.2, lw=0),
        Line2D([], [], label="mean queue", color=GREY, **_QUEUE),
        Line2D([], [], label="95th percentile", color=GREY, alpha=_PALE, **_QUEUE),
    ]
    legend_above(axes, keys)


def _draw_arm(
    axes: Axes, arm: Arm, shown: MappedArm, way: tuple[int, int], setback: float, reach: float
) -> None:
    def line(start: float, end: float) -> tuple[list[float], list[float]]:
        return [shown.at + way[0] * d for d in (start, end)], [way[1] * d for d in (start, end)]

    axes.plot(*line(0, setback + reach), zorder=1, **_ROAD)
    for queue, alpha in ((shown.p95_queue, _PALE), (shown.mean_queue, 1.0)):
        axes.plot(*line(setback, setback + queue), color=ARM_COLOURS[arm], alpha=alpha, **_QUEUE)
    axes.plot(*line(setback, setback), marker="|" if way[0] else "_", zorder=4, **_STOP_LINE)


def _label(axes: Axes, arms: PerArm[MappedArm], arm: Arm, way: tuple[int, int]) -> None:
    """The ends' are at the edges. Side roads on one side have theirs facing outwards."""
    if way[0]:
        edge = (way[0] + 1) / 2
        place: dict[str, Any] = {"xy": (edge, 0), "xycoords": ("axes fraction", "data")}
        place |= {"xytext": (0, 11), "ha": arm, "va": "bottom"}
    else:
        same_side = arms.arms[len(SIDES) + arms.arms.index(arm) % 2 :: 2]
        place_there, half = same_side.index(arm), len(same_side) // 2
        to_left = place_there < half
        row = place_there if to_left else len(same_side) - 1 - place_there
        # Above the road it must clear the ends' labels.
        offset = (-11 if to_left else 11, (36 if way[1] > 0 else -14) + way[1] * _ROW * row)
        place = {"xy": (arms[arm].at, 0), "xytext": offset}
        place |= {"ha": "right" if to_left else "left", "va": "bottom" if way[1] > 0 else "top"}
    axes.annotate(arms[arm].label, textcoords="offset points", fontsize=8, **place)
