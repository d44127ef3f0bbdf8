"""A site's arms, the paths through it, and what its signal shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from onelane.core.model import SIDES, Arm, ByArm, Pair, Side, other

_CAR_SPACE = 7.5


@dataclass(frozen=True)
class Lane:
    id: str
    length: float
    speed: float

    @property
    def edge(self) -> str:
        return self.id.rpartition("_")[0]

    @property
    def is_internal(self) -> bool:
        """Whether it lies within a junction."""
        return self.id.startswith(":")


@dataclass(frozen=True)
class Movement:
    """One way from a stop line out of the site."""

    approach: Lane
    inside: tuple[Lane, ...]
    """The lanes within junctions included."""
    exit: Lane
    to: Arm | None
    """The arm by whose road it leaves. None for a road that only leads away."""
    towards: Side | None
    """The end that it drives to along the shared lane. None if it only crosses a junction."""

    @property
    def length(self) -> float:
        return sum(lane.length for lane in self.inside)

    @property
    def edges(self) -> tuple[str, ...]:
        """As a route names them, from the approach to the exit."""
        lanes = (self.approach, *self.inside, self.exit)
        return tuple(lane.edge for lane in lanes if not lane.is_internal)


@dataclass(frozen=True)
class Direction:
    """An arm, and its main way through the site: to the other end, or a side road's longest."""

    approach: Lane
    """Ends at the stop line."""
    inside: tuple[Lane, ...]
    """From this stop line to the exit, the lanes within junctions included."""
    exit: Lane
    signal_links: tuple[int, ...]
    clear_distance: float
    """The lane is free of a vehicle once its tail is this far past its stop line."""
    movements: tuple[Movement, ...] = ()
    """Every way from its stop line, the main one first."""
    position: float = 0.0
    """Metres along the lane from the left's stop line."""

    @property
    def length(self) -> float:
        return sum(lane.length for lane in self.inside)

    @property
    def approaches(self) -> tuple[Lane, ...]:
        """All its lanes at the stop line."""
        return tuple(dict.fromkeys([self.approach, *(way.approach for way in self.movements)]))

    def movement_along(self, edges: Sequence[str]) -> Movement | None:
        """The one that a route takes from the approach on, or begins to take if it ends inside."""
        for way in self.movements:
            if len(edges) > 1 and all(a == b for a, b in zip(way.edges, edges, strict=False)):
                return way
        return None

    @property
    def shared_edges(self) -> list[str]:
        """In driving order, without those within junctions."""
        return [lane.edge for lane in self.inside if not lane.is_internal]

    @property
    def watched(self) -> tuple[tuple[Lane, ...], float]:
        """The lanes up to the clear distance, and where on the last of them it falls."""
        return _up_to(self.inside, self.clear_distance)


@dataclass(frozen=True)
class Section:
    """Lanes in a row that nobody joins or leaves, under one lane-area detector."""

    id: str
    """The detector's."""
    lanes: tuple[Lane, ...]
    clear_distance: float
    used_by: tuple[Arm, ...]
    blocks: tuple[Arm, ...]
    """The arms whose green must wait while a vehicle is on it."""
    segment: int | None = None
    """Which stretch of the shared lane it is, from the left. None within a side road's junction."""

    @property
    def watched(self) -> tuple[tuple[Lane, ...], float]:
        """The lanes up to the clear distance, and where on the last of them it falls."""
        return _up_to(self.lanes, self.clear_distance)


@dataclass(frozen=True)
class Crosswalk:
    """A pedestrian crossing under the site's signal."""

    lane: Lane
    signal_links: tuple[int, ...]
    walks_with: tuple[Arm, ...]
    """It is green while one of these is, whose turning vehicles give way."""
    crossed_by: tuple[int, ...] = ()
    """The vehicles' links over it."""


