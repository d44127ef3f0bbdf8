"""What to simulate on the built bottleneck: the road, the demand, and what counts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import (
    HOUR,
    SIDES,
    Batch,
    Floats,
    Interval,
    Pair,
    Periods,
    Side,
    Site,
    per_side,
)
from onelane.core.simulation import shared_arrivals
from onelane.core.slots import mean_slots
from onelane.networks.road_setup import RoadSetup, Traffic
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.site.defaults import CalibratedSite, is_on_step

MOST_VEHICLES = 5_000_000
"""Over all replications."""
_LONGEST_WARM_UP = 60
LONGEST_APPROACH = 20_000.0
_DRAIN_CYCLES = 5


@dataclass(frozen=True)
class Experiment:
    setup: RoadSetup
    ideal: bool
    demand: tuple[Interval, ...]
    """When vehicles set off from the start of the approach."""
    batch: Batch
    window: tuple[float, float]
    """The vehicles that set off within it are the ones measured."""
    begin: float
    end: float
    """When a run stops at the latest."""
    trace: tuple[float, float]
    settings: RunSettings
    departures: Pair[Floats] | None = None
    """Used in every replication, in place of random ones."""

    def __post_init__(self) -> None:
        each = sum((part.end - part.start) * sum(part.flows) for part in self.demand)
        if (vehicles := each * self.settings.replications) > MOST_VEHICLES:
            raise InputError(
                f"This would simulate about {vehicles:,.0f} vehicles, and the limit is "
                f"{MOST_VEHICLES:,}. Ask for fewer --hours or --replications."
            )

    @property
    def warm_up(self) -> float:
        return max(self.window[0] - self.begin, 0.0)

    def traffic(self, replication: int) -> Traffic:
        settings = self.settings
        drawn = self.departures or shared_arrivals(
            self.demand, self.batch, settings.seed, replication
        )
        departures = drawn.map(lambda times: np.round(times, 3))
        return Traffic(departures, self.begin, self.end, settings.sumo_seed(replication))


def steady_experiment(
    design: CalibratedSite, periods: Periods, settings: RunSettings
) -> Experiment:
    """A warm-up, the measured hours rounded up to whole cycles, and one more cycle of traffic."""
    require_runnable(design, periods)
    site, cycle = design.model.site_at(periods), sum(periods)
    queues = per_side(lambda side: _longest_queue(site, periods, side))
    setup = with_room_for(design, queues)
    start = cycle * max(_warm_up_cycles(site, periods, side) for side in SIDES)
    hours = settings.hours or (2.0 if design.is_ideal else 4.0)
    stop = start + cycle * math.ceil(hours * HOUR / cycle)
    driving = 3 * max(approach_times(setup))
    shown = start + cycle * math.ceil(driving / cycle / 3)
    return Experiment(
        setup=setup,
        ideal=design.is_ideal,
        demand=(Interval(0.0, stop + cycle, site.flows),),
        batch=design.model.batch,
        window=(start, stop),
        begin=0.0,
        end=float(math.ceil(stop + start + driving + _DRAIN_CYCLES * cycle + HOUR)),
        trace=(shown, shown + 2 * cycle),
        settings=replace(settings, hours=hours),
    )


def require_runnable(design: CalibratedSite, periods: Periods) -> None:
    step = design.setup.step
    for side in SIDES:
        if not is_on_step(periods[side], step):
            raise InputError(
                f"The {side} period is {periods[side]:g} s, but SUMO switches on steps of "
                f"{step:g} s. Give a multiple of that, or set vehicles.step_length."
            )
        if design.is_ideal and (headway := design.model.site[side].headway) < 2 * step:
            raise InputError(
                f"lane.headway is {headway:g} s, but SUMO's vehicles need at least two steps "
                f"({2 * step:g} s) between them. Raise it, or leave SUMO out: `predict`, or "
                "`plan` with no -o."
            )


def with_room_for(design: CalibratedSite, queues: Pair[float]) -> RoadSetup:
    """The setup, with approaches that hold this many vehicles and room to brake."""
    road = design.setup.road
    needed = per_side(
        lambda side: queues[side] * design.spacing[side] + 100 + road.approach_speed[side] ** 2 / 4
    )
    lengths = needed.map(lambda metres: min(50.0 * math.ceil(metres / 50), LONGEST_APPROACH))
    return replace(design.setup, road=replace(road, approach_length=lengths))


def approach_times(setup: RoadSetup) -> Pair[float]:
    """At the speed limit."""
    road = setup.road
    return per_side(lambda side: road.approach_length[side] / road.approach_speed[side])


def _spare_and_variance(site: Site, periods: Periods, side: Side) -> tuple[float, float]:
    """The slots that a cycle has to spare, and the variance of its arrivals."""
    stream, cycle = site[side], sum(periods)
    spare = mean_slots(site.shortest_green(periods, side), stream) - stream.flow * cycle
    return max(spare, 1e-3), stream.batch_rate * stream.batch.mean_square * cycle


def _longest_queue(site: Site, periods: Periods, side: Side) -> float:
    """A cycle's arrivals, four deviations more, and an overflow passed once in e⁸ cycles."""
    spare, variance = _spare_and_variance(site, periods, side)
    overflow = min(4 * variance / spare, 4 * math.sqrt(variance * _LONGEST_WARM_UP))
    return site[side].flow * sum(periods) + max(4 * math.sqrt(variance), overflow)


def _warm_up_cycles(site: Site, periods: Periods, side: Side) -> int:
    """A reflected random walk forgets its start over about variance/drift² steps."""
    spare, variance = _spare_and_variance(site, periods, side)
    return min(1 + math.ceil(3 * variance / spare**2), _LONGEST_WARM_UP) + 1
