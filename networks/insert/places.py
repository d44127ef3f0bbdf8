"""Moves the lanes and positions that elements name onto the cut edges."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from onelane.networks import xml
from onelane.networks.insert.scenario import seconds
from onelane.networks.insert.site import PAST_EXIT, Piece, Spot, WorkSite

STOPPING_PLACES = ("busStop", "trainStop", "containerStop", "chargingStation", "parkingArea")
END = 1e9
"""A position at the end of any edge."""
_SHORTEST_STOP = 0.2
_LONGEST_KEPT = 100.0
"""Metres. A stopping place that moves to the exit keeps no more of its length than this."""
_UNNOTICED = 5.0
"""Metres, about a car's length, by which something may move or shrink without a warning."""


@dataclass
class Places:
    site: WorkSite
    landings: Mapping[str, float]
    """For each exit, how far along it a vehicle halts or ends that did so in the shared lane."""
    thinning: frozenset[str] = frozenset()
    """The calibrators beyond the site that remove more vehicles than they add."""
    moved: dict[str, list[str]] = field(default_factory=dict)
    """The ids of what was moved out of the shared lane, by kind."""
    left_out: set[tuple[str, str]] = field(default_factory=set)
    """The tag and id of each vehicle that was the user's own model of the works."""
    remarks: list[str] = field(default_factory=list)
    """Warnings about whatever else could not be kept as it was."""

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def touches(self, edge: str | None) -> bool:
        return edge in self.site.course_of

    def parts(self, edge: str) -> list[str]:
        if not self.touches(edge):
            return [edge]
        return [piece.id for piece in self.site.course_of[edge].parts(edge)]

    def expand(self, edges: str) -> str:
        return " ".join(part for edge in edges.split() for part in self.parts(edge))

    def lane_parts(self, lane: str) -> list[str]:
        edge, _, index = lane.rpartition("_")
        return [f"{part}_{index}" for part in self.parts(edge)] if self.touches(edge) else [lane]

    def spot(self, edge: str, position: float) -> Spot:
        return self.site.course_of[edge].spot(edge, position)

    def is_inside(self, edge: str, position: float) -> bool:
        return self.spot(edge, position).piece in self.site.course_of[edge].inside

    def outside(
        self,
        edge: str,
        position: float,
        owner: xml.Element | None = None,
        *,
        back: bool | None = None,
    ) -> Spot:
        """The nearest spot clear of the shared lane. A move is put down to `owner`."""
        course, old = self.site.course_of[edge], self.spot(edge, position)
        clear = PAST_EXIT if back else self.landings[course.exit.id]
        new = course.spot_outside(edge, position, back=back, clear=clear)
        is_moved = new.piece != old.piece or abs(new.position - old.position) > _UNNOTICED
        if owner is not None and is_moved:
            self.record_move(owner)
        return new

    def record_move(self, element: xml.Element) -> None:
        named = _named(element)
        self.moved.setdefault(named.tag, []).append(named.get("id", ""))

    def keep_point(self, element: xml.Element, key: str = "pos") -> None:
        """Leave something that only watches or is drawn where it is."""
        edge = edge_of(element)
        if self.touches(edge):
            spot = self.spot(edge, number(element, key) or 0.0)
            self.put(element, spot.piece)
            element.set(key, xml.text(spot.position))

    def move_point(self, element: xml.Element) -> None:
        edge = edge_of(element)
        if self.touches(edge):
            spot = self.outside(edge, number(element, "pos") or 0.0, element)
            self.put(element, spot.piece)
            if number(element, "pos") is not None:
                element.set("pos", xml.text(spot.position))

    def move_span(self, element: xml.Element) -> None:
        """A stop or a stopping place goes where its end does, and keeps what fits of its length."""
        edge = edge_of(element)
        if not self.touches(edge):
            return
        course = self.site.course_of[edge]
        end = course.position(edge, stop_end(element))
        spot = self.outside(edge, end, element)
        self.put(element, spot.piece)
        element.attrib.pop("pos", "")
        element.set("endPos", xml.text(max(spot.position, _SHORTEST_STOP)))
        if (start := number(element, "startPos")) is not None or element.tag != "stop":
            span = max(end - course.position(edge, start or 0.0), _SHORTEST_STOP)
            earliest = 0.0
            if spot.piece == course.exit and end - span < course.exit.start:
                # The first vehicle to use it should not stand with its tail in the site.
                earliest = min(PAST_EXIT, max(spot.position - PAST_EXIT, 0.0))
            kept = min(span, spot.position - earliest)
            element.set("startPos", xml.text(spot.position - kept))
            if span - kept > _UNNOTICED and (element.tag != "stop" or number(element, "speed")):
                self.remark(
                    f"{label(element)} takes up part of the site, which must stay clear, so the "
                    f"copy shortens that stretch from {span:.0f} m to {kept:.0f} m."
                )

    def put(self, element: xml.Element, piece: Piece) -> None:
        """Point an element's `edge` and `lane` at a piece."""
        if lane := element.get("lane"):
            edge, _, index = lane.rpartition("_")
            if edge != piece.edge:
                # Lanes are matched from the car lane, since only some edges have a footway.
                shift = piece.car_lane - self.spot(edge, 0).piece.car_lane
                index = str(min(max(int(index) + shift, 0), piece.car_lane))
            elif element.tag == "stop" and int(index) >= len(piece.permissions):
                index = str(piece.car_lane)
                self.remark(
                    f"{label(element)} stops on the opposite lane of {edge!r}, which is closed to "
                    "it beside the works. In the copy it stops on its own side."
                )
            element.set("lane", f"{piece.id}_{index}")
        if element.get("edge"):
            element.set("edge", piece.id)