@dataclass(frozen=True)
class SiteLayout(ByArm[Direction]):
    tls_id: str
    link_count: int
    """Links that belong to no arm or crossing (exits, foot and bike lanes) are always open."""
    left: Direction
    right: Direction
    side_roads: tuple[Direction, ...] = ()
    branched: tuple[Section, ...] = ()
    """The sections of a site that can be joined or left midway. Read them as `sections`."""
    crosswalks: tuple[Crosswalk, ...] = ()
    giving_way: tuple[int, ...] = ()
    """The links that give way to another that is open at the same time."""

    @property
    def sections(self) -> tuple[Section, ...]:
        """They cover every movement, each lane once."""
        return self.branched or tuple(map(self._whole_way, SIDES))

    @property
    def segments(self) -> tuple[Pair[Section], ...]:
        """Each stretch between side roads, as driven from the left and from the right.

        Vehicles on both of a pair at once are meeting head-on.
        """
        along = [section for section in self.sections if section.segment is not None]
        ways = [
            [section for section in along if section.lanes[0] in self[side].inside]
            for side in SIDES
        ]
        ordered = (sorted(way, key=lambda section: section.segment or 0) for way in ways)
        return tuple(Pair(*pair) for pair in zip(*ordered, strict=True))

    @property
    def lane_ids(self) -> frozenset[str]:
        approaches = (lane for _, way in self.items() for lane in way.approaches)
        inside = (lane for section in self.sections for lane in section.lanes)
        return frozenset(lane.id for lane in (*approaches, *inside))

    @property
    def cramped(self) -> tuple[Arm, ...]:
        """The arms whose last edge is too short for a car, which may then wait out of sight."""
        return tuple(arm for arm, way in self.items() if way.approach.length < _CAR_SPACE)

    def blocking(self, arm: Arm) -> tuple[Section, ...]:
        """The sections that must be empty before this arm's green, whoever had green before."""
        return tuple(section for section in self.sections if arm in section.blocks)

    def conflict_distance(self, leaving: Arm, entering: Arm) -> float:
        """Metres past its stop line at which a `leaving` tail is out of the way of `entering`."""
        blocked = {lane for section in self.blocking(entering) for lane in section.lanes}
        paths = [way.inside for way in self[leaving].movements] or [self[leaving].inside]
        return max(sum(lane.length for lane in path if lane in blocked) for path in paths)

    def detector_id(self, side: Arm) -> str:
        """The detector over a whole direction, on a site that is not `branched`."""
        return f"{self.tls_id}_{side}_inside"

    def signal_state(self, side: Arm, colour: str) -> str:
        """SUMO's state string with the arm `side` showing `colour` and every other arm red."""
        # Open links within a junction share their target lanes, which SUMO forbids for "G".
        state = ["O" if self.branched else "G"] * self.link_count
        for arm, way in self.items():
            for link in way.signal_links:
                state[link] = colour if arm == side else "r"
        for crosswalk in self.crosswalks:
            for link in crosswalk.signal_links:
                state[link] = "G" if colour == "G" and side in crosswalk.walks_with else "r"
        for link in self.giving_way:
            state[link] = state[link].lower()
        return "".join(state)

    def with_zebras(self) -> "SiteLayout":
        """The same site with every crossing always open, and every vehicle giving way there."""
        over = (link for crosswalk in self.crosswalks for link in crosswalk.crossed_by)
        return replace(self, crosswalks=(), giving_way=tuple(sorted({*self.giving_way, *over})))

    def cleared_earlier(self, left: float, right: float) -> "SiteLayout":
        """The same site, free of a vehicle this many metres before the far stop line."""
        early = {self.left.inside[-1]: left, self.right.inside[-1]: right}

        def shortened(section: Section) -> Section:
            whole = sum(lane.length for lane in section.lanes)
            kept = max(whole - early.get(section.lanes[-1], 0.0), min(whole, 1.0))
            return replace(section, clear_distance=kept)

        return replace(
            self,
            left=replace(self.left, clear_distance=self.left.length - left),
            right=replace(self.right, clear_distance=self.right.length - right),
            branched=tuple(map(shortened, self.branched)),
        )

    def _whole_way(self, side: Side) -> Section:
        way = self[side]
        return Section(
            self.detector_id(side), way.inside, way.clear_distance, (side,), (other(side),), 0
        )


def _up_to(lanes: tuple[Lane, ...], distance: float) -> tuple[tuple[Lane, ...], float]:
    for count, lane in enumerate(lanes, 1):
        if distance <= lane.length:
            return lanes[:count], distance
        distance -= lane.length
    return lanes, lanes[-1].length
