"""Section 4: with no headway every queue leaves at once, and the clearance is known exactly.

The clearance after a green outlasts t when a vehicle enters in the last T − t of its period.
Either one arrives then, or the green starts that late and anyone at all is waiting, so

    G(t) = 1 − e^(−μ(T − t)) + (e^(−μ(T − t)) − e^(−μ·cycle)) · G'(t + P − T),

where G' belongs to the other side. The paper solves this for equal sides; it holds for any.
"""

import math
from collections.abc import Iterator

import numpy as np

from onelane.core.model import Floats, Periods, Side, Site, other
from onelane.core.paper.moments import Moments

_NEGLIGIBLE = 1e-14
_KINKS = 24
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def symmetric_wait(period: float, clearance: Moments) -> float:
    """(4): the mean wait with equal sides."""
    return period / 4 + clearance.mean / 2 + clearance.mean_square / (4 * period)


def clearance_survival(site: Site, periods: Periods, side: Side, times: Floats) -> Floats:
    """(6): G(t), the chance that the clearance after this side's green outlasts each time."""
    survival, factor = np.zeros(times.shape), np.ones(times.shape)
    while factor.max(initial=0.0) > _NEGLIGIBLE:
        stream = site[side]
        remaining = stream.travel_time - times
        quiet = np.exp(-stream.batch_rate * remaining.clip(0, sum(periods)))
        quiet[times < min(stream.min_clearance, stream.travel_time)] = 0
        survival += factor * (1 - quiet)
        factor *= (quiet - math.exp(-stream.batch_rate * sum(periods))).clip(0) * (remaining > 0)
        times, side = periods[side] - remaining, other(side)
    return survival


def exact_clearance(site: Site, periods: Periods, side: Side) -> Moments:
    """The moments of (6), by Gauss's rule on each smooth piece."""
    travel_time = site[side].travel_time
    # G rises fastest just below T, so the pieces halve towards it.
    halves = travel_time * (1 - 0.5 ** np.arange(16))
    edges = np.sort(np.append(halves, list(_kinks(site, periods, side))).clip(0, travel_time))
    radii = np.diff(edges)[:, None] / 2
    times = edges[:-1, None] + radii * (1 + _NODES)
    areas = radii * _WEIGHTS * clearance_survival(site, periods, side, times)
    mean = float(areas.sum())
    return Moments(mean, max(2 * float((areas * times).sum()) - mean**2, 0.0))


def _kinks(site: Site, periods: Periods, side: Side) -> Iterator[float]:
    shift = 0.0
    for _ in range(_KINKS):
        yield site[side].travel_time - shift
        yield site[side].min_clearance - shift
        shift += periods[side] - site[side].travel_time
        side = other(side)


def approximate_survival(travel_time: float, flow: float, period: float, time: float) -> float:
    """(7): G(t) for equal sides and 0 ≤ t ≤ T, when a cycle without arrivals is rare."""
    green = period - travel_time
    n = math.floor((travel_time - time) / green)
    return 1 - math.exp(-(n + 1) * flow * (travel_time - time - n * green / 2))


def approximate_mean_clearance(travel_time: float, flow: float, period: float) -> float:
    """(8): E[C] from (7).

    As printed, its first fraction has the wrong sign and exponent, and N = 0 divides by zero.
    This is (7) integrated afresh.
    """
    return travel_time + sum(
        sign * rest / rate for sign, _, rate, rest in _piece_ends(travel_time, flow, period)
    )


def approximate_square_clearance(travel_time: float, flow: float, period: float) -> float:
    """(9): E[C²] from (7)."""
    return travel_time**2 + 2 * sum(
        sign * (rate * time - 1) * rest / rate**2
        for sign, time, rate, rest in _piece_ends(travel_time, flow, period)
    )


def _piece_ends(
    travel_time: float, flow: float, period: float
) -> Iterator[tuple[int, float, float, float]]:
    """Both ends of each piece of (7): a sign, the time, the piece's rate and 1 − G there."""
    green = period - travel_time
    for n in range(math.floor(travel_time / green) + 1):
        for sign, time in ((-1, travel_time - n * green), (1, travel_time - (n + 1) * green)):
            within = max(time, 0.0)
            rest = 1 - approximate_survival(travel_time, flow, period, within)
            yield sign, within, (n + 1) * flow, rest
