"""`onelane calibrate`."""

from dataclasses import dataclass, field

from onelane.core.errors import InputError
from onelane.core.model import HOUR, Pair
from onelane.core.vehicles.behaviour import Behaviour
from onelane.core.vehicles.lane_model import RealVehicles
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.output import json_parts
from onelane.plugin.output.json_parts import Json
from onelane.plugin.planning.options import ScenarioSource, as_scenario
from onelane.plugin.site.defaults import CalibratedSite, calibrated_site


@dataclass(frozen=True)
class CalibrationResult:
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


def calibrate(scenario: ScenarioSource, *, jobs: int | None = None) -> CalibrationResult:
    """How this fleet behaves in SUMO on this lane, at this step. The demand plays no part.

    Args:
        scenario: A `Scenario`, the path of its file, a bundled name, or a folder of `insert`.
        jobs: Processes at once. By default one for each core.

    Returns:
        Each side's `behaviour`, in seconds.

    Raises:
        InputError: The vehicles are ideal, or SUMO rejects their types.
        SumoError: SUMO could not start, crashed or hung.

    Examples:
        >>> 1.5 < calibrate("bridge").behaviour.left.headway < 3
        True
    """
    settings = RunSettings(jobs=jobs)
    designed = calibrated_site(as_scenario(scenario), flows=Pair(0.0, 0.0), jobs=settings.jobs)
    vehicles = designed.model.vehicles
    if not isinstance(vehicles, RealVehicles):
        raise InputError(
            "Ideal vehicles keep the scenario's headway and travel time exactly, so there is "
            "nothing to calibrate. Use --model realistic."
        )
    return CalibrationResult(designed, vehicles.behaviour, designed.warnings)
