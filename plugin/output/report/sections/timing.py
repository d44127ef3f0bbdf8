"""The signal's timing, and how its all-red was derived."""

from collections.abc import Callable, Iterator

from onelane.core.model import SIDES
from onelane.core.timing import SignalPlan
from onelane.core.vehicles.clearance import SafeClearance
from onelane.plugin.api.results import PlanResult
from onelane.plugin.output.report import wording
from onelane.plugin.output.report.figures.signals import timing_figure
from onelane.plugin.output.report.page import Block, Picture, Section, Table, section
from onelane.plugin.output.sheet import PERIOD_TIMES
from onelane.plugin.site.defaults import CalibratedSite

_DERIVATION: dict[str, Callable[[SafeClearance], str]] = {
    "Slowest vehicle": lambda found: found.vehicle,
    "Lane and longest vehicle, m": lambda found: wording.number(found.distance),
    "Its speed, km/h": lambda found: wording.number(found.speed * 3.6),
    "Driving time, s": lambda found: wording.number(found.driving),
    "+ Pulling away, s": lambda found: wording.number(found.start),
    "+ Margin, s": lambda found: wording.number(found.margin),
    "= Safe all-red, rounded up, s": lambda found: f"{found.all_red:g}",
}


def timing_section(result: PlanResult) -> Section:
    plan = result.signal
    caption = "One cycle" + " of the plan at the peak" * (len(result.schedule()) > 1)
    rows = [
        (
            side.capitalize(),
            *(wording.number(getattr(plan[side], name), ".8g") for name in PERIOD_TIMES),
        )
        for side in SIDES
    ]
    alt = "Timing diagram. " + " Then ".join(
        f"{plan[side].all_red:g} s of all-red and {plan[side].green:g} s of green for the {side}."
        for side in SIDES
    )
    caption += f". A side's period starts when the other side turns red. {_clearance_rule(plan)}"
    return section(
        "Signal timing",
        [
            Picture("timing", timing_figure(plan), alt, caption),
            Table(("Seconds", "All-red", "Red-amber", "Green", "Amber", "Period"), rows),
        ],
    )


def all_red_section(design: CalibratedSite) -> Section:
    return section("The all-red", _ideal_all_red(design) if design.is_ideal else _derived(design))


def _clearance_rule(plan: SignalPlan) -> str:
    if plan.clearance == "detected":
        return (
            "Each all-red ends once detectors find the lane empty, and the green takes up the "
            "difference; shown is a cycle with both all-reds as planned."
        )
    if plan.hold:
        return "An all-red is held for longer while the lane is occupied, at the green's expense."
    return "The times are fixed."


def _ideal_all_red(design: CalibratedSite) -> Iterator[Block]:
    crossings, used = design.scenario.lane.crossing_times, design.model.intergreen.all_red
    yield Table(
        ("Seconds", *(f"After the {side} green" for side in SIDES)),
        [
            ("Travel time", *(wording.number(time, ".6g") for time in crossings)),
            ("All-red in the plan", *(wording.number(time, ".8g") for time in used)),
        ],
        "Ideal vehicles all cross in the travel time, so they need no margin. Real ones do.",
    )


def _derived(design: CalibratedSite) -> Iterator[Block]:
    assert design.clearances is not None
    used = design.model.intergreen.all_red
    rows = [(label, *map(cell, design.clearances)) for label, cell in _DERIVATION.items()]
    if any(used[side] != design.clearances[side].all_red for side in SIDES):
        rows.append(("All-red in the plan, as given, s", *(f"{time:g}" for time in used)))
    note = (
        "The slowest vehicle starts from rest as the amber ends, and has cleared when its tail "
        "passes the far stop line."
    )
    if design.scenario.signal.clearance_speed is not None:
        note += " Its speed is the clearance_speed that was given."
    if risk := design.clearances.left.risk:
        note += f" Speeds have an open tail: up to {100 * risk:.3g}% of vehicles are slower still."
    yield Table(("Clearing the lane", *(f"After the {side} green" for side in SIDES)), rows, note)
