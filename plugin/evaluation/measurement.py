"""SUMO's figures over the replications of one program."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from onelane.core.estimate import Estimate, estimate_mean
from onelane.core.model import SIDES, ByArm, Floats, Pair, Side, per_side
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.sumo.logs import Safety

_BATCHES = 5


@dataclass(frozen=True)
class Means(ByArm[Estimate]):
    overall: Estimate
    left: Estimate
    right: Estimate


@dataclass(frozen=True)
class Measurement:
    wait: Means
    p95_wait: float
    vehicles: int
    safety: Safety
    samples: tuple[Sample, ...] = field(repr=False, compare=False)


def measure(samples: Sequence[Sample]) -> Measurement:
    waits = np.concatenate([side.wait[side.measured] for s in samples for side in s.vehicles])
    return Measurement(
        wait=means(samples, lambda number, side: samples[number].vehicles[side].wait),
        p95_wait=float(np.percentile(waits, 95)) if len(waits) else np.nan,
        vehicles=len(waits),
        safety=sum((sample.safety for sample in samples), Safety()),
        samples=tuple(samples),
    )


def means(samples: Sequence[Sample], values: Callable[[int, Side], Floats]) -> Means:
    """The measured vehicles' mean of `values(replication, side)`, which has one for each vehicle.

    The replications are the independent groups. A single one is cut into stretches of time.
    """
    if len(samples) == 1:
        groups = _by_stretch(samples[0], per_side(lambda side: values(0, side)))
    else:
        groups = per_side(
            lambda side: [
                values(number, side)[sample.vehicles[side].measured]
                for number, sample in enumerate(samples)
            ]
        )
    both = [np.concatenate(pair) for pair in zip(*groups, strict=True)]
    return Means(estimate_mean(both), estimate_mean(groups.left), estimate_mean(groups.right))


def _by_stretch(sample: Sample, values: Pair[Floats]) -> Pair[list[Floats]]:
    arrivals = sample.vehicles.map(lambda side: side.arrival[side.measured])
    borders = np.histogram_bin_edges(np.concatenate(list(arrivals)), _BATCHES)[1:-1]
    left, right = (
        np.split(values[side][sample.vehicles[side].measured], arrivals[side].searchsorted(borders))
        for side in SIDES
    )
    return Pair(left, right)
