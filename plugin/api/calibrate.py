"""`onelane calibrate`."""

from onelane.core.errors import InputError
from onelane.core.vehicles.lane_model import RealVehicles
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.output.site_results import CalibrationResult
from onelane.plugin.planning.options import ScenarioSource, as_scenario
from onelane.plugin.site.defaults import calibrated_site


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
    loaded = as_scenario(scenario)
    designed = calibrated_site(
        loaded, flows=loaded.arm_names.map(lambda _: 0.0), jobs=settings.jobs
    )
    vehicles = designed.model.vehicles
    if not isinstance(vehicles, RealVehicles):
        raise InputError(
            "Ideal vehicles keep the scenario's headway and travel time exactly, so there is "
            "nothing to calibrate. Use --model realistic."
        )
    return CalibrationResult(designed, vehicles.behaviour, designed.warnings)
