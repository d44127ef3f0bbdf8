"""Writes the loops that log when each vehicle enters the shared lane and when it has left."""

from pathlib import Path
from typing import TypeAlias

from onelane.networks import xml
from onelane.networks.layout import Lane, SiteLayout

_PAST_THE_LINE = 1e-4
_Place: TypeAlias = tuple[Lane, float]


def write_probes(
    path: Path, layout: SiteLayout, log_name: str, *, exits: bool, signal_log: str | None = None
) -> None:
    """The loops' times are finer than the step. `signal_log` gets each change of the signal.

    They are named `ARM.entry.N` and `ARM.exit.N`. Where side roads cut the lane into segments,
    `SIDE.in.N` and `SIDE.out.N` lie at the ends of segment N, for those who come from that side.
    """
    root = xml.document("additional", "additional_file")
    places = _around_site(layout) if exits else _stop_lines(layout)
    for (lane, position), name in places.items():
        _add_loop(root, name, lane, position, log_name)
    for number, segment in enumerate(layout.segments if exits and layout.branched else ()):
        for side, section in segment.items():
            lanes, end = section.watched
            _add_loop(root, f"{side}.in.{number}", lanes[0], _PAST_THE_LINE, log_name)
            _add_loop(root, f"{side}.out.{number}", lanes[-1], end, log_name)
    if signal_log is not None:
        event = {"type": "SaveTLSSwitchStates", "source": layout.tls_id, "dest": signal_log}
        xml.add(root, "timedEvent", **event)
    xml.write(root, path)


def _stop_lines(layout: SiteLayout) -> dict[_Place, str]:
    return {
        (lane, lane.length): f"{arm}.entry.{number}"
        for arm, direction in layout.items()
        for number, lane in enumerate(direction.approaches)
    }


def _around_site(layout: SiteLayout) -> dict[_Place, str]:
    """One loop for each way in and each way out. A way out is named after any arm that uses it."""
    ends = {section.lanes[-1]: section.watched for section in layout.sections}
    places = {}
    for arm, direction in layout.items():
        paths = [way.inside for way in direction.movements] or [direction.inside]
        for number, path in enumerate(filter(None, paths)):
            # A vehicle can halt right on the line as red begins, and has not entered then.
            places[path[0], _PAST_THE_LINE] = f"{arm}.entry.{number}"
            lanes, end = ends[path[-1]]
            places[lanes[-1], end] = f"{arm}.exit.{number}"
    return places


def _add_loop(root: xml.Element, name: str, lane: Lane, position: float, log_name: str) -> None:
    place = {"lane": lane.id, "pos": position, "friendlyPos": True}
    xml.add(root, "instantInductionLoop", id=name, **place, file=log_name)
