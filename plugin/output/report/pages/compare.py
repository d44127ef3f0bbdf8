"""The page of `compare`."""

from collections.abc import Iterator
from dataclasses import replace

from onelane.plugin.api.alternatives import AlternativeResult, CompareResult
from onelane.plugin.output.report import wording
from onelane.plugin.output.report.figures.standings import fair_wait, outcome, standings_figure
from onelane.plugin.output.report.page import Block, Fact, Page, Picture, Points, Table, section
from onelane.plugin.output.report.pages.plan import plan_page
from onelane.plugin.output.report.sections import answer, record

_ORIGINS = {
    "onelane-fixed": "The best plan with a fixed all-red.",
    "onelane-detected": "The best plan if detectors end the all-red.",
    "paper": "The optimum by the paper's method.",
    "webster": "Webster's cycle and split, with onelane's all-red.",
    "alternateOneWay": "The program that SUMO's netconvert makes for such a lane.",
    "tlsCycleAdaptation": "SUMO's tool of that name, with its defaults.",
    "tlsCycleAdaptation-tuned": "The same tool, given onelane's all-red and headway.",
    "gap-actuated": "Greens that end at a gap in the traffic, with onelane's all-red.",
}


def compare_page(result: CompareResult) -> Page:
    entries = record.experiment_entries(result.experiment)
    page = plan_page(result, result.standings[0].measured, run=entries)
    return replace(
        page,
        subject="a signal plan beside its alternatives",
        facts=[*page.facts[:2], _sumo_fact(result)],
        summary=[*page.summary, result.summary, _unsafe_rivals(result)],
        sections=[section("The alternatives", _alternatives(result)), *page.sections],
    )


def _sumo_fact(result: CompareResult) -> Fact:
    label, measured = "Against the others in SUMO", result.standings[0].measured
    if result.failures or measured is None:
        return Fact(label, "✗ Failed", f"{', '.join(result.failures)}.", "bad")
    detail = answer.measured_detail(measured)
    if better := sum(standing.outcome == "better" for standing in result.standings):
        return Fact(label, f"Beaten by {better}", detail, "doubtful")
    return Fact(label, "Not beaten", detail)


def _unsafe_rivals(result: CompareResult) -> str:
    names = [standing.plan.name for standing in result.standings if standing.outcome == "unsafe"]
    return f"Unsafe in SUMO, and not to be used: {', '.join(names)}." if names else ""


def _alternatives(result: CompareResult) -> Iterator[Block]:
    standings = result.standings
    alt = "Bar chart of the mean wait in SUMO. " + "; ".join(
        f"{each.plan.name}: {wording.estimate(fair_wait(each), unit='s') or each.outcome}"
        for each in standings
    )
    caption = "All plans met the same arrivals. The lines are 95% intervals."
    yield Picture("plans", standings_figure(standings), f"{alt}.", caption)
    yield Table(
        ("Plan", "Outcome", "Periods, s", "All-reds, s", "Predicted, s", "SUMO, s", "Less ours, s"),
        list(map(_row, standings)),
        "Pairs are left / right. The last column pairs each vehicle with itself under onelane's "
        "plan; “level” says that its interval holds zero, so that this run cannot tell.",
        text_columns=2,
    )
    yield Points(list(map(_remark, standings[1:])))
    yield "All that follows is about onelane's plan."


def _row(standing: AlternativeResult) -> tuple[str, ...]:
    plan = standing.plan
    return (
        plan.name,
        outcome(standing),
        wording.both(plan.periods),
        wording.both(plan.all_red),
        wording.number(plan.predicted.mean_wait if plan.predicted else None),
        wording.estimate(fair_wait(standing)),
        wording.estimate(standing.difference, "+z,.1f"),
    )


def _remark(standing: AlternativeResult) -> str:
    plan, measured = standing.plan, standing.measured
    parts = [f"{plan.name}:", _ORIGINS.get(plan.name)]
    if plan.refused:
        parts.append(f"Not run: {plan.refused}")
    if measured and measured.safety.failures:
        parts.append(f"It had {', '.join(measured.safety.failures)}.")
    return " ".join(filter(None, parts))
