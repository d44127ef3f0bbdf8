"""Says in words what a network adds to the queueing model's picture of a site."""

from collections.abc import Iterator

import numpy as np

from onelane.core.model import HOUR, Arm, Floats
from onelane.core.notice import Notice, notices_of
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.plugin.evaluation.network.result import NetworkRun, PlanInNetwork
from onelane.plugin.evaluation.sample import Vehicles
from onelane.plugin.planning.plan import Plan, mean_cycle
from onelane.plugin.sumo.blockage import Blockage

_HELD_UP = 1.25
"""Times the all-red."""
_OTHER_HEADWAY = 0.1
_ENOUGH_GAPS = 20
_STARTING = 2
"""Vehicles at the head of a queue, whose gaps are longer anyway."""
_WAITING = 5.0
_SHORTFALL = 0.8
_BY_CHANCE = 2.0
"""Standard deviations of a count."""
_OFTEN = 0.05
_PATTERNS = {"even": "more evenly spaced than", "bunched": "more bunched into platoons than"}


def causes(working: WorkingCopy, plan: Plan, run: NetworkRun) -> tuple[str, ...]:
    """What was seen that the replay lacks, if it is further from SUMO than the tolerance."""
    comparison = run.comparison
    difference, allowed = comparison.difference, comparison.tolerance
    is_far = abs(difference.mean) > allowed * abs(comparison.measured.wait.overall.mean)
    if not is_far or comparison.measured.safety.gridlocks:
        return ()
    found = [cause for side in run.queues.arms for cause in _causes_on(side, working, plan, run)]
    if not difference.lies_outside(0.0, allowed * abs(comparison.measured.wait.overall.mean)):
        found.append(
            f"chance: with {comparison.measured.vehicles} vehicles the gap of "
            f"{difference.mean:+.1f} s is not surely beyond {allowed:.0%}; raise --replications"
        )
    return tuple(found) or ("none was found among headways, blocked exits and chance",)


def _causes_on(side: Arm, working: WorkingCopy, plan: Plan, run: NetworkRun) -> Iterator[str]:
    room, model = working.surroundings.rooms[side], plan.site.model
    too_slow = run.comparison.difference.mean > 0
    vehicles = [sample.vehicles[side] for sample in run.comparison.measured.samples]
    crossings = np.concatenate([each.cleared - each.entry for each in vehicles])
    late = int(np.sum(crossings > _HELD_UP * model.intergreen.all_red[side]))
    if late and too_slow:
        stood = [each for each in run.blockages if each.arm == side]
        worst = max(stood, key=lambda each: each.duration, default=None)
        yield (
            f"{late} {side} vehicles were held up in the lane, and took up to "
            f"{np.nanmax(crossings):.0f} s to cross it" + (f" ({worst})" if worst else "")
        )
    calibrated, queue = model.site[side].headway, run.queues[side]
    gaps = np.concatenate([_queue_headways(each, plan.signal[side].all_red) for each in vehicles])
    excess = gaps.mean() / calibrated - 1 if len(gaps) >= _ENOUGH_GAPS else 0.0
    # A headway that is off the other way cannot be the cause.
    if (excess if too_slow else -excess) > _OTHER_HEADWAY:
        source = "the start of the road" if room.junction is None else f"junction {room.junction!r}"
        yield (
            f"the {side} queue moves off at one vehicle per {gaps.mean():.1f} s, not the "
            f"{calibrated:.1f} s of an open road"
            + (f", and reaches back to {source}" if queue.cycles_full else "")
        )


def _queue_headways(vehicles: Vehicles, all_red: float) -> Floats:
    """The gaps within a green before vehicles that were waiting, once the first have started."""
    order = np.argsort(vehicles.entry)
    entry, arrival = vehicles.entry[order], vehicles.arrival[order]
    gaps = np.diff(entry)
    since_red = np.arange(len(gaps))
    since_red -= np.maximum.accumulate(np.where(gaps > all_red, since_red, 0))
    return gaps[(since_red > _STARTING) & (arrival[1:] < entry[:-1] - _WAITING)]


def notices(result: PlanInNetwork) -> Iterator[Notice]:
    blockages = result.run.blockages if result.run else ()
    if lock := next((each for each in blockages if each.locked), None):
        yield Notice("lock", f"UNSAFE: the site locked in the run: {lock}.", "unsafe")
    for arm in result.rooms.arms:
        if _is_often_full(result, arm):
            yield _long_queue(result, arm, blockages)
    for arm in result.layout.cramped if result.control.responsive else ():
        road = result.layout[arm].approach
        yield Notice(
            "short-side-road",
            f"Approach {road.edge!r} is {road.length:.1f} m long, so a vehicle may wait before "
            "it, call no green, and never be served. Use --control periodic.",
        )
    if before := result.undiverted:
        flows = (
            " and ".join(f"{x * HOUR:.0f}" for x in each) for each in (result.counted.flows, before)
        )
        yield Notice(
            "diverted",
            f"This scenario's drivers choose their routes, and with the works "
            f"{abs(result.diverted_share):.0%} {'fewer' if result.diverted_share > 0 else 'more'} "
            f"come this way. The plan is for those who come: {next(flows)} veh/h, of {next(flows)} "
            "without the works.",
        )
    yield from notices_of("network", _warnings(result))


