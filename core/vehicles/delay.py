"""What real vehicles lose beyond the wait of the queueing model.

Delay is the time lost against the same trip on the same road with no signal. Its parts:

- queue: the model's wait, with the measured headway and the effective green.
- uneven discharge: a green passes a varying number of vehicles, not exactly ⌈g/δ⌉. The change in
  the mean overflow, by Little's law, is a change in the wait. It takes the saw teeth out.
- stops: each vehicle that queues pays the cost of a stop, less the start-up loss that the queue
  part has charged already.
- following: a queue leaves as a platoon that nobody can overtake, and so crosses at the pace of
  its slowest. Later vehicles that catch up with its tail lose some of that too.
- open road: vehicles that arrive less than a headway apart also hold each other up with no
  signal. That M/D/1 wait is in the queue part, and is taken out again.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from onelane.core.model import Stream
from onelane.core.paper.moments import Moments
from onelane.core.slots import count_distribution, mean_slots
from onelane.core.vehicles.behaviour import Behaviour, TravelTimes
from onelane.core.vehicles.overflow import mean_overflow

_GAP_POINTS = 32
_SPEEDING_UP = 6
"""Vehicles at the head of a queue, behind which the lag hardly changes from one to the next."""


@dataclass(frozen=True)
class FluidCycle:
    """One side's mean cycle, seen as a fluid."""

    stream: Stream
    behaviour: Behaviour
    cycle: float
    shortest_green: float
    """Effective."""
    handed_over: Moments
    """What a detected clearance adds to it."""

    @property
    def green(self) -> float:
        return max(self.shortest_green + self.handed_over.mean, 0.0)

    @property
    def spare_green(self) -> float:
        return max(self.green - self.stream.load * self.cycle, 0.0)

    @property
    def queued_share(self) -> float:
        if self.spare_green == 0:
            return 1.0
        return (1 - self.green / self.cycle) / (1 - self.stream.load)

    @property
    def platoon(self) -> float:
        return self.queued_share * self.stream.flow * self.cycle

    def stops(self) -> float:
        return self.queued_share * (self.behaviour.stop_cost - self.behaviour.start_loss)

    def following(self) -> float:
        open_road = self._on_open_road(_onward)
        within, at_tail = (time - open_road for time in self._in_platoon(_onward, lagged=True))
        caught = min(max(at_tail, 0.0), self.spare_green)
        behind = caught * (at_tail - caught / 2) / self.spare_green if caught else 0.0
        return self.queued_share * within + (1 - self.queued_share) * behind

    def last_crossing(self) -> float:
        """The mean crossing time of a green's last vehicle.

        It shares the loss of the platoon's tail, less the gap x between them. That gap is at most
        x if nobody arrives in the rest of the spare green.
        """
        free = self._on_open_road(_crossing)
        tail_loss = max(self._in_platoon(_crossing)[1] - free, 0.0)
        gaps = tail_loss * (np.arange(_GAP_POINTS) + 0.5) / _GAP_POINTS
        within = np.exp(-self.stream.batch_rate * np.maximum(self.spare_green - gaps, 0.0))
        return free + tail_loss * float(within.mean())

    def open_road(self) -> float:
        batch, headway = self.stream.batch, self.stream.headway
        load = min(self.stream.load, 0.95)
        within_batch = batch.mean_square / batch.mean - 1
        return -headway * (load + within_batch) / (2 * (1 - load))

    def uneven_discharge(self, opposite: "FluidCycle | None") -> float:
        """`opposite` is the turn that a detected clearance waits for; None after a fixed one."""
        stream, headway = self.stream, self.stream.headway
        if stream.flow == 0 or headway == 0:
            return 0.0
        variance = stream.headway_cv**2 * self.green / headway
        real_green = self.green - self._unused_green()
        if opposite is None:
            even = count_distribution(math.ceil(self.green / headway - 1e-9), 0.0)
        else:
            # A green that ends in a queue has its last entry half a headway before the end, and
            # what it leaves unused goes to the next.
            busy = opposite._ends_in_queue()
            early = busy * opposite.stream.headway / 2
            real_green += early + busy * opposite._unused_green()
            gap_variance = self.handed_over.variance / headway**2
            even = count_distribution(mean_slots(self.green + early, stream), gap_variance**0.5)
            variance += gap_variance + (opposite.behaviour.crossing_spread / headway) ** 2
        real = count_distribution(mean_slots(real_green, stream), math.sqrt(variance))
        extra = mean_overflow(stream, self.cycle, real) - mean_overflow(stream, self.cycle, even)
        return extra * self.queued_share / stream.flow

    def _unused_green(self) -> float:
        """What an endless queue gets less of than the effective green."""
        real = self.behaviour
        earlier_end = real.queue_end_loss - real.end_loss
        # While the queue speeds up, each lag is large enough to change who enters last.
        first = np.arange(1.0, _SPEEDING_UP + 1)
        lags = real.lag(first)
        entries = (first - 1) * real.headway + lags
        settled = real.lag(np.array([self.green / max(real.headway, 1e-9)]))[0]
        lag = np.interp(self.green - earlier_end, entries, lags, right=settled)
        return earlier_end + float(lag)

    def _ends_in_queue(self) -> float:
        """The chance that a cycle's arrivals use up the spare green."""
        stream = self.stream
        spread = stream.headway * math.sqrt(
            stream.batch_rate * stream.batch.mean_square * self.cycle
        )
        return NormalDist(0, spread).cdf(-self.spare_green) if spread else 0.0

    def _on_open_road(self, time_of: Callable[[TravelTimes], float]) -> float:
        times = [time_of(journey) for journey in self.behaviour.on_open_road]
        return float(np.interp(self.stream.flow, self.behaviour.open_flows, times))

    def _in_platoon(
        self, time_of: Callable[[TravelTimes], float], lagged: bool = False
    ) -> tuple[float, float]:
        """The mean over a platoon's vehicles, and for its last, when its size is Poisson."""
        size = max(self.platoon, 1e-6)
        places = np.arange(1.0, math.ceil(size + 6 * math.sqrt(size)) + 5)
        chances = np.exp(np.cumsum(np.log(size / places)) - size)
        measured = [time_of(journey) for journey in self.behaviour.in_queue]
        back = measured[len(measured) * 2 // 3 :]
        times = np.interp(
            places, np.arange(1, len(measured) + 1), measured, right=sum(back) / len(back)
        )
        if lagged:
            times += self.behaviour.lag(places)
        at_least = np.cumsum(chances[::-1])[::-1]
        return float(np.average(times, weights=at_least)), float(np.average(times, weights=chances))


def _onward(journey: TravelTimes) -> float:
    return journey.onward


def _crossing(journey: TravelTimes) -> float:
    return journey.crossing
