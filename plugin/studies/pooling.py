"""A case's figures from the summaries of its replications, which are the independent groups."""

from collections.abc import Sequence

from onelane.core.estimate import Estimate, estimate_ratio, linearised, pooled
from onelane.plugin.evaluation.evaluating import judgement
from onelane.plugin.evaluation.precision import next_count, shortfall
from onelane.plugin.studies.answers import CasePlan, RunSummary
from onelane.plugin.studies.result import Measured, StudySettings
from onelane.scenarios.study import Precision


def pooled_runs(
    runs: Sequence[RunSummary], plan: CasePlan, precision: Precision | None
) -> Measured:
    assert plan.criteria is not None
    found = judgement(runs, plan.criteria)
    wait = found.wait.overall
    precise = None if precision is None else shortfall(wait.ci95, wait.mean, precision) <= 1
    return Measured(**vars(found), replications=len(runs), hours=runs[0].hours, is_precise=precise)


def paired_difference(runs: Sequence[RunSummary], reference: Sequence[RunSummary]) -> Estimate:
    """The one mean wait less the other, over the replications that both have."""
    count = min(len(runs), len(reference))
    ours, theirs = (linearised(*_waits(each[:count])) for each in (runs, reference))
    return estimate_ratio((ours - theirs).tolist(), [1] * count)


def replications_wanted(runs: Sequence[RunSummary], settings: StudySettings) -> int:
    """How many to have before looking again. It depends on these runs alone, never on timing."""
    count = len(runs)
    if settings.precision is None or any(run.safety.failures for run in runs):
        return count
    wait = pooled(*_waits(runs))
    short_by = shortfall(wait.ci95, wait.mean, settings.precision)
    return next_count(count, short_by, settings.max_replications)


def _waits(runs: Sequence[RunSummary]) -> tuple[list[Estimate], list[int]]:
    return [run.wait.overall for run in runs], [sum(run.vehicles) for run in runs]
