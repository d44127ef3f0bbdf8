"""A case's figures from the summaries of its replications, which are the independent groups."""

import math
from collections.abc import Sequence

from onelane.core.estimate import Estimate, estimate_ratio
from onelane.core.model import SIDES
from onelane.plugin.evaluation.comparison import judge
from onelane.plugin.evaluation.measurement import Means, Measurement
from onelane.plugin.studies.answers import CasePlan, RunSummary
from onelane.plugin.studies.result import Measured, StudySettings
from onelane.plugin.sumo.logs import Safety
from onelane.scenarios.study import Precision


def pooled(runs: Sequence[RunSummary], plan: CasePlan, precision: Precision | None) -> Measured:
    counts = [sum(run.vehicles) for run in runs]
    left, right = (
        _pool([run.wait[side] for run in runs], [run.vehicles[side] for run in runs])
        for side in SIDES
    )
    wait = Means(_mean_wait(runs), left, right)
    safety = sum((run.safety for run in runs), Safety())
    beyond = _pool([run.beyond_replay for run in runs], counts)
    verdict, reason = judge(
        Measurement(wait, math.nan, sum(counts), safety, ()),
        Estimate(plan.model_mean + beyond.mean, beyond.ci95),
        plan.mean_wait,
        plan.tolerance,
    )
    precise = None if precision is None else _shortfall(wait.overall, precision) <= 1
    hours = runs[0].hours
    return Measured(wait, sum(counts), len(runs), hours, safety, beyond, verdict, reason, precise)


def paired_difference(runs: Sequence[RunSummary], reference: Sequence[RunSummary]) -> Estimate:
    """The one mean wait less the other, over the replications that both have."""
    count = min(len(runs), len(reference))
    pairs = zip(_linearised(runs[:count]), _linearised(reference[:count]), strict=True)
    return estimate_ratio([ours - theirs for ours, theirs in pairs], [1] * count)


def replications_wanted(runs: Sequence[RunSummary], settings: StudySettings) -> int:
    """How many to have before looking again. It depends on these runs alone, never on timing."""
    count = len(runs)
    if settings.precision is None or any(run.safety.failures for run in runs):
        return count
    shortfall = _shortfall(_mean_wait(runs), settings.precision)
    if shortfall <= 1:
        return count
    # An interval narrows with the root of the count. Early ones are rough, so at most double it.
    wanted = max(math.ceil(count * min(shortfall**2, 2)), count + 2)
    return min(wanted, settings.max_replications)


def _shortfall(wait: Estimate, precision: Precision) -> float:
    """The interval over the one wanted."""
    if not math.isfinite(wait.ci95):
        return math.inf
    return wait.ci95 / max(precision.half_width(abs(wait.mean)), 1e-9)


def _mean_wait(runs: Sequence[RunSummary]) -> Estimate:
    return _pool([run.wait.overall for run in runs], [sum(run.vehicles) for run in runs])


def _pool(parts: Sequence[Estimate], counts: Sequence[int]) -> Estimate:
    if len(parts) == 1:
        return parts[0]
    totals = [part.mean * n if n else 0.0 for part, n in zip(parts, counts, strict=True)]
    return estimate_ratio(totals, counts)


def _linearised(runs: Sequence[RunSummary]) -> list[float]:
    """A value for each run, with the mean and the variance of the mean over all vehicles."""
    mean, counts = _mean_wait(runs).mean, [sum(run.vehicles) for run in runs]
    return [
        mean + (run.wait.overall.mean - mean) * count * len(runs) / sum(counts) if count else mean
        for run, count in zip(runs, counts, strict=True)
    ]
