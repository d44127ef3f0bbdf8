"""The signal's cycle, and the vehicles' way through the lane under it."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox, TransformedBbox

from onelane.core.model import SIDES, Floats, Pair, Side
from onelane.core.timing import SignalPlan
from onelane.plugin.output.report.style import (
    GREEN,
    GREY,
    INK,
    ORANGE,
    SIDE_COLOURS,
    YELLOW,
    new_figure,
)
from onelane.plugin.sumo.tracer import SignalState, Trajectory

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


def timing_figure(plan: SignalPlan) -> Figure:
    figure = new_figure(1.75)
    axes, states = figure.subplots(), _planned_states(plan)
    for row, side in zip((1, 0), SIDES, strict=True):
        _draw_signal(axes, states, side, row, 0.56)
        timing, start = plan[side], 0.0 if side == "left" else plan.left.period
        axes.axvspan(start, start + timing.all_red, color="#f0f2f4", linewidth=0, zorder=0)
        if timing.all_red > 2.5 * _ROOM_FOR_A_LABEL * plan.cycle:
            label = f"all-red {timing.all_red:g} s"
            axes.text(start + timing.all_red / 2, 0.5, label, ha="center", va="center")
        if timing.green > _ROOM_FOR_A_LABEL * plan.cycle:
            middle = start + timing.all_red + timing.red_amber + timing.green / 2
            look: dict[str, Any] = {"color": "white", "weight": "bold"}
            axes.text(middle, row, f"{timing.green:g} s", ha="center", va="center", **look)
    axes.set(xlim=(0, plan.cycle), ylim=(-0.5, 1.5), xlabel="Time in the cycle, s")
    axes.set_xticks((0, plan.left.period, plan.cycle))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks((1, 0), ("Left", "Right"))
    axes.tick_params(axis="y", length=0)
    axes.grid(False)
    figure.legend(handles=_keys(states), loc="outside upper right", ncols=4)
    return figure


def time_space_figure(
    trajectories: Sequence[Trajectory], states: Sequence[SignalState], length: float
) -> Figure:
    """`states` may be empty: then the stop lines show no signal."""
    figure = new_figure(3.7)
    axes = figure.subplots()
    axes.axhspan(0, length, color="#f0f2f4", linewidth=0, zorder=0)
    times = [time for each in trajectories for time in (each.times[0], each.times[-1])]
    times += [state.since for state in states]
    before = max(0.15 * length, *(-min(each.positions) for each in trajectories))
    for side in SIDES:
        _draw_vehicles(axes, trajectories, side, length, before)
    thickness = (length + 2 * before) / 45
    for side, place in zip(SIDES, (thickness / 2, length - thickness / 2), strict=True):
        _draw_signal(axes, states, side, place, thickness)
    axes.set(
        xlim=(min(times), max(*times, min(times) + 1)),
        ylim=(-before, length + before),
        xlabel="Simulation time, s",
        ylabel="Distance from the left stop line, m",
    )
    axes.grid(False)
    beside = axes.secondary_yaxis("right")
    beside.set_yticks([length / 2], ["shared lane"], rotation=90, va="center", color=INK)
    beside.tick_params(length=0)
    beside.spines["right"].set_bounds(0, length)
    beside.spines["right"].set_visible(True)
    vehicles = [Line2D([], [], color=SIDE_COLOURS[s], label=f"from the {s}") for s in SIDES]
    keys = [*vehicles, *_keys(states)]
    figure.legend(handles=keys, loc="outside upper center", ncols=6, handlelength=1.4)
    return figure


def _draw_vehicles(
    axes: Axes, trajectories: Sequence[Trajectory], side: Side, length: float, before: float
) -> None:
    """Past the far stop line a vehicle has a lane of its own, so its line is pale there."""
    own = [_points(each) for each in trajectories if each.side == side]
    times, positions = np.hstack([np.empty((2, 0)), *own])
    # A vehicle that comes round again is not joined to its last passing.
    positions[1:][np.diff(positions) < -length / 2] = np.nan

    def place(position: Any) -> Any:
        return position if side == "left" else length - position

    width = 0.75 if len(trajectories) < _CROWDED else 0.3
    for alpha, stretch in ((1.0, (-before, length)), (0.3, (length, length + before))):
        [line] = axes.plot(times, place(positions), c=SIDE_COLOURS[side], lw=width, alpha=alpha)
        low, high = sorted(map(place, stretch))
        line.set_clip_box(TransformedBbox(Bbox([[0, low], [1, high]]), axes.get_yaxis_transform()))


def _points(trajectory: Trajectory) -> Floats:
    return np.array([(*trajectory.times, np.nan), (*trajectory.positions, np.nan)])


def _planned_states(plan: SignalPlan) -> list[SignalState]:
    states, now = [], 0.0
    for side in SIDES:
        timing = plan[side]
        durations = (timing.all_red, timing.red_amber, timing.green, timing.amber)
        for colour, duration in zip(_LOOKS, durations, strict=True):
            if duration:
                shown = Pair(colour, "r") if side == "left" else Pair("r", colour)
                states.append(SignalState(now, shown))
                now += duration
    return [*states, SignalState(now, Pair("r", "r"))]


def _draw_signal(
    axes: Axes, states: Sequence[SignalState], side: Side, middle: float, thickness: float
) -> None:
    for colour, look in _LOOKS.items():
        spans = _joined(
            (state.since, following.since)
            for state, following in pairwise(states)
            if state.colours[side].replace("g", "G") == colour
        )
        height = thickness * (_THIN if colour == "r" else 1)
        axes.broken_barh(spans, (middle - height / 2, height), zorder=3, **look)


def _joined(slots: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """As starts and durations, with no seam between slots that touch."""
    spans: list[tuple[float, float]] = []
    for start, end in slots:
        spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, end))
    return [(start, end - start) for start, end in spans]


def _keys(states: Sequence[SignalState]) -> list[Artist]:
    shown = {colour for state in states for colour in state.colours}
    return [
        Line2D([], [], color=_RED, linewidth=2, label="red") if colour == "r" else Patch(**look)
        for colour, look in _LOOKS.items()
        if colour in shown
    ]
