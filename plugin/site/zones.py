"""How far before each stop line the detectors see."""

import math

from onelane.core.model import Arm, PerArm, per_arm
from onelane.core.notice import Notice
from onelane.core.responsive.traffic import DetectionZone
from onelane.core.vehicles.lane_model import IdealVehicles
from onelane.plugin.site.calibration import vehicle_kinds
from onelane.plugin.site.defaults import CalibratedSite

_USUAL_PREVIEW = 5.0
"""Seconds at the speed limit: early enough that a lone driver need not brake."""


def usual_range(approach_speed: float) -> float:
    return 10.0 * math.ceil(_USUAL_PREVIEW * approach_speed / 10)


def detection_zones(site: CalibratedSite) -> PerArm[DetectionZone]:
    """A zone shorter than the spacing of a moving queue would lose it, so SUMO's never is."""
    given, vehicles = site.scenario.signal.detector_range, site.model.vehicles

    def of(arm: Arm) -> DetectionZone:
        limit, shortest = site.setup.road.approach_speed[arm], _shortest(site, arm)
        if isinstance(vehicles, IdealVehicles):
            reach = shortest if given is None else given
            length, travel_time, passing_time = max(reach, shortest), reach / limit, 0.0
        else:
            length = max(usual_range(limit) if given is None else given, shortest)
            travel_time, passing_time = length * _pace(site, limit), vehicles.passing_time
        holds = math.ceil(length / site.spacing[arm]) if site.spacing[arm] else 1
        return DetectionZone(length, travel_time, passing_time, max(holds, 1))

    return per_arm(site.model.flows.arms, of)


def zone_notices(site: CalibratedSite, zones: PerArm[DetectionZone]) -> tuple[Notice, ...]:
    given, longest = site.scenario.signal.detector_range, max(zone.length for zone in zones)
    if given is None or given >= longest:
        return ()
    text = (
        f"signal.detector_range is {given:g} m, too short to follow a moving queue, so the "
        f"detectors in SUMO reach {longest:.3g} m."
    )
    return (Notice("detector-range", text),)


def _shortest(site: CalibratedSite, arm: Arm) -> float:
    road = site.setup.road
    return site.model.site[arm].headway * min(road.approach_speed[arm], max(road.speed))


def _pace(site: CalibratedSite, limit: float) -> float:
    """Mean seconds a metre. Each step's dawdle is uniform up to its largest."""
    fleet, pace = site.setup.fleet, 0.0
    for share, kind in zip(fleet.shares, vehicle_kinds(site.setup), strict=True):
        top = kind.top_speed(limit, kind.mean_factor)
        pace += share / (
            top - kind.imperfection * min(kind.acceleration, top) * site.setup.step / 2
        )
    return pace
