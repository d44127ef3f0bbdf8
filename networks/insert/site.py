"""Where the works lie, and where each place on the old edges is found on the new ones.

Each direction's edges are cut into an approach, the pieces inside the site and an exit, with a
short junction (the taper) just within each stop line. The last piece of an edge keeps the edge's
id, so whatever belongs to the junction ahead (connections, signals, lane ids) stays as it is.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from onelane.core.model import Pair
from onelane.networks.insert.permissions import Permission

TAPER = 5.0
"""Metres between a stop line and the shared lane, in which a leaving vehicle passes the queue."""
_BEFORE_STOP_LINE = 2.0
PAST_EXIT = 20.0
"""Metres after the site in which nothing halts, so that no vehicle stands with its tail inside."""


@dataclass(frozen=True)
class Piece:
    """A new edge: the stretch of the old `edge` from `start` to `end`."""

    id: str
    edge: str
    start: float
    end: float
    length: float
    car_lane: int
    permissions: tuple[Permission, ...]
    """Of each lane."""

    def lane(self, index: int | None = None) -> str:
        """The id of a lane, by default the car lane."""
        return f"{self.id}_{self.car_lane if index is None else index}"

    def local(self, position: float) -> float:
        share = (position - self.start) / (self.end - self.start)
        return round(min(max(share, 0.0), 1.0) * self.length, 2)


@dataclass(frozen=True)
class Spot:
    piece: Piece
    position: float
    index: int
    """The piece's place in its carriageway."""


@dataclass(frozen=True)
class Carriageway:
    """One direction's pieces in driving order: the approach, those inside, the exit."""

    pieces: tuple[Piece, ...]
    forks: tuple[int, ...] = ()
    """The places in `pieces` of those that end at a side road."""

    @property
    def approach(self) -> Piece:
        return self.pieces[0]

    @property
    def inside(self) -> tuple[Piece, ...]:
        return self.pieces[1:-1]

    @property
    def exit(self) -> Piece:
        return self.pieces[-1]

    @property
    def edges(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(piece.edge for piece in self.pieces))

    def parts(self, edge: str) -> list[Piece]:
        return [piece for piece in self.pieces if piece.edge == edge]

    def position(self, edge: str, given: float) -> float:
        """A position as SUMO reads it: a negative one counts back from the edge's end."""
        length = self.parts(edge)[-1].end
        return min(max(given + length if given < 0 else given, 0.0), length)

    def spot(self, edge: str, position: float) -> Spot:
        """The same place on the new edges."""
        position = self.position(edge, position)
        piece = min(self.parts(edge), key=lambda p: max(p.start - position, position - p.end))
        return Spot(piece, piece.local(position), self.pieces.index(piece))

    def spot_outside(
        self, edge: str, position: float, *, back: bool | None = None, clear: float = PAST_EXIT
    ) -> Spot:
        """The nearest place to start, halt or end, clear of the shared lane.

        A vehicle that set off inside would pass no signal, and one that halted there would hold
        up both directions. Places keep their order, so a trip's stops stay in sequence.

        No place is moved past a side road, by which some come or go, unless it lies between two.
        It then goes `back` to the approach or on to the exit, by default to the nearer. On the
        exit it lies at least `clear` metres along.
        """
        spot = self.spot(edge, position)
        passed = sum(piece.length for piece in self.pieces[1 : spot.index]) + spot.position
        last = round(self.approach.length - _BEFORE_STOP_LINE, 2)
        first = min(clear, self.exit.length)
        if spot.piece == self.approach:
            return Spot(self.approach, min(spot.position, last), 0)
        behind = sum(fork < spot.index for fork in self.forks)
        if self.forks and behind in (0, len(self.forks)):
            back = behind == 0
        elif back is None or not self.forks:
            back = passed < sum(piece.length for piece in self.inside) / 2
        if back:
            return Spot(self.approach, last, 0)
        beyond = spot.position if spot.piece == self.exit else 0.0
        return Spot(self.exit, max(beyond, first), len(self.pieces) - 1)


@dataclass(frozen=True)
class NamedRoad:
    """The edges that the user named, and the ranges along them in which a stop line may stand."""

    edges: tuple[str, ...]
    offsets: tuple[float, ...]
    """Where each edge starts."""
    entries: tuple[tuple[float, float], ...]
    """For the left's stop line, in metres."""
    exits: tuple[tuple[float, float], ...]

    def nearest_start(self, wanted: float, length: float) -> float | None:
        """For a site of this length. None if there is no place for one."""
        pairs = product(self.entries, self.exits)
        return nearest(
            [(max(a, c - length), min(b, d - length)) for (a, b), (c, d) in pairs], wanted
        )


def nearest(ranges: Iterable[tuple[float, float]], wanted: float) -> float | None:
    """The nearest place within any range; one that had to move is on a whole decimetre."""
    options = [
        wanted
        if low - 1e-6 <= wanted <= high + 1e-6
        else min(max(wanted, math.ceil(low * 10) / 10), math.floor(high * 10) / 10)
        for low, high in ranges
        if low <= high
    ]
    return min(options, key=lambda option: abs(option - wanted), default=None)


@dataclass(frozen=True)
class WorkSite:
    """The left is the direction of the edges that the user named."""

    courses: Pair[Carriageway]
    tls_id: str
    start: float
    """Of the left's stop line, along the named edges."""
    length: float
    """From stop line to stop line, along the road."""
    road_speed: float
    """The limit of the slower direction, on its fastest edge."""
    road: NamedRoad

    def holds(self, other: "WorkSite") -> bool:
        """Whether that site lies within this one, and cuts the same edges."""
        end, others_end = self.start + self.length, other.start + other.length
        is_within = self.start <= other.start and others_end <= end
        return is_within and self.course_of.keys() == other.course_of.keys()

    @cached_property
    def inside(self) -> tuple[Piece, ...]:
        return tuple(piece for course in self.courses for piece in course.inside)

    @cached_property
    def course_of(self) -> dict[str, Carriageway]:
        """By the id of each old edge that the site touches."""
        return {edge: course for course in self.courses for edge in course.edges}
