"""Rewrites one of the user's XML files for the cut edges."""

import re
from collections.abc import Mapping, Sequence

from onelane.networks import xml
from onelane.networks.insert.additionals import rewrite_additional
from onelane.networks.insert.detours import Detours
from onelane.networks.insert.inventory import Inventory
from onelane.networks.insert.jumps import embed_route, mend_jumps
from onelane.networks.insert.persons import PlanRewriter
from onelane.networks.insert.places import Places, edge_of, landings
from onelane.networks.insert.references import is_placed_on_road
from onelane.networks.insert.site import WorkSite
from onelane.networks.insert.speeds import speed_signs
from onelane.networks.insert.vehicles import VehicleRewriter
from onelane.networks.layout import SiteLayout

_MOST_NAMED = 5


class Rewriter:
    """This base leaves every element as the user wrote it."""

    def element(self, element: xml.Element) -> None:
        pass

    def selection(self, text: str) -> str:
        return text

    @property
    def notes(self) -> list[str]:
        return []

    @property
    def moved(self) -> frozenset[str]:
        return frozenset()

    @property
    def left_out(self) -> frozenset[tuple[str, str]]:
        return frozenset()


class VehicleRemover(Rewriter):
    """Takes out the vehicles with these tags and ids, and changes nothing else."""

    def __init__(self, vehicles: frozenset[tuple[str, str]]) -> None:
        self._vehicles = vehicles

    def element(self, element: xml.Element) -> None:
        for child in list(element.iterchildren("*")):
            if (child.tag, child.get("id")) in self._vehicles:
                element.remove(child)


class ProgramRemover(Rewriter):
    """For a site that exists already: takes out whatever would compete with the new program."""

    def __init__(self, layout: SiteLayout, inventory: Inventory, detours: Detours) -> None:
        self._tls_id = layout.tls_id
        self._inventory = inventory
        self._detours = detours
        self._inside = {lane.edge for section in layout.sections for lane in section.lanes}
        self._notes: dict[str, str] = {}

    def element(self, element: xml.Element) -> None:
        for child in list(element.iterchildren("*")):
            key = child.get("junctionID" if child.tag == "wautJunction" else "id", "")
            if child.tag == "laneAreaDetector" and self._is_ours(key):
                element.remove(child)
            elif child.tag in ("tlLogic", "wautJunction") and key == self._tls_id:
                element.remove(child)
                self._notes["tls"] = f"The copy leaves out the added programs of signal {key!r}."

        self._detours.mend_routes(element)
        for stop in element.iter("stop"):
            if (edge := self._inventory.halt(stop)[0]) in self._inside:
                self._notes["stop"] = (
                    f"The stop on edge {edge!r} lies in the shared lane, where it holds up every "
                    "arm. The plan does not allow for it: move it before the stop line."
                )

    @property
    def notes(self) -> list[str]:
        return list(self._notes.values())

    def _is_ours(self, detector: str) -> bool:
        own = rf"{re.escape(self._tls_id)}_((left|right|side\d)_\w+|inside_\d+)"
        return re.fullmatch(own, detector) is not None


class SiteRewriter(Rewriter):
    def __init__(
        self,
        site: WorkSite,
        inventory: Inventory,
        nodes: Mapping[str, tuple[str, str]],
        detours: Detours,
        additionals: Sequence[xml.Element],
        thinning: frozenset[str],
    ) -> None:
        halts = [*inventory.halts("ANY"), *inventory.places.values()]
        self._places = Places(site, landings(site, additionals, halts), thinning)
        self._inventory = inventory
        self._signs = list(speed_signs(additionals, site))
        self._vehicles = VehicleRewriter(self._places, inventory, detours)
        self._plans = PlanRewriter(self._places, inventory, nodes)

    def element(self, element: xml.Element) -> None:
        if element.tag in ("vehicle", "trip", "flow"):
            self._journey(element)
        elif element.tag == "route":
            self._vehicles.route(element)
            mend_jumps(element, self._places, self._inventory)
        elif element.tag in ("person", "personFlow", "container", "containerFlow"):
            self._plans.plan(element)
        else:
            children = list(element.iterchildren("*"))
            rewrite_additional(self._places, element)
            if element.tag == "calibrator":
                self._spread_speed(element)
            for child in children:
                self.element(child)

    def _journey(self, journey: xml.Element) -> None:
        places, inventory = self._places, self._inventory
        # A random place is now drawn from one piece of the edge only.
        if is_placed_on_road(journey, places.site, inventory, lambda place: "random" in place):
            places.record_move(journey)
        embed_route(journey, places, inventory)
        self._vehicles.vehicle(journey)
        mend_jumps(journey, places, inventory)

    def _spread_speed(self, calibrator: xml.Element) -> None:
        """It now sets the speed of its own piece only, so a sign does that on the others."""
        ends = (
            end for course in self._places.site.courses for end in (course.approach, course.exit)
        )
        others = [piece for piece in ends if piece.id != edge_of(calibrator)]
        for sign in self._signs:
            is_own = (sign.source.tag, sign.source.get("id")) == (
                "calibrator",
                calibrator.get("id"),
            )
            if is_own and (lanes := sign.lanes_on(others)):
                calibrator.addnext(sign.written("outside", lanes))

    def selection(self, text: str) -> str:
        """A list of edges as netedit saves it: `edge:ID` or `lane:ID`, or bare ids."""
        lines = []
        for word in text.split():
            prefix = next((kind for kind in ("edge:", "lane:") if word.startswith(kind)), "")
            parts_of = self._places.lane_parts if prefix == "lane:" else self._places.parts
            lines += [f"{prefix}{part}\n" for part in parts_of(word.removeprefix(prefix))]
        return "".join(lines)

    @property
    def notes(self) -> list[str]:
        notes = []
        for kind, ids in self._places.moved.items():
            names = list(dict.fromkeys(ids))
            more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
            notes.append(
                "Nothing may start, halt or end in the shared lane or just after it, so these now "
                f"do so before or after the site: {kind} {', '.join(names[:_MOST_NAMED])}{more}."
            )
        return [*notes, *self._places.remarks]

    @property
    def moved(self) -> frozenset[str]:
        return frozenset(key for ids in self._places.moved.values() for key in ids)

    @property
    def left_out(self) -> frozenset[tuple[str, str]]:
        return frozenset(self._places.left_out)
