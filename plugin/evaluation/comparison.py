"""Sets SUMO's waits beside the prediction, and beside the same arrivals in the queueing model.

SUMO's mean differs from the prediction by chance and by any real difference. The replay has the
same chance in it, so SUMO less the replay is the real difference alone, with a narrow interval.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from onelane.core.estimate import Estimate
from onelane.core.model import Floats, Pair, Periods, per_side
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.evaluation.measurement import Means, Measurement, means, measure
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.site.defaults import CalibratedSite

Verdict: TypeAlias = Literal["agrees", "differs", "inconclusive"]

_IDEAL_TOLERANCE = 0.02
_REALISTIC_TOLERANCE = 0.05
_WIDEST_INTERVAL = 0.075
"""A run whose own interval is wider than this share of the wait is too short to agree."""


@dataclass(frozen=True)
class Comparison:
    measured: Measurement
    replayed: Means
    difference: Estimate
    """SUMO less the replay, vehicle by vehicle."""
    verdict: Verdict
    reason: str
    tolerance: float
    replayed_waits: tuple[Pair[Floats], ...] = field(repr=False, compare=False)


def tolerance_for(design: CalibratedSite) -> float:
    return _IDEAL_TOLERANCE if design.is_ideal else _REALISTIC_TOLERANCE


def steady_replay(model: LaneModel, periods: Periods) -> Callable[[Pair[Floats]], Pair[Floats]]:
    """Real vehicles' arrivals are taken on the open road, so its wait is already out of them."""
    parts = model.parts(periods).map(lambda part: replace(part, open_road=0.0))

    def replay(arrivals: Pair[Floats]) -> Pair[Floats]:
        waits = model.replay([(0.0, periods)], arrivals)
        return per_side(lambda side: waits[side] + parts[side].beyond_queue)

    return replay


def compare_with(
    samples: Sequence[Sample],
    replay: Callable[[Pair[Floats]], Pair[Floats]],
    predicted: float,
    tolerance: float,
    model_mean: float | None = None,
) -> Comparison:
    """`model_mean` is the replay's long-run mean, where the prediction only approximates it."""
    measured = measure(samples)
    waits = tuple(replay(sample.vehicles.map(lambda side: side.arrival)) for sample in samples)
    difference = means(
        samples, lambda number, side: samples[number].vehicles[side].wait - waits[number][side]
    ).overall
    settled = Estimate((model_mean or predicted) + difference.mean, difference.ci95)
    verdict, reason = judge(measured, settled, predicted, tolerance)
    replayed = means(samples, lambda number, side: waits[number][side])
    return Comparison(measured, replayed, difference, verdict, reason, tolerance, waits)


def judge(
    measured: Measurement, settled: Estimate, predicted: float, tolerance: float
) -> tuple[Verdict, str]:
    """`settled` is SUMO's long-run mean, with the luck of these arrivals taken out."""
    if failures := measured.safety.failures:
        return "inconclusive", f"The run failed: {', '.join(failures)}."
    plain, margin = measured.wait.overall, tolerance * predicted
    if not plain.ci95 <= _WIDEST_INTERVAL * predicted and not plain.lies_outside(predicted, margin):
        return "inconclusive", "The run is too short to tell; raise --hours or --replications."
    limit = f"the tolerance of {tolerance:.0%}"
    if plain.lies_outside(predicted, margin):
        return "differs", f"SUMO is {_gap(plain, predicted)} from the prediction, beyond {limit}."
    gap = f"Net of the luck of the arrivals, SUMO is {_gap(settled, predicted)} from the prediction"
    if settled.lies_within(predicted, margin):
        return "agrees", f"{gap}, within {limit}."
    if settled.lies_outside(predicted, margin):
        return "differs", f"{gap}, beyond {limit}."
    return "inconclusive", f"{gap}, too near {limit} to tell; raise --hours or --replications."


def _gap(estimate: Estimate, predicted: float) -> str:
    scale = max(predicted, 1e-9)
    return f"{(estimate.mean - predicted) / scale:+.1%} ± {estimate.ci95 / scale:.1%}"
