"""Writes the loops that log when each vehicle enters the shared lane and when it has left."""

from pathlib import Path

from onelane.core.model import SIDES
from onelane.networks import xml
from onelane.networks.layout import SiteLayout

_PAST_THE_LINE = 1e-4


def write_probes(path: Path, layout: SiteLayout, log_name: str, *, exits: bool) -> None:
    """The loops are named `SIDE.entry` and `SIDE.exit`. Their times are finer than the step."""
    root = xml.document("additional", "additional_file")
    for side in SIDES:
        direction = layout[side]
        lanes, end = direction.watched
        places = {"entry": (direction.approach.id, direction.approach.length)}
        if exits:
            # A vehicle can halt right on the line as red begins, and has not entered then.
            places["entry"] = (lanes[0].id, _PAST_THE_LINE)
            places["exit"] = (lanes[-1].id, end)
        for name, (lane, position) in places.items():
            xml.add(
                root,
                "instantInductionLoop",
                id=f"{side}.{name}",
                lane=lane,
                pos=position,
                friendlyPos=True,
                file=log_name,
            )
    xml.write(root, path)
