"""The command `calibrate`."""

from onelane import plugin
from onelane.plugin.api.calibrate import CalibrationResult, figures
from onelane.plugin.cli import options
from onelane.plugin.cli.options import LANE_FLAGS, Overrides, with_scenario_flags
from onelane.plugin.cli.terminal import finish, number, say, table
from onelane.plugin.cli.views import show_clearances, show_site

_LABELS = {
    "headway_s": "saturation headway, s",
    "saturation_flow_veh_h": "saturation flow, veh/h",
    "start_loss_s": "start-up loss, s",
    "end_loss_s": "end loss, driving up freely, s",
    "queue_end_loss_s": "end loss, in a queue, s",
    "stop_cost_s": "cost of a stop, s",
    "crossing_time_s": "crossing time, alone, s",
    "queue_crossing_time_s": "crossing time, back of a queue, s",
    "longest_crossing_time_s": "longest crossing time seen, s",
}


@with_scenario_flags(LANE_FLAGS)
def calibrate(
    scenario: options.Source = None,
    jobs: options.Jobs = None,
    as_json: options.AsJson = False,
    *,
    overrides: Overrides,
) -> None:
    """Measure how these vehicles behave in SUMO."""
    finish(plugin.calibrate(options.scenario_from(scenario, overrides), jobs=jobs), _show, as_json)


def _show(result: CalibrationResult) -> None:
    show_site(result.site)
    sides = result.behaviour.map(figures)
    table(
        (f"At a step of {result.site.setup.step:g} s", "left", "right"),
        (
            (label, *(number(side[key], ".2f" if key.endswith("_s") else ".0f") for side in sides))
            for key, label in _LABELS.items()
        ),
    )
    say("")
    if given := result.site.field_values:
        say(f"Your field values stand in for the measured ones: {', '.join(given)}.")
    show_clearances(result.site)
