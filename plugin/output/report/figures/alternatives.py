"""The plans of a comparison, by their mean wait in SUMO."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from onelane.core.estimate import Estimate
from onelane.plugin.evaluation.ranking import AlternativeResult
from onelane.plugin.output import wording
from onelane.plugin.output.report.style import BLUE, INK
from onelane.plugin.output.tables.alternatives import fair_wait, outcome

_FARTHEST = 3.0
"""A bar ends at this multiple of the first, so that one hopeless plan does not flatten the rest."""


def draw_alternatives(axes: Axes, results: Sequence[AlternativeResult]) -> None:
    waits = list(map(fair_wait, results))
    known = [wait for wait in waits if wait] or [Estimate(1.0, 0.0)]
    end = max(min(1.02 * max(map(_upper_end, known)), _FARTHEST * known[0].mean), 1.0)
    for row, (result, wait) in enumerate(zip(results, waits, strict=True)):
        if wait is None:
            axes.text(0.01 * end, row, outcome(result), va="center")
            continue
        axes.barh(row, min(wait.mean, end), 0.62, color="#b9c1cb" if row else BLUE)
        if wait.mean > end:
            axes.text(0.99 * end, row, "off the scale →", va="center", ha="right")
        elif math.isfinite(wait.ci95):
            axes.errorbar(wait.mean, row, xerr=wait.ci95, color=INK, linewidth=0.9, capsize=2)
    rows = range(len(results))
    axes.set_yticks(rows, [result.plan.name for result in results])
    axes.set(xlim=(0, end), ylim=(len(results) - 0.5, -0.5), xlabel="Mean wait in SUMO, s")
    for row, wait in zip(rows, waits, strict=True):
        value = wording.wait(wait.mean if wait else None)
        axes.text(1.15 * end, row, value, va="center", ha="right")
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")


def _upper_end(wait: Estimate) -> float:
    return wait.mean + (wait.ci95 if math.isfinite(wait.ci95) else 0)
