"""Whatever sets a speed on the road besides its lanes: signs, calibrators and edge types.

Only the works' limit holds in the shared lane. The baseline gets back what that takes away.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass

from lxml import etree

from onelane.networks import xml
from onelane.networks.insert.places import edge_of, label, number
from onelane.networks.insert.site import Piece, WorkSite
from onelane.networks.layout.links import edge_id

_USUAL_LIMIT = -1.0
"""The speed at which a sign gives a lane its own limit back."""


@dataclass(frozen=True)
class SpeedSign:
    """A variable speed sign on the cut edges, or a calibrator that acts as one."""

    source: xml.Element
    lanes: tuple[str, ...]
    """By their ids in the user's network."""
    steps: tuple[xml.Element, ...]

    def lanes_on(self, pieces: Iterable[Piece]) -> list[str]:
        return [
            piece.id + lane.removeprefix(piece.edge)
            for piece in pieces
            for lane in self.lanes
            if edge_id(lane) == piece.edge
        ]

    def written(self, suffix: str, lanes: Iterable[str]) -> xml.Element:
        """A sign that shows the same speeds on other lanes."""
        key = f"{self.source.tag}.{self.source.get('id')}.{suffix}"
        sign = etree.Element("variableSpeedSign", id=key, lanes=" ".join(lanes))
        sign.extend(map(deepcopy, self.steps))
        return sign


def speed_signs(additionals: Iterable[xml.Element], site: WorkSite) -> Iterator[SpeedSign]:
    for element in additionals:
        if element.tag == "variableSpeedSign":
            lanes, steps = element.get("lanes", "").split(), tuple(element.iter("step"))
        elif element.tag == "calibrator" and (edge := edge_of(element)) in site.course_of:
            car_lane = site.course_of[edge].parts(edge)[0].car_lane
            lanes, steps = [element.get("lane", f"{edge}_{car_lane}")], _steps_of(element)
        else:
            continue
        if steps and (cut := tuple(lane for lane in lanes if edge_id(lane) in site.course_of)):
            yield SpeedSign(element, cut, steps)


def _steps_of(calibrator: xml.Element) -> tuple[xml.Element, ...]:
    """A calibrator's speed holds on its whole edge, wherever on it the calibrator stands."""
    speeds: dict[float, float] = {}
    for flow in calibrator.iter("flow"):
        speed, begin, end = number(flow, "speed"), number(flow, "begin") or 0.0, number(flow, "end")
        if speed is not None and speed >= 0:
            speeds[begin] = speed
            if end is not None and end >= 0:
                speeds[end] = _USUAL_LIMIT
        elif speeds:
            speeds[begin] = _USUAL_LIMIT
    return tuple(
        etree.Element("step", time=xml.text(time), speed=xml.text(speed))
        for time, speed in sorted(speeds.items())
    )


def sign_notes(signs: Iterable[SpeedSign], site: WorkSite, limit: float) -> Iterator[str]:
    for sign in signs:
        if sign.lanes_on(site.inside):
            speeds = (number(step, "speed") for step in sign.steps)
            lowest = min((x for x in speeds if x is not None and x >= 0), default=limit)
            yield (
                f"{label(sign.source)} sets the speed on the road of the works. It still does so "
                f"before and after the site, but in the shared lane the works' {kmh(limit)} holds."
            ) + (_advice(lowest) if lowest < limit else "")


def class_limits(elements: Iterable[xml.Element]) -> dict[str, dict[str, float]]:
    """Return the speeds that each edge type sets for vehicle classes. They override a lane's."""
    limits: dict[str, dict[str, float]] = defaultdict(dict)
    for kind in (element for element in elements if element.tag == "type"):
        for rule in kind.iterchildren("restriction"):
            limits[kind.get("id", "")][rule.get("vClass", "")] = number(rule, "speed") or 0.0
    return dict(limits)


def lift_class_limits(
    edge: xml.Element, limits: Mapping[str, Mapping[str, float]], limit: float
) -> Iterator[str]:
    """Take such a type off an edge of the shared lane, and name each class that it held slower."""
    if (kind := edge.get("type", "")) in limits:
        del edge.attrib["type"]
        for vehicle_class, speed in limits[kind].items():
            if speed < limit:
                yield (
                    f"The edge type {kind!r} has a speed limit for the class {vehicle_class}, but "
                    f"in the shared lane the works' {kmh(limit)} holds for all.{_advice(speed)}"
                )


def kmh(speed: float) -> str:
    return f"{speed * 3.6:.0f} km/h"


def _advice(lower: float) -> str:
    return (
        f" The plan does not allow for its lower {kmh(lower)}. Give that as --speed if it applies."
    )
