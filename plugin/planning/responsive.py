"""The plan under actuated control, adaptive control or a user's own rule."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from onelane.core.control import Control
from onelane.core.control.actuated import Actuated
from onelane.core.control.adaptive import AdaptiveControl
from onelane.core.control.responsive import ResponsiveControl
from onelane.core.control.supervision import Supervision
from onelane.core.demand import Demand
from onelane.core.errors import InfeasibleError, InputError, MethodRefusedError
from onelane.core.model import HOUR, Arm, PerArm, per_arm
from onelane.core.notice import Notice
from onelane.core.prediction import Prediction
from onelane.core.responsive.predicting import SampledWaits
from onelane.core.responsive.runs import ResponsiveModel
from onelane.core.responsive.traffic import arm_traffic
from onelane.core.responsive.tuning import DialledIn, Tuner
from onelane.core.stability import require_capacity
from onelane.core.timing import ScheduledPlan, SignalPlan
from onelane.plugin.planning.controls import rule_file
from onelane.plugin.planning.day_plan import Day
from onelane.plugin.planning.day_windows import closures_as_run
from onelane.plugin.planning.options import PlanOptions
from onelane.plugin.planning.plan import Plan
from onelane.plugin.planning.rule_checks import day_overloads, naming_starved_arms, require_carried
from onelane.plugin.planning.rule_errors import rule_failure
from onelane.plugin.site.defaults import CalibratedSite
from onelane.plugin.site.zones import detection_zones, zone_notices
from onelane.scenarios import Counts

_UNLIKELY_SILENCE = 12.0
"""Mean gaps. One gap in 160,000 is longer."""
_LONGEST_SILENCE = HOUR
_CYCLES_OF_SILENCE = 2


def responsive_plan(
    site: CalibratedSite,
    demand: Demand,
    counts: Counts | None,
    options: PlanOptions,
    own: Control | None,
) -> Plan:
    """One set of settings serves all of the demand. `signal` is its longest cycle."""
    _require_suitable(options)
    if demand.is_steady:
        require_capacity(site.model.site)
    control, model = tuned_control(site, demand, options, own)
    maxima = control.program.greens.map(lambda green: green.max_green)
    if demand.is_steady:
        _require_stable(model, maxima)
    names, rule, day = site.scenario.arm_names, control.rule, None
    overloads: tuple[Notice, ...] = ()
    with naming_starved_arms(names):
        sampled = SampledWaits(
            model, rule, demand, maxima, options.seed, options.effort, is_own=own is not None
        )
        if own and demand.is_steady:
            require_carried(rule, sampled.growing_queues(), demand.peak.flows, names)
        elif own and counts:
            overloads = tuple(day_overloads(model, rule, maxima, demand, counts, names, options))
        predicted = sampled.overall()
    signal = site.model.intergreen.plan(control.program.longest_periods)
    if counts and (limits := options.for_day(site.scenario)):
        by_interval, schedule = sampled.day(), (ScheduledPlan(demand.start, signal),)
        windows = closures_as_run(site, limits, signal.periods, by_interval)
        day = Day(counts, schedule, by_interval, None, windows, is_responsive=True)
        predicted = replace(predicted, mean_wait=by_interval.mean_wait)
    is_tuned = not is_dialled_in(site, options)
    if is_tuned and demand.is_steady:
        _require_short_queues(site, predicted)
    return Plan(
        site=site,
        demand=demand,
        control=control,
        signal=signal,
        predicted=predicted,
        notices=(
            *overloads,
            *zone_notices(site, detection_zones(site)),
            *_cautions(model, demand, control, predicted, options),
        ),
        day=day,
        is_optimised=is_tuned,
        longest_reds=sampled.longest_reds(),
    )


def _require_suitable(options: PlanOptions) -> None:
    if options.method == "paper":
        raise MethodRefusedError(
            "The paper's method is for periodic plans. Responsive control is predicted by "
            "simulation: leave out --method."
        )
    if options.max_plans is not None:
        raise InputError("Responsive control keeps its settings all day, so leave out --max-plans.")


def _cautions(
    model: ResponsiveModel,
    demand: Demand,
    control: ResponsiveControl,
    predicted: Prediction,
    options: PlanOptions,
) -> Iterator[Notice]:
    """What the plain program costs, where it is not the rule itself."""
    if control.is_program or not options.for_sumo:
        return
    maxima = control.program.greens.map(lambda green: green.max_green)
    plain = SampledWaits(model, control.program, demand, maxima, options.seed, 0.3).overall()
    form = "its simpler form" if control.kind == "adaptive" else "actuated control"
    yield Notice(
        "plain-program",
        f"The control {control.name!r} needs onelane's controller. Plain SUMO runs {form} in its "
        f"place, whose mean wait is {plain.mean_wait:.1f} s against {predicted.mean_wait:.1f} s.",
    )


def is_dialled_in(site: CalibratedSite, options: PlanOptions) -> bool:
    signal = site.scenario.signal
    return bool(options.periods or signal.extension or signal.dialled_max_green)


def tuned_control(
    site: CalibratedSite, demand: Demand, options: PlanOptions, own: Control | None
) -> tuple[ResponsiveControl, ResponsiveModel]:
    zones, kind = detection_zones(site), site.scenario.signal.control
    lane = site.model.with_flows(_typical_flows(demand))
    model = ResponsiveModel(lane, arm_traffic(lane, zones), demand.intervals)
    holds, given = zones.map(lambda zone: zone.holds), _dialled_in(site, options)
    tuner = Tuner(model, demand, holds, given, options.seed, options.effort)
    program = tuner.best(counts_queues=kind == "adaptive")
    rule: Control = program
    if own is not None:
        from onelane.core.control.own import OwnRule

        # A program that passes its own class wants the exception, and a command wants a message.
        file = rule_file(options.control)
        rule = OwnRule(own, lane.intergreen, partial(rule_failure, file=file) if file else None)
    elif kind == "adaptive":
        maxima = tuner.widest_maxima(program)
        rules = (program, AdaptiveControl(lane.intergreen, model.traffic, maxima))
        rule = min(rules, key=lambda each: tuner.cost(list(tuner.sample.under(model, each))))
    control = ResponsiveControl(
        rule.name if own else str(kind),
        rule,
        program,
        model.traffic,
        zones.map(lambda zone: zone.length),
        _supervision(_fallback(site, program, options), rule.longest_cycle, model, demand),
    )
    return control, model


def _typical_flows(demand: Demand) -> PerArm[float]:
    """What the average vehicle meets."""
    if demand.is_steady:
        return demand.peak.flows

    def of(arm: Arm) -> float:
        flows = [(each.end - each.start, each.flows[arm]) for each in demand.intervals]
        vehicles = sum(length * flow for length, flow in flows)
        return sum(length * flow**2 for length, flow in flows) / (vehicles or 1.0)

    return per_arm(demand.peak.flows.arms, of)


def _dialled_in(site: CalibratedSite, options: PlanOptions) -> DialledIn:
    signal, intergreen = site.scenario.signal, site.model.intergreen
    maxima = signal.dialled_max_green
    if options.periods:
        if maxima:
            raise InputError(
                "--periods and signal.dialled_max_green both set the longest greens. Keep one."
            )
        maxima = intergreen.plan(options.periods).map(lambda timing: timing.green)
    elif signal.extension and signal.max_green and not maxima:
        maxima = per_arm(intergreen.arms, lambda _: signal.max_green or 0.0)
    if maxima and min(maxima) < (least := site.model.limits.min_green or 0.0):
        raise InputError(
            f"A longest green of {min(maxima):g} s is below the minimum green of {least:g} s. "
            "Raise it, or lower signal.min_green."
        )
    return DialledIn(signal.extension, maxima)


def _supervision(
    fallback: SignalPlan, cycle: float, model: ResponsiveModel, demand: Demand
) -> Supervision:
    def recall(arm: Arm) -> float | None:
        rates = [each.flows[arm] / demand.batch.mean for each in demand.intervals]
        silence = _UNLIKELY_SILENCE / min(rates) if min(rates) else math.inf
        # Any sooner, and these greens could keep another arm from its own.
        seconds = max(min(silence, _LONGEST_SILENCE), _CYCLES_OF_SILENCE * cycle)
        return float(round(seconds)) if any(rates) else None

    slowest = max(2 * way.headway + way.preview for way in model.traffic)
    recalls = per_arm(fallback.arms, recall)
    return Supervision(fallback, recalls, round(slowest, 1))


def _fallback(site: CalibratedSite, program: Actuated, options: PlanOptions) -> SignalPlan:
    """The best fixed plan for the peak; where none carries it, each green at its maximum."""
    signal, limits = replace(site.model.intergreen, clearance="fixed"), site.model.limits
    fixed = replace(site.model, intergreen=signal, limits=replace(limits, max_queue=None))
    if options.for_sumo:
        with suppress(InputError):
            return signal.plan(fixed.best(serve_all=True).periods)
    return signal.plan(program.longest_periods)


def _require_stable(model: ResponsiveModel, maxima: PerArm[float]) -> None:
    for arm, saturation in model.saturation(maxima, model.lane.flows).items():
        if saturation >= 1:
            raise InfeasibleError(
                f"With a longest green of {maxima[arm]:g} s, the {arm} queue grows without end: a "
                f"cycle brings {saturation:.0%} of what that green can pass. Allow longer greens "
                "and cycles, or shorten the lane."
            )


def _require_short_queues(site: CalibratedSite, predicted: Prediction) -> None:
    """Tuning and prediction have their own samples, so one vehicle too many is let pass."""
    limits = site.model.limits.max_queue
    for arm, limit in limits.items() if limits else ():
        if (queue := predicted[arm].p95_queue or 0.0) > limit + 1:
            raise InfeasibleError(
                f"No settings keep the {arm} queue within {limit:.0f} vehicles in 19 cycles of 20: "
                f"the best leave {queue:.0f}. Raise signal.max_queue, or shorten the lane."
            )
