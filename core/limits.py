"""The bounds that an engineer puts on a plan."""

from dataclasses import dataclass

from onelane.core.model import Arm, Pair, Periods, Site


@dataclass(frozen=True)
class Limits:
    """Bounds on the planned times, which under `detected` are those after a full clearance."""

    min_green: float | None = None
    max_green: float | None = None
    max_cycle: float | None = None
    max_red: float | None = None
    step: float = 1.0
    """Periods are multiples of this."""
    overhead: Pair[float] | None = None
    """Each period less its displayed green. None: the other side's travel time."""
    amber: float = 0.0
    """Part of the overhead, and not counted as red."""
    max_queue: Pair[float] | None = None
    """Vehicles waiting as green starts, in 19 cycles of 20. Infinite for a side with no limit."""
    always_served: tuple[Arm, ...] = ()
    """Side roads that keep their stage in the cycle even with no traffic."""

    def green(self, site: Site, periods: Periods, side: Arm) -> float:
        if self.overhead is None:
            return site.shortest_green(periods, side)
        return periods[side] - self.overhead[side]

    def red(self, site: Site, periods: Periods, side: Arm) -> float:
        return sum(periods) - self.green(site, periods, side) - self.amber
