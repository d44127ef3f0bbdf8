"""What all programs are built from."""

from onelane.networks import xml
from onelane.networks.layout import SiteLayout

PROGRAM_ID = "onelane"
FOREVER = 1_000_000
NEVER_WRAPS = 100 * FOREVER
"""As the `cycleTime` of a coordinated program, it makes `c:` a plain clock."""
COLOUR_NAMES = {"r": "all-red", "u": "red-amber", "G": "green", "y": "amber"}


def add_logic(
    root: xml.Element, layout: SiteLayout, name: str, kind: str, offset: float
) -> xml.Element:
    return xml.add(root, "tlLogic", id=layout.tls_id, programID=name, type=kind, offset=offset)


def let_wait(logic: xml.Element, phase: xml.Element, step: float, onward: str) -> None:
    """Let a phase go on past its duration, until the condition of one of the `onward` holds.

    SUMO tests a condition only once a second while a phase lasts, but at once in a new one. So at
    finer steps, a waiting phase hands over to two one-step twins that take turns.
    """
    phase.set("minDur", phase.attrib["duration"])
    phase.set("maxDur", xml.text(FOREVER))
    if step < 1:
        first, state = len(logic.findall("phase")), phase.get("state")
        phase.set("next", f"{onward} {first}")
        for turn in (first + 1, first):
            times = {"duration": step, "minDur": step, "maxDur": FOREVER}
            xml.add(logic, "phase", **times, state=state, next=f"{onward} {turn}", earlyTarget="1")
