"""The plans that `compare` sets side by side."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from onelane.core.control import Control
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Table
from onelane.plugin.output.tables.site import arm_names

if TYPE_CHECKING:
    from onelane.core.estimate import Estimate
    from onelane.plugin.evaluation.ranking import AlternativeResult
    from onelane.plugin.output.results import CompareResult

_ORIGINS = {
    "onelane-fixed": "The best periodic plan with a fixed all-red.",
    "onelane-detected": "The best periodic plan if detectors end the all-red.",
    "onelane-actuated": "The best actuated control, with the same clearance.",
    "onelane-adaptive": "Adaptive control, with the same clearance.",
    "onelane-program": "The nearest to onelane's control that runs as a plain SUMO program.",
    "paper": "The optimum by the paper's method.",
    "webster": "Webster's cycle and split, with onelane's all-red.",
    "alternateOneWay": "The program that SUMO's netconvert makes for such a lane.",
    "tlsCycleAdaptation": "SUMO's tool of that name, with its defaults.",
    "tlsCycleAdaptation-tuned": "The same tool, given onelane's all-red and headway.",
    "gap-actuated": "Greens that end at a gap in the traffic, with onelane's all-red.",
}


def fair_wait(alternative: "AlternativeResult") -> "Estimate | None":
    """None for a plan that failed, since its mean would flatter it."""
    measured = alternative.measured
    if measured is None or measured.safety.failures or not measured.vehicles:
        return None
    return measured.wait.overall


def outcome(alternative: "AlternativeResult") -> str:
    return "UNSAFE" if alternative.outcome == "unsafe" else alternative.outcome


def alternatives_table(result: "CompareResult") -> Table:
    rows = [
        (
            *(each.plan.name, outcome(each)),
            _periods(each),
            wording.each(each.plan.all_red),
            wording.number(each.plan.predicted.mean_wait if each.plan.predicted else None),
            wording.estimate(fair_wait(each)),
            wording.estimate(each.difference, "+.1f"),
        )
        for each in result.alternatives
    ]
    return Table(
        ("Seconds", "Outcome", "Periods", "All-reds", "Predicted", "SUMO", "Paired difference"),
        rows,
        f"Times are {' / '.join(arm_names(result.site))}, and ~ marks means. The difference pairs "
        "each vehicle with itself under onelane's plan. “Level” says that its interval holds zero, "
        "and is narrow enough to rule out a large difference.",
        text_columns=2,
    )


def _periods(alternative: "AlternativeResult") -> str:
    program, periods = alternative.plan.program, alternative.plan.periods
    if periods and isinstance(program, Control) and program.responsive:
        return f"~{wording.each(map(round, periods))}"
    return wording.each(periods)


def hindsight_table(result: "CompareResult") -> Table | None:
    if (least := result.hindsight) is None:
        return None
    rated = ((each.plan.name, each.over_hindsight) for each in result.alternatives)
    rows = [(name, f"{ratio:.2f}") for name, ratio in rated if ratio]
    note = (
        f"With every arrival known, the mean wait would be {wording.duration(least.mean_wait)} "
        f"({wording.estimate(least.long_run)} s in the long run). That and each ratio are in the "
        "queueing model, on SUMO's arrivals."
    )
    real = " Real vehicles lose more, in stops and platoons: it bounds the model, and not SUMO."
    headings = ("Against the hindsight optimum", "Ratio, in the queueing model")
    return Table(headings, rows, note + real * (not result.site.is_ideal))


def remarks(result: "CompareResult", with_origins: bool = False) -> Iterator[str]:
    for each in result.alternatives:
        failures = ", ".join(each.measured.safety.failures) if each.measured else ""
        parts = (
            _ORIGINS.get(each.plan.name) if with_origins else None,
            each.plan.refused and f"Not run: {each.plan.refused}",
            failures and f"It had {failures}.",
        )
        if any(parts):
            yield f"{each.plan.name}: {' '.join(filter(None, parts))}"
