"""The share of heavy vehicles in a file of counts, as the scenario's own."""

from onelane.core.notice import Notice
from onelane.scenarios.scenario import Scenario

_LEAST_SHARE = 0.01


def with_counted_heavy(
    scenario: Scenario, share: float | None, has_heavy: bool
) -> tuple[Scenario, tuple[Notice, ...]]:
    """The scenario with the counted share, unless it has its own vehicles, and what to tell.

    The share is rounded to a whole percent, so that like days share a calibration. One truck in
    the whole file makes it 1%, since the all-red must cover that truck.
    """
    vehicles = scenario.vehicles
    counted = max(round(share or 0.0, 2), _LEAST_SHARE * has_heavy)
    if vehicles.model == "ideal" or vehicles.types_xml is not None:
        own = "ideal vehicles" if vehicles.model == "ideal" else "vehicles.types"
        advice = "Check that the all-red covers the slowest and longest of them."
    elif not vehicles.has_own_share:
        return scenario.with_values({"vehicles.heavy_share": f"{counted:.0%}"}), ()
    elif vehicles.heavy_share:
        own, advice = f"your vehicles.heavy_share of {vehicles.heavy_share * 100:g}%", ""
    else:
        own = "your vehicles.heavy_share of 0%"
        advice = "The all-red covers cars alone. Leave the share out to size it for trucks."
    if not counted or counted == round(vehicles.heavy_share, 2):
        return scenario, ()
    text = f"The counts have {share or 0:.1%} heavy vehicles, but the plan is for {own}. {advice}"
    return scenario, (Notice("counted-heavy-unused", text.strip()),)
