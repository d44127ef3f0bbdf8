"""A plan in a user's own scenario, which keeps its own vehicles and its own clock.

With counts, SUMO's time is read as seconds from midnight. If none of the scenario's traffic then
falls within the counts, its begin stands for their start instead.
"""

import itertools

import numpy as np

from onelane.core.control.periodic import Periodic
from onelane.core.day.forecast import forecast
from onelane.core.demand import Demand
from onelane.core.model import HOUR, Floats, Interval, PerArm
from onelane.core.notice import Notice, notices_of
from onelane.core.replayer import replayer
from onelane.plugin.planning.plan import Plan

_SHORTEST_INTERVAL = HOUR / 4
_MOST_INTERVALS = 96


def network_clock(
    plan: Plan, begin: float, passings: PerArm[Floats]
) -> tuple[float, Demand, tuple[Notice, ...]]:
    """How far the plan's clock is ahead of SUMO's, the flows on SUMO's, and what to say of it.

    `passings` are when the scenario's vehicles reach the stop lines.
    """
    if (day := plan.day) is None:
        return 0.0, plan.demand, ()
    first, last, times = plan.demand.start, plan.demand.end, np.concatenate(list(passings))
    overlaps = ((times >= first) & (times < last)).any() if len(times) else begin < last
    ahead = 0.0 if overlaps else first - begin
    own = _intervals(passings, begin, float(times.max(initial=begin)))
    reading = (
        f"The plans read SUMO's time as seconds from midnight, so it begins at {day.clock(begin)}."
        if overlaps
        else f"The scenario's traffic is outside the hours counted, so its begin, {begin:g} s, "
        f"stands for {day.clock(first)}."
    )
    notes = [f"{reading} Each switch moves to the nearest end of a cycle counted from there."]
    if plan.control.responsive:
        notes = []
        waits = replayer(plan.site.model, plan.control, own)(passings)
        wait = sum(float(each.sum()) for each in waits) / max(len(times), 1)
    else:
        shifted = Periodic(day.schedule).starting_at(begin, ahead)
        plans = [(entry.start, entry.plan.periods) for entry in shifted.schedule]
        wait = forecast(plan.site.model, own, plans).mean_wait if len(times) else 0.0
    if len(times):
        notes.append(
            "The plans and the prediction are for the counts. The copy keeps the scenario's own "
            f"vehicles ({' and '.join(str(len(each)) for each in passings)}), whose mean wait "
            f"under these plans is predicted to be "
            f"{wait:.0f} s."
        )
    return ahead, Demand(own, plan.demand.batch), notices_of("network-clock", notes)


def _intervals(passings: PerArm[Floats], begin: float, last: float) -> tuple[Interval, ...]:
    span = max(last - begin, _SHORTEST_INTERVAL)
    count = min(int(span / _SHORTEST_INTERVAL), _MOST_INTERVALS)
    edges = np.linspace(begin, begin + span, count + 1)
    flows = np.array([np.histogram(times, edges)[0] * count / span for times in passings])
    bounds = zip(itertools.pairwise(edges.tolist()), flows.T.tolist(), strict=True)
    return tuple(Interval(start, end, PerArm.of(each)) for (start, end), each in bounds)
