"""The day's expected arrivals, as a cumulative curve for each side."""

import itertools
import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import DAY, HOUR, Floats, Interval, Side, per_side

SAME_MOMENT = 1e-3
_LONGEST = 7 * DAY + HOUR
"""A week, with a clock change."""
_MOST_INTERVALS = round(_LONGEST / 300)
_HIGHEST_FLOW = 20_000 / HOUR


class CumulativeArrivals:
    """Times count from the first interval's start, which is `origin`."""

    def __init__(self, intervals: Sequence[Interval]) -> None:
        _check(intervals)
        self.origin = intervals[0].start
        self.edges = np.array([0.0, *(interval.end - self.origin for interval in intervals)])
        self._edge_list: list[float] = self.edges.tolist()
        self.lengths = np.diff(self.edges)
        self.flows = per_side(lambda side: np.array([each.flows[side] for each in intervals]))
        self.totals = self.flows.map(lambda flows: np.append(0.0, np.cumsum(flows * self.lengths)))

    def arrived(self, side: Side, times: Floats) -> Floats:
        """The expected arrivals up to each time."""
        arrived: Floats = np.interp(times, self.edges, self.totals[side])
        return arrived

    def is_steady(self, start: float, end: float) -> bool:
        """Whether these times lie within one interval."""
        after = bisect_right(self._edge_list, start)
        return after < len(self._edge_list) and end <= self._edge_list[after]


def _check(intervals: Sequence[Interval]) -> None:
    if not intervals:
        raise InputError("The counts hold no interval; give at least one.")
    span = intervals[-1].end - intervals[0].start
    if span > _LONGEST or len(intervals) > _MOST_INTERVALS:
        raise InputError(
            f"The counts hold {len(intervals)} intervals over {span / HOUR:.0f} h, and the most "
            "is a week of 5-minute counts; choose a day, or longer intervals."
        )
    for number, interval in enumerate(intervals, 1):
        if not 0 < interval.end - interval.start < math.inf:
            raise InputError(
                f"Interval {number} runs from {interval.start:g} s to {interval.end:g} s; "
                "give it an end after its start."
            )
        if not all(0 <= flow <= _HIGHEST_FLOW for flow in interval.flows):
            left, right = (flow * HOUR for flow in interval.flows)
            raise InputError(
                f"Interval {number} has {left:g} and {right:g} veh/h; give flows from 0 to "
                f"{_HIGHEST_FLOW * HOUR:.0f} veh/h."
            )
    for number, (before, after) in enumerate(itertools.pairwise(intervals), 1):
        if abs(after.start - before.end) > SAME_MOMENT:
            raise InputError(
                f"Interval {number} ends at {before.end:g} s and the next starts at "
                f"{after.start:g} s; give intervals in order, with no gap or overlap."
            )
