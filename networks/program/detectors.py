"""The detectors that a signal reads: over each approach, past each stop line, and in the lane."""

from collections.abc import Mapping

from onelane.core.model import Arm, PerArm
from onelane.networks import xml
from onelane.networks.layout import Lane, SiteLayout
from onelane.networks.program.phases import FOREVER

_PAST_THE_LINE = 0.001
"""A vehicle can halt right on the line, and has not entered then."""


def call_detectors(layout: SiteLayout, arm: Arm) -> dict[str, Lane]:
    """The lane-area detectors that end at this arm's stop line, by id."""
    lanes = layout[arm].approaches
    return {f"{layout.tls_id}_{arm}_call{n or ''}": lane for n, lane in enumerate(lanes)}


def entry_loops(layout: SiteLayout, arm: Arm) -> dict[str, Lane]:
    """The induction loops on each way that leads on from this arm's stop line, by id."""
    onward = [(*way.inside, way.exit)[0] for way in layout[arm].movements]
    lanes = dict.fromkeys(onward or layout[arm].inside[:1])
    return {f"{layout.tls_id}_{arm}_entry{n or ''}": lane for n, lane in enumerate(lanes)}


def with_lane_detectors(layout: SiteLayout) -> xml.Element:
    """An additional file with a detector over each section of the shared lane."""
    root = xml.document("additional", "additional_file")
    for section in layout.sections:
        lanes, end = section.watched
        place = {"lanes": " ".join(lane.id for lane in lanes), "pos": 0, "endPos": end}
        _add(root, "laneAreaDetector", section.id, place)
    return root


def add_call_detectors(
    root: xml.Element, layout: SiteLayout, zones: PerArm[float] | Mapping[Arm, float]
) -> None:
    """`zones` are their lengths in metres. Each ends where its lane begins, if that is sooner."""
    for arm, length in zones.items():
        for name, lane in call_detectors(layout, arm).items():
            place = {"lane": lane.id, "pos": max(lane.length - length, 0.0), "endPos": lane.length}
            _add(root, "laneAreaDetector", name, place)


def add_entry_loops(root: xml.Element, layout: SiteLayout, arms: tuple[Arm, ...]) -> None:
    for arm in arms:
        for name, lane in entry_loops(layout, arm).items():
            _add(root, "inductionLoop", name, {"lane": lane.id, "pos": _PAST_THE_LINE})


def _add(root: xml.Element, tag: str, name: str, place: dict[str, object]) -> None:
    xml.add(root, tag, id=name, **place, friendlyPos=True, period=FOREVER, file="NUL")


def is_clear(layout: SiteLayout, entering: Arm) -> str:
    """SUMO's condition for no vehicle being in this arm's way."""
    return " + ".join(f"a:{section.id}" for section in layout.blocking(entering)) + " = 0"


def no_entry_for(layout: SiteLayout, arm: Arm, seconds: float) -> str:
    """SUMO's condition for that long having passed since this arm's last entry."""
    return all_of(*(f"z:{name} >= {xml.text(seconds)}" for name in entry_loops(layout, arm)))


def all_of(*conditions: str) -> str:
    return _joined(conditions, "and") or "1"


def any_of(*conditions: str) -> str:
    return _joined(conditions, "or") or "0"


def _joined(conditions: tuple[str, ...], word: str) -> str:
    if len(conditions) == 1:
        return conditions[0]
    return f" {word} ".join(f"({each})" if " " in each else each for each in conditions)
