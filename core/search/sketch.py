"""A rough mean wait in closed form, for thousands of periods at once. It only guides the search.

The wait is the red's share plus the overflow's, as in the exact method, with the overflow of a
Gaussian random walk (Siegmund's correction to the heavy-traffic mean) and a guessed clearance.
It has the true saw teeth and the true bounds of stability.
"""

import math
from dataclasses import dataclass

import numpy as np

from onelane.core.model import SIDES, TIME_TOLERANCE, Floats, Site, Stream, other

_SIEGMUND = 0.5826
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Sketch:
    """The first axis is the point, and the second the side."""

    log_wait: Floats
    """Infinite where the periods are unstable."""
    overflow_share: Floats
    """The part of the wait that this side's overflow causes."""
    tooth: Floats
    """The part of the wait that one more slot would save."""


def sketch(site: Site, periods: Floats) -> Sketch:
    cycle = periods.sum(axis=1)
    greens = periods - [site.right.travel_time, site.left.travel_time]
    slots = [_slots(greens[:, index], site[side]) for index, side in enumerate(SIDES)]
    degrees = [site[side].flow * cycle / slots[index] for index, side in enumerate(SIDES)]
    wait, overflow, tooth = np.zeros_like(cycle), np.zeros_like(periods), np.zeros_like(periods)
    for index, side in enumerate(SIDES):
        stream, opposite = site[side], site[other(side)]
        if not stream.flow:
            continue
        early, early_variance = _early_clearance(site, opposite, degrees[1 - index])
        red = cycle - greens[:, index] - early
        weight = stream.flow / sum(site.flows)
        wait += weight * ((red**2 + early_variance) / (2 * cycle * (1 - stream.load)))
        wait += weight * endless_green_wait(stream)
        if not stream.headway:
            continue
        room = slots[index] - stream.flow * cycle
        variance = stream.batch_rate * stream.batch.mean_square * cycle
        variance += stream.headway_cv**2 * slots[index]
        if site.clearance == "detected":
            blur = early_variance / stream.headway**2
            room += np.maximum(early / stream.headway - 0.25, 0.0)
            variance += np.minimum(blur / 2, variance)
        cost = weight * red / (stream.flow * cycle * (1 - stream.load))
        overflow[:, index] = cost * _overflow(room, variance)
        tooth[:, index] = overflow[:, index] - cost * _overflow(room + 1, variance)
    wait = np.maximum(wait + overflow.sum(axis=1), _TINY)
    stable = (np.maximum(*degrees) < 1 - 2 * _TINY) & (greens > TIME_TOLERANCE).all(axis=1)
    log_wait = np.where(stable, np.log(wait), np.inf)
    return Sketch(log_wait, overflow / wait[:, None], tooth / wait[:, None])


def endless_green_wait(stream: Stream) -> float:
    """Pollaczek and Khinchine's wait, with no red at all."""
    company = stream.batch.mean_square / stream.batch.mean
    return stream.headway / 2 * (company / (1 - stream.load) - 1)


def _slots(greens: Floats, stream: Stream) -> Floats:
    headways = (greens - TIME_TOLERANCE) / max(stream.headway, _TINY)
    return np.maximum(headways + 0.5 if stream.headway_cv else np.ceil(headways), _TINY)


def _overflow(room: Floats, variance: Floats) -> Floats:
    spread = np.sqrt(variance)
    margin = np.maximum(room / spread, _TINY)
    return spread / (2 * margin) * np.exp(-2 * _SIEGMUND * margin - margin**2 / 8)


def _early_clearance(site: Site, stream: Stream, degree: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of how much sooner than T the lane is free of this stream."""
    span = stream.travel_time - stream.min_clearance
    if site.clearance == "fixed" or span <= 0:
        return np.zeros_like(degree), np.zeros_like(degree)
    headway = min(stream.headway, span)
    rate = max(stream.batch_rate, 1e-4 / span)
    gaps = rate * (span - headway)
    gap = -math.expm1(-gaps) / rate
    gap_square = 2 * (-math.expm1(-gaps) - gaps * math.exp(-gaps)) / rate**2
    idle = (1 - stream.load) * (1 - np.minimum(degree, 1.0) ** 3)
    mean = idle * (gap + headway / 2)
    square = idle * (gap_square + gap * headway + headway**2 / 4)
    return mean + headway / 2, np.maximum(square - mean**2, 0.0)
