"""The short account of each kind of result, as the terminal shows it."""

from typing import TYPE_CHECKING

from onelane.core.model import HOUR
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Blocks, Entries, Headline, Table
from onelane.plugin.output.tables import alternatives, day, network, site, study, timing, waits

if TYPE_CHECKING:
    from onelane.plugin.evaluation.evaluating import Evaluation
    from onelane.plugin.output.closures_result import ClosuresResult
    from onelane.plugin.output.counts_result import CountsResult
    from onelane.plugin.output.insert_result import InsertResult
    from onelane.plugin.output.paper.result import PaperResult
    from onelane.plugin.output.results import CompareResult, PlanResult, RunResult
    from onelane.plugin.output.site_results import CalibrationResult, CapacityResult
    from onelane.plugin.output.study_result import StudyResult
    from onelane.plugin.planning.day_plan import Day
    from onelane.plugin.site.defaults import CalibratedSite

_MOST_CASES = 30
_MOST_REMARKS = 5


def _title(place: "CalibratedSite", is_peak: bool = False) -> str:
    return f"{place.scenario.name}: {site.description(place, is_peak)}"


def of_plan(result: "PlanResult") -> Blocks:
    yield _title(result.site, is_peak=result.day is not None)
    yield from _of_day(result, result.day) if result.day else _of_steady_plan(result)
    yield ""
    yield from timing.paper_lines(result)


def _of_steady_plan(result: "PlanResult") -> Blocks:
    yield timing.periods_line(result)
    yield from timing.binding_lines(result)
    yield from timing.signal_blocks(result, site.arm_names(result.site), with_bars=True)
    if result.periods.side_roads:
        yield timing.intergreen_table(result.site, site.arm_names(result.site))
    yield from site.all_red_lines(result.site)
    yield waits.prediction_table(result)


def _of_day(result: "PlanResult", whole: "Day") -> Blocks:
    place = result.site
    yield day.counts_entries(whole.counts)
    if result.control.responsive:
        yield Headline(f"{wording.capital(result.control.name)} control, set once for the day")
        yield from timing.signal_blocks(result, site.arm_names(place))
    else:
        yield day.schedule_table(result, whole)
        yield day.shared_times_line(place, whole)
        yield timing.clearance_rule(result)
    yield from site.all_red_lines(place)
    yield from (day.hours_table(place, whole), day.overloads(place, whole), "")
    yield from day.delay_lines(result, whole)
    yield from timing.binding_lines(result)
    yield from ("", day.closure_line(place, whole), *day.closure_details(place, whole))


def of_run(result: "RunResult") -> Blocks:
    assert result.testbed is not None
    settings = result.testbed.settings
    yield from of_plan(result)
    yield from _of_check(result, result.comparison, settings.replications, settings.hours)


def _of_check(result: "PlanResult", check: "Evaluation", runs: int, hours: float | None) -> Blocks:
    vehicles = wording.count(check.measured.vehicles, "vehicle")
    yield waits.means_table(result)
    extent = f"{runs} x {hours:.3g} h" if hours else wording.count(runs, "replication")
    yield f"{vehicles} in {extent}; {waits.safety_words(check.measured)}."
    yield waits.day_delay_line(result.day)
    yield waits.verdict_line(check)


def of_insert(result: "InsertResult") -> Blocks:
    yield from of_plan(result)
    yield network.network_table(result)
    yield network.siting_line(result)
    if run := result.run:
        hours = (run.end - run.begin) / HOUR
        yield from _of_check(result, run.comparison, run.settings.replications, hours)
        yield network.against_no_works(result)


def of_compare(result: "CompareResult") -> Blocks:
    yield _title(result.site, is_peak=result.day is not None)
    yield from site.all_red_lines(result.site)
    yield alternatives.alternatives_table(result)
    yield from alternatives.remarks(result)
    yield alternatives.hindsight_table(result)
    yield Headline(result.summary)


def of_closures(result: "ClosuresResult") -> Blocks:
    from onelane.plugin.output.tables import closures

    yield _title(result.site)
    yield from (closures.counts_entries(result), closures.rule_line(result))
    yield from (closures.outcome_line(result), closures.windows_table(result))
    yield closures.best_line(result)
    yield from closures.timings(result, result.ranked[:1])
    yield "With -o, the report has every window's timings." if len(result.windows) > 1 else None
    yield from site.all_red_lines(result.site)
    yield from ("", *closures.check_blocks(result))


def of_counts(result: "CountsResult") -> Blocks:
    from onelane.plugin.output.tables.counts import overview

    return overview(result)


def of_calibration(result: "CalibrationResult") -> Blocks:
    yield _title(result.site)
    yield site.behaviour_table(result.site)
    yield site.behaviour_source(result.site) if result.site.field_values else None
    yield from site.all_red_lines(result.site)


def of_capacity(result: "CapacityResult") -> Blocks:
    method = wording.METHODS[result.method]
    yield _title(result.site)
    yield f"Within a mean wait of {wording.duration(result.max_wait)}, by {method}:"
    for title, found in (
        ("The most traffic on this lane", result.most_traffic),
        ("The longest lane for this traffic", result.longest_lane),
    ):
        if not (found.flows and found.travel_time and found.mean_wait is not None):
            yield Entries(
                title, [], [site.units_of(result.site).converted(f"None. {found.refused}")]
            )
            continue
        limit = site.speed(result.site, min(result.site.setup.road.speed))
        crossing = f"which takes {wording.duration(max(found.travel_time))} at {limit}"
        entries = {
            "traffic": f"{wording.flows([sum(found.flows)])} ({wording.flows(found.flows)})",
            "lane": f"{site.length(result.site, found.length)}, {crossing}",
            "periods": wording.each(found.periods, "s"),
            "mean wait": wording.duration(found.mean_wait),
        }
        yield Entries(title, list(entries.items()))


def of_study(result: "StudyResult") -> Blocks:
    work = {"Plans": result.plans} | ({"SUMO runs": result.runs} if result.settings.sumo else {})
    yield Headline(f"{result.name}: {study.statuses(result)}")
    yield " ".join(
        f"{what}: {w.needed:,}, of which {w.reused:,} reused." for what, w in work.items()
    )
    yield from study.cases_table(result, _MOST_CASES)
    yield from study.remarks(result.rows, _MOST_REMARKS)


def of_paper(result: "PaperResult") -> Blocks:
    yield Headline("van der Heijden, van Harten and Ebben (2001), figures 3 to 8")
    rows = [
        (
            *(name, study.statuses(each)),
            *map(str, (each.plans.needed, each.runs.needed, each.plans.reused + each.runs.reused)),
        )
        for name, each in result.studies.items()
    ]
    yield Table(("Study", "Cases", "Plans", "SUMO runs", "Reused"), rows, text_columns=2)
    yield "Figure 3 has no headway, which SUMO's vehicles need: its points are event simulations."
    if result.figures:
        yield f"Figures: {result.figures[0]} to {result.figures[-2]}, and each as SVG."
