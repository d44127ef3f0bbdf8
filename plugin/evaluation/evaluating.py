"""Sets SUMO's waits beside the replay of the same arrivals, and gives the verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from onelane.core.estimate import Estimate, Means, pooled
from onelane.core.model import Floats, PerArm, per_arm
from onelane.core.notice import Notice
from onelane.core.replayer import Replay, replayer
from onelane.core.verdict import Check, Checks, Verdict, judge
from onelane.plugin.evaluation.criteria import FEWEST_VEHICLES, Criteria, criteria_for
from onelane.plugin.evaluation.measurement import (
    Measurement,
    batch_means,
    counts,
    measure,
    pooled_means,
)
from onelane.plugin.evaluation.precision import next_count, shortfall
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.evaluation.settings import FIRST_REPLICATIONS
from onelane.plugin.evaluation.testbed import Testbed, run_experiment
from onelane.plugin.planning.plan import Plan, Program
from onelane.plugin.sumo.logs import Safety


@dataclass(frozen=True)
class RunSummary:
    """One replication, small enough to store. Its intervals are from batch means."""

    hours: float
    vehicles: PerArm[int]
    wait: Means
    p95_wait: float
    beyond_replay: Estimate
    safety: Safety


@dataclass(frozen=True, kw_only=True)
class Judgement:
    """What the summaries of a plan's replications come to."""

    wait: Means
    vehicles: int
    safety: Safety
    difference: Estimate
    """SUMO less the replay, vehicle by vehicle."""
    checks: Checks
    verdict: Verdict
    reason: str

    @property
    def tolerance(self) -> float:
        return self.checks.sumo_against_replay.tolerance


@dataclass(frozen=True, kw_only=True)
class Evaluation(Judgement):
    """The same, with each vehicle."""

    measured: Measurement
    replayed: Means
    replayed_waits: tuple[PerArm[Floats], ...] = field(repr=False, compare=False)


def run_and_evaluate(
    plan: Plan, testbed: Testbed, rivals: Sequence[Program] = ()
) -> tuple[Testbed, Evaluation, list[list[Sample]]]:
    """The testbed as it ran, the plan's evaluation, and the samples of it and of each rival."""
    most, precision = testbed.settings.replications, testbed.settings.precision
    count = min(FIRST_REPLICATIONS, most) if precision else most
    samples: list[list[Sample]] = [[] for _ in range(1 + len(rivals))]
    criteria: Criteria | None = None
    while (done := len(samples[0])) < count:
        testbed = testbed.with_replications(count)
        more = run_experiment(testbed, [plan.control, *rivals], first=done)
        samples = [old + new for old, new in zip(samples, more, strict=True)]
        in_network = samples[0][0].effects is not None
        criteria = criteria or criteria_for(plan, testbed.settings, in_network=in_network)
        found = evaluate(plan, testbed, samples[0], criteria)
        if precision and found.vehicles and not found.safety.failures:
            short_by = shortfall(found.difference.ci95, found.replayed.overall.mean, precision)
            count = next_count(count, max(short_by, FEWEST_VEHICLES / found.vehicles), most)
            if short_by > 1 and count == len(samples[0]):
                testbed = replace(testbed, notices=(*testbed.notices, _imprecise(found, count)))
    return testbed, found, samples


def _imprecise(found: Evaluation, count: int) -> Notice:
    text = (
        f"--precision was not reached in {count} replications: the paired difference is known to "
        f"±{found.difference.ci95:.2g} s. Raise --replications or --hours."
    )
    return Notice("precision-not-reached", text)


def evaluate(
    plan: Plan, testbed: Testbed, samples: Sequence[Sample], criteria: Criteria
) -> Evaluation:
    replay = replay_on(testbed, plan)
    waits = tuple(replay(sample.arrivals) for sample in samples)
    runs = [summarise(testbed, sample, each) for sample, each in zip(samples, waits, strict=True)]
    return Evaluation(
        **vars(judgement(runs, criteria)),
        measured=measure(samples),
        replayed=pooled_means(list(map(batch_means, samples, waits)), counts(samples)),
        replayed_waits=waits,
    )


def replay_on(testbed: Testbed, plan: Plan) -> Replay:
    return replayer(plan.site.model, testbed.on_clock(plan.control), testbed.demand.intervals)


def summarise(testbed: Testbed, sample: Sample, replayed: PerArm[Floats]) -> RunSummary:
    measured, [vehicles] = measure([sample]), counts([sample])
    beyond = per_arm(replayed.arms, lambda arm: sample.vehicles[arm].wait - replayed[arm])
    return RunSummary(
        hours=testbed.settings.hours or 0.0,
        vehicles=vehicles,
        wait=measured.wait,
        p95_wait=measured.p95_wait,
        beyond_replay=batch_means(sample, beyond).overall,
        safety=sample.safety,
    )


def judgement(runs: Sequence[RunSummary], criteria: Criteria) -> Judgement:
    vehicles = [sum(run.vehicles) for run in runs]
    wait = pooled_means([run.wait for run in runs], [run.vehicles for run in runs])
    difference = pooled([run.beyond_replay for run in runs], vehicles)
    safety = sum((run.safety for run in runs), Safety())
    mean, expected, direct = wait.overall, criteria.expected_wait, None
    tolerances = criteria.tolerance, criteria.least_tolerance
    # One day's interval comes from its hours, and says nothing of other days.
    if expected is not None and (criteria.is_steady or len(runs) > 1):
        direct = Check.of(Estimate(mean.mean - expected, mean.ci95), expected, *tolerances)
    paired = Check.of(difference, mean.mean - difference.mean, *tolerances)
    checks = Checks(paired, criteria.prediction_against_replay, direct)
    had, needed = sum(vehicles), criteria.fewest_vehicles
    verdict, reason = judge(checks, had < needed, safety.failures, vehicles=(had, needed))
    return Judgement(
        wait=wait,
        vehicles=had,
        safety=safety,
        difference=difference,
        checks=checks,
        verdict=verdict,
        reason=reason,
    )
