"""A day's plans in a user's own scenario, which keeps its own vehicles and its own clock.

SUMO's time is read as seconds from midnight. If none of the scenario's traffic then falls within
the counts, its begin stands for their start instead.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from onelane.core.day.choices import to_schedule
from onelane.core.day.forecast import day_replay, forecast
from onelane.core.model import HOUR, Floats, Interval, Pair
from onelane.core.timing import Schedule, ScheduledPlan
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.planning.day_plan import Day

_SHORTEST_INTERVAL = HOUR / 4
_MOST_INTERVALS = 96


@dataclass(frozen=True)
class NetworkDay:
    schedule: Schedule
    """On SUMO's clock, from the scenario's begin."""
    replay: Callable[[Pair[Floats]], Pair[Floats]]
    notes: tuple[str, ...]


def in_network(model: LaneModel, day: Day, begin: float, passings: Pair[Floats]) -> NetworkDay:
    """`passings` are when the scenario's vehicles reach the stop lines."""
    first, last = day.counts.intervals[0].start, day.counts.intervals[-1].end
    times = np.concatenate(list(passings))
    overlaps = ((times >= first) & (times < last)).any() if len(times) else begin < last
    ahead = 0.0 if overlaps else first - begin
    starts = np.array([begin, *(max(start - ahead, begin) for start, _ in day.periods[1:])])
    plans = to_schedule(starts, np.array([[*periods] for _, periods in day.periods]).T, math.inf)
    own = _intervals(passings, begin, float(times.max(initial=begin)))
    reading = (
        f"The plans read SUMO's time as seconds from midnight, so it begins at {day.clock(begin)}."
        if overlaps
        else f"The scenario's traffic is outside the hours counted, so its begin, {begin:g} s, "
        f"stands for {day.clock(first)}."
    )
    notes = [f"{reading} Each switch moves to the nearest end of a cycle counted from there."]
    if len(times):
        notes.append(
            "The plans and the prediction are for the counts. The copy keeps the scenario's own "
            f"vehicles ({len(passings.left)} and {len(passings.right)}), whose mean wait under "
            f"these plans is predicted to be {forecast(model, own, plans).mean_wait:.0f} s."
        )
    return NetworkDay(
        tuple(ScheduledPlan(start, model.intergreen.plan(periods)) for start, periods in plans),
        day_replay(model, own, plans, open_road=True),
        tuple(notes),
    )


def _intervals(passings: Pair[Floats], begin: float, last: float) -> list[Interval]:
    span = max(last - begin, _SHORTEST_INTERVAL)
    count = min(int(span / _SHORTEST_INTERVAL), _MOST_INTERVALS)
    edges = np.linspace(begin, begin + span, count + 1)
    left, right = (np.histogram(times, edges)[0] * count / span for times in passings)
    flows = map(Pair, left.tolist(), right.tolist())
    bounds = itertools.pairwise(edges.tolist())
    return [Interval(start, end, each) for (start, end), each in zip(bounds, flows, strict=True)]
