"""The steps that `predict`, `plan`, `run` and the commands built on them share."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.methods import require_method
from onelane.core.model import SIDES, Method, Pair, Periods
from onelane.core.search import BestPlan
from onelane.plugin.api.results import PaperPlan, PlanResult
from onelane.plugin.site.defaults import CalibratedSite
from onelane.scenarios import Scenario, load_scenario

ScenarioSource: TypeAlias = Scenario | str | PathLike[str]
"""A scenario, the path of its file, or the name of a bundled one."""
GivenPeriods: TypeAlias = Periods | Sequence[float]
"""Seconds, left and right."""


def as_scenario(source: ScenarioSource) -> Scenario:
    if isinstance(source, Scenario):
        return source
    return load_scenario(source if isinstance(source, str) else Path(source))


def as_periods(given: GivenPeriods) -> Periods:
    values = [float(value) for value in given]
    if len(values) != 2 or not all(0 < value < 1e6 for value in values):
        raise InputError(
            f"The periods are {values}; give two, left and right, each above 0 and below 1e6 s."
        )
    return Pair(*values)


def planned(
    design: CalibratedSite,
    method: Method,
    seed: int,
    periods: Periods | None = None,
    *,
    paper: bool = True,
) -> PlanResult:
    """The best plan, or the one with these periods, and its prediction."""
    require_method(method)
    model = design.model
    best = model.best(method, seed) if periods is None else BestPlan(periods, float("nan"))
    prediction = model.predict(best.periods, method, seed)
    warnings = (*design.warnings, *best.warnings, *prediction.warnings)
    return PlanResult(
        site=design,
        signal=model.intergreen.plan(best.periods),
        predicted=prediction,
        paper=paper_plan(design) if paper else None,
        binding=best.binding,
        warnings=tuple(dict.fromkeys((*warnings, *broken_limits(design, best.periods)))),
        is_optimised=periods is None,
    )


def model_mean(plan: PlanResult) -> float:
    """The queueing model's true mean wait, which the paper's method only approximates."""
    if plan.predicted.method != "paper":
        return plan.mean_wait
    try:
        return plan.site.model.predict(plan.periods, "exact").mean_wait
    except MethodRefusedError:
        return plan.site.model.predict(plan.periods, "simulation").mean_wait


def paper_plan(design: CalibratedSite) -> PaperPlan:
    if not any(design.model.flows):
        return PaperPlan(refused="There is no traffic to plan for.")
    try:
        prediction = design.model.predict(design.model.best("paper").periods, "paper")
    except (MethodRefusedError, InfeasibleError) as refusal:
        return PaperPlan(refused=str(refusal))
    return PaperPlan(prediction.periods, prediction.mean_wait, warnings=prediction.warnings)


def broken_limits(design: CalibratedSite, periods: Periods) -> list[str]:
    limits, site = design.model.limits, design.model.site
    greens = [limits.green(site, periods, side) for side in SIDES]
    excess = {
        "min_green": (limits.min_green or 0.0) - min(greens),
        "max_green": max(greens) - (limits.max_green or float("inf")),
        "max_cycle": sum(periods) - (limits.max_cycle or float("inf")),
        "max_red": max(limits.red(site, periods, side) for side in SIDES)
        - (limits.max_red or float("inf")),
    }
    return [
        f"These periods break {name} ({getattr(limits, name):g} s) by {seconds:.4g} s."
        for name, seconds in excess.items()
        if seconds > 1e-6
    ]
