"""How many vehicles are waiting, through a run."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from onelane.core.model import HOUR, Floats, PerArm
from onelane.core.prediction import Prediction
from onelane.plugin.evaluation.sample import Vehicles
from onelane.plugin.output.report.figures.day import clock_axis
from onelane.plugin.output.report.style import ARM_COLOURS, INK, legend_above, panels
from onelane.plugin.output.wording import capital

_STRIPS = 900


def longest_queues(vehicles: Vehicles, edges: Floats) -> Floats:
    """Between each two edges, the most vehicles that had arrived and not yet entered."""
    arrivals = np.sort(vehicles.arrival)
    entries = np.sort(np.maximum(np.nan_to_num(vehicles.entry, nan=np.inf), vehicles.arrival))

    def waiting(times: Floats) -> Floats:
        queue = arrivals.searchsorted(times, "right") - entries.searchsorted(times, "right")
        return np.asarray(queue, dtype=np.float64)

    longest = waiting(edges[:-1])
    within = arrivals[(arrivals >= edges[0]) & (arrivals < edges[-1])]
    np.maximum.at(longest, edges.searchsorted(within, "right") - 1, waiting(within))
    return longest


def draw_queues(
    axes: Axes,
    names: PerArm[str],
    vehicles: PerArm[Vehicles],
    span: tuple[float, float],
    predicted: Prediction | None,
    clock: Callable[[float], str] | None,
) -> None:
    rows, edges = panels(axes, len(names.arms)), np.linspace(*span, _STRIPS + 1)
    unit, scale = ("h", HOUR) if span[1] - span[0] > 2.5 * HOUR else ("min", 60.0)
    scale = 1.0 if clock else scale
    for row, (arm, name) in zip(rows, names.items(), strict=True):
        queues = longest_queues(vehicles[arm], edges)
        look: dict[str, Any] = {
            "step": "post",
            "color": ARM_COLOURS[arm],
            "alpha": 0.7,
            "linewidth": 0,
        }
        row.fill_between(edges / scale, np.append(queues, queues[-1]), **look)
        row.set(title=capital(name), ylabel="Vehicles")
        if predicted is None:
            continue
        mean, high = predicted[arm].mean_queue, predicted[arm].p95_queue
        row.axhline(mean, color=INK, linewidth=0.9, label="predicted mean as green starts")
        if high is not None:
            row.axhline(high, color=INK, linewidth=0.9, linestyle="--", label="95th percentile")
    highest = max(row.dataLim.ymax for row in rows)
    for row in rows:
        row.set(xlim=edges[[0, -1]] / scale, ylim=(0, max(1.08 * highest, 1)))
        row.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    rows[-1].set_xlabel(f"Simulation time, {unit}")
    if clock:
        clock_axis(rows[-1], span, clock)
    if predicted is not None:
        legend_above(axes)
