"""Predicted, measured and replayed waits, side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from onelane.core.model import SIDES, Floats, Pair
from onelane.core.prediction import WaitDistribution
from onelane.plugin.output.report.style import GREY, INK, SKY, new_figure

_LOOKS: dict[str, dict[str, Any]] = {
    "SUMO": {"color": SKY, "linewidth": 3.2},
    "replayed": {"color": GREY, "linewidth": 1.4, "linestyle": ":"},
    "predicted": {"color": INK, "linewidth": 1.0},
}
_SHARES = np.linspace(0, 1, 401)
_SHOWN = 0.995


def distribution_figure(
    predicted: Pair[WaitDistribution | None], sampled: Mapping[str, Pair[Floats]]
) -> Figure:
    """`sampled` holds each vehicle's wait under "SUMO" and "replayed". Empty sides are left out."""
    sides = [side for side in SIDES if any(len(waits[side]) for waits in sampled.values())]
    sides = sides or [side for side in SIDES if predicted[side]]
    figure = new_figure(2.5)
    panels = figure.subplots(1, len(sides), sharex=True, sharey=True, squeeze=False)[0]
    longest, keys = 1.0, {}
    for axes, side in zip(panels, sides, strict=True):
        curves = {
            name: np.quantile(waits[side], _SHARES)
            for name, waits in sampled.items()
            if len(waits[side])
        }
        if known := predicted[side]:
            curves["predicted"] = np.interp(_SHARES, known.cumulative, known.waits)
        for name, waits in curves.items():
            [keys[name]] = axes.plot(waits, _SHARES, label=name, **_LOOKS[name])
            longest = max(longest, float(np.interp(_SHOWN, _SHARES, waits)))
        axes.set(title=f"From the {side}", xlabel="Wait, s")
    panels[0].set(xlim=(-0.03 * longest, 1.05 * longest), ylim=(0, 1.02))
    panels[0].set_ylabel("Share that waits no longer")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1))
    panels[-1].legend(handles=list(keys.values()), loc="lower right")
    return figure
