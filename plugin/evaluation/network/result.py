"""What a network adds to a plan, and to its runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

from onelane.core.estimate import Estimate, estimate_ratio
from onelane.core.model import Arm, Floats, PerArm, per_arm
from onelane.networks.insert.arrivals import CountedFlows, Pattern
from onelane.networks.insert.surroundings import QueueRoom
from onelane.networks.layout import SiteLayout
from onelane.plugin.evaluation.evaluating import Evaluation
from onelane.plugin.evaluation.measurement import measure
from onelane.plugin.evaluation.network.siting.choosing import Siting
from onelane.plugin.evaluation.sample import NetworkEffects
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.plan import Plan
from onelane.plugin.sumo.blockage import Blockage


@dataclass(frozen=True)
class MeasuredQueue:
    longest: float
    """Metres, over all replications; counted only as far as the junction upstream."""
    cycles_full: float
    """Per replication, the cycles in which it reached that far."""
    cycles_full_without_works: float


@dataclass(frozen=True)
class NetworkRun:
    """The scenario with the works, beside the same scenario without them."""

    comparison: Evaluation
    """Of the signal's delay."""
    site_delay: Estimate
    """Seconds per vehicle that passes: the signal's delay and the speed limit's."""
    network_delay: Estimate
    """Vehicle-seconds per replication, over every trip."""
    trips: float
    unfinished: float
    """Per replication, the trips that had not ended when the run did."""
    unfinished_without_works: float
    passed: PerArm[float]
    """Vehicles per replication."""
    arrivals: PerArm[Floats] = field(repr=False, compare=False)
    """At the stop lines, in the first run without the works."""
    queues: PerArm[MeasuredQueue]
    settings: RunSettings
    begin: float
    end: float
    blockages: tuple[Blockage, ...] = ()
    """Each time that vehicles stood in the lane, over all replications."""
    causes: tuple[str, ...] = ()
    """What the queueing model leaves out here, where the replay is far from SUMO."""

    @property
    def delay_per_trip(self) -> float:
        return self.network_delay.mean / max(self.trips, 1)


def network_run(evaluation: Evaluation, settings: RunSettings, begin: float) -> NetworkRun:
    runs = [sample.effects for sample in evaluation.measured.samples if sample.effects]
    arms = runs[0].passed.arms
    return NetworkRun(
        comparison=evaluation,
        site_delay=measure([run.against_no_works for run in runs]).wait.overall,
        network_delay=estimate_ratio([run.delay for run in runs], [1] * len(runs)),
        trips=fmean(run.trips for run in runs),
        unfinished=fmean(run.unfinished for run in runs),
        unfinished_without_works=fmean(run.unfinished_without_works for run in runs),
        passed=per_arm(arms, lambda arm: fmean(run.passed[arm] for run in runs)),
        arrivals=runs[0].arrivals,
        queues=per_arm(arms, lambda arm: _queue(runs, arm)),
        settings=settings,
        begin=begin,
        end=max(run.end for run in runs),
        blockages=tuple(each for run in runs for each in run.blockages),
    )


def _queue(runs: Sequence[NetworkEffects], arm: Arm) -> MeasuredQueue:
    return MeasuredQueue(
        max(run.queues[arm].longest for run in runs),
        fmean(run.queues[arm].cycles_full for run in runs),
        fmean(run.queues_without_works[arm].cycles_full for run in runs),
    )


@dataclass(frozen=True, kw_only=True)
class PlanInNetwork(Plan):
    layout: SiteLayout = field(repr=False)
    start: float | None
    """Metres along the named edges to the left's stop line. None for a site that existed."""
    counted: CountedFlows
    """In the scenario; the plan's flows differ where they were overridden."""
    undiverted: PerArm[float] | None = None
    """The flows without the works, where drivers were seen to choose other ways with them."""
    rooms: PerArm[QueueRoom]
    arrivals: PerArm[Pattern]
    siting: Siting = field(repr=False)
    run: NetworkRun | None

    @property
    def diverted_share(self) -> float:
        """Of the vehicles that pass without the works. Negative if the works draw more."""
        return 1 - sum(self.counted.flows) / sum(self.undiverted) if self.undiverted else 0.0

    def reaches_junction(self, arm: Arm) -> bool:
        """Measured in a run; otherwise whether it is predicted in one cycle of twenty."""
        if self.rooms[arm].junction is None:
            return False
        if self.run:
            queue = self.run.queues[arm]
            return queue.cycles_full > queue.cycles_full_without_works
        predicted = self.predicted[arm]
        vehicles = predicted.p95_queue or predicted.mean_queue
        return vehicles * self.site.spacing[arm] > self.rooms[arm].length
