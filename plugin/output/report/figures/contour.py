"""The mean wait over the two periods."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from onelane.core.model import Floats, Pair, Periods, per_side
from onelane.core.search.surface import Surface
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.output.report.style import GREY, INK, ORANGE, VERMILION, legend_above

THIS_PLAN, OPTIMUM, PAPER = "this plan", "exact optimum", "the paper's optimum"
_MARKS: dict[str, dict[str, Any]] = {
    PAPER: {"marker": "D", "markersize": 7.5, "markerfacecolor": "white"},
    OPTIMUM: {"marker": "o", "markersize": 6, "markerfacecolor": INK},
    THIS_PLAN: {"marker": "*", "markersize": 11, "markerfacecolor": ORANGE},
}
_ABOVE_LEAST = np.array([1.01, 1.03, 1.06, 1.1, 1.2, 1.35, 1.5, 2])
_DASHES = {"min_green": ":", "max_green": "--", "max_cycle": "-.", "max_red": (0, (7, 2))}


def draw_contour(
    axes: Axes, surface: Surface, model: LaneModel, marks: Mapping[str, Periods]
) -> None:
    keys = [
        *_draw_marks(axes, marks),
        *_draw_bounds(axes, surface),
        *_draw_limits(axes, surface, model),
    ]
    _draw_waits(axes, surface)
    left, right = surface.periods.map(lambda mesh: (mesh.min(), mesh.max()))
    axes.set(xlim=left, ylim=right, xlabel="Left period, s", ylabel="Right period, s")
    axes.grid(False)
    axes.set_facecolor("#aab1ba")
    legend_above(axes, keys, ncols=min(len(keys), 3))


def _draw_waits(axes: Axes, surface: Surface) -> None:
    least, usual = np.nanquantile(surface.waits[np.minimum(*surface.spare) > 0], (0, 0.6))
    stretch = max(np.log(usual / least) / np.log(_ABOVE_LEAST[-3]), 1)
    levels = sorted({float(f"{level:.3g}") for level in least * _ABOVE_LEAST**stretch})
    shades = colormaps["Blues"](np.linspace(0.03, 0.85, len(levels) + 1))
    bands = axes.contourf(*surface.periods, surface.waits, levels, colors=shades, extend="both")
    axes.contour(*surface.periods, surface.waits, levels, colors=GREY, linewidths=0.3, zorder=1)
    scale = axes.figure.colorbar(
        bands, ax=axes, ticks=levels, format="{x:g}", label="Mean wait, s", pad=0.02
    )
    scale.ax.tick_params(length=0)


def _draw_marks(axes: Axes, marks: Mapping[str, Periods]) -> Iterator[Artist]:
    for order, (name, look) in enumerate(reversed(_MARKS.items())):
        if periods := marks.get(name):
            label = f"{name}: {periods.left:g} / {periods.right:g} s"
            edge: dict[str, Any] = {"markeredgecolor": INK, "markeredgewidth": 0.7}
            yield from axes.plot(*periods, ls="", label=label, zorder=9 - order, **edge, **look)


def _draw_bounds(axes: Axes, surface: Surface) -> Iterator[Artist]:
    spare = np.minimum(*surface.spare)
    if spare.min() >= 0:
        return
    unstable = axes.contourf(
        *surface.periods, spare, [spare.min(), 0], colors="#eceef1", hatches=["///"], zorder=2
    )
    unstable.set_edgecolor("#aab1ba")
    unstable.set_linewidth(0)
    axes.contour(*surface.periods, spare, [0], colors=INK, linewidths=1.1, zorder=3)
    yield Patch(facecolor="#eceef1", edgecolor=GREY, hatch="////", linewidth=0.5, label="unstable")


def _draw_limits(axes: Axes, surface: Surface, model: LaneModel) -> Iterator[Artist]:
    for name, excess in _excesses(surface.periods, model).items():
        if excess.min() < 0 < excess.max():
            dashes: Any = _DASHES[name]
            look: dict[str, Any] = {"colors": VERMILION, "linewidths": 1.4, "zorder": 4}
            axes.contour(*surface.periods, excess, [0], linestyles=[dashes], **look)
            label = f"{name} = {getattr(model.limits, name):g} s"
            yield Line2D([], [], color=VERMILION, linestyle=dashes, label=label)


def _excesses(periods: Pair[Floats], model: LaneModel) -> dict[str, Floats]:
    """By how much each limit that is set is broken."""
    limits, cycle = model.limits, periods.left + periods.right
    greens = per_side(lambda side: periods[side] - model.intergreen.overhead[side])
    bounded = {
        "max_green": np.maximum(*greens),
        "max_cycle": cycle,
        "max_red": cycle - np.minimum(*greens) - limits.amber,
    }
    excesses = {"min_green": limits.min_green - np.minimum(*greens)} if limits.min_green else {}
    for name, times in bounded.items():
        if (limit := getattr(limits, name)) is not None:
            excesses[name] = times - limit
    return excesses
