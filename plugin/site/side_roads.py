"""The paths through our own road, and the all-reds that a fleet needs on them."""

from dataclasses import replace

from onelane.core.arms.paths import ArmPath, ClearingTime, SitePaths
from onelane.core.model import SIDES, Arm, Pair, PerArm, Side, other, per_arm
from onelane.core.vehicles.clearance import SafeClearance
from onelane.networks.road import SETBACK, Road
from onelane.plugin.site.steps import round_up, signal_time
from onelane.scenarios import Scenario


def turning_shares(scenario: Scenario) -> PerArm[PerArm[float]]:
    """`[origin][destination]`: the share of an arm's vehicles that leave by each arm's road."""
    roads = scenario.side_roads_from_left

    def from_end(side: Side) -> PerArm[float]:
        whole = getattr(scenario.demand, side)
        off = [road.turning_off[side] / whole if whole else 0.0 for road in roads]
        through = max(1 - sum(off), 0.0)
        return PerArm.of([*(through * (end == other(side)) for end in SIDES), *off])

    def from_side_road(to_left: float, to_right: float) -> PerArm[float]:
        leftwards = to_left / (to_left + to_right) if to_left + to_right else 0.5
        return PerArm.of([leftwards, 1 - leftwards, *(0.0 for _ in roads)])

    own = (from_side_road(road.to_left, road.to_right) for road in roads)
    return PerArm.of([*map(from_end, SIDES), *own])


def road_paths(road: Road, shares: PerArm[PerArm[float]]) -> SitePaths:
    """A path from each arm to each other."""

    def path(origin: Arm, destination: Arm) -> ArmPath:
        rightwards = origin != "right" and road.positions[destination] >= road.positions[origin]
        return ArmPath(
            shares[origin][destination],
            "left" if rightwards else "right",
            road.path_length(origin, destination),
            per_arm(road.arms, lambda arm: _conflict(road, origin, destination, arm)),
        )

    return per_arm(road.arms, lambda a: tuple(path(a, b) for b in road.arms if b != a))


def _conflict(road: Road, origin: Arm, destination: Arm, entering: Arm) -> float:
    """Past the entering arm's junction, or its own if that is later, a vehicle is only followed."""
    start, end, met = map(road.junction_of, (origin, destination, entering))
    if start < end and met < end:
        last = road.junctions[max(start, met)].end - road.positions[origin]
    elif start > end and met > end:
        last = road.positions[origin] - road.junctions[min(start, met)].start
    else:
        return road.path_length(origin, destination)
    return last + SETBACK * (origin not in SIDES)


def ideal_clearing(speed: Pair[float], vehicle_length: Pair[float]) -> ClearingTime:
    """In whole seconds, until the tail has passed."""
    return lambda side, metres: round_up((metres + max(vehicle_length[side], 0)) / speed[side], 1.0)


def real_clearing(whole: Pair[SafeClearance], length: float, step: float) -> ClearingTime:
    """The whole lane's derivation over another distance, with its start and margin in full."""

    def all_red(side: Side, metres: float) -> float:
        found = whole[side]
        return signal_time(replace(found, distance=found.distance - length + metres).all_red, step)

    return all_red
