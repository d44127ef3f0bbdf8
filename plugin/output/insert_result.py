"""What `insert` returns."""

from dataclasses import dataclass

from onelane.core.model import HOUR, Arm, Pair, per_side
from onelane.plugin.evaluation.evaluating import Evaluation
from onelane.plugin.evaluation.network.result import NetworkRun, PlanInNetwork
from onelane.plugin.output.json_parts import Json
from onelane.plugin.output.results import PlanResult


@dataclass(frozen=True, kw_only=True)
class InsertResult(PlanInNetwork, PlanResult):
    @property
    def evaluation(self) -> Evaluation | None:
        return self.run.comparison if self.run else None

    @property
    def directions(self) -> Pair[str]:
        edges = per_side(lambda side: self.layout[side].approach.edge)
        return super().directions if self.day or self.site.scenario.lane.directions else edges

    def json_parts(self) -> Json:
        parts = super().json_parts()
        parts["site"] = {
            "tls": self.layout.tls_id,
            "from_m": self.start,
            "length_m": self.site.setup.road.length,
            "counted_from_s": self.counted.start,
            "counted_until_s": self.counted.end,
            **{arm: self._arm_json(arm) for arm in self.rooms.arms},
        }
        if self.run:
            parts["replayed"]["causes"] = self.run.causes
            parts["run"]["end_s"] = self.run.end
            parts["against_no_works"] = _against_no_works(self.run)
        return parts

    def _arm_json(self, arm: Arm) -> Json:
        way, room, queue = self.layout[arm], self.rooms[arm], self.run and self.run.queues[arm]
        return {
            "approach": way.approach.edge,
            "shared": way.shared_edges,
            "exit": way.exit.edge,
            "planned_veh_h": self.site.model.flows[arm] * HOUR,
            "counted_veh_h": self.counted.flows[arm] * HOUR,
            "passed": self.run and self.run.passed[arm],
            "arrivals": self.arrivals[arm],
            "queue": {
                "room_m": room.length,
                "junction": room.junction,
                "reaches_junction": self.reaches_junction(arm),
                "longest_m": queue and queue.longest,
                "cycles_full": queue and queue.cycles_full,
                "cycles_full_without_works": queue and queue.cycles_full_without_works,
            },
        }


def _against_no_works(run: NetworkRun) -> Json:
    return {
        "site_delay_s": run.site_delay.mean,
        "site_ci95_s": run.site_delay.ci95,
        "network_delay_veh_h": run.network_delay.mean / HOUR,
        "network_ci95_veh_h": run.network_delay.ci95 / HOUR,
        "network_delay_per_trip_s": run.delay_per_trip,
        "trips": run.trips,
        "unfinished": run.unfinished,
        "unfinished_without_works": run.unfinished_without_works,
    }
