"""What `insert` returns."""

from dataclasses import dataclass, field

from onelane.core.estimate import Estimate
from onelane.core.model import HOUR, Arm, Floats, Pair, Side
from onelane.networks.insert.arrivals import CountedFlows, Pattern
from onelane.networks.insert.surroundings import QueueRoom
from onelane.networks.layout import SiteLayout
from onelane.plugin.api.results import PlanResult
from onelane.plugin.evaluation.comparison import Comparison
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.output import json_parts
from onelane.plugin.output.json_parts import Json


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

    comparison: Comparison
    """Of the signal's delay."""
    site_delay: Estimate
    """Seconds per vehicle that passes: the signal's delay and the speed limit's."""
    network_delay: Estimate
    """Vehicle-seconds per replication, over every trip."""
    trips: float
    unfinished: float
    """Per replication, the trips that had not ended when the run did."""
    unfinished_without_works: float
    passed: Pair[float]
    """Vehicles per replication."""
    arrivals: Pair[Floats] = field(repr=False, compare=False)
    """At the stop lines, in the first run without the works."""
    queues: Pair[MeasuredQueue]
    causes: tuple[str, ...]
    """What the queueing model leaves out here, where the replay is far from SUMO."""
    settings: RunSettings
    begin: float
    end: float

    @property
    def delay_per_trip(self) -> float:
        return self.network_delay.mean / max(self.trips, 1)


@dataclass(frozen=True)
class InsertResult(PlanResult):
    layout: SiteLayout = field(repr=False)
    start: float | None
    """Metres along the named edges to the left's stop line. None for a site that existed."""
    demand: CountedFlows
    """As counted in the scenario; the plan's flows differ where they were overridden."""
    rooms: Pair[QueueRoom]
    arrivals: Pair[Pattern]
    run: NetworkRun | None

    @property
    def failures(self) -> tuple[str, ...]:
        return self.run.comparison.measured.safety.failures if self.run else ()

    def reaches_junction(self, side: Arm) -> bool:
        """Measured in a run; otherwise whether it is predicted in one cycle of twenty."""
        if self.rooms[side].junction is None:
            return False
        if self.run:
            queue = self.run.queues[side]
            return queue.cycles_full > queue.cycles_full_without_works
        predicted = self.predicted[side]
        vehicles = predicted.p95_queue or predicted.mean_queue
        return vehicles * self.site.spacing[side] > self.rooms[side].length

    def json_parts(self) -> Json:
        site: Json = {
            "tls": self.layout.tls_id,
            "from_m": self.start,
            "length_m": self.site.setup.road.length,
            "counted_from_s": self.demand.start,
            "counted_until_s": self.demand.end,
            "left": self._side_json("left"),
            "right": self._side_json("right"),
        }
        return {**super().json_parts(), "site": site, **(_run_json(self.run) if self.run else {})}

    def _side_json(self, side: Side) -> Json:
        way, room, queue = self.layout[side], self.rooms[side], self.run and self.run.queues[side]
        return {
            "approach": way.approach.edge,
            "shared": way.shared_edges,
            "exit": way.exit.edge,
            "planned_veh_h": self.site.model.flows[side] * HOUR,
            "counted_veh_h": self.demand.flows[side] * HOUR,
            "passed": self.run and self.run.passed[side],
            "arrivals": self.arrivals[side],
            "queue": {
                "room_m": room.length,
                "junction": room.junction,
                "reaches_junction": self.reaches_junction(side),
                "longest_m": queue and queue.longest,
                "cycles_full": queue and queue.cycles_full,
                "cycles_full_without_works": queue and queue.cycles_full_without_works,
            },
        }


def _run_json(run: NetworkRun) -> Json:
    compared = json_parts.compared(run.comparison)
    compared["replayed"]["causes"] = run.causes
    return {
        **compared,
        "against_no_works": {
            "site_delay_s": run.site_delay.mean,
            "site_ci95_s": run.site_delay.ci95,
            "network_delay_veh_h": run.network_delay.mean / HOUR,
            "network_ci95_veh_h": run.network_delay.ci95 / HOUR,
            "network_delay_per_trip_s": run.delay_per_trip,
            "trips": run.trips,
            "unfinished": run.unfinished,
            "unfinished_without_works": run.unfinished_without_works,
        },
        "run": {**json_parts.run_settings(run.settings), "begin_s": run.begin, "end_s": run.end},
    }