def landings(
    site: WorkSite, additionals: Iterable[xml.Element], halts: Iterable[tuple[str, float]]
) -> dict[str, float]:
    """Return `Places.landings`, far enough along for the stopping places to keep their length.

    A landing never lies beyond one of the `halts` that are on the exit already, which stay.
    """
    wanted = {course.exit.id: PAST_EXIT for course in site.courses}
    moving = set()
    for place in additionals:
        if place.tag in STOPPING_PLACES and (course := site.course_of.get(edge := edge_of(place))):
            start = course.position(edge, number(place, "startPos") or 0.0)
            end = course.position(edge, stop_end(place))
            goes_to_exit = course.spot_outside(edge, end).piece == course.exit
            if goes_to_exit and course.spot(edge, start).piece != course.exit:
                moving.add((edge, stop_end(place)))
                room = PAST_EXIT + min(end - start, _LONGEST_KEPT)
                wanted[course.exit.id] = max(wanted[course.exit.id], room)
    for edge, position in set(halts) - moving:
        if (course := site.course_of.get(edge)) and (
            spot := course.spot(edge, position)
        ).piece == course.exit:
            wanted[spot.piece.id] = min(wanted[spot.piece.id], max(spot.position, PAST_EXIT))
    return wanted


def label(element: xml.Element) -> str:
    """How a warning begins that is about this element, or the nearest around it with an id."""
    named = _named(element)
    return f"The {named.tag} {named.get('id', '')!r}"


def _named(element: xml.Element) -> xml.Element:
    return next((each for each in (element, *element.iterancestors()) if each.get("id")), element)


def edge_of(element: xml.Element) -> str:
    edge, _, index = element.get("lane", "").rpartition("_")
    return edge if index.isdecimal() else element.get("edge", "")


def number(element: xml.Element, key: str) -> float | None:
    """None where the attribute is missing or a word, such as "random"."""
    return seconds(element.get(key))


def stop_end(stop: xml.Element) -> float:
    return next((x for key in ("endPos", "pos") if (x := number(stop, key)) is not None), END)
