"""What a reader must know before using a plan: its dangers, its warnings and its assumptions."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from onelane.core.notice import texts
from onelane.plugin.output.blocks import Alarm
from onelane.plugin.output.tables.site import speed, units_of

if TYPE_CHECKING:
    from onelane.plugin.output.results import PlanResult
    from onelane.scenarios import Scenario

_VEHICLES = {
    "ideal": (
        "Ideal vehicles start and stop at once, and all keep the same speed and headway. Their "
        "wait runs from arrival at the stop line to entry."
    ),
    "realistic": (
        "A realistic vehicle's wait is the time it loses against the same trip with no signal, so "
        "the lane's speed limit is not part of it. The vehicles are SUMO's: drivers on site may "
        "differ, and local rules for signal timing still apply."
    ),
}
_DAY = (
    "The flows are steady within each interval of the counts. The day starts with no queue, "
    "queues carry over, and nobody turns away or takes another route."
)


def alarm(result: "PlanResult") -> Alarm | None:
    units = units_of(result.site)
    grave = list(map(units.converted, texts(result.notices, "unsafe")))
    if not result.failures:
        return Alarm("UNSAFE: do not use this plan", grave) if grave else None
    safety = result.evaluation.safety if result.evaluation else None
    unsafe = grave or (safety and (safety.head_on or safety.collisions))
    happened = (
        f"The run failed: {units.converted(', '.join(result.failures))}. What SUMO measured "
        "describes a failed run, and the predicted waits cannot be relied on."
    )
    headline = "FAILED and UNSAFE" if unsafe else "FAILED"
    return Alarm(f"{headline}: do not use this plan", (happened, *grave))


def warnings(result: "PlanResult") -> list[str]:
    """Those that are not in the alarm."""
    return list(map(units_of(result.site).converted, texts(result.notices, "warning")))


def assumptions(scenarios: Sequence["Scenario"]) -> Iterator[str]:
    demands = [scenario.demand for scenario in scenarios]
    is_batched = any(demand.batch_sizes or (demand.batch_mean or 1) > 1 for demand in demands)
    manner = "in batches as the scenario gives them" if is_batched else "one by one"
    yield f"Vehicles arrive at random (Poisson), {manner}, and every driver obeys the signal."
    yield from dict.fromkeys(_VEHICLES[scenario.vehicles.model] for scenario in scenarios)
    steady = "The flows are steady, and the waits are long-run means."
    yield from dict.fromkeys(_DAY if demand.counts else steady for demand in demands)


def site_assumptions(result: "PlanResult") -> Iterator[str]:
    site, lane = result.site, result.site.scenario.lane
    yield from assumptions([site.scenario])
    if not (lane.length or lane.speed):
        limit = speed(site, max(site.setup.road.speed))
        yield f"Only a travel time is given, so lengths assume {limit}."
