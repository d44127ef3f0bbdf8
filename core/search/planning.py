"""The best plan within the limits, and what each limit costs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from onelane.core.errors import InputError, MethodRefusedError
from onelane.core.limits import Limits
from onelane.core.methods import DEFAULT_SEED, predict, require_method
from onelane.core.model import SIDES, Method, Pair, Periods, Site
from onelane.core.search.approximation import endless_green_wait
from onelane.core.search.minimising import Minimiser, Objective, approximate_best_point
from onelane.core.search.queues import QueueLimit, QueueModel
from onelane.core.search.region import (
    LIMITS,
    UPPER_LIMITS,
    Region,
    region_of,
    require_sound,
    shortest_periods,
)

_SEARCH_VEHICLES = 400_000
ONE_WAY_CYCLE = 120.0
_NO_LIMITS = Limits()


class Binding(NamedTuple):
    name: str
    value: float
    """In `unit`. Of `max_queue`, that of the side which is held back most."""
    cost: float
    """Seconds of mean wait, against the best plan without this limit."""

    @property
    def unit(self) -> str:
        return "veh" if self.name == "max_queue" else "s"


@dataclass(frozen=True)
class BestPlan:
    periods: Periods
    mean_wait: float
    binding: tuple[Binding, ...] = ()
    """The limits that hold the plan back, the costliest first."""
    warnings: tuple[str, ...] = ()


def best_plan(
    site: Site,
    limits: Limits = _NO_LIMITS,
    method: Method = "exact",
    *,
    seed: int = DEFAULT_SEED,
    smooth_wait: Callable[[Periods], float] | None = None,
    queues: QueueModel | None = None,
) -> BestPlan:
    """The periods with the least mean wait, as multiples of `limits.step`.

    Args:
        site: The queueing model, in seconds and vehicles per second.
        limits: Bounds on the greens, the reds, the cycle and the queues.
        method: How waits are predicted: "exact", "paper" or "simulation".
        seed: The seed of the simulation.
        smooth_wait: A mean wait with no saw teeth, in place of the method's. Periods for which it
            raises MethodRefusedError or InfeasibleError are skipped.
        queues: Gives the queues that `limits.max_queue` bounds, in place of the exact
            method's.

    Returns:
        The periods and their mean wait in seconds, and the limits that bind.

    Raises:
        InfeasibleError: No stable plan meets the limits. It names the one to relax.
        MethodRefusedError: The method cannot find the optimum.

    Examples:
        >>> from onelane.core.model import Stream
        >>> stream = Stream(flow=300 / 3600, travel_time=30, headway=2)
        >>> round(best_plan(Site(stream, stream, "detected")).mean_wait, 1)
        32.8
    """
    require_method(method)
    require_sound(limits)
    if not any(site.flows):
        raise InputError("There is no traffic from either side to plan for; give a flow above 0.")
    capped, warnings = _capped_if_one_way(site, limits)
    region = region_of(site, capped)
    minimiser = Minimiser(site, _objective(site, method, seed, smooth_wait))
    if minimiser.search(region) is None:
        raise next(iter(minimiser.refusals.values()))
    queue_limit = QueueLimit(
        site.with_even_headways(), limits.max_queue, queues or partial(exact_queues, site)
    )
    region = queue_limit.search(region, minimiser)
    least_wait_without = partial(_least_wait_without, site, capped, minimiser, queue_limit)
    given = [name for name in (*LIMITS, "max_queue") if getattr(limits, name) is not None]
    without = {name: least_wait_without([name]) for name in given}
    # Those searches may have come upon a better plan in this region, or one that breaks the limit.
    region = queue_limit.search(region, minimiser)
    periods, wait, doubts = _optimum(region, minimiser, method == "paper" and not smooth_wait)
    values = {**vars(limits), "max_queue": queue_limit.tightest(periods)}
    binding = [Binding(name, values[name], wait - without[name]) for name in given]
    binding = sorted((limit for limit in binding if limit.cost > 0), key=lambda limit: -limit.cost)
    if len(given) > 1 and not binding:
        warnings += _joint_cost(given, wait, least_wait_without(given))
    if smooth_wait is None:
        wait = _final_wait(site, periods, method, seed)
    return BestPlan(periods, wait, tuple(binding), warnings + doubts)


def approximate_best(site: Site, limits: Limits) -> Periods:
    """Periods near the best, from a closed form. It takes no account of `max_queue`."""
    region = region_of(site, _capped_if_one_way(site, limits)[0])
    return region.periods(approximate_best_point(site, region))


def exact_queues(site: Site, periods: Periods) -> Pair[float]:
    """Each side's 95th percentile queue as green starts, as the exact method predicts it."""
    from onelane.core.exact import queues_at_green

    return queues_at_green(site, periods).map(lambda queue: queue[1])


