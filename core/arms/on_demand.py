"""A side road with no traffic has no time in the cycle: its period is 0, and it must call.

The other arms are then planned and predicted as a site of their own. A call is served in the side
road's place in the order, and the greens that follow give up the time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from onelane.core.model import ARMS, SIDES, Arm, Floats, PerArm, Periods, per_arm
from onelane.core.prediction import Prediction, SidePrediction, WaitDistribution
from onelane.core.vehicles.lane_model import IdealVehicles, LaneModel

_T = TypeVar("_T")


@dataclass(frozen=True)
class ArmsInCycle:
    """The part of a site that is left without the side roads that are `on_demand`."""

    whole: LaneModel
    on_demand: tuple[Arm, ...]

    @property
    def arms(self) -> list[Arm]:
        """As the whole site calls them."""
        return [arm for arm in self.whole.flows.arms if arm not in self.on_demand]

    def kept(self, values: PerArm[_T]) -> PerArm[_T]:
        return per_arm(self.arms, values.__getitem__)

    def restored(self, values: PerArm[_T], others: PerArm[_T]) -> PerArm[_T]:
        """`values` of the arms in the cycle, and `others` for the rest."""
        known = dict(zip(self.arms, values, strict=True))
        return PerArm.of(known.get(arm, other) for arm, other in others.items())

    @cached_property
    def model(self) -> LaneModel:
        whole, kept, has_side_roads = self.whole, self.kept, len(self.arms) > len(SIDES)
        signal, vehicles, limits = whole.intergreen, whole.vehicles, whole.limits
        assert signal.between is not None and whole.reach is not None
        between = kept(signal.between).map(kept)
        order = tuple(ARMS[self.arms.index(arm)] for arm in signal.stages if arm in self.arms)
        signal = replace(signal, all_red=between.map(max), between=between, order=order)
        if isinstance(vehicles, IdealVehicles):
            vehicles = IdealVehicles(kept(vehicles.travel_time), kept(vehicles.headway))
        else:
            vehicles = replace(vehicles, behaviour=kept(vehicles.behaviour))
        queues = kept(limits.max_queue) if limits.max_queue else None
        # Every arm that is left keeps its stage.
        limits = replace(limits, overhead=signal.overhead, max_queue=queues, always_served=order)
        reach = kept(whole.reach).map(kept) if has_side_roads else None
        return LaneModel(vehicles, signal, limits, kept(whole.flows), whole.batch, reach=reach)

    def prediction(self, found: Prediction, periods: Periods) -> Prediction:
        """That for the arms in the cycle, with a lone vehicle's wait on each of the others."""
        lone = per_arm(periods.arms, lambda arm: _waiting(self.least_wait(arm), sum(periods)))
        sides = self.restored(found.map(lambda side: side), lone)
        return replace(found, periods=periods, side_roads=sides.side_roads)

    def replay(
        self, schedule: Sequence[tuple[float, Periods]], arrivals: PerArm[Floats]
    ) -> PerArm[Floats]:
        """A vehicle that was not expected gets the mean wait, and holds nobody up."""
        half = sum(schedule[0][1]) / 2
        lone = PerArm.of(np.full(len(t), self.least_wait(a) + half) for a, t in arrivals.items())
        plans = [(start, self.kept(periods)) for start, periods in schedule]
        return self.restored(self.model.replay(plans, self.kept(arrivals)), lone)

    def least_wait(self, arm: Arm) -> float:
        """A vehicle that calls just in time still waits for the stage before it to clear."""
        signal = self.whole.intergreen
        earlier = signal.stages[: signal.stages.index(arm)]
        before = next((each for each in reversed(earlier) if each in self.arms), arm)
        return signal.all_red_between(before, arm) + signal.red_amber


def _waiting(least: float, cycle: float) -> SidePrediction:
    evenly = WaitDistribution(np.array([least, least + cycle]), np.array([0.0, 1.0]))
    return SidePrediction(
        least + cycle / 2, 0.0, 0.0, least + 0.95 * cycle, 0.0, distribution=evenly
    )
