"""Section 6.2: a side's wait, split by how many switches of its light a vehicle sits through.

Each component is a cycle's total, in vehicle-seconds. `red` is P_R + C_R for the left side.
"""

from dataclasses import dataclass

from onelane.core.model import Stream
from onelane.core.paper.iteration import NO_TRAFFIC, arrivals_in
from onelane.core.paper.moments import Moments


@dataclass(frozen=True)
class WaitComponents:
    """The three terms of (10), in seconds per vehicle. They add up to the mean wait."""

    in_green: float
    """S = 0: from vehicles that join a moving queue."""
    in_red: float
    """S = 1: from vehicles that arrive in red."""
    overflow: float
    """S = 2: from vehicles that arrive in green and miss it."""

    @property
    def total(self) -> float:
        return self.in_green + self.in_red + self.overflow


def queue_at_green(stream: Stream, red: Moments, overflow: Moments) -> Moments:
    """(22), (24) and (25): N. (24) prints C_R for E[C_R]."""
    arrivals = arrivals_in(stream, red)
    return Moments(overflow.mean + arrivals.mean, overflow.variance + arrivals.variance)


def discharge_time(stream: Stream, queue: float) -> float:
    """(29)-(31) and (38): E[Z], until a queue has gone. Of E[N²] it gives E[NZ], (32) and (39)."""
    return queue * stream.headway / (1 - stream.load)


def wait_in_green(stream: Stream, queue: Moments) -> float:
    """(19), with E[K₀] from (13) and (20), and E[K₀N] from (21)."""
    joining = discharge_time(stream, queue.mean) - stream.headway * queue.mean
    product = discharge_time(stream, queue.mean_square) - stream.headway * queue.mean_square
    return (product - joining) / 2


def wait_in_red(stream: Stream, red: Moments, overflow: Moments) -> float:
    """(14), with K₁ from (11), (15) and (16), and E[K₁C] from (17) or (37).

    The line before (14) multiplies the red by δ too, and (37) prints P_L for P_R.
    """
    arrivals = arrivals_in(stream, red)
    ahead = arrivals.mean * (overflow.mean - 0.5) + arrivals.mean_square / 2
    return stream.flow * red.mean_square / 2 + stream.headway * ahead


def wait_in_overflow(stream: Stream, red: Moments, overflow: Moments) -> float:
    """(18), with K₂ = M from (12). Needs a flow above zero."""
    spacing = 1 / stream.flow + stream.headway
    return overflow.mean * (red.mean - stream.headway / 2) + overflow.mean_square * spacing / 2


def wait_components(
    stream: Stream, cycle: float, red: Moments, overflow: Moments
) -> WaitComponents:
    """(10). With no flow, its limit for a lone vehicle, which is (4) for unequal sides."""
    vehicles = stream.flow * cycle
    if vehicles < NO_TRAFFIC:
        return WaitComponents(0.0, red.mean_square / (2 * cycle), 0.0)
    return WaitComponents(
        in_green=wait_in_green(stream, queue_at_green(stream, red, overflow)) / vehicles,
        in_red=wait_in_red(stream, red, overflow) / vehicles,
        overflow=wait_in_overflow(stream, red, overflow) / vehicles,
    )
