"""A straight road with a shared lane and its side roads: its measures, junctions and routes."""

from dataclasses import dataclass
from functools import cached_property

from onelane.core.model import ARMS, SIDES, Arm, Pair, PerArm, Side

SETBACK = 6.0
"""Metres from a side road's stop line to the middle of the lane."""
_LONGEST_TAPER = 10.0
_HALF_JUNCTION = 4.0
_SHORTEST_SEGMENT = 1.0


@dataclass(frozen=True)
class RoadJunction:
    """From `start` to `end`, in metres from the left stop line."""

    id: str
    start: float
    end: float
    side_roads: tuple[Arm, ...] = ()


@dataclass(frozen=True)
class Road:
    length: float
    """Stop line to stop line."""
    speed: Pair[float]
    approach_speed: PerArm[float]
    approach_length: PerArm[float]
    """Side roads that these two leave out are like the left."""
    left_hand: bool = False
    side_roads: tuple[float, ...] = ()
    """Where `side1`, `side2` and so on join, in metres from the left stop line."""

    @property
    def arms(self) -> tuple[Arm, ...]:
        return ARMS[: len(SIDES) + len(self.side_roads)]

    @property
    def taper(self) -> float:
        """The stretch past each stop line in which the two directions still lie side by side."""
        return min(_LONGEST_TAPER, self.length / 5)

    @cached_property
    def positions(self) -> PerArm[float]:
        return PerArm(0.0, self.length, side_roads=self.side_roads)

    @cached_property
    def junctions(self) -> tuple[RoadJunction, ...]:
        """From the left. A side road that is too near a junction for one of its own joins it."""
        spans = [(0.0, self.taper), (self.length - self.taper, self.length)]
        joined: dict[tuple[float, float], list[Arm]] = {span: [] for span in spans}
        for arm in self.arms[len(SIDES) :]:
            at = self.positions[arm]
            span = min(joined, key=lambda span: max(span[0] - at, at - span[1]))
            if max(span[0] - at, at - span[1]) >= _HALF_JUNCTION + _SHORTEST_SEGMENT:
                span = (at - _HALF_JUNCTION, at + _HALF_JUNCTION)
            joined.setdefault(span, []).append(arm)
        names = [
            "left_signal",
            *(f"junction{n}" for n in range(1, len(joined) - 1)),
            "right_signal",
        ]
        return tuple(
            RoadJunction(name, *span, tuple(joined[span]))
            for name, span in zip(names, sorted(joined), strict=True)
        )

    def junction_of(self, arm: Arm) -> int:
        """The place in `junctions` of the one at this arm's stop line."""
        if arm in SIDES:
            return 0 if arm == "left" else len(self.junctions) - 1
        return next(n for n, junction in enumerate(self.junctions) if arm in junction.side_roads)

    def path_length(self, origin: Arm, destination: Arm) -> float:
        """Metres from one arm's stop line to the other's, as built."""
        setbacks = sum(arm not in SIDES for arm in (origin, destination))
        return abs(self.positions[destination] - self.positions[origin]) + setbacks * SETBACK

    def route(self, origin: Arm, destination: Arm) -> tuple[str, ...]:
        """The edges from the start of one arm's approach to the end of the other's road."""
        start, end = self.junction_of(origin), self.junction_of(destination)
        rightwards = [lane_edge("left", number) for number in range(start, end)]
        leftwards = [lane_edge("right", number) for number in reversed(range(end, start))]
        return (f"{origin}_approach", *rightwards, *leftwards, exit_edge(destination))


def lane_edge(side: Side, segment: int) -> str:
    """The shared edge that vehicles from `side` drive on. Segments count from the left."""
    return f"{side}_lane{segment + 1 if segment else ''}"


def exit_edge(destination: Arm) -> str:
    """The main road's two are named after the traffic that drives through to them."""
    return {"left": "right_exit", "right": "left_exit"}.get(destination, f"{destination}_exit")
