"""One side's turn, from the end of its green to the end of its next, and the solver's limits."""

import math
from dataclasses import dataclass
from typing import NoReturn

from onelane.core.errors import MethodRefusedError
from onelane.core.exact.counts import ArrivalCounts
from onelane.core.model import Arm, Periods, Site, rest_of_cycle
from onelane.core.slots import mean_slots

MOST_SATURATED = 0.99
MOST_VEHICLES = 2500
"""The most arrivals in a cycle, and the longest overflow, that the tables may hold."""
_SHORTEST_HEADWAY = 1e-6
"""Seconds. Stands in for zero, so that one set of formulas serves."""


@dataclass(frozen=True)
class SideCycle:
    """Time runs from the end of this side's green: the other period, the clearance, the green."""

    side: Arm
    counts: ArrivalCounts
    flow: float
    headway: float
    travel_time: float
    least_clearance: float
    """After this side's green."""
    period: float
    other_period: float
    fewest_slots: float
    most_arrivals: int
    busy_run: int
    """The most headways that a queue formed during green can last."""

    @property
    def cycle(self) -> float:
        return self.period + self.other_period

    @property
    def arrivals(self) -> float:
        return self.flow * self.cycle

    @property
    def saturation(self) -> float:
        return self.arrivals / self.fewest_slots


def turn_of(site: Site, periods: Periods, side: Arm) -> SideCycle:
    stream = site[side]
    counts = ArrivalCounts(stream)
    headway = max(float(stream.headway), _SHORTEST_HEADWAY)
    red = rest_of_cycle(periods, side) + site.least_clearance(site.before(side))
    if stream.flow and red < headway:
        refuse(f"the {side} red can be as short as {red:g} s, less than a headway ({headway:g} s)")
    most_arrivals = counts.most(sum(periods))
    if most_arrivals > MOST_VEHICLES:
        refuse(
            f"a cycle can bring {most_arrivals} vehicles from the {side}, and its limit is "
            f"{MOST_VEHICLES}"
        )
    return SideCycle(
        side=side,
        counts=counts,
        flow=stream.flow,
        headway=headway,
        travel_time=stream.travel_time,
        least_clearance=site.least_clearance(side),
        period=float(periods[side]),
        other_period=float(rest_of_cycle(periods, side)),
        fewest_slots=mean_slots(site.shortest_green(periods, side), stream),
        most_arrivals=most_arrivals,
        busy_run=math.ceil(
            min(counts.longest_busy_run(headway), periods[side] / headway + 1, most_arrivals + 1)
        ),
    )


def refuse(reason: str) -> NoReturn:
    raise MethodRefusedError(
        f"The exact method cannot solve this: {reason}. Use --method simulation."
    )


def refuse_saturated(turn: SideCycle) -> NoReturn:
    refuse(
        f"the {turn.side} side is {turn.saturation:.1%} saturated under the periods "
        f"{turn.period:g} s (its own) and {turn.other_period:g} s, and its queue grows too long. "
        f"The limit is {MOST_SATURATED:.0%}, and less with large batches"
    )
