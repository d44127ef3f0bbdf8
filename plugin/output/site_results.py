"""What `calibrate` and `capacity` return."""

from dataclasses import dataclass, field

from onelane.core.model import HOUR, Method, Pair
from onelane.core.vehicles.behaviour import Behaviour
from onelane.plugin.output import json_parts, summary
from onelane.plugin.output.blocks import Blocks
from onelane.plugin.output.json_parts import Json
from onelane.plugin.output.notebook import Displayed
from onelane.plugin.planning.capacity import CapacityPoint
from onelane.plugin.site.defaults import CalibratedSite


@dataclass(frozen=True)
class CalibrationResult(Displayed):
    site: CalibratedSite = field(repr=False)
    behaviour: Pair[Behaviour]
    warnings: tuple[str, ...]
    failures: tuple[str, ...] = ()

    def to_json(self) -> Json:
        clearances = self.site.clearances
        return json_parts.document(
            name=self.site.scenario.name,
            calibration=self.behaviour.map(figures),
            field_values=self.site.field_values,
            step_s=self.site.setup.step,
            safe_clearance=clearances and clearances.map(json_parts.safe_clearance),
            warnings=self.warnings,
            scenario=self.site.scenario.to_table(),
        )

    def _summary(self) -> Blocks:
        return summary.of_calibration(self)


def figures(real: Behaviour) -> dict[str, float | None]:
    return {
        "headway_s": real.headway,
        "saturation_flow_veh_h": HOUR / real.headway if real.headway else None,
        "start_loss_s": real.start_loss,
        "end_loss_s": real.end_loss,
        "queue_end_loss_s": real.queue_end_loss,
        "stop_cost_s": real.stop_cost,
        "crossing_time_s": real.free_crossing,
        "queue_crossing_time_s": real.queue_crossing,
        "longest_crossing_time_s": real.longest_crossing,
    }


@dataclass(frozen=True)
class CapacityResult(Displayed):
    site: CalibratedSite = field(repr=False)
    method: Method
    max_wait: float
    most_traffic: CapacityPoint
    longest_lane: CapacityPoint
    failures: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        found = (*self.site.warnings, *self.most_traffic.warnings, *self.longest_lane.warnings)
        return tuple(dict.fromkeys(found))

    def to_json(self) -> Json:
        return json_parts.document(
            name=self.site.scenario.name,
            method=self.method,
            max_wait_s=self.max_wait,
            most_traffic=_point_json(self.most_traffic),
            longest_lane=_point_json(self.longest_lane),
            warnings=self.warnings,
            scenario=self.site.scenario.to_table(),
        )

    def _summary(self) -> Blocks:
        return summary.of_capacity(self)


def _point_json(point: CapacityPoint) -> Json:
    flows = point.flows and point.flows.map(lambda flow: flow * HOUR)
    return {
        **{f"{arm}_veh_h": flow for arm, flow in (flows.items() if flows else ())},
        "total_veh_h": flows and sum(flows),
        "length_m": point.length,
        "travel_time_s": point.travel_time,
        "periods_s": point.periods,
        "mean_wait_s": point.mean_wait,
        "refused": point.refused,
    }
