"""Moves the lanes and positions that elements name onto the cut edges."""

from dataclasses import dataclass, field

from onelane.networks import xml
from onelane.networks.insert.scenario import seconds
from onelane.networks.insert.site import Piece, Spot, WorkSite

STOPPING_PLACES = ("busStop", "trainStop", "containerStop", "chargingStation", "parkingArea")
END = 1e9
"""A position at the end of any edge."""
_SHORTEST_STOP = 0.2


@dataclass
class Places:
    site: WorkSite
    moved: dict[str, list[str]] = field(default_factory=dict)
    """The ids of what was moved out of the shared lane, by kind."""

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
        if owner is not None and self.is_inside(edge, position):
            named = next((e for e in (owner, *owner.iterancestors()) if e.get("id")), owner)
            self.moved.setdefault(named.tag, []).append(named.get("id", ""))
        return self.site.course_of[edge].spot_outside(edge, position, back=back)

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
            element.set("startPos", xml.text(max(spot.position - span, 0.0)))

    def put(self, element: xml.Element, piece: Piece) -> None:
        """Point an element's `edge` and `lane` at a piece."""
        if lane := element.get("lane"):
            edge, _, index = lane.rpartition("_")
            if edge != piece.edge:
                # Lanes are matched from the car lane, since only some edges have a footway.
                shift = piece.car_lane - self.spot(edge, 0).piece.car_lane
                index = str(min(max(int(index) + shift, 0), piece.car_lane))
            element.set("lane", f"{piece.id}_{index}")
        if element.get("edge"):
            element.set("edge", piece.id)


def edge_of(element: xml.Element) -> str:
    edge, _, index = element.get("lane", "").rpartition("_")
    return edge if index.isdecimal() else element.get("edge", "")


def number(element: xml.Element, key: str) -> float | None:
    """None where the attribute is missing or a word, such as "random"."""
    return seconds(element.get(key))


def stop_end(stop: xml.Element) -> float:
    return next((x for key in ("endPos", "pos") if (x := number(stop, key)) is not None), END)
