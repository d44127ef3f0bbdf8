"""Ideal or calibrated vehicles, as responsive control meets them.

A detector lets go of a vehicle when its tail has passed the stop line, and the controller learns
of that half a step later on average. The event simulation takes this later moment as the entry,
and as the arrival too, which leaves each wait as it is.

A real vehicle's further delay is that of `vehicles.delay`, for each vehicle and not on average.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from onelane.core.demand import spaced
from onelane.core.model import Arm, Floats, Interval, PerArm, per_arm
from onelane.core.simulation.driving import ArmTraffic
from onelane.core.vehicles.behaviour import Behaviour
from onelane.core.vehicles.lane_model import IdealVehicles, LaneModel, RealVehicles

_PLACES = 120


@dataclass(frozen=True)
class DetectionZone:
    """The stretch before one stop line in which vehicles are detected. Metres and seconds."""

    length: float
    travel_time: float
    """Of a vehicle that drives through it freely."""
    passing_time: float
    """From a vehicle's front to its tail, at the stop line."""
    holds: int
    """Standing vehicles."""


def arm_traffic(model: LaneModel, zones: PerArm[DetectionZone]) -> PerArm[ArmTraffic]:
    """How each arm's vehicles move, at the model's flows."""
    vehicles = model.vehicles

    def of(arm: Arm) -> ArmTraffic:
        reach = model.reach[arm] if model.reach else None
        if isinstance(vehicles, IdealVehicles):
            crossing, preview = vehicles.travel_time[arm], zones[arm].travel_time
            return ArmTraffic(vehicles.headway[arm], crossing, preview, reach=reach)
        return replace(_real_traffic(model, vehicles, arm, zones[arm]), reach=reach)

    return per_arm(zones.arms, of)


def _real_traffic(
    model: LaneModel, vehicles: RealVehicles, arm: Arm, zone: DetectionZone
) -> ArmTraffic:
    real, signal = vehicles.behaviour[arm], model.intergreen
    places = np.arange(1.0, _PLACES + 1)
    lags = real.lag(places)
    crossings = _by_place(real, [each.crossing for each in real.in_queue], places)
    open_road = [each.crossing for each in real.on_open_road]
    late = zone.passing_time + vehicles.step / 2
    amber_used = signal.amber - real.queue_end_loss + late
    return ArmTraffic(
        headway=real.headway,
        crossing=float(np.interp(model.flows[arm], real.open_flows, open_road)) - zone.passing_time,
        preview=zone.travel_time + zone.passing_time,
        start_loss=max(real.start_loss + float(lags[0]) + late, 0.0),
        amber_used=float(np.clip(amber_used, 0.0, signal.amber + signal.least_all_red)),
        in_queue=tuple(
            zip(
                (real.headway + np.diff(lags)).clip(0).tolist(),
                (crossings[:-1] - zone.passing_time).tolist(),
                strict=True,
            )
        ),
    )


def delays(
    model: LaneModel,
    arm: Arm,
    intervals: Sequence[Interval],
    arrivals: Floats,
    entries: Floats,
    green_starts: Floats,
) -> Floats:
    """Each vehicle's wait, and what a real one loses by its stop and in the platoon.

    The vehicles are in order of time. With no intervals, the flow is the model's.
    """
    waits: Floats = entries - arrivals
    if isinstance(model.vehicles, IdealVehicles) or not len(waits):
        return waits
    real, places = model.vehicles.behaviour[arm], _places_in_queue(waits, entries, green_starts)
    flows = np.array([each.flows[arm] for each in intervals] or [model.flows[arm]])
    flows = flows[np.searchsorted([each.end for each in intervals[:-1]], arrivals, side="right")]
    open_road = np.interp(flows, real.open_flows, [each.onward for each in real.on_open_road])
    queued = places > 0
    slowed = (_by_place(real, [each.onward for each in real.in_queue], places) - open_road) * queued
    # Those behind the platoon lose what they catch up with.
    unhindered = entries - real.headway * np.arange(len(entries))
    caught_up = np.maximum.accumulate(unhindered + slowed) - unhindered
    return waits + np.where(queued, slowed + real.stop_cost - real.start_loss, caught_up)


def on_open_road(model: LaneModel, arrivals: PerArm[Floats]) -> PerArm[Floats]:
    """Real vehicles follow each other on the way to the stop line, signal or no signal."""
    vehicles = model.vehicles
    if isinstance(vehicles, IdealVehicles):
        return arrivals
    return per_arm(
        arrivals.arms, lambda arm: spaced(arrivals[arm], vehicles.behaviour[arm].headway)
    )


def _places_in_queue(waits: Floats, entries: Floats, green_starts: Floats) -> NDArray[np.intp]:
    """From 1 for those in the queue that a green releases, and 0 for those who come later."""
    firsts = entries.searchsorted(green_starts)[green_starts.searchsorted(entries, "right") - 1]
    unheld = np.concatenate([[0], np.cumsum(waits <= 0)])
    places: NDArray[np.intp] = np.arange(1, len(entries) + 1) - firsts
    places[unheld[1:] > unheld[firsts]] = 0
    return places


def _by_place(real: Behaviour, measured: list[float], places: Floats | NDArray[np.intp]) -> Floats:
    back = measured[len(measured) * 2 // 3 :]
    known = np.arange(1, len(real.in_queue) + 1)
    return np.asarray(np.interp(places, known, measured, right=math.fsum(back) / len(back)))
