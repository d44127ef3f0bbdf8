"""A rough delay in closed form, for thousands of plans at once. It only steers the searches.

A side's mean queue is that which the red builds up plus the overflow M. With d slots to spare and a
variance σ² a cycle, M changes by σ²/2(M + k) − d a cycle: the fluid queue when M is large, and
with k chosen so that M settles at the mean maximum of a Gaussian random walk. One implicit step
covers an interval.
"""

from typing import NamedTuple

import numpy as np

from onelane.core.model import SIDES, TIME_TOLERANCE, Floats, Site
from onelane.core.search.approximation import SIEGMUND

_CLEARANCE_ROUNDS = 4
_HIGHEST_LOAD = 0.98
_SHORTEST_HEADWAY = 1e-3


class Terms(NamedTuple):
    """What plans offer to flows. The arrays broadcast, and their first axis is the side."""

    flow: Floats
    headway: Floats
    spare: Floats
    """Vehicles a second."""
    variance: Floats
    """Of the overflow's steps, per second."""
    offset: Floats
    red: Floats
    red_share: Floats
    red_wait: Floats
    """E[red²] / 2·cycle."""


def estimate(site: Site, flows: Floats, periods: Floats) -> Terms:
    """`flows`, all above zero, and `periods` broadcast; their first axis is the side."""

    def column(values: list[float]) -> Floats:
        return np.array(values, dtype=float).reshape(2, *[1] * (periods.ndim - 1))

    streams = [site[side] for side in SIDES]
    headway = column([max(stream.headway, _SHORTEST_HEADWAY) for stream in streams])
    travel_time = column([stream.travel_time for stream in streams])
    spread = column([stream.headway_cv for stream in streams])
    span = travel_time - column([site.least_clearance(side) for side in SIDES])
    dispersion = column([stream.batch.mean_square / stream.batch.mean for stream in streams])
    cycle, green = periods.sum(axis=0), periods - travel_time[::-1]

    early = early_variance = np.zeros_like(green)
    if span.any():
        rate = flows / column([stream.batch.mean for stream in streams])
        lane = _Lane(flows, rate, headway, dispersion, span, cycle, green)
        for _ in range(_CLEARANCE_ROUNDS):
            early, early_variance = _early_start(lane, early, early_variance)
    even = (spread == 0) & (span[::-1] == 0)
    slots = np.where(even, np.ceil((green - TIME_TOLERANCE) / headway), green / headway + 0.5)
    variance = dispersion * flows * cycle + spread**2 * slots
    spare = slots - flows * cycle
    if span.any():
        spare += _gain(early / headway, early_variance / headway**2, spare, variance)
    red = cycle - green - early
    red_wait = (red**2 + early_variance) / (2 * cycle)
    offset = _offset(spare, variance)
    return Terms(
        flows, headway, spare / cycle, variance / cycle, offset, red, red / cycle, red_wait
    )


def advance(terms: Terms, overflow: Floats, length: float | Floats) -> tuple[Floats, Floats]:
    """The overflow after `length` seconds, and the mean queue meanwhile."""
    fluid = overflow + terms.offset - terms.spare * length
    after = (fluid + np.sqrt(fluid**2 + 2 * length * terms.variance)) / 2 - terms.offset
    after = after.clip(0)
    fall = overflow - after
    # A queue that is gone early in the interval counts only until then.
    duration = np.where(fall > 0, fall / np.maximum(terms.spare * length, abs(fall) + 1e-12), 1.0)
    throughput = terms.flow + fall / length
    return after, mean_queue(terms, throughput, after + fall * duration / 2)


def mean_queue(terms: Terms, throughput: Floats, overflow: Floats) -> Floats:
    free = np.maximum(1 - throughput * terms.headway, terms.red_share)
    queue: Floats = (throughput * terms.red_wait + overflow * terms.red_share) / free
    return queue


class _Lane(NamedTuple):
    flow: Floats
    batch_rate: Floats
    headway: Floats
    dispersion: Floats
    span: Floats
    cycle: Floats
    green: Floats


def _early_start(lane: _Lane, early: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of T − C before each green, from those of the round before.

    It is the time since the other side's last arrival, or since its queue was gone.
    """
    red = lane.cycle - lane.green - early
    free = 1 - np.minimum(lane.flow * lane.headway, _HIGHEST_LOAD)
    slack = lane.green + early + lane.headway - red * (1 - free) / free
    doubt = np.sqrt(variance + lane.dispersion * red * (1 - free) * lane.headway / free) / free
    queued = -np.expm1(-lane.batch_rate * red)
    mean = square = np.zeros_like(slack)
    cases = ((queued / 2, slack - doubt), (queued / 2, slack + doubt), (1 - queued, lane.span))
    for chance, longest in cases:
        gaps = lane.batch_rate * np.minimum(np.maximum(longest, lane.headway / 2), lane.span)
        someone = -np.expm1(-gaps)
        mean = mean + chance * someone / lane.batch_rate
        square = square + chance * 2 * (someone - gaps * (1 - someone)) / lane.batch_rate**2
    return mean[::-1], (square - mean**2).clip(0)[::-1]


def _gain(mean: Floats, variance: Floats, spare: Floats, walk: Floats) -> Floats:
    """The sure slots that shorten the overflow's tail as much as a gamma number of them does."""
    doubt = (2 * (spare + mean / 2) / walk).clip(0, 2) * variance / (mean + 1e-12) + 1e-12
    gain: Floats = mean * np.log1p(doubt) / doubt
    return gain


def _offset(spare: Floats, variance: Floats) -> Floats:
    """k, such that σ²/2d − k is the steady overflow (with Siegmund's correction)."""
    spread = np.sqrt(variance)
    margin = np.maximum(spare / spread, 1e-6)
    offset: Floats = -spread / (2 * margin) * np.expm1(-2 * SIEGMUND * margin - margin**2 / 8)
    return offset
