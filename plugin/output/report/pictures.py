"""The figures of one site's page, each with its caption and its text for a screen reader."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from onelane.core.model import Arm, Floats, PerArm, per_arm
from onelane.plugin.evaluation.measurement import Measurement
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Block, Picture
from onelane.plugin.output.report.figures.alternatives import draw_alternatives
from onelane.plugin.output.report.figures.day import clock_axis, draw_day
from onelane.plugin.output.report.figures.queues import draw_queues, longest_queues
from onelane.plugin.output.report.figures.signals import draw_time_space, draw_timing
from onelane.plugin.output.report.figures.site_map import MappedArm, draw_site_map
from onelane.plugin.output.report.figures.waits import draw_distributions
from onelane.plugin.output.results import CompareResult, PlanResult
from onelane.plugin.output.tables.alternatives import fair_wait
from onelane.plugin.output.tables.site import arm_names, length, units_of
from onelane.plugin.output.tables.timing import timing_bars
from onelane.plugin.planning.day_plan import Day

_LONGEST_NAME = 30


def site_map(result: PlanResult) -> Picture:
    place, names = result.site, arm_names(result.site)
    (unit, factor), at = units_of(place).length, place.setup.road.positions

    def mapped(arm: Arm) -> MappedArm:
        found, flow = result.predicted[arm], wording.flows([place.model.flows[arm]])
        lengths = (
            factor * place.spacing[arm] * n for n in (found.mean_queue, found.p95_queue or 0)
        )
        name = wording.capital(names[arm][:_LONGEST_NAME]) + "…" * (len(names[arm]) > _LONGEST_NAME)
        longest = length(place, found.p95_queue and found.p95_queue * place.spacing[arm])
        label = f"{name}\n{flow}" + f", queue to {longest}" * bool(found.p95_queue)
        return MappedArm(label, factor * at[arm], *lengths)

    alt = "Map of the site. " + " ".join(
        f"{wording.capital(name)}: stop line at {length(place, at[arm])}, mean queue "
        f"{length(place, result.predicted[arm].mean_queue * place.spacing[arm])}."
        for arm, name in names.items()
    )
    caption = "The stop lines, and the predicted queues as green starts."
    if result.day:
        caption += " The flows and the 95th percentiles are the peak's; the means are the day's."
    if names.side_roads:
        caption += " Side roads are drawn below and above in turn, to a scale of their own."
    height = 1.45 + 0.55 * min(len(names.side_roads), 2) + 0.7 * (len(names.side_roads) > 4)
    draw = partial(draw_site_map, arms=per_arm(names.arms, mapped), unit=unit)
    return Picture("site", height, draw, alt, caption)


def timing(result: PlanResult) -> Picture | None:
    if result.control.responsive:
        return None
    plan, names = result.signal, arm_names(result.site)
    alt = "Timing diagram. " + " Then ".join(
        f"{plan[a].all_red:g} s of all-red and {plan[a].green:g} s of green ({names[a]})."
        for a in plan.stages
    )
    caption = (
        f"One cycle as planned{' at the peak' * bool(result.day)}. A period starts "
        f"when the signal before it turns red."
    )
    bars, height = timing_bars(plan, arm_names(result.site)), 0.85 + 0.45 * len(plan.arms)
    return Picture("timing", height, lambda axes: draw_timing(axes, bars), alt, caption)


def through_the_day(day: Day, names: PerArm[str]) -> Picture:
    alt = (
        "Traffic, periods, mean wait and queues through the day. The longest mean wait is "
        f"{wording.wait(day.worst.mean_wait)}, at {day.counts.clock(day.worst.start)}."
    )
    caption = "Waits and queues if the lane stays shut throughout, by the time of arrival."
    return Picture("day", 5.8, lambda axes: draw_day(axes, day, names), alt, caption)


def alternatives(result: CompareResult) -> Picture:
    alt = "Bar chart of the mean wait in SUMO. " + "; ".join(
        f"{each.plan.name}: {wording.estimate(fair_wait(each), unit='s') or each.outcome}"
        for each in result.alternatives
    )
    caption = "All plans met the same arrivals. The lines are 95% intervals."
    height = 0.6 + 0.25 * len(result.alternatives)
    return Picture(
        "plans",
        height,
        lambda axes: draw_alternatives(axes, result.alternatives),
        f"{alt}.",
        caption,
    )


def time_space(result: PlanResult) -> Block | None:
    if result.evaluation is None:
        return None
    sample, metres = result.evaluation.measured.samples[0], result.site.setup.road.length
    if not sample.trajectories:
        stopped = "The run had stopped before" if sample.safety.gridlocks else "No vehicle came in"
        return f"{stopped} the cycles that are traced for the time-space diagram."
    caption = (
        "Each line is the front of one vehicle in the first replication; where it is level, the "
        "vehicle stands, and where it is pale, it has left the shared lane. Queues are traced only "
        "near the lane."
    )
    if result.periods.side_roads:
        caption += " A line that starts or ends within the lane turns at a side road."
    if sample.signals:
        caption += " The bars are what the signals really showed at the stop lines."
    for road in result.site.scenario.side_roads_from_left:
        caption += f" {road.name} joins at {length(result.site, road.at)}."
    alt = (
        f"Time-space diagram of {wording.count(len(sample.trajectories), 'vehicle')} at a shared "
        f"lane of {length(result.site, metres)}, with time across and distance upwards."
    )
    stop_lines = result.site.setup.road.positions

    def draw(axes: Axes) -> None:
        draw_time_space(
            axes, sample.trajectories, sample.signals, stop_lines, units_of(result.site)
        )
        if clock := _clock(result):
            clock_axis(axes, axes.get_xlim(), clock)

    return Picture("time-space", 3.7, draw, alt, caption)


def _clock(result: PlanResult) -> Callable[[float], str] | None:
    """Only where SUMO ran the counts: a user's network keeps its own time."""
    return result.day.counts.clock if result.day and result.day.measured else None


