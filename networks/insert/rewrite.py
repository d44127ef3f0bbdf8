"""Rewrites one of the user's XML files for the cut edges."""

from collections.abc import Mapping
from typing import Protocol

from onelane.core.model import SIDES
from onelane.networks import xml
from onelane.networks.insert.additionals import rewrite_additional
from onelane.networks.insert.inventory import Inventory
from onelane.networks.insert.persons import PlanRewriter
from onelane.networks.insert.places import Places
from onelane.networks.insert.site import WorkSite
from onelane.networks.insert.vehicles import VehicleRewriter
from onelane.networks.layout import SiteLayout

_MOST_NAMED = 5


class Rewriter(Protocol):
    def element(self, element: xml.Element) -> None: ...

    def selection(self, text: str) -> str: ...

    @property
    def notes(self) -> list[str]: ...


class ProgramRemover:
    """For a site that exists already: takes out whatever would compete with the new program."""

    def __init__(self, layout: SiteLayout) -> None:
        self._tls_id = layout.tls_id
        self._detectors = {layout.detector_id(side) for side in SIDES}
        self.notes: list[str] = []

    def element(self, element: xml.Element) -> None:
        for child in list(element.iterchildren("*")):
            key = child.get("junctionID" if child.tag == "wautJunction" else "id")
            if child.tag == "laneAreaDetector" and key in self._detectors:
                element.remove(child)
            elif child.tag in ("tlLogic", "wautJunction") and key == self._tls_id:
                element.remove(child)
                self.notes = [f"The copy leaves out the added programs of signal {key!r}."]

    def selection(self, text: str) -> str:
        return text


class SiteRewriter:
    def __init__(
        self, site: WorkSite, inventory: Inventory, nodes: Mapping[str, tuple[str, str]]
    ) -> None:
        self._places = Places(site)
        self._vehicles = VehicleRewriter(self._places, inventory)
        self._plans = PlanRewriter(self._places, inventory, nodes)

    def element(self, element: xml.Element) -> None:
        if element.tag in ("vehicle", "trip", "flow"):
            self._vehicles.vehicle(element)
        elif element.tag == "route":
            self._vehicles.route(element)
        elif element.tag in ("person", "personFlow", "container", "containerFlow"):
            self._plans.plan(element)
        else:
            children = list(element.iterchildren("*"))
            rewrite_additional(self._places, element)
            for child in children:
                self.element(child)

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
                "Nothing may start, halt or end in the shared lane, so these now do so at its "
                f"nearer end: {kind} {', '.join(names[:_MOST_NAMED])}{more}."
            )
        return notes