def _objective(
    site: Site, method: Method, seed: int, smooth_wait: Callable[[Periods], float] | None
) -> Objective:
    if smooth_wait is not None:
        return Objective(smooth_wait, tolerance=2e-4, noise=5e-5, teeth=False, polish=False)
    if method == "exact":
        from onelane.core.exact import exact_mean_wait

        return Objective(partial(exact_mean_wait, site), tolerance=1e-4, noise=2e-5)
    if method == "paper":
        return Objective(lambda at: predict(site, at, method).mean_wait, 1e-4, noise=2e-5)
    from onelane.core.simulation import simulate

    def sampled(periods: Periods) -> float:
        return simulate(site, periods, vehicles=_SEARCH_VEHICLES, seed=seed).mean_wait

    return Objective(sampled, tolerance=1e-3, noise=1.5e-3, polish=False)


def _final_wait(site: Site, periods: Periods, method: Method, seed: int) -> float:
    """What `predict` gives, which is finer than what the search compares."""
    if method != "exact":
        return predict(site, periods, method, seed=seed).mean_wait
    from onelane.core.exact import exact_mean_wait

    return exact_mean_wait(site, periods, fine=True)


def _optimum(
    region: Region, minimiser: Minimiser, strict: bool
) -> tuple[Periods, float, tuple[str, ...]]:
    """The best periods, their wait, and any reason to doubt them, which is a refusal if strict."""
    best = minimiser.best_in(region)
    assert best is not None
    refusal = minimiser.refusal_beside(region, best)
    periods = region.periods(best)
    doubts = []
    if refusal is not None:
        doubts.append(
            f"The lowest wait found, at {periods.left:g} s and {periods.right:g} s, lies at the "
            f"edge of the method's range, so the optimum may be beyond it. {refusal}"
        )
    if minimiser.ran_out:
        doubts.append(
            f"The search did not settle: the wait was still falling at {periods.left:g} s and "
            f"{periods.right:g} s, so a better plan may exist. Check with another method."
        )
    if strict and doubts:
        raise MethodRefusedError(doubts[0])
    return periods, minimiser.waits[best], tuple(doubts)


def _least_wait_without(
    site: Site, limits: Limits, minimiser: Minimiser, queue_limit: QueueLimit, names: list[str]
) -> float:
    lifted: dict[str, Any] = dict.fromkeys(names)
    eased = replace(limits, **lifted)
    if _is_endless(site, eased):
        return site.overall(Pair(site.left, site.right).map(endless_green_wait))
    region = region_of(site, eased)
    minimiser.search(region)
    best = minimiser.best_in(queue_limit.search(region, minimiser) if eased.max_queue else region)
    assert best is not None  # The region has only grown.
    return minimiser.waits[best]


def _joint_cost(names: list[str], wait: float, unlimited: float) -> tuple[str, ...]:
    if unlimited >= wait * (1 - 1e-3):
        return ()
    return (
        f"Lifting one limit alone gains nothing, but {' and '.join(names)} together cost "
        f"{wait - unlimited:.3g} s of mean wait.",
    )


def _is_endless(site: Site, limits: Limits) -> bool:
    """With traffic from one side only, a longer green is always better."""
    return not all(site.flows) and all(getattr(limits, name) is None for name in UPPER_LIMITS)


def _capped_if_one_way(site: Site, limits: Limits) -> tuple[Limits, tuple[str, ...]]:
    if all(site.flows):
        return limits, ()
    empty = next(side for side in SIDES if not site[side].flow)
    warning = (
        f"No traffic comes from the {empty}, so it gets its shortest green, and a longer green "
        "for the other side would always be better."
    )
    if not _is_endless(site, limits):
        return limits, (warning,)
    cycle = max(2 * sum(shortest_periods(site, limits)), ONE_WAY_CYCLE)
    warning += (
        f" The cycle is held to {cycle:g} s: twice the shortest stable one, and at least "
        f"{ONE_WAY_CYCLE:g} s. Set max_cycle or max_red to choose it."
    )
    return replace(limits, max_cycle=cycle), (warning,)
