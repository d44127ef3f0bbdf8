"""A plan, its prediction and its run, as text."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from rich.text import Text

from onelane.core.model import HOUR, SIDES, Pair, Side
from onelane.core.prediction import Prediction
from onelane.core.timing import SignalPlan
from onelane.plugin.api.results import PaperPlan, PlanResult, RunResult
from onelane.plugin.cli import day_views
from onelane.plugin.cli.terminal import (
    console,
    duration,
    estimate,
    number,
    say,
    table,
    with_interval,
)
from onelane.plugin.site.defaults import CalibratedSite

if TYPE_CHECKING:
    from onelane.plugin.evaluation.comparison import Comparison
    from onelane.plugin.planning.day_plan import Day

_WIDTH = 64
_STAGES = {
    "all_red": (".", "red"),
    "red_amber": ("+", "dark_orange"),
    "green": ("#", "green"),
    "amber": ("~", "yellow"),
}
_PARTS = ("queue", "uneven_discharge", "stops", "following", "open_road")


def show_plan(result: PlanResult) -> None:
    if result.day is not None:
        _show_day_plan(result, result.day)
        return
    show_site(result.site)
    left, right = result.periods
    wait = duration(result.mean_wait)
    say(f"Periods {left:g} s (left) and {right:g} s (right): mean wait {wait}", "bold")
    for limit in result.binding:
        say(f"{limit.name} = {limit.value:g} s binds, and costs {limit.cost:.2f} s of mean wait.")
    show_timing(result.signal)
    show_clearances(result.site)
    _show_prediction(result)
    if result.paper is not None:
        _show_paper(result.paper)


def _show_day_plan(result: PlanResult, day: "Day") -> None:
    design = result.site
    show_site(replace(design, model=design.model.with_flows(Pair(0.0, 0.0))))
    day_views.show_counts(day.counts)
    day_views.show_schedule(day)
    _show_rule(result.signal)
    show_clearances(design)
    day_views.show_day(result, day)
    if result.paper is not None:
        _show_paper(result.paper, "Were the peak to last, the")


def show_run(result: RunResult) -> None:
    show_plan(result)
    settings, predicted = result.experiment.settings, result.predicted
    if measured := result.day and result.day.measured:
        predicted = measured.summary
    show_comparison(result.comparison, predicted, f"{settings.replications} x {settings.hours:g} h")
    if measured:
        day_views.show_delays(measured)


def show_site(design: CalibratedSite) -> None:
    road, flows = design.setup.road, design.model.flows
    speeds = " and ".join(dict.fromkeys(f"{speed * 3.6:.3g}" for speed in road.speed))
    traffic = f"{flows.left * HOUR:.0f} and {flows.right * HOUR:.0f} veh/h, " if any(flows) else ""
    say(
        f"{design.scenario.name}: {road.length:.0f} m at {speeds} km/h, {traffic}"
        f"{design.scenario.vehicles.model} vehicles, {design.scenario.signal.clearance} clearance"
    )


def show_timing(plan: SignalPlan) -> None:
    table(
        ("Seconds", "all-red", "red-amber", "green", "amber", "period"),
        (
            (side, *(f"{getattr(plan[side], name):g}" for name in (*_STAGES, "period")))
            for side in SIDES
        ),
    )
    console.print()
    for side in SIDES:
        console.print(_timing_line(plan, side), soft_wrap=True)
    say(f"       cycle {plan.cycle:g} s:  . red  + red-amber  # green  ~ amber")
    _show_rule(plan)


def _show_rule(plan: SignalPlan) -> None:
    if plan.clearance == "detected":
        say("Each all-red ends when the lane is empty, and the green takes up the difference.")
    elif plan.hold:
        say("Each all-red is held for longer while the lane is still occupied.")


def _timing_line(plan: SignalPlan, shown: Side) -> Text:
    line = Text(f"{shown:<7}")
    for side in SIDES:
        for name, look in _STAGES.items():
            if seconds := getattr(plan[side], name):
                mark, style = look if side == shown else _STAGES["all_red"]
                line.append(mark * max(round(_WIDTH * seconds / plan.cycle), 1), style)
    return line


def show_clearances(design: CalibratedSite) -> None:
    if design.clearances is None:
        return
    same = design.clearances.left == design.clearances.right
    for side in SIDES[: 1 if same else 2]:
        found = design.clearances[side]
        say(
            f"Safe all-red{'' if same else f' after the {side}'} {found.all_red:g} s: "
            f"{found.distance:.0f} m at {found.speed * 3.6:.1f} km/h ({found.vehicle}, slowest) "
            f"{found.driving:.1f} s + start {found.start:.1f} s + margin {found.margin:.1f} s"
        )
    if risk := design.clearances.left.risk:
        say(f"The fleet's speeds have an open tail: up to {risk:.3%} of vehicles are slower still.")


def _show_prediction(result: PlanResult) -> None:
    predicted, spacing = result.predicted, result.site.spacing

    def row(label: str, cell: Callable[[Side], str], overall: str = "") -> tuple[str, ...]:
        return label, cell("left"), cell("right"), overall

    def figure(label: str, name: str, form: str = ".1f", overall: str = "") -> tuple[str, ...]:
        return row(label, lambda side: number(getattr(predicted[side], name), form), overall)

    def part(name: str) -> tuple[str, ...]:
        label = f"  {name.replace('_', ' ')}"
        return row(label, lambda side: number(getattr(predicted[side].parts, name, None), "z.1f"))

    def queue(label: str, name: str, form: str) -> tuple[str, ...]:
        def cell(side: Side) -> str:
            count = getattr(predicted[side], name)
            return "" if count is None else f"{count:{form}} ({count * spacing[side]:.0f} m)"

        return row(label, cell)

    table(
        (f"Predicted ({predicted.method})", "left", "right", "overall"),
        [
            row(
                "mean wait, s",
                lambda side: with_interval(predicted[side].mean_wait, predicted[side].ci95),
                with_interval(predicted.mean_wait, predicted.ci95),
            ),
            *map(part, _PARTS),
            figure("95th percentile wait, s", "p95_wait", overall=number(predicted.p95_wait)),
            queue("mean queue at green", "mean_queue", ".1f"),
            queue("95th percentile queue", "p95_queue", ".0f"),
            figure("miss a green", "missed_green", ".1%"),
            figure("saturation", "saturation", ".0%"),
            ("numerical error, s", "", "", number(predicted.numerical_error, ".2g")),
        ],
    )


def _show_paper(paper: PaperPlan, opening: str = "The") -> None:
    if paper.periods is None or paper.mean_wait is None:
        say(f"\n{opening} paper's method refuses: {paper.refused}")
        return
    say(
        f"\n{opening} paper's method: periods {paper.periods.left:g} s and "
        f"{paper.periods.right:g} s, mean wait {duration(paper.mean_wait)}"
    )
    for warning in paper.warnings:
        say(f"  {warning}")


def show_comparison(comparison: "Comparison", predicted: Prediction | None, extent: str) -> None:
    measured = comparison.measured
    expected = (predicted.left, predicted.right, predicted) if predicted else ()
    sumo, replayed = (
        (means.left, means.right, means.overall) for means in (measured.wait, comparison.replayed)
    )
    table(
        ("Mean wait, s", "left", "right", "overall"),
        [
            ("predicted", *(number(each.mean_wait) for each in expected)),
            ("SUMO, with 95% interval", *map(estimate, sumo)),
            ("same arrivals, replayed", *(number(each.mean) for each in replayed)),
        ],
    )
    trouble = ", ".join(measured.safety.failures) or "no head-on meeting, collision or teleport"
    say(f"\n{measured.vehicles} vehicles in {extent}; {trouble}.")
    say(f"Verdict: {comparison.verdict}. {comparison.reason}", "bold")
