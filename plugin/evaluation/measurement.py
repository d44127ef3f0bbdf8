"""SUMO's figures. The replications are the independent groups; a lone one is cut into batches."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from onelane.core.estimate import Estimate, Means, estimate_mean, pooled
from onelane.core.model import Arm, Floats, PerArm, per_arm
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.sumo.logs import Safety

_BATCHES = 5


@dataclass(frozen=True)
class Measurement:
    wait: Means
    p95_wait: float
    vehicles: int
    safety: Safety
    samples: tuple[Sample, ...] = field(repr=False, compare=False)


def measure(samples: Sequence[Sample]) -> Measurement:
    waits = np.concatenate([arm.wait[arm.measured] for each in samples for arm in each.vehicles])
    return Measurement(
        wait=pooled_means([batch_means(each, each.waits) for each in samples], counts(samples)),
        p95_wait=float(np.percentile(waits, 95)) if len(waits) else np.nan,
        vehicles=len(waits),
        safety=sum((sample.safety for sample in samples), Safety()),
        samples=tuple(samples),
    )


def counts(samples: Sequence[Sample]) -> list[PerArm[int]]:
    """Each one's measured vehicles."""
    return [sample.vehicles.map(lambda arm: int(arm.measured.sum())) for sample in samples]


def batch_means(sample: Sample, values: PerArm[Floats]) -> Means:
    """The measured vehicles' mean of `values`, which has one for each vehicle, or NaN."""
    vehicles = sample.vehicles
    kept = per_arm(values.arms, lambda arm: vehicles[arm].measured & ~np.isnan(values[arm]))
    arrivals = per_arm(values.arms, lambda arm: vehicles[arm].arrival[kept[arm]])
    borders = np.histogram_bin_edges(np.concatenate(list(arrivals)), _BATCHES)[1:-1]
    batches = [np.split(values[a][kept[a]], arrivals[a].searchsorted(borders)) for a in values.arms]
    together = [np.concatenate(parts) for parts in zip(*batches, strict=True)]
    return Means.of(estimate_mean(together), map(estimate_mean, batches))


def pooled_means(runs: Sequence[Means], vehicles: Sequence[PerArm[int]]) -> Means:
    overall = pooled([run.overall for run in runs], list(map(sum, vehicles)))
    arms = vehicles[0].arms
    return Means.of(overall, (pooled([r[a] for r in runs], [n[a] for n in vehicles]) for a in arms))


def paired_difference(samples: Sequence[Sample], reference: Sequence[Sample]) -> Estimate:
    """The mean of each vehicle's wait less its own in the reference's same replication."""

    def gains(sample: Sample, base: Sample) -> Estimate:
        def of(arm: Arm) -> Floats:
            these, those = sample.vehicles[arm], base.vehicles[arm]
            before = dict(zip(those.names, those.wait.tolist(), strict=True))
            own: Floats = np.array([before.get(name, np.nan) for name in these.names])
            return these.wait - own

        return batch_means(sample, per_arm(sample.vehicles.arms, of)).overall

    return pooled(list(map(gains, samples, reference)), list(map(sum, counts(samples))))
