"""The greens that really run where an all-red may end early, and what a plain timer would do."""

from dataclasses import replace

from onelane.core.day.course import follow
from onelane.core.day.demand import CumulativeArrivals
from onelane.core.model import Interval, Pair, Periods, Side, Site, other, per_side
from onelane.core.vehicles.lane_model import LaneModel

_CYCLES = 20


def on_a_timer(model: LaneModel) -> Site:
    """The site if every all-red runs its planned time, as it does with no detectors."""
    return replace(model, intergreen=replace(model.intergreen, clearance="fixed", hold=False)).site


def mean_greens(model: LaneModel, periods: Periods) -> Pair[float]:
    """The displayed greens at the model's flows: as planned, plus what the all-reds give up."""
    span = _CYCLES * sum(periods)
    demand = CumulativeArrivals([Interval(0.0, span, model.flows)])
    courses = follow(model.site_at(periods), demand, [(0.0, periods)])
    timer, planned = on_a_timer(model), model.intergreen.plan(periods)

    def of(side: Side) -> float:
        settled = courses[side].greens[_CYCLES - 2]
        clearance = periods[side] - (settled.end - settled.green_start)
        return planned[side].green + timer[other(side)].travel_time - clearance

    return per_side(of)
