"""Places the works on a road, or says why they cannot go there."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from onelane.core.errors import InputError
from onelane.core.model import Pair
from onelane.networks import xml
from onelane.networks.insert import refusals
from onelane.networks.insert.network import Network, car_lane, lanes, length, name, shape, top_speed
from onelane.networks.insert.permissions import Permission
from onelane.networks.insert.site import TAPER, Carriageway, Piece, WorkSite, nearest
from onelane.networks.insert.stretches import (
    AMPLE_ROOM,
    LEAST_PIECE,
    LEAST_ROOM,
    Stretch,
    measure,
    off_middle,
    run_on,
    starts_over,
    stop_line_ranges,
)

SHORTEST_SITE = 20.0
LENGTH_STEP = 10.0
"""A length that the user leaves open is a multiple of this."""
_FEW_SIDE_ROADS = 4
_QUEUE_SHARE = 0.2
_QUEUE_ROOM = (20.0, 100.0)
_NO_PLACE = (
    "Beyond those edges the road ends, or has trams, several lanes or one direction only. "
    "Choose another road."
)


@dataclass(frozen=True, order=True)
class _Place:
    """Where a site could lie. It sorts by its drawbacks, the worst of which comes first."""

    is_tight: bool
    is_off_middle: bool
    has_many_side_roads: bool
    turns_corner: bool
    road: list[Stretch] = field(compare=False)
    start: float = field(compare=False)


def locate(
    network: Network, edges: Sequence[str], start: float | None = None, span: float | None = None
) -> WorkSite:
    """The site `span` metres long that begins `start` metres along `edges`, which lie in a row.

    Where they are too short for `span`, it runs on along the main road, and round a corner only
    where there is no other place for it.
    """
    road = measure(network, refusals.named_road(network, edges))
    if span is None or not SHORTEST_SITE <= span < math.inf:
        return _site(network, road, start, span)
    if start is not None:
        return _site(network, run_on(network, road, start + span + LEAST_ROOM), start, span)
    centred = stop_line_ranges(road).nearest_start((road[-1].end - span) / 2, span)
    if centred is not None:
        return _site(network, road, centred, span)
    refusals_met: list[InputError] = []
    if site := next(_sites(network, _places(network, road, span), span, refusals_met), None):
        return site
    raise refusals_met[0] if refusals_met else _no_place(network, road, span)


def other_sites(network: Network, edges: Sequence[str], span: float) -> Iterator[WorkSite]:
    """The next best after `locate`'s, each on other edges, for a road too short for the site.

    They hold its middle, and turn no corner.
    """
    places = _places(network, measure(network, refusals.named_road(network, edges)), span)
    best = next(_sites(network, places, span, []), None)
    fair = [x for x in places if not (x.is_tight or x.is_off_middle or x.turns_corner)]
    return (site for site in _sites(network, fair, span, []) if site != best)


def _site(
    network: Network, road: list[Stretch], start: float | None, span: float | None
) -> WorkSite:
    start, end = _stop_lines(road, start, span)
    covered = [stretch for stretch in road if stretch.end > start and stretch.offset < end]
    forward = [stretch.edge for stretch in covered]
    backward = [refusals.opposite(network, edge) for edge in reversed(forward)]
    refusals.check_site(network, forward, backward)

    tls_id = network.unused_id("onelane")
    cuts = start - covered[0].offset, end - covered[-1].offset
    left = _course(network, forward, *cuts)
    facing = _across(forward[-1], cuts[1], backward[0]), _across(forward[0], cuts[0], backward[-1])
    right = _course(network, backward, *facing)
    # The two directions of a shared lane must agree on its length.
    inside = [
        replace(piece, length=twin.length)
        for piece, twin in zip(right.inside, reversed(left.inside), strict=True)
    ]
    courses = Pair(left, replace(right, pieces=(right.approach, *inside, right.exit)))
    stretches = [
        (car_lane(network.roads[piece.edge]), piece.start, piece.end)
        for course in courses
        for piece in course.inside
    ]
    refusals.check_no_track_along(network, stretches)
    speed = min(map(top_speed, (forward, backward)))
    ranges = stop_line_ranges(road)
    if left.forks:
        # Whoever moves the stop lines keeps these junctions between them.
        entries, exits = stop_line_ranges(covered).entries[:1], stop_line_ranges(covered).exits[-1:]
        ranges = replace(ranges, entries=entries, exits=exits)
    return WorkSite(courses, tls_id, start, round(end - start, 6), speed, ranges)


def _places(network: Network, short: list[Stretch], span: float) -> list[_Place]:
    """Of a site on a road that is too short for it, the best first."""
    places = []
    for may_turn in (False, True):
        road, named = _surrounding(network, short, span, may_turn=may_turn)
        for tight in (False, True):
            for start in starts_over(network, road, named, span, tight=tight):
                is_off = off_middle(start, span, sum(named) / 2) > 0
                nodes = (x.edge.get("to", "") for x in road if start < x.end < start + span)
                many = sum(map(network.side_roads_at, nodes)) > _FEW_SIDE_ROADS
                places.append(_Place(tight, is_off, many, may_turn, road, start))
    return sorted(places)


def _sites(
    network: Network, places: list[_Place], span: float, refusals_met: list[InputError]
) -> Iterator[WorkSite]:
    tried = set()
    for road, start in ((place.road, place.start) for place in places):
        low, high = start - LEAST_ROOM + 1e-6, start + span + LEAST_ROOM - 1e-6
        # With the edges on which the first cars wait, so that they can be named to get it again.
        first = max(index for index, each in enumerate(road) if each.offset <= low)
        last = min(index for index, each in enumerate(road) if each.end >= high)
        if (edges := tuple(each.edge for each in road[first : last + 1])) not in tried:
            tried.add(edges)
            own = measure(network, list(edges))
            try:
                yield _site(network, own, round(start - road[first].offset, 2), span)
            except InputError as refusal:
                refusals_met.append(refusal)


def _surrounding(
    network: Network, short: list[Stretch], span: float, *, may_turn: bool
) -> tuple[list[Stretch], tuple[float, float]]:
    """The road with as much more of it as a site could need, and where the named part lies."""
    whole, reach = short[-1].end, span + AMPLE_ROOM
    road = run_on(network, short, whole / 2 + reach, may_turn=may_turn)
    road = run_on(network, road, road[-1].end - whole / 2 + reach, ahead=False, may_turn=may_turn)
    first = next(each.offset for each in road if each.edge is short[0].edge)
    return road, (first, first + whole)


def _no_place(network: Network, short: list[Stretch], span: float) -> InputError:
    road, named = _surrounding(network, short, span, may_turn=False)
    label = " ".join(repr(name(each.edge)) for each in road)
    _check_fits(label, road[-1].end, None, span)
    others = sorted(range(int(SHORTEST_SITE), int(span + AMPLE_ROOM)), key=lambda x: abs(x - span))
    fitting = next((x for x in others if starts_over(network, road, named, x, tight=True)), None)
    return InputError(
        f"A site of {span:g} m over {name(short[0].edge)!r} would have a stop line in or too near "
        f"a junction, wherever it lay along {label}. "
        + (f"Give --length {fitting}m." if fitting else _NO_PLACE)
    )


def _stop_lines(
    road: list[Stretch], start: float | None, span: float | None
) -> tuple[float, float]:
    total = road[-1].end
    label = " ".join(repr(name(stretch.edge)) for stretch in road)
    _check_fits(label, total, start, span)
    room = min(max(_QUEUE_SHARE * total, _QUEUE_ROOM[0]), _QUEUE_ROOM[1])
    room = min(room, (total - SHORTEST_SITE) / 2)
    entries, exits = stop_line_ranges(road).entries, stop_line_ranges(road).exits
    if start is None and span is None:
        usual = (total - 2 * room + 1e-6) // LENGTH_STEP * LENGTH_STEP
        first = round((total - usual) / 2, 1)
        start = _nearest(entries, first)
        room = total - first - usual
    if start is None:
        start = _nearest(entries, room if span is None else (total - span) / 2)
    end = (
        _nearest(exits, max(total - room, start + SHORTEST_SITE)) if span is None else start + span
    )
    tight = stop_line_ranges(road, tight=True)
    for line, allowed in ((start, tight.entries), (end, tight.exits)):
        if abs((place := _nearest(allowed, line)) - line) > 1e-6:
            raise InputError(
                f"A stop line {line:.1f} m along {label} is in or too near a junction: a vehicle "
                "must be able to wait there. "
                f"Change --from or --length to put it at {place:.1f} m."
            )
    _check_fits(label, total, start, end - start)
    return start, end


def _nearest(ranges: Sequence[tuple[float, float]], wanted: float) -> float:
    if (found := nearest(ranges, wanted)) is None:
        raise InputError("Every one of these edges is too short for a stop line. Add a longer one.")
    return found


def _check_fits(label: str, total: float, start: float | None, span: float | None) -> None:
    longer = "name the next edge too, with another --edge"
    if total < SHORTEST_SITE + 2 * LEAST_ROOM:
        raise InputError(
            f"Edge {label} is too short: it is {total:.0f} m, and a site needs "
            f"{SHORTEST_SITE:.0f} m with {LEAST_ROOM:.0f} m to wait at each end. "
            f"Choose a longer edge, or {longer}."
        )
    if span is not None and not span >= SHORTEST_SITE - 1e-6:
        raise InputError(f"--length is {span:g} m. Give at least {SHORTEST_SITE:.0f} m.")
    if start is not None and not start >= LEAST_ROOM:
        raise InputError(
            f"--from is {start:g} m, which leaves no room to wait before the stop line. "
            f"Give at least {LEAST_ROOM:.0f} m."
        )
    start, span = start or LEAST_ROOM, span or SHORTEST_SITE
    if (most := total - LEAST_ROOM - start) < span - 1e-6:
        shorter = f"--length {math.floor(most)}m" if most >= SHORTEST_SITE else "a smaller --from"
        raise InputError(
            f"Edge {label} is too short for a site of {span:g} m from {start:g} m: it is "
            f"{total:.0f} m, and {LEAST_ROOM:.0f} m must remain to wait in. "
            f"Give {shorter}, or {longer}."
        )


def _across(edge: xml.Element, position: float, opposite: xml.Element) -> float:
    """The position on the opposite edge that faces this one."""
    own, facing = car_lane(edge), car_lane(opposite)
    share, _ = shape(facing).nearest(shape(own).at(position / length(own)))
    return share * length(facing)


def _course(network: Network, edges: list[xml.Element], entry: float, exit_: float) -> Carriageway:
    def piece(edge: xml.Element, suffix: str, start: float, end: float | None = None) -> Piece:
        lane = car_lane(edge)
        start, end = round(start, 2), length(lane) if end is None else round(end, 2)
        if end - start < min(LEAST_PIECE / 2, length(lane)):
            raise InputError(
                f"A stop line falls within the junction at an end of {name(edge)!r}. "
                "Move it a few metres from there with --from or --length."
            )
        new_id = network.unused_id(f"{name(edge)}.{suffix}") if suffix else name(edge)
        size, permissions = round(end - start, 2), tuple(map(Permission.of, lanes(edge)))
        return Piece(new_id, name(edge), start, end, size, lanes(edge).index(lane), permissions)

    first, last = edges[0], edges[-1]
    whole = [piece(edge, "", entry + TAPER if edge is first else 0.0) for edge in edges[:-1]]
    cut = piece(last, "shared", 0.0 if whole else entry + TAPER, exit_ - TAPER)
    pieces = (piece(first, "approach", 0.0, entry), *whole, cut, piece(last, "", exit_))
    nodes = enumerate((edge.get("to", "") for edge in edges[:-1]), 1)
    return Carriageway(pieces, tuple(n for n, node in nodes if network.is_fork(node)))