def queues(result: PlanResult) -> Picture | None:
    if result.evaluation is None:
        return None
    vehicles = result.evaluation.measured.samples[0].vehicles
    arrivals = np.concatenate([arm.arrival[arm.measured] for arm in vehicles])
    if not len(arrivals):
        return None
    span = float(arrivals.min()), float(arrivals.max()) + 1
    longest = "The longest queues were " + wording.listed(
        f"{longest_queues(vehicles[arm], np.array(span))[0]:.0f} ({name})"
        for arm, name in arm_names(result.site).items()
    )
    caption = (
        "Vehicles in the first replication that would have reached the stop line but had not yet "
        f"crossed it. {longest}."
    )
    names, predicted = arm_names(result.site), None if result.day else result.predicted

    def draw(axes: Axes) -> None:
        draw_queues(axes, names, vehicles, span, predicted, _clock(result))

    alt = f"The queue at each signal through time. {longest}."
    return Picture("queues", 0.5 + 1.2 * len(names.arms), draw, alt, caption)


def distributions(result: PlanResult) -> Picture | None:
    predicted = per_arm(result.periods.arms, lambda arm: result.predicted[arm].distribution)
    sampled = {}
    if (check := result.evaluation) and check.vehicles:
        waits = [sample.vehicles.map(lambda arm: arm.wait) for sample in check.measured.samples]
        sampled["SUMO"] = _pooled(check.measured, waits)
        sampled["replayed"] = _pooled(check.measured, check.replayed_waits)
    if not sampled and not any(predicted):
        return None
    shown = [*sampled, *(["predicted"] if any(predicted) else [])]
    caption = "The distribution of the wait"
    caption += ", over all replications." if sampled else ", as predicted."
    if any(predicted) and result.predicted.left.parts:
        caption += (
            " The predicted one is the queue's, moved by the mean of the delay's other parts."
        )
    alt = f"Cumulative distribution of the wait at each signal: {', '.join(shown)}."
    draw = partial(
        draw_distributions, names=arm_names(result.site), predicted=predicted, sampled=sampled
    )
    return Picture("waits", 0.6 + 1.9 * math.ceil(len(predicted.arms) / 2), draw, alt, caption)


def _pooled(measured: Measurement, waits: Sequence[PerArm[Floats]]) -> PerArm[Floats]:
    pairs = list(zip(measured.samples, waits, strict=True))
    return per_arm(
        waits[0].arms,
        lambda arm: np.concatenate([each[arm][run.vehicles[arm].measured] for run, each in pairs]),
    )
