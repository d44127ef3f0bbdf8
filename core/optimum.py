"""How far a control is from the hindsight optimum, within the queueing model.

The waits here are the queue's alone. What real vehicles lose by stopping and following is in
neither figure, so for them the optimum bounds the model and not SUMO.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from onelane.core.control import Control
from onelane.core.control.periodic import Periodic
from onelane.core.control.responsive import ResponsiveControl
from onelane.core.demand import Demand
from onelane.core.estimate import Estimate, estimate_mean
from onelane.core.hindsight import hindsight_entries
from onelane.core.model import SIDES, Floats, PerArm, Side, Site, other, per_arm, per_side
from onelane.core.responsive.runs import ResponsiveModel
from onelane.core.responsive.traffic import on_open_road
from onelane.core.vehicles.lane_model import IdealVehicles, LaneModel

_LONG_RUN_VEHICLES = 100_000
_RUNS = (10, 200)
_FIRST_REPLICATION = 4_000_000
_WARM_UP = 0.05


@dataclass(frozen=True)
class Hindsight:
    """The least mean wait with all arrivals known, in seconds."""

    mean_wait: float
    """Of the vehicles that were measured."""
    long_run: Estimate


def quickest_site(model: LaneModel) -> Site:
    """The lane changes hands as soon as a vehicle that nobody holds up has left it."""
    vehicles = model.vehicles

    def handover(side: Side) -> float:
        if isinstance(vehicles, IdealVehicles):
            return vehicles.travel_time[side]
        start = model.intergreen.red_amber + vehicles.behaviour[other(side)].start_loss
        return vehicles.behaviour[side].free_crossing + start

    left, right = per_side(lambda side: replace(model.site[side], travel_time=handover(side)))
    return replace(model.site, left=left, right=right)


def least_waits(model: LaneModel, arrivals: PerArm[Floats]) -> PerArm[Floats]:
    """Raises MethodRefusedError with side roads, or for a lane too short to be shared."""
    entries = hindsight_entries(quickest_site(model), arrivals)
    return per_arm(SIDES, lambda side: entries[side] - arrivals[side])


def long_run_optimum(model: LaneModel, demand: Demand, seed: int) -> Estimate:
    """On random arrivals that nothing else has seen."""
    start, runs = demand.start, _RUNS[0]
    if not sum(demand.peak.flows):
        return Estimate(0.0, 0.0)
    if demand.is_steady:
        length = _LONG_RUN_VEHICLES / runs / sum(demand.peak.flows)
        demand, start = demand.until(start + length), start + _WARM_UP * length
    else:
        runs = int(np.clip(_LONG_RUN_VEHICLES / demand.vehicles, *_RUNS))

    def waits(number: int) -> Floats:
        arrivals = on_open_road(model, demand.draw(seed, _FIRST_REPLICATION + number))
        found = least_waits(model, arrivals)
        return np.concatenate([found[side][arrivals[side] >= start] for side in SIDES])

    return estimate_mean([waits(number) for number in range(runs)])


def total_queue_wait(model: LaneModel, control: Control, runs: Sequence[PerArm[Floats]]) -> float:
    """Vehicle-seconds, of the arrivals of each run under this control."""

    def waits(arrivals: PerArm[Floats]) -> PerArm[Floats]:
        if isinstance(control, ResponsiveControl):
            run = ResponsiveModel(model, control.traffic, ()).run(
                control.rule, arrivals.map(np.sort)
            )
            return run.map(lambda arm: arm.entries - arm.arrivals)
        assert isinstance(control, Periodic)
        return model.replay([(e.start, e.plan.periods) for e in control.schedule], arrivals)

    return math.fsum(float(each.sum()) for arrivals in runs for each in waits(arrivals))
