"""The plans that `compare` sets side by side."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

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
            *map(wording.each, (each.plan.periods, each.plan.all_red)),
            wording.number(each.plan.predicted.mean_wait if each.plan.predicted else None),
            wording.estimate(fair_wait(each)),
            wording.estimate(each.difference, "+.1f"),
            f"{each.over_hindsight:.2f}" if each.over_hindsight else "",
        )
        for each in result.alternatives
    ]
    return Table(
        (
            "Seconds",
            "Outcome",
            "Periods",
            "All-reds",
            "Predicted",
            "SUMO",
            "Paired difference",
            "Ratio",
        ),
        rows,
        f"Times are {' / '.join(arm_names(result.site))}. The difference pairs each vehicle with "
        "itself under onelane's plan; “level” says that its interval holds zero. The ratio is to "
        "the hindsight optimum.",
        text_columns=2,
    )


def _hindsight_lines(result: "CompareResult") -> Iterator[str]:
    if (least := result.hindsight) is None:
        return
    line = (
        f"Hindsight optimum: with every arrival known, the mean wait in the queueing model would "
        f"be {wording.duration(least.mean_wait)} ({wording.estimate(least.long_run)} s in the "
        "long run). Each ratio is within that model too."
    )
    real = " It leaves out what real vehicles lose in stops and platoons, and does not bound SUMO."
    yield line + real * (not result.site.is_ideal)


def remarks(result: "CompareResult", with_origins: bool = False) -> Iterator[str]:
    yield from _hindsight_lines(result)
    for each in result.alternatives:
        failures = ", ".join(each.measured.safety.failures) if each.measured else ""
        parts = (
            _ORIGINS.get(each.plan.name) if with_origins else None,
            each.plan.refused and f"Not run: {each.plan.refused}",
            failures and f"It had {failures}.",
        )
        if any(parts):
            yield f"{each.plan.name}: {' '.join(filter(None, parts))}"
