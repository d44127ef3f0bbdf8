"""The signal's cycle, and the vehicles' way through the lane under it."""

from collections.abc import Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox, TransformedBbox

from onelane.core.model import SIDES, Floats, PerArm, Side, other
from onelane.plugin.output.blocks import Bars
from onelane.plugin.output.report.style import (
    ARM_COLOURS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    YELLOW,
    legend_above,
)
from onelane.plugin.sumo.tracer import SignalState, Trajectory
from onelane.scenarios.unit_systems import Units

_RED = "#8c1510"
_LOOKS: dict[str, dict[str, Any]] = {
    "r": {"label": "red", "facecolor": _RED, "linewidth": 0},
    "u": {"label": "red-amber", "facecolor": ORANGE, "edgecolor": _RED, "linewidth": 0.5},
    "G": {"label": "green", "facecolor": GREEN, "linewidth": 0},
    "y": {"label": "amber", "facecolor": YELLOW, "edgecolor": GREY, "linewidth": 0.4},
}
_THIN = 0.3
"""Red is a thin bar, so that it differs from green in shape as well."""
_ROOM_FOR_A_LABEL = 0.06
_CROWDED = 200


def draw_timing(axes: Axes, bars: Bars) -> None:
    for row, (_, stages) in enumerate(bars.signals):
        changes = [0.0, *accumulate(seconds for _, seconds in stages)]
        _draw_signal(axes, [colour for colour, _ in stages], changes, row, 0.56)
    look: dict[str, Any] = {"ha": "center", "va": "center"}
    ticks = [0.0]
    for number, (start, end) in enumerate(pairwise(changes)):
        shown = [stages[number][0] for _, stages in bars.signals]
        middle, share, label = (start + end) / 2, (end - start) / bars.cycle, f"{end - start:.5g} s"
        if set(shown) == {"r"}:
            ticks.append(start)
            axes.axvspan(start, end, color="#f0f2f4", linewidth=0, zorder=0)
            axes.text(middle, 0.5, f"all-red {label}" * (share > 2.5 * _ROOM_FOR_A_LABEL), **look)
        elif "G" in shown and share > _ROOM_FOR_A_LABEL:
            axes.text(middle, shown.index("G"), label, color="white", weight="bold", **look)
    rows = len(bars.signals)
    axes.set(xlim=(0, bars.cycle), ylim=(rows - 0.5, -0.5), xlabel="Time in the cycle, s")
    axes.set_xticks(sorted({*ticks, bars.cycle}))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(range(rows), [name for name, _ in bars.signals])
    axes.tick_params(axis="y", length=0)
    axes.grid(False)
    legend_above(axes, _keys({colour for _, stages in bars.signals for colour, _ in stages}))


def draw_time_space(
    axes: Axes,
    trajectories: Sequence[Trajectory],
    states: Sequence[SignalState],
    stop_lines: PerArm[float],
    units: Units,
) -> None:
    """`stop_lines` are metres from the left one. With no `states`, they show no signal."""
    (unit, factor), length = units.length, stop_lines.right * units.length[1]
    axes.axhspan(0, length, color="#f0f2f4", linewidth=0, zorder=0)
    times = [time for each in trajectories for time in (each.times[0], each.times[-1])]
    times += [state.since for state in states]
    before = max(0.15 * length, *(-factor * min(each.positions) for each in trajectories))
    for side in SIDES:
        _draw_vehicles(axes, trajectories, side, length, before, factor)
    thickness = (length + 2 * before) / 45
    for arm in states[0].colours.arms if states else ():
        place = min(max(factor * stop_lines[arm], thickness / 2), length - thickness / 2)
        colours = [state.colours[arm].replace("g", "G") for state in states[:-1]]
        _draw_signal(axes, colours, [state.since for state in states], place, thickness)
    axes.set(
        xlim=(min(times), max(*times, min(times) + 1)),
        ylim=(-before, length + before),
        xlabel="Simulation time, s",
        ylabel=f"Distance from the left stop line, {unit}",
    )
    axes.grid(False)
    beside = axes.secondary_yaxis("right")
    beside.set_yticks([length / 2], ["shared lane"], rotation=90, va="center", color=INK)
    beside.tick_params(length=0)
    beside.spines["right"].set_bounds(0, length)
    beside.spines["right"].set_visible(True)
    labels = {
        s: f"towards the {other(s)}" if stop_lines.side_roads else f"from the {s}" for s in SIDES
    }
    vehicles = [Line2D([], [], color=ARM_COLOURS[s], label=labels[s]) for s in SIDES]
    legend_above(axes, [*vehicles, *_keys({c for state in states for c in state.colours})])


def _draw_vehicles(
    axes: Axes,
    trajectories: Sequence[Trajectory],
    side: Side,
    length: float,
    before: float,
    factor: float,
) -> None:
    """Past the far stop line a vehicle has a lane of its own, so its line is pale there."""
    own = [_points(each) for each in trajectories if each.side == side]
    times, positions = np.hstack([np.empty((2, 0)), *own])
    positions *= factor
    # A vehicle that comes round again is not joined to its last passing.
    positions[1:][np.diff(positions) < -length / 2] = np.nan

    def place(position: Any) -> Any:
        return position if side == "left" else length - position

    width = 0.75 if len(trajectories) < _CROWDED else 0.3
    for alpha, stretch in ((1.0, (-before, length)), (0.3, (length, length + before))):
        [line] = axes.plot(times, place(positions), c=ARM_COLOURS[side], lw=width, alpha=alpha)
        low, high = sorted(map(place, stretch))
        line.set_clip_box(TransformedBbox(Bbox([[0, low], [1, high]]), axes.get_yaxis_transform()))


def _points(trajectory: Trajectory) -> Floats:
    return np.array([(*trajectory.times, np.nan), (*trajectory.positions, np.nan)])


def _draw_signal(
    axes: Axes, colours: Sequence[str], changes: Sequence[float], middle: float, thickness: float
) -> None:
    """Each colour is shown from one change to the next, with no seam where it stays the same."""
    spans: dict[str, list[tuple[float, float]]] = {colour: [] for colour in _LOOKS}
    for colour, same in groupby(range(len(colours)), colours.__getitem__):
        numbers = list(same)
        start = changes[numbers[0]]
        spans.get(colour, []).append((start, changes[numbers[-1] + 1] - start))
    for colour, look in _LOOKS.items():
        height = thickness * (_THIN if colour == "r" else 1)
        axes.broken_barh(spans[colour], (middle - height / 2, height), zorder=3, **look)


def _keys(shown: set[str]) -> list[Artist]:
    return [
        Line2D([], [], color=_RED, linewidth=2, label="red") if colour == "r" else Patch(**look)
        for colour, look in _LOOKS.items()
        if colour in shown
    ]
