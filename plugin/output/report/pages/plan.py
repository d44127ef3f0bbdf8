"""The page of a plan, steady or for a day, on which the other pages of one site build."""

from collections.abc import Sequence

from onelane.plugin.api.results import PlanResult, RunResult
from onelane.plugin.evaluation.comparison import Comparison
from onelane.plugin.evaluation.measurement import Measurement
from onelane.plugin.output.report.page import Page
from onelane.plugin.output.report.sections import answer, days, record
from onelane.plugin.output.report.sections.choice import choice_section
from onelane.plugin.output.report.sections.timing import all_red_section, timing_section
from onelane.plugin.output.report.sections.traffic import queues_section, trajectories_section
from onelane.plugin.output.report.sections.waits import waits_section


def run_page(result: RunResult) -> Page:
    entries = record.experiment_entries(result.experiment)
    return plan_page(result, result.comparison.measured, result.comparison, entries)


def plan_page(
    result: PlanResult,
    measured: Measurement | None = None,
    comparison: Comparison | None = None,
    run: Sequence[tuple[str, str]] = (),
    assumed: Sequence[str] = (),
) -> Page:
    """`run` and `assumed` are added to the record and to the assumptions."""
    design, day = result.site, result.day
    alarm = answer.alarm(result.failures, result.warnings)
    plan = "a signal plan" if day is None else "signal plans for a day"
    return Page(
        subject=plan + ", run in SUMO" * (measured is not None),
        title=design.scenario.name,
        description=design.scenario.description,
        alarm=alarm,
        facts=[
            answer.plan_fact(result),
            answer.wait_fact(result, trusted=alarm is None),
            answer.sumo_fact(comparison, day),
        ],
        summary=[
            answer.site_summary(result),
            answer.verdict_summary(comparison),
            *(days.summary(day) if day and not alarm else ()),
        ],
        warnings=[each for each in result.warnings if not (alarm and each in alarm.details)],
        sections=[
            *(days.day_sections(day, design.spacing) if day else ()),
            timing_section(result),
            all_red_section(design),
            trajectories_section(result, measured),
            waits_section(result, measured, comparison),
            queues_section(result, measured),
            choice_section(result),
            record.assumptions_section(result, assumed),
            record.record_section(
                [design.scenario], run, days.counts_entries(day) if day else None
            ),
        ],
    )
