"""The paper's control: each arm has its period in turn, whatever the traffic does."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property

from onelane.core.control.rule import SLACK, Control, Decision, Observation
from onelane.core.model import Arm, per_arm
from onelane.core.timing import Schedule, ScheduledPlan, SignalPlan
from onelane.core.vehicles.intergreen import Intergreen

_SWITCH_TOLERANCE = 2e-4  # SUMO's clock counts milliseconds


@dataclass
class _RunningPeriod:
    plan: SignalPlan
    arm: Arm
    since: float
    """When its all-red began."""
    end: float
    switch: float
    """When the next plan takes over."""
    served: bool = False
    follows_call: bool = False
    """Whether a side road's stage was put in before it, so that its planned all-red is void."""

    @property
    def least_green(self) -> float:
        return self.plan.least_green(self.arm)


@dataclass
class Periodic(Control):
    """Runs the plans of a schedule, each from its start.

    A clearance that overruns eats into the green, down to its minimum, and the cycle catches up.
    """

    schedule: Schedule
    _period: _RunningPeriod | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        self.intergreen = _least_intergreen([entry.plan for entry in self.schedule])

    @property
    def name(self) -> str:
        return "periodic"

    @property
    def responsive(self) -> bool:
        return False

    @property
    def on_demand(self) -> tuple[Arm, ...]:
        """The side roads whose calls it reads."""
        return self.schedule[0].plan.on_demand

    @cached_property
    def longest_cycle(self) -> float:
        return max(entry.plan.cycle for entry in self.schedule)

    @property
    def longest_green(self) -> float:
        plans = (entry.plan for entry in self.schedule)
        return max(plan[arm].green for plan in plans for arm in plan.periods.arms)

    def starting_at(self, begin: float, ahead: float) -> "Periodic":
        """Each switch moves to the nearest end of a cycle counted from `begin`."""
        plans = [ScheduledPlan(begin, self.schedule[0].plan)]
        for entry in self.schedule[1:]:
            start, cycle = plans[-1].start, plans[-1].plan.cycle
            cycles = max(round((entry.start - ahead - start) / cycle), 0)
            if not cycles:
                plans.pop()
            if not plans or plans[-1].plan != entry.plan:
                plans.append(ScheduledPlan(round(start + cycles * cycle, 6), entry.plan))
        return Periodic(tuple(plans))

    def at_start(self) -> "Periodic":
        return Periodic(self.schedule[:1])

    def settings(self) -> dict[str, object]:
        """With several plans, the greens are the first one's."""
        plan = self.schedule[0].plan
        return super().settings() | {arm: {"green_s": each.green} for arm, each in plan.items()}

    def decide(self, seen: Observation) -> Decision:
        period = self._period = self._period or self._planned(seen.now)
        if seen.green is not None:
            period.served = True
            planned = period.end - period.plan[period.arm].amber
            end = max(planned, seen.green_since + period.least_green)
            return Decision(None) if seen.reached(end) else Decision(period.arm, end)
        if not seen.reached(seen.red_since):
            return Decision(None, seen.red_since)
        if period.served and (called := _called(period, seen)):
            period = self._period = called
        elif period.served:
            # After a hold of more than a cycle, skip the cycles lost but keep the order of arms.
            lost = max(seen.now - period.end, 0) // period.plan.cycle * period.plan.cycle
            was_called = period.arm in period.plan.on_demand
            period = self._period = self._planned(period.end + lost, since=seen.now)
            period.follows_call = was_called
        elif seen.reached(period.switch):
            period = self._period = self._planned(seen.now, since=seen.now)
        return _in_all_red(period, seen)

    def next_switch(self, after: float) -> float:
        """When a plan next takes over from another; infinite if none does."""
        return next((entry.start for entry in self.schedule[1:] if entry.start > after), math.inf)

    def _planned(self, time: float, since: float | None = None) -> _RunningPeriod:
        """The period in which `time` falls."""
        time += SLACK
        entry = self.schedule[max(bisect_right(self.schedule, time, key=lambda e: e.start) - 1, 0)]
        plan = entry.plan
        start = entry.start + (time - entry.start) // plan.cycle * plan.cycle
        for arm in plan.stages:
            if time < start + plan[arm].period or arm == plan.stages[-1]:
                break
            start += plan[arm].period
        end = start + plan[arm].period
        switch = self.next_switch(end - _SWITCH_TOLERANCE)
        return _RunningPeriod(plan, arm, start if since is None else since, end, switch)


def _called(ended: _RunningPeriod, seen: Observation) -> _RunningPeriod | None:
    """The stage of a side road on demand, if it comes next and a vehicle calls."""
    for arm in ended.plan.next_stages(ended.arm)[:-1]:
        if seen[arm].calls:
            return _RunningPeriod(ended.plan, arm, seen.now, ended.end, ended.switch)
    return None


def _in_all_red(period: _RunningPeriod, seen: Observation) -> Decision:
    plan, timing = period.plan, period.plan[period.arm]
    as_planned = plan.clearance == "fixed" and not period.follows_call
    due = period.since + (timing.all_red if as_planned else plan.min_all_red)
    if not seen.reached(due):
        return Decision(None, min(due, period.switch))
    # After a long hold, a green that the change of plan would cut short is left out.
    turns_red = seen.now + timing.red_amber + period.least_green + timing.amber
    fits = turns_red + plan.red_before_switch(period.arm) <= period.switch + SLACK
    return Decision(period.arm if fits else None, period.switch)


def _least_intergreen(plans: list[SignalPlan]) -> Intergreen:
    """What all of these plans keep to."""
    first = plans[0]

    def all_red(leaving: Arm) -> float:
        if first.between is not None:
            return max(first.between[leaving])
        following = (first.stages * 2)[first.stages.index(leaving) + 1]
        return min(plan[following].all_red for plan in plans)

    return Intergreen(
        per_arm(first.arms, all_red),
        first.clearance,
        first.left.amber,
        first.left.red_amber,
        first.hold,
        first.min_all_red,
        min(plan.least_green(arm) for plan in plans for arm in plan.arms),
        between=first.between,
        order=first.order,
    )
