"""How many vehicles are waiting, through a run."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from onelane.core.model import HOUR, SIDES, Floats, Pair
from onelane.core.prediction import Prediction
from onelane.plugin.evaluation.sample import Vehicles
from onelane.plugin.output.report.figures.day import clock_axis
from onelane.plugin.output.report.style import INK, SIDE_COLOURS, new_figure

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


def queue_figure(
    vehicles: Pair[Vehicles],
    span: tuple[float, float],
    predicted: Prediction | None,
    clock: Callable[[float], str] | None,
) -> Figure:
    figure = new_figure(2.9)
    panels = figure.subplots(2, sharex=True, sharey=True)
    edges = np.linspace(*span, _STRIPS + 1)
    unit, scale = ("h", HOUR) if span[1] - span[0] > 2.5 * HOUR else ("min", 60.0)
    scale = 1.0 if clock else scale
    for axes, side in zip(panels, SIDES, strict=True):
        queues = longest_queues(vehicles[side], edges)
        look = {"step": "post", "color": SIDE_COLOURS[side], "alpha": 0.7, "linewidth": 0}
        axes.fill_between(edges / scale, np.append(queues, queues[-1]), **look)
        axes.set(title=f"From the {side}", ylabel="Vehicles")
        if predicted is None:
            continue
        mean, high = predicted[side].mean_queue, predicted[side].p95_queue
        axes.axhline(mean, color=INK, linewidth=0.9, label="predicted mean as green starts")
        if high is not None:
            axes.axhline(high, color=INK, linewidth=0.9, linestyle="--", label="95th percentile")
    highest = max(axes.dataLim.ymax for axes in panels)
    panels[1].set(xlim=edges[[0, -1]] / scale, ylim=(0, max(1.08 * highest, 1)))
    panels[1].set_xlabel(f"Simulation time, {unit}")
    if clock:
        clock_axis(panels[1], span, clock)
    panels[1].yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    if predicted is not None:
        panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    return figure
