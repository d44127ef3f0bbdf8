"""What `insert` returns."""

from dataclasses import asdict, dataclass

from onelane.core.model import HOUR, Arm, Pair, per_side
from onelane.plugin.evaluation.evaluating import Evaluation
from onelane.plugin.evaluation.network.result import NetworkRun, PlanInNetwork
from onelane.plugin.evaluation.network.siting.checking import LockCheck
from onelane.plugin.evaluation.network.siting.choosing import Siting
from onelane.plugin.evaluation.network.siting.junctions import JunctionOffer
from onelane.plugin.evaluation.network.siting.placing import Placement
from onelane.plugin.output import summary
from onelane.plugin.output.blocks import Blocks
from onelane.plugin.output.json_parts import Json
from onelane.plugin.output.results import PlanResult
from onelane.plugin.sumo.blockage import Blockage
from onelane.plugin.sumo.stop_lines import LaneUse


@dataclass(frozen=True, kw_only=True)
class InsertResult(PlanInNetwork, PlanResult):
    @property
    def evaluation(self) -> Evaluation | None:
        return self.run.comparison if self.run else None

    @property
    def directions(self) -> Pair[str]:
        edges = per_side(lambda side: self.layout[side].approach.edge.removesuffix(".approach"))
        return super().directions if self.day or self.site.scenario.lane.directions else edges

    def json_parts(self) -> Json:
        parts = super().json_parts()
        parts["site"] = {
            "tls": self.layout.tls_id,
            "edges": self.siting.chosen.edges,
            "from_m": self.start,
            "length_m": self.site.setup.road.length,
            "no_turning_m": self.siting.chosen.no_turning,
            "diverted_share": self.diverted_share,
            "counted_from_s": self.counted.start,
            "counted_until_s": self.counted.end,
            **{arm: self._arm_json(arm) for arm in self.rooms.arms},
            "check": _check(self.siting),
        }
        if self.run:
            parts["replayed"]["causes"] = self.run.causes
            parts["run"]["end_s"] = self.run.end
            parts["measured"]["locks"] = [_blockage(x) for x in self.run.blockages if x.locked]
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

    def _summary(self) -> Blocks:
        return summary.of_insert(self)


def _check(siting: Siting) -> Json:
    return {
        "hazards": siting.hazards,
        **_runs(siting.check),
        "stop_lines": _lane_use(siting.check.lane_use),
        "rejected": [{**_placement(place), **_runs(check)} for place, check in siting.rejected],
        "nearest": siting.nearest and _placement(siting.nearest),
        "junction_taken_in": siting.offer and _offer(siting.offer),
    }


def _lane_use(use: LaneUse) -> Json:
    return {
        "entered": len(use.entries),
        "on_red": [entry.vehicle for entry in use.on_red],
        "by_another_way": use.intruders,
        "on_foot": use.walkers,
        "longest_crossing_s": use.longest_crossing,
    }


def _placement(placement: Placement) -> Json:
    place = {"edges": placement.edges, "from_m": placement.start, "length_m": placement.length}
    return {**place, "set": dict(placement.limits), "no_turning_m": placement.no_turning}


def _offer(offer: JunctionOffer) -> Json:
    return {
        "junction": offer.junction,
        **_placement(offer.placement),
        "mean_wait_s": offer.mean_wait,
        "flow_veh_h": offer.flow * HOUR,
        "clear": offer.is_clear,
    }


def _runs(check: LockCheck) -> Json:
    return {
        "seeds": ["own" if run.seed is None else run.seed for run in check.runs],
        "clear": check.is_clear,
        "turning_risk": check.turning_risk,
        "failures": check.safety.failures,
        "longest_blockage": check.worst and _blockage(check.worst),
    }


def _blockage(blockage: Blockage) -> Json:
    return {
        "arm": blockage.arm,
        "start_s": blockage.start,
        "duration_s": blockage.duration,
        "locked": blockage.locked,
        "obstacle": blockage.obstacle,
        **(asdict(blockage.movement) if blockage.movement else {}),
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
