"""From the paths through a site to its model: what conflicts with what, and for how long."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from onelane.core.arms.stages import with_stages
from onelane.core.model import SIDES, Arm, PerArm, Side, per_arm
from onelane.core.timing import AllReds
from onelane.core.vehicles.lane_model import IdealVehicles, LaneModel, RealVehicles


@dataclass(frozen=True)
class ArmPath:
    """One way from an arm's stop line out of the site. Distances are metres past that line."""

    share: float
    """Of the arm's vehicles. A path that nobody is expected on is kept safe all the same."""
    like: Side
    """The end whose vehicles drive in the same direction, and so at the same speed."""
    length: float
    conflicts: PerArm[float]
    """Up to where it opposes, crosses or merges with any path of each other arm."""
    with_crossing: bool = False
    """Whether a pedestrian crossing relies on this arm's stage, which is then never skipped."""


SitePaths: TypeAlias = PerArm[tuple[ArmPath, ...]]
ClearingTime: TypeAlias = Callable[[Side, float], float]
"""The safe all-red, in seconds, for one direction's vehicles and this many metres."""


def main_direction(paths: Sequence[ArmPath]) -> Side:
    """The end whose vehicles most of an arm's drive like."""
    return max(paths, key=lambda way: way.share).like


def with_side_roads(
    model: LaneModel, paths: SitePaths, flows: PerArm[float], length: float, clearing: ClearingTime
) -> LaneModel:
    """The model of a two-arm lane, with side roads added and the stages in their best order.

    A side road's vehicles behave like the main road's, over their shorter way.

    Args:
        model: The same lane with no side road. Its all-reds stand between the two ends.
        paths: Every way through the site, by the arm that it starts from.
        flows: Vehicles per second up to each arm's stop line.
        length: Metres between the two ends' stop lines.
        clearing: Gives the all-reds that involve a side road.
    """
    signal = with_stages(model.intergreen, _all_reds(model, paths, length, clearing))
    vehicles = _vehicles(model.vehicles, paths, length)
    whole, own = _crossings(model.vehicles), _crossings(vehicles)
    cycle = sum(signal.overhead) + len(paths.arms) * signal.min_green

    def reach(leaving: Arm, entering: Arm) -> float:
        times = [
            (way.conflicts[entering] / length * whole[way.like], way.share)
            for way in paths[leaving]
        ]
        return _mean_longest(times, flows[leaving] * cycle) / own[leaving]

    walked = tuple(arm for arm, ways in paths.items() if any(way.with_crossing for way in ways))
    return LaneModel(
        vehicles,
        signal,
        replace(model.limits, overhead=signal.overhead, always_served=walked),
        flows,
        model.batch,
        reach=per_arm(paths.arms, lambda a: per_arm(paths.arms, lambda b: reach(a, b))),
    )


def _all_reds(model: LaneModel, paths: SitePaths, length: float, clearing: ClearingTime) -> AllReds:
    def along(way: ArmPath, leaving: Arm, entering: Arm) -> float:
        needed = clearing(way.like, way.conflicts[entering])
        if leaving not in SIDES or entering not in SIDES:
            return needed
        # Turning off at the far end is a little longer than the lane.
        return model.intergreen.all_red[leaving] + max(needed - clearing(way.like, length), 0.0)

    def between(leaving: Arm, entering: Arm) -> float:
        if leaving == entering:
            return 0.0
        return max(along(way, leaving, entering) for way in paths[leaving])

    return per_arm(paths.arms, lambda a: per_arm(paths.arms, lambda b: between(a, b)))


def _vehicles(
    main: IdealVehicles | RealVehicles, paths: SitePaths, length: float
) -> IdealVehicles | RealVehicles:
    likes = paths.map(main_direction)
    if isinstance(main, IdealVehicles):
        longest = paths.map(
            lambda ways: max(way.length / length * main.travel_time[way.like] for way in ways)
        )
        return IdealVehicles(longest, likes.map(main.headway.__getitem__))
    driven = paths.map(lambda ways: sum(way.share * way.length for way in ways) / length)
    real = per_arm(paths.arms, lambda arm: main.behaviour[likes[arm]].stretched(driven[arm]))
    return replace(main, behaviour=real)


def _crossings(vehicles: IdealVehicles | RealVehicles) -> PerArm[float]:
    if isinstance(vehicles, IdealVehicles):
        return vehicles.travel_time
    return vehicles.behaviour.map(lambda real: real.free_crossing)


def _mean_longest(times: Sequence[tuple[float, float]], arrivals: float) -> float:
    """The mean of the longest among a Poisson number of (time, chance), given one or more."""
    arrivals, mean, longer = max(arrivals, 1e-6), 0.0, 0.0
    for time, chance in sorted(times, reverse=True):
        mean += time * math.exp(-arrivals * longer) * -math.expm1(-arrivals * chance)
        longer += chance
    return mean / -math.expm1(-arrivals)
