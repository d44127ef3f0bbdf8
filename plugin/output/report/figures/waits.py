"""Predicted, measured and replayed waits, side by side."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from onelane.core.model import Floats, PerArm
from onelane.core.prediction import WaitDistribution
from onelane.plugin.output.report.style import GREY, INK, SKY, panels
from onelane.plugin.output.wording import capital

_LOOKS: dict[str, dict[str, Any]] = {
    "SUMO": {"color": SKY, "linewidth": 3.2},
    "replayed": {"color": GREY, "linewidth": 1.4, "linestyle": ":"},
    "predicted": {"color": INK, "linewidth": 1.0},
}
_SHARES = np.linspace(0, 1, 401)
_LINE = 66
"""Characters of a title that fit across the figure."""
_SHOWN = 0.995


def draw_distributions(
    first: Axes,
    names: PerArm[str],
    predicted: PerArm[WaitDistribution | None],
    sampled: Mapping[str, PerArm[Floats]],
) -> None:
    """`sampled` holds each vehicle's wait under "SUMO" and "replayed". Empty arms are left out."""
    arms = [arm for arm in names.arms if any(len(waits[arm]) for waits in sampled.values())]
    arms = arms or [arm for arm in names.arms if predicted[arm]]
    across, longest, keys = min(len(arms), 2), 1.0, {}
    grid = panels(first, math.ceil(len(arms) / across), across)
    for spare in grid[len(arms) :]:
        spare.remove()
    for number, (axes, arm) in enumerate(zip(grid, arms, strict=False)):
        curves = {
            name: np.quantile(waits[arm], _SHARES)
            for name, waits in sampled.items()
            if len(waits[arm])
        }
        if known := predicted[arm]:
            curves["predicted"] = np.interp(_SHARES, known.cumulative, known.waits)
        for name, waits in curves.items():
            [keys[name]] = axes.plot(waits, _SHARES, label=name, **_LOOKS[name])
            longest = max(longest, float(np.interp(_SHOWN, _SHARES, waits)))
        title = textwrap.fill(capital(names[arm]), _LINE // across, max_lines=2, placeholder="…")
        axes.set(title=title, ylim=(0, 1.02))
        axes.set_xlabel("Wait, s" * (number + across >= len(arms)))
        axes.set_ylabel("Share that waits no longer" * (number % across == 0))
        axes.tick_params(labelleft=number % across == 0, labelbottom=True)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    first.set_xlim(-0.03 * longest, 1.05 * longest)
    axes.legend(handles=list(keys.values()), loc="lower right")
