"""The waits that the queueing model gives to given arrivals, under any control."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from onelane.core.control import Control
from onelane.core.control.periodic import Periodic
from onelane.core.control.responsive import ResponsiveControl
from onelane.core.day.forecast import day_replay
from onelane.core.model import Floats, Interval, PerArm, per_arm
from onelane.core.responsive.runs import ResponsiveModel
from onelane.core.timing import ScheduledPlan
from onelane.core.vehicles.lane_model import LaneModel

Replay: TypeAlias = Callable[[PerArm[Floats]], PerArm[Floats]]


def replayer(model: LaneModel, control: Control, intervals: Sequence[Interval] = ()) -> Replay:
    """A function from arrivals at the stop lines to waits, all in seconds.

    Real vehicles' further delay is included. Their arrivals are taken on the open road, so its
    wait is already out of them. With no end, traffic is steady at the model's flows.
    """
    if isinstance(control, ResponsiveControl):
        return partial(ResponsiveModel(model, control.traffic, intervals).replay, control.rule)
    assert isinstance(control, Periodic)
    if not intervals or intervals[-1].end == math.inf:
        return _steady(model, control.schedule[0])
    plans = [(entry.start, entry.plan.periods) for entry in control.schedule]
    return day_replay(model, intervals, plans, open_road=True)


def _steady(model: LaneModel, entry: ScheduledPlan) -> Replay:
    periods = entry.plan.periods
    parts = model.parts(periods).map(lambda part: replace(part, open_road=0.0))

    def replay(arrivals: PerArm[Floats]) -> PerArm[Floats]:
        waits = model.replay([(entry.start, periods)], arrivals)
        return per_arm(waits.arms, lambda arm: waits[arm] + parts[arm].beyond_queue)

    return replay
