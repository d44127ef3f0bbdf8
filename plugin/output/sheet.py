"""What an engineer hands in: sheet.html, one page to print, and for a day also timing.csv."""

import math
from pathlib import Path

from onelane.core.model import SIDES, PerArm, per_arm
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Bars, Block, PageSection, Points, Table, section
from onelane.plugin.output.files import write_csv
from onelane.plugin.output.html import write_page
from onelane.plugin.output.json_parts import document
from onelane.plugin.output.results import PlanResult
from onelane.plugin.output.tables import caveats, day, site, timing, waits
from onelane.plugin.output.tables.timing import PERIOD_TIMES
from onelane.plugin.planning.day_plan import Day

_LARGEST_TYPE = 9.5
_LINES = 68
"""Of the largest type, on the shorter of A4 and Letter."""
_LINE = 115
"""Characters of the largest type."""
_COLUMNS = (
    *("plan", "from", "until", "start_s", "end_s", "cycle_s"),
    *(f"{side}_{name}_s" for side in SIDES for name in PERIOD_TIMES),
    *("clearance", "hold", "set_for", "plan_number"),
)


def write_sheet(folder: Path, result: PlanResult) -> None:
    scenario, alarm, sections = result.site.scenario, caveats.alarm(result), _sections(result)
    above = [scenario.name, scenario.description, *(alarm.details if alarm else ())]
    write_page(
        folder / "sheet.html",
        scenario=scenario,
        alarm=alarm,
        sections=sections,
        versions=document()["versions"],
        type_size=_type_size([section("", above), *sections]),
    )
    if result.day:
        _write_timing(folder / "timing.csv", result.day)


def _sections(result: PlanResult) -> list[PageSection]:
    place, whole, names = result.site, result.day, _names(result)
    times = list(timing.signal_blocks(result, names, with_bars=True))
    if whole and not result.control.responsive:
        times = [day.schedule_table(result, whole), day.shared_times_line(place, whole), times[-1]]
    overloads = day.overloads(place, whole) if whole and whole.predicted.overloads else None
    warnings = caveats.warnings(result)
    return [
        section("The site", [_site_line(result), _approaches(result, names), overloads]),
        section("Signal settings", times),
        section("Intergreens", timing.derivation(place, names)),
        section("Warnings", [Points(warnings)] * bool(warnings)),
        section("Assumptions", [Points(list(caveats.site_assumptions(result)))]),
    ]


def _names(result: PlanResult) -> PerArm[str]:
    """Each direction with what the scenario, the counts or the network call it."""
    names, given = site.arm_names(result.site), result.directions
    return per_arm(
        names.arms,
        lambda arm: (
            names[arm] + (f" ({given[arm]})" if arm in SIDES and given[arm].lower() != arm else "")
        ),
    )


def _site_line(result: PlanResult) -> str:
    line = f"A shared lane: {site.description(result.site, is_peak=result.day is not None)}."
    if result.day:
        line += f" {day.counts_entries(result.day.counts).title}."
    if (check := result.evaluation) is None:
        return f"{line} The waits are predicted, and were not checked in SUMO."
    return (
        f"{line} In SUMO there was {waits.safety_words(check.measured)}; verdict: {check.verdict}."
    )


def _approaches(result: PlanResult, names: PerArm[str]) -> Table:
    place, predicted, at = result.site, result.predicted, result.site.setup.road.positions
    is_sound = caveats.alarm(result) is None
    rows = []
    for arm, name in names.items():
        intervals = result.day.predicted.intervals if result.day else ()
        queue = max((each.p95_queues[arm] for each in intervals), default=predicted[arm].p95_queue)
        flow = max((each.flows[arm] for each in intervals), default=place.model.flows[arm])
        figures = wording.wait(predicted[arm].mean_wait), site.queue(place, arm, queue)
        where = wording.capital(name), site.length(place, at[arm]), wording.flows([flow])
        rows.append((*where, *(figure * is_sound for figure in figures)))
    peak = "Peak traffic" if result.day else "Traffic"
    return Table(("Approach", "Position", peak, "Mean wait", "95th percentile queue"), rows)


def _type_size(sections: list[PageSection]) -> float:
    """In points: the largest at which all fits on one page."""
    size = _LARGEST_TYPE
    while size > 2:
        scale = _LARGEST_TYPE / size
        blocks = (_lines(block, _LINE * scale) for part in sections for block in part.blocks)
        if sum(blocks) + 2.4 * len(sections) <= _LINES * scale:
            break
        size -= 0.25
    return size


def _lines(block: Block, width: float) -> float:
    match block:
        case Table():
            rows = (block.headings, *block.rows)
            wrapped = (math.ceil(sum(len(cell) + 4 for cell in row) / width) for row in rows)
            return sum(wrapped) + 0.3 * len(rows) + _lines(block.note, width) + 0.6
        case Points():
            return sum(_lines(point, 0.95 * width) for point in block.points)
        case Bars():
            return 1.4 * len(block.signals) + 1.5
    return math.ceil(len(str(block)) / width) + 0.3


def _write_timing(path: Path, whole: Day) -> None:
    rows = (
        (
            *(
                number,
                whole.clock(entry.start),
                whole.clock(end),
                entry.start,
                end,
                entry.plan.cycle,
            ),
            *(getattr(entry.plan[side], name) for side in SIDES for name in PERIOD_TIMES),
            *(entry.plan.clearance, entry.plan.hold),
            whole.counts.clock(whole.set_times[number - 1][0]),
            whole.plan_numbers[number - 1],
        )
        for number, (entry, end) in enumerate(whole.time_slots(), 1)
    )
    write_csv(path, _COLUMNS, rows)
