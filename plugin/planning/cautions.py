"""What a driver or an engineer would hold against a plan: a long red, or greens that mislead."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace

from onelane.core.errors import InputError
from onelane.core.model import HOUR, SIDES, Arm, Interval, Pair, PerArm, Periods, per_side
from onelane.core.notice import Notice
from onelane.core.stability import saturation
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.planning.controls import arm_label
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.planning.plan import Plan
from onelane.plugin.site.defaults import CalibratedSite

LONG_RED = 240.0
_REMEDY = "--max-red 4min"


def longest_red(model: LaneModel, plans: Iterable[Periods], empty: Container[Arm] = ()) -> float:
    """Nobody waits at the reds of the `empty` arms, so those do not count."""
    shown = ((each, arm) for each in plans for arm in each.arms if arm not in empty)
    return max((model.limits.red(model.site, *each) for each in shown), default=0.0)


def long_red(
    plan: Plan, options: PlanOptions, plan_for: Callable[[CalibratedSite], Plan]
) -> Iterator[Notice]:
    """A red of over 4 minutes, and what it would cost to keep to that."""
    reds = plan.longest_reds
    if finding := _long_red_waited(plan, reds) if reds else _long_red_planned(plan):
        yield Notice(
            "long-red",
            f"{finding} After 4 min, drivers may take the signal for broken. "
            f"{_cost_of_shorter_red(plan, options, plan_for)}",
        )


def _long_red_waited(plan: Plan, reds: PerArm[float]) -> str | None:
    """Responsive control may rest in red for hours, so only the time that someone waits counts."""
    arm = max(reds.arms, key=reds.__getitem__)
    if reds[arm] <= LONG_RED + 1e-6:
        return None
    return (
        f"The longest reds at which vehicles wait last about {reds[arm] / 60:.1f} min, on "
        f"{arm_label(arm, plan.site.scenario.arm_names)}."
    )


def _long_red_planned(plan: Plan) -> str | None:
    day, model = plan.day, plan.site.model
    plans = [each for _, each in day.periods] if day else []
    intervals = plan.demand.intervals
    empty = [arm for arm in model.flows.arms if not any(each.flows[arm] for each in intervals)]
    if (red := longest_red(model, plans or [plan.periods], empty)) <= LONG_RED + 1e-6:
        return None
    long = [longest_red(model, [each], empty) > LONG_RED + 1e-6 for each in plans]
    when = ""
    if day and not all(long):
        spans = ("-".join(map(day.counts.clock, times)) for times in day.set_times)
        when = (
            " Reds of over 4 min run "
            + ", ".join(span for span, is_long in zip(spans, long, strict=True) if is_long)
            + "."
        )
    return f"The longest red is {red / 60:.1f} min.{when}"


def _cost_of_shorter_red(
    plan: Plan, options: PlanOptions, plan_for: Callable[[CalibratedSite], Plan]
) -> str:
    site, signal = plan.site, plan.site.model.intergreen
    shortest = signal.overhead.map(lambda time: time + (site.model.limits.min_green or 0.0))
    if (least := longest_red(site.model, [shortest])) > LONG_RED:
        return (
            f"This site cannot have {_REMEDY}: its intergreens and shortest greens alone make a "
            f"red of {least / 60:.1f} min."
        )
    if plan.control.responsive and plan.site.scenario.signal.control is None:
        return "A rule of your own is not held to --max-red, so make it serve that arm sooner."
    if options.periods or not plan.is_optimised:
        return f"With {_REMEDY} in place of your own times, `plan` shows what a shorter one costs."
    model = replace(site.model, limits=replace(site.model.limits, max_red=LONG_RED))
    try:
        held = plan_for(replace(site, model=model))
    except InputError as refusal:
        return f"This site cannot have {_REMEDY}: {refusal}"
    cost = f"the mean wait would be {held.mean_wait:.0f} s in place of {plan.mean_wait:.0f} s"
    if held.day and plan.day:
        after, before = (each.predicted.total_delay / HOUR for each in (held.day, plan.day))
        cost += f", and the delay {after:.0f} vehicle-hours in place of {before:.0f}"
    return f"With {_REMEDY} {cost}."


def _hands_over_early(plan: Plan) -> bool:
    is_timed = not (plan.control.responsive or plan.periods.side_roads)
    return is_timed and plan.signal.clearance != "fixed"


def _time_slots(plan: Plan) -> Iterator[tuple[Periods, Sequence[Interval]]]:
    """Each entry of the schedule, and the traffic that it meets."""
    intervals = plan.demand.intervals
    if plan.day is None:
        yield plan.periods, intervals
        return
    for entry, (start, end) in zip(plan.day.schedule, plan.day.set_times, strict=True):
        met = [each for each in intervals if each.start < end and start < each.end]
        yield entry.plan.periods, met or intervals[-1:]


def greens_as_run(plan: Plan) -> tuple[Pair[float], ...]:
    """For each entry of the schedule, at its mean flows. Empty unless an all-red may end early."""
    if not _hands_over_early(plan):
        return ()
    from onelane.core.day.greens import mean_greens

    return tuple(
        mean_greens(plan.site.model.with_flows(_mean_flows(intervals)), periods)
        for periods, intervals in _time_slots(plan)
    )


def _mean_flows(intervals: Sequence[Interval]) -> Pair[float]:
    if len(intervals) == 1:
        return per_side(intervals[0].flows.__getitem__)
    span = intervals[-1].end - intervals[0].start
    return per_side(lambda side: sum(e.flows[side] * (e.end - e.start) for e in intervals) / span)


def plain_timer(plan: Plan) -> Iterator[Notice]:
    """Times that count on all-reds that end early."""
    if not _hands_over_early(plan):
        return
    from onelane.core.day.greens import on_a_timer

    timer = on_a_timer(plan.site.model)
    load, side, flow, periods = max(
        (
            (
                saturation(timer.with_flows(each.flows), periods)[side],
                side,
                each.flows[side],
                periods,
            )
            for periods, intervals in _time_slots(plan)
            for each in intervals
            for side in SIDES
        ),
        key=lambda case: case[0],
    )
    if load >= 1:
        green = plan.site.model.intergreen.plan(periods)[side].green
        yield Notice(
            "timer-overload",
            f"These times need their detectors. On a plain timer, or if the detectors fail, the "
            f"{side} green of {green:g} s passes {flow / load * HOUR:.0f} veh/h where "
            f"{flow * HOUR:.0f} come, and the queue grows. For a timer, use --clearance fixed.",
        )
