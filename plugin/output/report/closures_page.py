"""The page of `closures`."""

from onelane.core.model import HOUR
from onelane.core.notice import texts
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Alarm, Fact, Page, Picture, section
from onelane.plugin.output.closures_result import ClosuresResult
from onelane.plugin.output.report import opening, record
from onelane.plugin.output.report.figures.closures import draw_closures, height_for
from onelane.plugin.output.tables import caveats, closures, site, timing

_ASSUMED = (
    "The flows are steady within each interval of the counts, and the day of the works is taken to "
    "be like the day counted. Nobody turns away. Setting the works up and taking them down must "
    "fit within a window."
)


def closures_page(result: ClosuresResult) -> Page:
    place, names, units = result.site, site.arm_names(result.site), site.units_of(result.site)
    grave = [*map(units.converted, texts(result.notices, "failure", "unsafe"))]
    assumed = [*list(caveats.assumptions([place.scenario]))[:-1], _ASSUMED]
    return Page(
        subject="closure windows",
        title=place.scenario.name,
        description=place.scenario.description,
        alarm=Alarm("UNSAFE or FAILED: do not use these timings", grave) if grave else None,
        facts=[
            *_facts(result),
            opening.sumo_fact(result.check.comparison if result.check else None),
        ],
        summary=[f"A shared lane: {site.description(place)}.", closures.rule_line(result)],
        warnings=[*map(units.converted, texts(result.notices, "warning"))],
        sections=[
            section("When the lane can be shut", [_chart(result)]),
            section("The windows", [closures.windows_table(result), closures.best_line(result)]),
            section("Timings", closures.timings(result, list(result.windows))),
            section("In SUMO", closures.check_blocks(result)),
            section(
                "The all-red",
                [site.all_red_table(place, names), timing.intergreen_table(place, names)],
            ),
            record.assumptions_section(assumed, site.behaviour_table(place)),
            record.record_section([place.scenario], [], closures.counts_entries(result)),
        ],
    )


def _facts(result: ClosuresResult) -> list[Fact]:
    if not result.windows:
        return [Fact("Closure windows", "None", closures.outcome_line(result), "bad")]
    best, value = result.ranked[0], result.options.value_of_time
    detail = (
        f"{closures.span(result, best)}. Delay {wording.number(best.delay / HOUR)} vehicle-hours"
    )
    if value:
        price = f"{wording.exact(value.amount)} {value.currency}".strip()
        detail += f", which cost {closures.cost(result, best)} at {price} each"
    return [
        Fact("Closure windows", str(len(result.windows)), closures.outcome_line(result)),
        Fact("The best", wording.hours_and_minutes(best.end - best.start), f"{detail}."),
    ]


def _chart(result: ClosuresResult) -> Picture:
    days, repeats = result.series.clock.days, result.series.is_typical_day
    return Picture(
        "closures",
        height_for(len(days)),
        lambda axes: draw_closures(axes, days, result.windows, repeats),
        "A chart of day by hour, coloured where the lane can be shut.",
        "A window that reaches midnight goes on in the next row.",
    )
