"""How real vehicles behave, as measured by calibration or in the field."""

from dataclasses import dataclass, replace

import numpy as np

from onelane.core.model import Floats


@dataclass(frozen=True)
class VehicleKind:
    """One vType's parameters. Its top speed is its speed factor times the limit, capped."""

    name: str
    length: float
    min_gap: float
    acceleration: float
    reaction_time: float
    imperfection: float
    """SUMO's sigma: each step a driver gives up as much as this share of a step's acceleration."""
    max_speed: float
    desired_speed: float
    """A limit that the vehicle sets itself, as a cyclist does."""
    mean_factor: float
    factor_deviation: float
    least_factor: float
    deceleration: float = 4.5
    red_running: float | None = None
    """For how many seconds of a red its drivers go on. None if they always stop."""

    @property
    def has_no_lower_bound(self) -> bool:
        """Whether its slow speeds reach beyond three standard deviations."""
        reach = self.mean_factor - self.least_factor
        return 0 < self.factor_deviation < reach / 3 - 1e-9

    def top_speed(self, limit: float, factor: float) -> float:
        return min(self.max_speed, factor * min(limit, self.desired_speed))


@dataclass(frozen=True)
class TravelTimes:
    """Mean times from the stop line, for a vehicle in some situation."""

    crossing: float
    """Until its tail has left the lane."""
    onward: float
    """Until the end of the road."""


@dataclass(frozen=True)
class Behaviour:
    """One direction's traffic. The n-th of a queue enters at start_loss + (n − 1)·headway."""

    headway: float
    headway_cv: float
    """The spread of the number that a saturated green passes, as `slots` takes it."""
    start_loss: float
    end_loss: float
    """The end of the amber that a vehicle driving up freely does not use."""
    queue_end_loss: float
    """The same within a discharging queue, which is slower and so can stop later."""
    stop_cost: float
    """What a lone vehicle that has to stop loses beyond waiting for the green."""
    in_queue: tuple[TravelTimes, ...]
    """By place in the queue. `onward` leaves out what the stop itself costs."""
    open_flows: tuple[float, ...]
    on_open_road: tuple[TravelTimes, ...]
    """At each of `open_flows`, with no signal."""
    crossing_spread: float
    """The standard deviation of the crossing time at the back of a queue."""
    longest_crossing: float
    lags: tuple[float, ...] = (0.0,)
    """By place in the queue: how much later than the line above a vehicle enters. A queue speeds
    up at first, and later slows a little, as ever slower drivers have come to lead it."""
    late_lag: float = 0.0
    """What each place past the measured ones adds to that."""
    green: float = 0.0
    """The length of the greens that released the measured queues."""
    collisions: int = 0
    """Between vehicles that followed each other."""

    def lag(self, places: Floats) -> Floats:
        measured = np.interp(places, np.arange(1, len(self.lags) + 1), self.lags)
        return measured + self.late_lag * np.maximum(places - len(self.lags), 0)

    @property
    def free_crossing(self) -> float:
        return self.on_open_road[0].crossing

    @property
    def queue_crossing(self) -> float:
        """The crossing time at the back of a long queue, held up by the slowest ahead."""
        back = self.in_queue[len(self.in_queue) * 2 // 3 :]
        return sum(journey.crossing for journey in back) / len(back)

    def stretched(self, factor: float) -> "Behaviour":
        """The same traffic with every time in the lane multiplied by `factor`."""

        def stretch(journey: TravelTimes) -> TravelTimes:
            gain = (factor - 1) * journey.crossing
            return TravelTimes(journey.crossing + gain, journey.onward + gain)

        return replace(
            self,
            in_queue=tuple(map(stretch, self.in_queue)),
            on_open_road=tuple(map(stretch, self.on_open_road)),
            crossing_spread=self.crossing_spread * factor,
            longest_crossing=self.longest_crossing * factor,
        )
