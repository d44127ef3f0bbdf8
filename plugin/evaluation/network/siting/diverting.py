"""The traffic that still comes once drivers who choose their route have met the works."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from onelane.core.errors import InfeasibleError
from onelane.core.model import PerArm, per_arm
from onelane.networks.insert.rerouting import detour_costs, drivers_choose
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.networks.insert.works import WORKS_NET
from onelane.plugin.evaluation.network.testbed import user_network
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.plan import Plan
from onelane.plugin.sumo.workers import run_all

_MOST_RUNS = 4
_FIRST_NUMBER = 2000
"""Past the seeds of a run and of the check for locks."""
_SETTLED = 0.1
"""A count this near the planned one, or within chance of it, calls for no other plan."""
_TEMPTED = 0.05
"""The share of trips that must have a detour at hand for it to be worth a run."""
_WAITS_WORTH_A_DETOUR = 2.0
_TOO_LONG_TO_WAIT = 600.0
_FIRST_GUESSES = (0.7, 0.5, 0.3)
"""Of traffic that is too much for the site: the shares that are tried to start from."""


def settled(
    working: WorkingCopy, plan_for: Callable[[WorkingCopy], Plan], settings: RunSettings
) -> tuple[WorkingCopy, Plan]:
    """Plans and runs in turn, until about as many come as were planned for.

    Raises InfeasibleError if the site cannot take those who come.
    """
    kept, plan = _first_plan(working, plan_for)
    if all(share == 1 for share in kept) and not has_detour_at_hand(working, plan.mean_wait):
        return working, plan
    current = _with_shares(working, kept)
    for number in range(_MOST_RUNS):
        came = _count(current, plan, settings, number)
        if came is None or all(_agrees(working, kept, came)):
            break
        # Fewer vehicles get a quicker plan, which draws some back: so later steps go half the way.
        weight = 0.5 if number else 1.0
        kept = PerArm.of(old + weight * (new - old) for old, new in zip(kept, came, strict=True))
        current = _with_shares(working, kept)
        plan = plan_for(current)
    if came is None:
        # A run that locked says nothing of where drivers would go.
        return working, plan_for(working)
    return current, plan


def _first_plan(
    working: WorkingCopy, plan_for: Callable[[WorkingCopy], Plan]
) -> tuple[PerArm[float], Plan]:
    shares = (1.0, *_FIRST_GUESSES)
    for share in shares:
        kept = working.passed.map(lambda _: share)  # noqa: B023 (used at once)
        try:
            return kept, plan_for(_with_shares(working, kept))
        except InfeasibleError:
            if share == shares[-1] or (
                share == 1 and not has_detour_at_hand(working, _TOO_LONG_TO_WAIT)
            ):
                break
    return working.passed.map(lambda _: 1.0), plan_for(working)


def has_detour_at_hand(working: WorkingCopy, wait: float) -> bool:
    """Whether enough drivers choose their routes, and could go round to save this wait."""
    if not drivers_choose(working.works):
        return False
    trips = [each.ends for arm in working.passed for each in arm]
    costs = detour_costs(working.folder / WORKS_NET, working.layout, trips)
    return len(costs) > 0 and bool(np.mean(costs < _WAITS_WORTH_A_DETOUR * wait) >= _TEMPTED)


def _with_shares(working: WorkingCopy, kept: PerArm[float]) -> WorkingCopy:
    if all(share == 1 for share in kept):
        return working
    before = working.demand.flows
    flows = per_arm(before.arms, lambda arm: before[arm] * kept[arm])
    return replace(working, demand=replace(working.demand, flows=flows), undiverted=before)


def _count(
    working: WorkingCopy, plan: Plan, settings: RunSettings, number: int
) -> PerArm[float] | None:
    """Each arm's vehicles under this plan, as a share of those without the works."""
    testbed = user_network(working, plan, replace(settings, hours=None, gui=False))
    task = partial(testbed.routed_through, testbed.on_clock(plan.control))
    (came,) = run_all(task, [_FIRST_NUMBER + number], 1, "Counting those who do not divert")
    if came is None:
        return None
    return per_arm(came.arms, lambda arm: came[arm] / n if (n := len(working.passed[arm])) else 1.0)


def _agrees(working: WorkingCopy, kept: PerArm[float], came: PerArm[float]) -> PerArm[bool]:
    def within(planned: float, seen: float, everyone: int) -> bool:
        gap, expected = abs(seen - planned) * everyone, max(planned, seen) * everyone
        return gap <= max(_SETTLED * expected, 2 * math.sqrt(2 * expected))

    return per_arm(kept.arms, lambda a: within(kept[a], came[a], len(working.passed[a])))