def _is_often_full(result: PlanInNetwork, arm: Arm) -> bool:
    """Whether the queue reaches the junction in more than one cycle of twenty."""
    if not result.reaches_junction(arm) or (run := result.run) is None:
        return result.reaches_junction(arm)
    extra = run.queues[arm].cycles_full - run.queues[arm].cycles_full_without_works
    span = min(result.counted.end, run.end) - result.counted.start
    return extra > _OFTEN * span / mean_cycle(result)


def _long_queue(result: PlanInNetwork, arm: Arm, blockages: tuple[Blockage, ...]) -> Notice:
    """It is dangerous if vehicles were seen to stand in the lane for that junction."""
    room, check = result.rooms[arm], result.siting.check
    verb = "reaches" if result.run else "is predicted to reach"
    fact = f"The {arm} queue {verb} junction {room.junction!r}, {room.length:.0f} m back"
    seen = [*blockages, *(each for run in check.runs for each in run.blockages)]
    here = [each for each in seen if each.movement and each.movement.junction == room.junction]
    if any(each.locked or each.obstacle == "own queue" for each in here):
        text = f"{fact}, and blocks the vehicles that leave the lane there."
        return Notice("blocking-queue", f"{text} Move or shorten the site to leave more room.")
    text = f"{fact}, and delays the traffic there."
    if check.runs and check.is_clear:
        text += f" It did not lock the site in any of {len(check.runs)} runs."
    return Notice("long-queue", text)


def _warnings(result: PlanInNetwork) -> Iterator[str]:
    if result.counted.is_peak and result.day is None:
        yield (
            "The traffic varies, so the plan is for its busiest hour, from "
            f"{result.counted.start:.0f} s. At other times the waits will be shorter."
        )
    for side in result.rooms.arms:
        yield from _about_side(result, side)
    if result.run is not None and not result.run.comparison.measured.safety.gridlocks:
        yield from _about_replay(result, result.run)


def _about_side(result: PlanInNetwork, side: Arm) -> Iterator[str]:
    pattern = result.arrivals[side]
    if pattern.kind in _PATTERNS:
        yield (
            f"The {side} arrivals are {_PATTERNS[pattern.kind]} the Poisson arrivals that the "
            f"prediction assumes: counts per cycle have a variance of {pattern.dispersion:.2f} "
            f"times their mean, and gaps a spread of {pattern.gap_cv:.2f} times theirs "
            "(Poisson: 1)."
        )
    counted, planned = result.counted.flows[side], result.site.model.flows[side]
    if abs(planned - counted) * HOUR > 1 and result.day is None:
        yield (
            f"The plan is for {planned * HOUR:.0f} veh/h from the {side}; the copy keeps the "
            f"scenario's own vehicles, {counted * HOUR:.0f} veh/h."
        )
    yield from _about_count(result, side)


def _about_count(result: PlanInNetwork, side: Arm) -> Iterator[str]:
    """Hold the count against the vehicles that SUMO brought to the stop line with the works."""
    run, check, counted = result.run, result.siting.check, result.counted
    if check.safety.gridlocks or (run and run.comparison.measured.safety.gridlocks):
        return
    times = [each.time for each in check.lane_use.entries if each.arm == side]
    # Those who arrive in the last red enter up to a cycle later.
    cycle, span = mean_cycle(result), counted.end - counted.start
    came = sum(counted.start <= time < counted.end + cycle for time in times) / len(check.runs)
    due = counted.flows[side] * (span + cycle)
    if came * _SHORTFALL > due + _BY_CHANCE * np.sqrt(came):
        yield (
            f"In SUMO {came:.0f} vehicles came from the {side}, where the count led onelane to "
            f"expect about {due:.0f}. The plan may be too tight: give the flow to plan for."
        )
    came = len(times) / len(check.runs)
    if run:
        came, span = run.passed[side], min(counted.end, run.end - cycle) - counted.start
    due = max(counted.flows[side] * min(span, check.runs[0].end - cycle - counted.start), 0.0)
    if due * _SHORTFALL > came + _BY_CHANCE * np.sqrt(due):
        yield (
            f"In SUMO only {came:.0f} of about {due:.0f} vehicles came through from the {side}. "
            "The others were held up or went another way. The plan is for them all."
        )


def _about_replay(result: PlanInNetwork, run: NetworkRun) -> Iterator[str]:
    measured, replayed = run.comparison.measured.wait.overall, run.comparison.replayed.overall
    gap = measured.mean - result.mean_wait
    if abs(gap) > run.comparison.tolerance * result.mean_wait and result.day is None:
        yield (
            f"SUMO's delay is {gap:+.1f} s from the prediction. Replaying the actual arrivals "
            f"through the model explains {replayed.mean - result.mean_wait:+.1f} s of that."
        )
    if run.causes:
        yield (
            f"The replayed delay ({replayed.mean:.1f} s) is more than "
            f"{run.comparison.tolerance:.0%} from the measured one ({measured.mean:.1f} s). "
            f"Likely causes: {'; '.join(run.causes)}."
        )
