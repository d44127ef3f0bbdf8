"""Says in words what a network adds to the queueing model's picture of a site."""

from collections.abc import Iterator

import numpy as np

from onelane.core.model import HOUR, Arm, Floats
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.plugin.evaluation.network.result import NetworkRun, PlanInNetwork
from onelane.plugin.evaluation.sample import Vehicles
from onelane.plugin.planning.plan import Plan

_HELD_UP = 1.25
"""Times the all-red."""
_OTHER_HEADWAY = 0.1
_ENOUGH_GAPS = 20
_STARTING = 2
"""Vehicles at the head of a queue, whose gaps are longer anyway."""
_WAITING = 5.0
_SHORTFALL = 0.8
_PATTERNS = {"even": "more evenly spaced than", "bunched": "more bunched into platoons than"}


def causes(working: WorkingCopy, plan: Plan, run: NetworkRun) -> tuple[str, ...]:
    """What was seen that the replay lacks, if it is further from SUMO than the tolerance."""
    comparison = run.comparison
    difference, allowed = comparison.difference, comparison.tolerance
    if not abs(difference.mean) > allowed * abs(comparison.measured.wait.overall.mean):
        return ()
    found = [cause for side in run.queues.arms for cause in _causes_on(side, working, plan, run)]
    if not difference.lies_outside(0.0, allowed * abs(comparison.measured.wait.overall.mean)):
        found.append(
            f"chance: with {comparison.measured.vehicles} vehicles the gap of "
            f"{difference.mean:+.1f} s is not surely beyond {allowed:.0%}; raise --replications"
        )
    return tuple(found) or ("none was found among queues, stops, blocked exits and chance",)


def _causes_on(side: Arm, working: WorkingCopy, plan: Plan, run: NetworkRun) -> Iterator[str]:
    way, room, model = working.layout[side], working.surroundings.rooms[side], plan.site.model
    vehicles = [sample.vehicles[side] for sample in run.comparison.measured.samples]
    crossings = np.concatenate([each.cleared - each.entry for each in vehicles])
    if late := int(np.sum(crossings > _HELD_UP * model.intergreen.all_red[side])):
        yield (
            f"{late} {side} vehicles were held up in the lane, for up to {crossings.max():.0f} s, "
            "by slow traffic in it or a jam beyond it, and the other side's green had to wait"
        )
    calibrated, queue = model.site[side].headway, run.queues[side]
    gaps = np.concatenate([_queue_headways(each, plan.signal[side].all_red) for each in vehicles])
    if len(gaps) >= _ENOUGH_GAPS and abs(gaps.mean() / calibrated - 1) > _OTHER_HEADWAY:
        source = "the start of the road" if room.junction is None else f"junction {room.junction!r}"
        yield (
            f"the {side} queue moves off at one vehicle per {gaps.mean():.1f} s, not the "
            f"{calibrated:.1f} s of an open road"
            + (f", as it reaches back to {source}" if queue.cycles_full else "")
        )
    elif room.junction is not None and queue.cycles_full > queue.cycles_full_without_works:
        yield f"the {side} queue blocks junction {room.junction!r}, and so those still to come"
    inventory, near = working.works.inventory, {way.approach.edge, way.exit.edge}
    near |= {key.rpartition(".approach")[0] for key in near}
    if any(edge in near for edge, _ in inventory.halts("ANY")):
        yield f"vehicles make stops next to the site, in the way of the {side} traffic"


def _queue_headways(vehicles: Vehicles, all_red: float) -> Floats:
    """The gaps within a green before vehicles that were waiting, once the first have started."""
    order = np.argsort(vehicles.entry)
    entry, arrival = vehicles.entry[order], vehicles.arrival[order]
    gaps = np.diff(entry)
    since_red = np.arange(len(gaps))
    since_red -= np.maximum.accumulate(np.where(gaps > all_red, since_red, 0))
    return gaps[(since_red > _STARTING) & (arrival[1:] < entry[:-1] - _WAITING)]


def warnings(result: PlanInNetwork) -> Iterator[str]:
    if result.counted.is_peak and result.day is None:
        yield (
            "The traffic varies, so the plan is for its busiest hour, from "
            f"{result.counted.start:.0f} s. At other times the waits will be shorter."
        )
    for side in result.rooms.arms:
        yield from _about_side(result, side)
    if result.run is not None:
        yield from _about_replay(result, result.run)


def _about_side(result: PlanInNetwork, side: Arm) -> Iterator[str]:
    room, pattern, run = result.rooms[side], result.arrivals[side], result.run
    if result.reaches_junction(side):
        verb = "reaches" if run else "is predicted to reach"
        yield (
            f"The {side} queue {verb} junction {room.junction!r}, {room.length:.0f} m before the "
            "stop line. Move or shorten the site to leave more room."
        )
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
    if run is not None:
        span = min(result.counted.end, run.end - result.signal.cycle) - result.counted.start
        if (due := counted * span) * _SHORTFALL > run.passed[side] + 2 * np.sqrt(max(due, 0)):
            yield (
                f"Only {run.passed[side]:.0f} of about {due:.0f} vehicles came through from the "
                f"{side}; the others were held up or went another way. The plan is for them all."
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
