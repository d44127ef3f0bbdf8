"""Rewrites routes, vehicles, trips and flows for the cut edges."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import compress, pairwise

from lxml import etree

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.insert.detours import Detours, Turn
from onelane.networks.insert.inventory import Inventory
from onelane.networks.insert.places import END, Places, number
from onelane.networks.insert.site import Spot
from onelane.networks.insert.standing import clear_long_stops

_GENTLE_BRAKING = 2.0
_FASTEST_FACTOR = 1.3


@dataclass(frozen=True)
class _End:
    """The names and defaults of one end of a journey."""

    prefix: str
    trip_edge: str
    default: float
    index: int


_DEPART, _ARRIVAL = _End("depart", "from", 0.0, 0), _End("arrival", "to", END, -1)


@dataclass(frozen=True)
class VehicleRewriter:
    places: Places
    inventory: Inventory
    detours: Detours
    _contacts: dict[str | None, tuple[bool, bool]] = field(default_factory=dict)
    """By route id, since thousands of vehicles may share a distribution of thousands."""

    def route(self, route: xml.Element) -> None:
        """A route on its own runs from the start of its first edge to the end of its last."""
        edges = route.get("edges", "").split()
        if self._changes(edges):
            self._check_stops(route, [route])
            first, last = (self._spot(edges, end) for end in (_DEPART, _ARRIVAL))
            self._set_edges(route, first, last)
        for stop in route.iterchildren("stop"):
            self.places.move_span(stop)

    def vehicle(self, vehicle: xml.Element) -> None:
        if clear_long_stops(vehicle, self.places, self.inventory):
            return
        own = next(vehicle.iterchildren("route", "routeDistribution"), None)
        if own is not None and own.tag == "route":
            self._trim_turns(vehicle, own)
        source = own if own is not None else self.inventory.routes.get(vehicle.get("route", ""))
        if source is not None and vehicle.find("stop") is not None:
            self._check_stops(vehicle, self.inventory.members(source))
        if source is None:
            self._trip(vehicle)
        elif self._is_placed_on_site(vehicle, source):
            self._give_own_route(vehicle, source, own)
        else:
            for route in vehicle.iter("route"):
                self.route(route)
        for stop in vehicle.iterchildren("stop"):
            self.places.move_span(stop)

    def _changes(self, edges: list[str]) -> bool:
        takes_closed_turn = not self.detours.closed.isdisjoint(pairwise(edges))
        return takes_closed_turn or any(map(self.places.touches, edges))

    def _trim_turns(self, vehicle: xml.Element, route: xml.Element) -> None:
        """One that only turns round on the site to set off, or to arrive, does without that."""
        if _counts_edges(vehicle) or route.get("repeat") or vehicle.find(".//stop") is not None:
            return
        edges = route.get("edges", "").split()
        first, last = 0, len(edges)
        for index, turn in enumerate(pairwise(edges), 1):
            if self._is_needless(turn, vehicle, _DEPART, edges[:index]):
                first = index
            elif self._is_needless(turn, vehicle, _ARRIVAL, edges[: index - 1 : -1]):
                last = min(last, index)
        if (first, last) == (0, len(edges)) or first >= last:
            return
        route.set("edges", " ".join(edges[first:last]))
        self.places.moved.setdefault(vehicle.tag, []).append(vehicle.get("id", ""))
        for end in compress((_DEPART, _ARRIVAL), (first > 0, last < len(edges))):
            # These were meant for another edge.
            for key in (f"{end.prefix}Pos", f"{end.prefix}Lane"):
                if number(vehicle, key) is not None:
                    del vehicle.attrib[key]

    def _is_needless(self, turn: Turn, vehicle: xml.Element, end: _End, way: list[str]) -> bool:
        """`way` leads from this end of the trip to the turn.

        A turn into the queue counts too if that end lies in the shared lane, and must move anyway.
        """
        if turn not in self.detours.closed and turn not in self.detours.into_queues:
            return False
        on_site = way[: max(len(way) - self.detours.into_queues.get(turn, 0), 1)]
        if not all(map(self.places.touches, on_site)):
            return False
        position = number(vehicle, f"{end.prefix}Pos")
        return turn in self.detours.closed or self.places.is_inside(
            way[0], end.default if position is None else position
        )

    def _spot(self, edges: list[str], end: _End) -> Spot | None:
        if not self.places.touches(edge := edges[end.index]):
            return None
        return self.places.outside(edge, end.default, back=end is _DEPART)

    def _check_stops(self, owner: xml.Element, routes: list[xml.Element]) -> None:
        """A stop between two side roads moves to an end, which not every route passes."""
        halts = map(self.inventory.halt, owner.iterchildren("stop"))
        for edge, position in (halt for halt in halts if self.places.touches(halt[0])):
            moved_to = self.places.outside(edge, position).piece.id
            for edges in (route.get("edges", "").split() for route in routes):
                if edge in edges and moved_to not in self._whole(self.detours.mended(edges)):
                    raise InputError(
                        f"The {owner.tag} at line {owner.sourceline} stops on {edge!r}, between "
                        "two side roads inside the site, and does not pass the nearer end, where "
                        "the stop would have to move. Take it out, or end the site before it."
                    )

    def _trip(self, trip: xml.Element) -> None:
        stops = list(trip.iterchildren("stop"))
        old = {end: trip.get(end.trip_edge, "").strip() for end in (_DEPART, _ARRIVAL)}
        spots = {end: self._place_end(trip, end, edge, stops) for end, edge in old.items()}
        for end, spot in spots.items():
            if spot:
                trip.set(end.trip_edge, spot.piece.id)
        if via := trip.get("via", "").split():
            trip.set("via", " ".join(self._via(via, old[_DEPART], spots[_DEPART])))

    def _via(self, via: list[str], origin: str, start: Spot | None) -> Iterator[str]:
        """Where no road leaves a site, to reach its approach is to pass through it."""
        course_of = self.places.site.course_of
        for edge in via:
            if edge in course_of and course_of[edge].forks:
                yield edge
            elif start and course_of.get(edge) is course_of[origin]:
                yield start.piece.id
            else:
                start = None
                yield course_of[edge].approach.id if edge in course_of else edge

    def _is_placed_on_site(self, vehicle: xml.Element, source: xml.Element) -> bool:
        """Whether the vehicle's own attributes say where on the site's edges it starts or ends."""
        shared = vehicle.get("route")
        if shared is None or shared not in self._contacts:
            self._contacts[shared] = self._contact(source)
        ends_on_site, uses_site = self._contacts[shared]
        return ends_on_site or (uses_site and _counts_edges(vehicle))

    def _contact(self, source: xml.Element) -> tuple[bool, bool]:
        """Whether all its routes start, or all end, on one edge of the site; and if any uses it."""
        members = [source] if source.get("edges") else self.inventory.members(source)
        routes = [edges for member in members if (edges := member.get("edges", "").split())]
        ends = [{edges[end.index] for edges in routes} for end in (_DEPART, _ARRIVAL)]
        return (
            any(len(edges) == 1 and self.places.touches(*edges) for edges in ends),
            any(map(self._changes, routes)),
        )

    def _give_own_route(
        self, vehicle: xml.Element, source: xml.Element, own: xml.Element | None
    ) -> None:
        """Fit a copy of the route, which others may share, to this vehicle's two ends."""
        members = self.inventory.members(source)
        stops = [*members[0].iterchildren("stop"), *vehicle.iterchildren("stop")]
        ends = [self._route_end(vehicle, end, members, stops) for end in (_DEPART, _ARRIVAL)]
        # A list, since every member is rewritten.
        differs = [self._fit(member, ends, _counts_edges(vehicle)) for member in members]
        if own is None and not any(differs):
            return
        replacement = members[0] if source.tag == "route" else etree.Element("routeDistribution")
        if source.tag == "route":
            del replacement.attrib["probability"]
        else:
            replacement.extend(members)
        if own is not None:
            vehicle.remove(own)
        vehicle.attrib.pop("route", "")
        vehicle.insert(0, replacement)

    def _fit(self, route: xml.Element, ends: list[Spot | None], whole: bool) -> bool:
        """Rewrite a vehicle's copy of a route, and say if it differs from the shared one."""
        edges = route.get("edges", "").split()
        usual = [self._spot(edges, end) for end in (_DEPART, _ARRIVAL)]
        spots = [None if whole else own or other for own, other in zip(ends, usual, strict=True)]
        self._set_edges(route, *spots)
        for stop in route.iterchildren("stop"):
            self.places.move_span(stop)
        route.attrib.pop("id", "")
        return [spot and spot.index for spot in spots] != [spot and spot.index for spot in usual]

    def _route_end(
        self, vehicle: xml.Element, end: _End, members: list[xml.Element], stops: list[xml.Element]
    ) -> Spot | None:
        """Place one end of the journey, and count its edge index anew if it has one."""
        key, routes = f"{end.prefix}Edge", [m.get("edges", "").split() for m in members]
        given = vehicle.get(key)
        if given is not None and (not given.isdecimal() or len(routes) > 1):
            raise InputError(
                f"{vehicle.tag} {vehicle.get('id')!r} has {key}={given!r} on routes through the "
                "site, and could start or end in the shared lane. "
                "Give it one route and a fixed index."
            )
        rounds = int(number(members[0], "repeat") or 0)
        looped = routes[0] * (rounds + 1)
        index = min(int(given), len(looped) - 1) if given else end.index % len(looped)
        if len({route[end.index] for route in routes}) > 1:
            return None
        spot = self._place_end(vehicle, end, looped[index], stops)
        if given or (spot and (rounds or _counts_edges(vehicle))):
            lead = self._whole(self.detours.mended(looped[: index + 1]))
            course = self.places.site.course_of.get(looped[index])
            back = len(course.pieces) - spot.index if spot and course else 1
            vehicle.set(key, str(len(lead) - back))
        return spot

    def _place_end(
        self, vehicle: xml.Element, end: _End, edge: str, stops: list[xml.Element]
    ) -> Spot | None:
        if not self.places.touches(edge):
            return None
        key, lane_key = f"{end.prefix}Pos", f"{end.prefix}Lane"
        position = number(vehicle, key)
        if vehicle.get(key) == "center":
            position = self.places.site.course_of[edge].position(edge, END) / 2
        wanted = end.default if position is None else position
        if vehicle.get(key) == "stop" and stops:
            stop_edge, stop_position = self.inventory.halt(stops[0])
            wanted = stop_position if stop_edge == edge else wanted
        spot = self.places.outside(edge, wanted, vehicle, back=end is _DEPART)
        if position is not None:
            vehicle.set(key, xml.text(spot.position))
        if spot.piece.edge != edge and vehicle.get(lane_key, "").isdecimal():
            vehicle.set(lane_key, str(spot.piece.car_lane))
        if end is _DEPART and spot.index == 0:
            self._let_brake(vehicle, spot.piece.length - spot.position)
        return spot

    def _let_brake(self, vehicle: xml.Element, room: float) -> None:
        """SUMO discards a vehicle whose set speed is too high for the slow lane ahead."""
        speed = number(vehicle, "departSpeed")
        if vehicle.get("departSpeed") in ("desired", "speedLimit"):
            speed = self.places.site.road_speed * _FASTEST_FACTOR
        if speed and room < speed + speed**2 / (2 * _GENTLE_BRAKING):
            vehicle.set("departSpeed", "max")

    def _whole(self, edges: list[str]) -> list[str]:
        """The new edges of a route, continued at either end to the end of the site's edges."""
        course_of = self.places.site.course_of
        whole = self.places.expand(" ".join(edges)).split()
        if first := course_of.get(edges[0]):
            whole[:0] = [p.id for p in first.pieces[: first.spot(edges[0], 0).index]]
        if last := course_of.get(edges[-1]):
            whole += [p.id for p in last.pieces[last.spot(edges[-1], END).index + 1 :]]
        return whole

    def _set_edges(self, route: xml.Element, first: Spot | None, last: Spot | None) -> None:
        edges = self.detours.mended(route.get("edges", "").split())
        whole = self._whole(edges)
        if not number(route, "repeat"):
            if last:
                beyond = len(self.places.site.course_of[edges[-1]].pieces) - 1 - last.index
                whole = whole[: len(whole) - beyond]
            whole = whole[first.index if first else 0 :] or whole[-1:]
        route.set("edges", " ".join(whole))
        route.attrib.pop("exitTimes", "")


def _counts_edges(vehicle: xml.Element) -> bool:
    return "departEdge" in vehicle.attrib or "arrivalEdge" in vehicle.attrib
