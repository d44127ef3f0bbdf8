"""How many replications an interval of a given width takes."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from onelane.scenarios.study import Precision


def shortfall(ci95: float, mean_wait: float, precision: "Precision") -> float:
    """The half-width over the one wanted."""
    if not math.isfinite(ci95):
        return math.inf
    return ci95 / max(precision.half_width(abs(mean_wait)), 1e-9)


def next_count(count: int, short_by: float, most: int) -> int:
    """How many to have before looking again. It depends on the runs alone, never on timing."""
    if short_by <= 1:
        return count
    # An interval narrows with the root of the count. Early ones are rough, so at most double it.
    return min(max(math.ceil(count * min(short_by**2, 2)), count + 2), most)
