"""Steady traffic on the built bottleneck."""

import math
from dataclasses import replace

from onelane.core.model import HOUR
from onelane.plugin.evaluation.road.testbed import (
    OwnRoad,
    approach_times,
    require_runnable,
    with_room_for,
)
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.plan import Plan
from onelane.plugin.site.side_roads import turning_shares

_DRAIN_CYCLES = 5


def steady_road(plan: Plan, settings: RunSettings) -> OwnRoad:
    """A warm-up, the measured hours rounded up to whole cycles, and one more cycle of traffic."""
    site, periods, cycle = plan.site, plan.signal.periods, plan.signal.cycle
    require_runnable(site, periods)
    setup = with_room_for(site, plan.longest_queues)
    start = cycle * plan.warm_up_cycles
    usual = 2.0 if site.is_ideal else 4.0
    if settings.precision:
        # Short replications can stop sooner, but each pays for its own warm-up.
        usual = min(usual, float(max(math.ceil(2 * start / HOUR), 1)))
    hours = settings.hours or usual
    stop = start + cycle * math.ceil(hours * HOUR / cycle)
    driving = 3 * max(approach_times(setup))
    shown = start + cycle * math.ceil(driving / cycle / 3)
    return OwnRoad(
        settings=replace(settings, hours=hours),
        demand=plan.demand,
        setup=setup,
        ideal=site.is_ideal,
        window=(start, stop),
        last_departure=stop + cycle,
        end=float(math.ceil(stop + start + driving + _DRAIN_CYCLES * cycle + HOUR)),
        trace=(shown, shown + 2 * cycle),
        turning=turning_shares(site.scenario) if site.paths else None,
    )
