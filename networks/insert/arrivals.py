"""Design flows from the times at which vehicles pass, and how far these are from Poisson.

Poisson arrivals have counts whose variance equals their mean, over any window. Evenly spaced
vehicles have less, platoons more. The window that matters to a signal is about its cycle.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from onelane.core.model import HOUR, Floats, Pair

_STRAGGLERS = 0.025
"""The share of vehicles at each end of the run that does not count toward its busy span."""
_FEW = 20
_SIGNIFICANT = 3.0
_PEAK_SIGNIFICANT = 4.0
"""Standard errors; more than usual, since the busiest hour is the best of many."""
_DISPERSION_BAND = (0.7, 1.4)
_GAP_BAND = (0.7, 1.3)


@dataclass(frozen=True)
class CountedFlows:
    flows: Pair[float]
    start: float
    end: float
    """The flows were counted between these times."""
    is_peak: bool
    """Whether that is the busiest hour of traffic that varies."""


@dataclass(frozen=True)
class Pattern:
    kind: Literal["random", "even", "bunched", "too few"]
    dispersion: float | None = None
    """Variance over mean of the counts per window: 1 for Poisson."""
    gap_cv: float | None = None
    """Spread over mean of the gaps between vehicles: 1 for Poisson."""


def design_demand(times: Pair[Floats], begin: float, end: float) -> CountedFlows:
    """The mean flows while traffic runs, or the busiest hour's if that stands out from chance."""
    everyone = np.sort(np.concatenate(list(times)))
    if len(everyone) >= _FEW:
        skipped = int(_STRAGGLERS * len(everyone))
        begin, end = float(everyone[skipped]), float(everyone[-1 - skipped])
    end = max(end, begin + 1)
    is_peak = False
    if end - begin > HOUR and len(everyone):
        hourly = np.searchsorted(everyone, everyone + HOUR) - np.arange(len(everyone))
        usual = len(_within(everyone, begin, end)) / (end - begin) * HOUR
        if is_peak := bool(hourly.max() > usual + _PEAK_SIGNIFICANT * math.sqrt(usual + 1)):
            begin = float(everyone[hourly.argmax()])
            end = begin + HOUR
    flows = times.map(lambda side: len(_within(side, begin, end)) / (end - begin))
    return CountedFlows(flows, begin, end, is_peak)


def arrival_pattern(times: Floats, demand: CountedFlows, window: float) -> Pattern:
    times = _within(times, demand.start, demand.end)
    windows = int((demand.end - demand.start) / window)
    if len(times) < _FEW or windows < 3:
        return Pattern("too few")
    counts, _ = np.histogram(times, windows, (demand.start, demand.end))
    gaps = np.diff(times)
    dispersion, gap_cv = float(counts.var(ddof=1) / counts.mean()), float(gaps.std() / gaps.mean())
    # Under Poisson, the cube root of the dispersion is near normal (Wilson and Hilferty).
    variance = 2 / (9 * (windows - 1))
    scores = (
        (
            dispersion,
            _DISPERSION_BAND,
            (dispersion ** (1 / 3) - 1 + variance) / math.sqrt(variance),
        ),
        (gap_cv, _GAP_BAND, (gap_cv - 1) * math.sqrt(len(gaps))),
    )
    for value, (low, high), score in scores:
        if abs(score) > _SIGNIFICANT and not low <= value <= high:
            return Pattern("even" if value < 1 else "bunched", dispersion, gap_cv)
    return Pattern("random", dispersion, gap_cv)


def _within(times: Floats, start: float, end: float) -> Floats:
    return times[(times >= start) & (times < end)]
