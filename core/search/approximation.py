"""A rough mean wait in closed form, for thousands of periods at once. It only guides the search.

The wait is the red's share plus the overflow's, as in the exact method, with the overflow of a
Gaussian random walk (Siegmund's correction to the heavy-traffic mean) and a guessed clearance.
It has the true saw teeth and the true bounds of stability.
"""

import math
from dataclasses import dataclass

import numpy as np

from onelane.core.model import SIDES, TIME_TOLERANCE, Floats, Pair, Site, Stream, other, per_side

SIEGMUND = 0.5826
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Approximation:
    """The first axis is the point, and the second the side."""

    log_wait: Floats
    """Infinite where the periods are unstable."""
    overflow_share: Floats
    """The part of the wait that this side's overflow causes."""
    tooth: Floats
    """The part of the wait that one more slot would save."""


@dataclass(frozen=True, eq=False)
class _Early:
    """How much sooner than T the lane is free."""

    span: float
    mean: Floats | float
    variance: Floats | float
    full: Floats | float
    """The chance that it is hardly sooner at all."""


def approximate_delay(site: Site, periods: Floats) -> Approximation:
    cycle = periods.sum(axis=1)
    greens = Pair(periods[:, 0] - site.right.travel_time, periods[:, 1] - site.left.travel_time)

    def degrees_after(early: Pair[_Early]) -> Pair[Floats]:
        return per_side(lambda s: site[s].flow * cycle / _mean_slots(site[s], greens[s], early[s]))

    def early_after(degrees: Pair[Floats]) -> Pair[_Early]:
        return per_side(lambda s: _early_clearance(site, site[other(s)], degrees[other(s)]))

    idle = Pair(np.zeros(1), np.zeros(1))
    early = early_after(degrees_after(early_after(idle)))
    parts = np.zeros((3, *periods.shape))
    for index, side in enumerate(SIDES):
        if site[side].flow:
            parts[:, :, index] = _side_parts(site[side], cycle, greens[side], early[side])
    stopped, overflow, tooth = parts * [flow / sum(site.flows) for flow in site.flows]
    wait = np.maximum((stopped + overflow).sum(axis=1), _TINY)
    stable = np.ones(len(cycle), dtype=bool)
    for side in SIDES:
        stable &= greens[side] > TIME_TOLERANCE
        stable &= site[side].flow * cycle < (1 - 2 * _TINY) * _slots(greens[side], site[side])
    log_wait = np.where(stable, np.log(wait), np.inf)
    return Approximation(log_wait, overflow / wait[:, None], tooth / wait[:, None])


def approximate_arm_wait(stream: Stream, cycle: Floats, green: Floats) -> Floats:
    """One arm's wait after a fixed clearance. Infinite where it is unstable."""
    stopped, overflow, _ = _side_parts(stream, cycle, green, _Early(0.0, 0.0, 0.0, 0.0))
    stable = (green > TIME_TOLERANCE) & (stream.flow * cycle < (1 - _TINY) * _slots(green, stream))
    return np.where(stable, stopped + overflow, np.inf)


def _side_parts(
    stream: Stream, cycle: Floats, green: Floats, early: _Early
) -> tuple[Floats, Floats, Floats]:
    """The wait with no overflow, the overflow's wait, and what one slot is worth."""
    red = cycle - green - early.mean
    spare = 1 - stream.load
    stopped = (red**2 + early.variance) / (2 * cycle * spare) + endless_green_wait(stream)
    if not stream.headway:
        return stopped, np.zeros_like(cycle), np.zeros_like(cycle)
    arrivals = stream.flow * cycle
    fewest = _slots(green, stream)
    worn, slots = _wear(stream, early), _mean_slots(stream, green, early)
    clumping = stream.batch.mean_square / stream.batch.mean + stream.headway_cv**2

    def wait_with(count: Floats, extra: Floats | float = 0.0) -> Floats:
        return red / (arrivals * spare) * _overflow(arrivals, count, clumping + extra)

    blur = np.minimum(early.variance / stream.headway**2 / (2 * arrivals), clumping)
    usual = wait_with(slots, blur)
    tooth = wait_with(slots - 0.5 * worn, blur) - wait_with(slots + 1 - 0.5 * worn, blur)
    # In light traffic it is the rare full clearance that causes the overflow.
    rare = early.full * wait_with(np.maximum(fewest, arrivals + 1)) * (arrivals < 3)
    return stopped, usual, tooth + rare


def endless_green_wait(stream: Stream) -> float:
    """Pollaczek and Khinchine's wait, with no red at all."""
    company = stream.batch.mean_square / stream.batch.mean
    return stream.headway / 2 * (company / (1 - stream.load) - 1)


def _slots(greens: Floats, stream: Stream) -> Floats:
    headways = (greens - TIME_TOLERANCE) / max(stream.headway, _TINY)
    return np.maximum(headways + 0.5 if stream.headway_cv else np.ceil(headways), _TINY)


def _wear(stream: Stream, early: _Early) -> float:
    """A clearance that varies by a headway or more wears the saw teeth down."""
    return min(early.span / max(stream.headway, _TINY), 1.0)


def _mean_slots(stream: Stream, green: Floats, early: _Early) -> Floats:
    worn = _wear(stream, early)
    smooth = np.maximum(green + early.mean, 0.0) / max(stream.headway, _TINY) + 0.5
    return (1 - worn) * _slots(green, stream) + worn * smooth


def _overflow(arrivals: Floats, slots: Floats, clumping: Floats | float) -> Floats:
    """The margin is the root of the Poisson deviance, which suits small counts too."""
    room = np.maximum(slots - arrivals, 1e-3)
    deviance = 2 * ((arrivals + room) * np.log1p(room / arrivals) - room) / clumping
    margin = np.sqrt(np.maximum(deviance, 0.0))
    decay = np.exp(-2 * SIEGMUND * margin - margin**2 / 6)
    return np.asarray(arrivals * clumping / (2 * room) * decay, dtype=np.float64)


def _early_clearance(site: Site, stream: Stream, degree: Floats) -> _Early:
    span = stream.travel_time - stream.min_clearance
    if site.clearance == "fixed" or span <= 0:
        return _Early(0.0, 0.0, 0.0, 0.0)
    headway = min(stream.headway, span)
    rate = max(stream.batch_rate, 1e-4 / span)
    gaps = rate * (span - headway)
    gap = -math.expm1(-gaps) / rate
    gap_square = 2 * (-math.expm1(-gaps) - gaps * math.exp(-gaps)) / rate**2
    idle = (1 - stream.load) * (1 - np.minimum(degree, 1.0) ** 3)
    mean = idle * (gap + headway / 2)
    square = idle * (gap_square + gap * headway + headway**2 / 4)
    full = 1 - idle * math.exp(-rate * headway)
    return _Early(span, mean + headway / 2, np.maximum(square - mean**2, 0.0), full)
