"""Rewrites the plans of persons and containers for the cut edges.

Their places move as the vehicles' stops do, so that everybody still meets their ride.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from onelane.networks import xml
from onelane.networks.insert.inventory import Inventory
from onelane.networks.insert.places import END, STOPPING_PLACES, Places, edge_of, number, stop_end
from onelane.networks.insert.site import Spot

_ON_FOOT = ("walk", "personTrip")
_CARRIED = ("ride", "transport")


@dataclass(frozen=True)
class PlanRewriter:
    places: Places
    inventory: Inventory
    nodes: Mapping[str, tuple[str, str]]
    """Where each of the user's edges starts and ends."""

    def plan(self, traveller: xml.Element) -> None:
        here: Spot | None = None
        for index, stage in enumerate(
            traveller.iterchildren(*_ON_FOOT, *_CARRIED, "tranship", "stop")
        ):
            if stage.tag == "stop":
                here = self._stop(traveller, stage, here, is_first=index == 0)
                continue
            self._edges(stage)
            if self.places.touches(stage.get("from")):
                if index == 0:
                    self._start(traveller, stage)
                else:
                    # A stage starts where the one before ended, on whichever piece that is.
                    del stage.attrib["from"]
            here = self._destination(stage)

    def _start(self, traveller: xml.Element, stage: xml.Element) -> None:
        owner = stage if stage.get("departPos") else traveller
        position = number(owner, "departPos")
        edge = stage.get("from", "")
        wanted = position or 0.0
        if position is None and stage.tag in _CARRIED:
            wanted = self._halt_on(edge, stage, default=wanted)
        spot = self.places.outside(edge, wanted, traveller)
        stage.set("from", spot.piece.id)
        if position is not None:
            owner.set("departPos", xml.text(spot.position))

    def _destination(self, stage: xml.Element) -> Spot | None:
        edge = stage.get("to", "")
        if not self.places.touches(edge):
            return None
        position = number(stage, "arrivalPos")
        if any(stage.get(kind) for kind in STOPPING_PLACES):
            del stage.attrib["to"]
            return None
        if position is None and stage.tag in _ON_FOOT and stage.get("arrivalPos") != "max":
            position = self.places.site.course_of[edge].position(edge, END) / 2
        wanted = self._halt_on(edge, stage, default=END) if position is None else position
        spot = self.places.outside(edge, wanted, stage)
        stage.set("to", spot.piece.id)
        if position is not None and stage.get("arrivalPos") != "random":
            stage.set("arrivalPos", xml.text(spot.position))
        return spot

    def _halt_on(self, edge: str, stage: xml.Element, default: float) -> float:
        halts = self.inventory.halts(stage.get("lines", "ANY")) if stage.tag in _CARRIED else []
        return next((position for on, position in halts if on == edge), default)

    def _stop(
        self, traveller: xml.Element, stop: xml.Element, here: Spot | None, *, is_first: bool
    ) -> Spot | None:
        edge = edge_of(stop)
        if not self.places.touches(edge):
            return None
        position = number(traveller, "departPos")
        if is_first:
            wanted = stop_end(stop) if position is None else position
            here = self.places.outside(edge, wanted, traveller)
            if position is not None:
                traveller.set("departPos", xml.text(here.position))
        if here is None:
            self.places.move_span(stop)
            return None
        self.places.put(stop, here.piece)
        stop.attrib.pop("startPos", "")
        stop.set("endPos", xml.text(max(here.position, 0.2)))
        return here

    def _edges(self, stage: xml.Element) -> None:
        """A walk through the site keeps its edges; one that starts or ends there is routed anew."""
        route = self.inventory.routes.get(stage.get("route", ""), stage)
        edges = route.get("edges", "").split()
        if not any(map(self.places.touches, edges)):
            return
        for key in ("route", "edges", "exitTimes"):
            stage.attrib.pop(key, "")
        if stage.tag == "tranship" or any(map(self.places.touches, (edges[0], edges[-1]))):
            stage.set("from", edges[0])
            stage.set("to", edges[-1])
        else:
            stage.set("edges", " ".join(self._walked(edges)))

    def _walked(self, edges: list[str]) -> list[str]:
        """People walk along an edge in either direction."""
        start, end = self.nodes.get(edges[0], ("", ""))
        node = end if end in self.nodes.get(edges[1], ()) else start
        walked = [edges[0]]
        for edge in edges[1:]:
            start, end = self.nodes.get(edge, ("", ""))
            backward = node == end != start
            walked += self.places.parts(edge)[:: -1 if backward else 1]
            node = start if backward else end
        return walked
