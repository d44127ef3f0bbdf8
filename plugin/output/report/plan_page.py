"""The pages of one site: a plan, steady or for a day, and what the other commands add to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from onelane.plugin.output.blocks import Block, Page, PageSection, Points, section
from onelane.plugin.output.insert_result import InsertResult
from onelane.plugin.output.report import opening, pictures, record
from onelane.plugin.output.report.choice import choice_of_periods
from onelane.plugin.output.results import CompareResult, PlanResult
from onelane.plugin.output.tables import alternatives, caveats, day, network, site, timing, waits
from onelane.plugin.planning.day_plan import Day

_IN_A_NETWORK = (
    "The prediction sees the site alone. Junctions, stops and platoons from signals upstream are "
    "only in a run of the network."
)


def plan_page(result: PlanResult, assumed: Sequence[str] = ()) -> Page:
    place, whole, check, alarm = result.site, result.day, result.evaluation, caveats.alarm(result)
    summary = [f"A shared lane: {site.description(place, is_peak=whole is not None)}."]
    if check and not result.failures:
        summary.append(f"{check.reason} There was {waits.safety_words(check.measured)}.")
    if whole and not alarm:
        summary += [" ".join(day.delay_lines(result, whole)), day.closure_line(place, whole)]
    counts = day.counts_entries(whole.counts) if whole else None
    # A day's plans come before the peak's, but one set of dials serves the whole day.
    sections, first = list(_sections(result)), int(result.control.responsive)
    return Page(
        subject=("signal plans for a day" if whole else "a signal plan")
        + ", run in SUMO" * (check is not None),
        title=place.scenario.name,
        description=place.scenario.description,
        alarm=alarm,
        facts=[
            opening.plan_fact(result),
            opening.wait_fact(result, trusted=alarm is None),
            opening.sumo_fact(check, whole),
        ],
        summary=summary,
        warnings=caveats.warnings(result),
        sections=[
            *sections[:first],
            *(_day_sections(result, whole) if whole else ()),
            *sections[first:],
            record.assumptions_section(
                [*caveats.site_assumptions(result), *assumed], site.behaviour_table(place)
            ),
            record.record_section(
                [place.scenario], record.testbed_entries(result.testbed if check else None), counts
            ),
        ],
    )


def _day_sections(result: PlanResult, whole: Day) -> Iterator[PageSection]:
    place = result.site
    plans: list[Block] = []
    if not result.control.responsive:
        plans = [day.schedule_table(result, whole), day.shared_times_line(place, whole)]
    windows = [day.closure_line(place, whole), *day.closure_details(place, whole)]
    yield section("The day's plans" if plans else "Capacity", [*plans, day.overloads(place, whole)])
    yield section("Closure windows", windows)
    yield section(
        "Through the day",
        [pictures.through_the_day(whole, site.arm_names(place)), day.hours_table(place, whole)],
    )


def _sections(result: PlanResult) -> Iterator[PageSection]:
    names, check = site.arm_names(result.site), result.evaluation
    yield section("The site", [pictures.site_map(result)])
    yield section("Signal timing", [pictures.timing(result), *timing.signal_blocks(result, names)])
    yield section("Intergreens", timing.derivation(result.site, names))
    yield section("Vehicles in SUMO", [pictures.time_space(result)])
    yield section(
        "Waits and queues",
        [
            waits.means_table(result) if check or result.day else None,
            waits.day_delay_line(result.day),
            pictures.distributions(result),
            None if result.day else waits.prediction_table(result),
            pictures.queues(result),
        ],
    )
    yield section("The choice of periods", choice_of_periods(result))


def compare_page(result: CompareResult) -> Page:
    page = plan_page(result)
    unsafe = ", ".join(each.plan.name for each in result.alternatives if each.outcome == "unsafe")
    blocks = (
        pictures.alternatives(result),
        alternatives.alternatives_table(result),
        Points(list(alternatives.remarks(result, with_origins=True))),
        alternatives.hindsight_table(result),
        "All that follows is about onelane's plan.",
    )
    barred = unsafe and f"Unsafe in SUMO, and not to be used: {unsafe}."
    return replace(
        page,
        subject="a signal plan beside its alternatives",
        facts=[*page.facts[:2], opening.alternatives_fact(result)],
        summary=[*page.summary, result.summary, barred],
        sections=[section("The alternatives", blocks), *page.sections],
    )


def insert_page(result: InsertResult) -> Page:
    page = plan_page(result, [_IN_A_NETWORK])
    blocks = (
        network.network_table(result),
        network.siting_line(result),
        network.against_no_works(result),
    )
    edges = ", ".join(result.layout.left.shared_edges)
    return replace(
        page,
        subject=f"{page.subject}, in a network",
        description=page.description or f"A shared lane on {edges}.",
        sections=[section("In the network", blocks), *page.sections],
    )
