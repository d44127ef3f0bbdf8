"""The assumptions, and what it takes to get the same result again."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.evaluation.testbed import Testbed
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Entries, Points, Section, section
from onelane.plugin.output.json_parts import document
from onelane.plugin.output.results import PlanResult
from onelane.plugin.output.tables.site import behaviour_table, speed
from onelane.scenarios import Scenario
from onelane.scenarios.unit_systems import Units

_TIMES = {"warm_up": "Warm-up", "begin": "SUMO's begin", "step": "SUMO's step"}
_LONGEST_VALUE = 300
_PAPER = (
    "The model is that of van der Heijden, van Harten and Ebben (2001), “Waiting times at "
    "periodically switched one-way traffic lanes”, BETA working paper 56, called the paper here."
)
_VEHICLES = {
    "ideal": (
        "Ideal vehicles start and stop at once, and all keep the same speed and headway. Their "
        "wait runs from arrival at the stop line to entry."
    ),
    "realistic": (
        "A realistic vehicle's wait is the time it loses against the same trip with no signal, so "
        "the lane's speed limit is not part of it. The vehicles are SUMO's: drivers on site may "
        "differ, and local rules for signal timing still apply."
    ),
}
_DAY = (
    "The flows are steady within each interval of the counts. The day starts with no queue, "
    "queues carry over, and nobody turns away or takes another route."
)
STEADY = "The flows are steady, and the waits are long-run means."


def assumptions_section(result: PlanResult, more: Iterable[str]) -> Section:
    points = [*assumptions([result.site.scenario]), _DAY if result.day else STEADY, *more]
    lane, limit = result.site.scenario.lane, speed(result.site, max(result.site.setup.road.speed))
    if not (lane.length or lane.speed):
        points.append(f"Only a travel time is given, so lengths assume {limit}.")
    return section("Assumptions", [Points(points), behaviour_table(result.site)])


def assumptions(scenarios: Sequence[Scenario]) -> Iterator[str]:
    yield _PAPER
    demands = (scenario.demand for scenario in scenarios)
    is_batched = any(demand.batch_sizes or (demand.batch_mean or 1) > 1 for demand in demands)
    manner = "in batches as the scenario gives them" if is_batched else "one by one"
    yield f"Vehicles arrive at random (Poisson), {manner}, and every driver obeys the signal."
    yield from dict.fromkeys(_VEHICLES[scenario.vehicles.model] for scenario in scenarios)


def record_section(
    scenarios: Sequence[Scenario], run: Iterable[tuple[str, str]], more: Entries | None = None
) -> Section:
    """Of several scenarios, what they share."""
    inputs = list(_flat(scenarios[0].to_table())) if scenarios else []
    for scenario in scenarios[1:]:
        own = set(_flat(scenario.to_table()))
        inputs = [entry for entry in inputs if entry in own]
    inputs = [entry for entry in inputs if entry[0] not in ("name", "description")]
    units = Units((scenarios[0].units if scenarios else None) or "metric")
    inputs = [(key, units.converted(text) if text[:1].isdigit() else text) for key, text in inputs]
    title = "Shared by all cases" if len(scenarios) > 1 else "Scenario"
    versions = document()["versions"]
    made_by = [("onelane", versions["onelane"]), ("SUMO", versions.get("sumo", ""))]
    return section(
        "Inputs, seeds and versions",
        [
            Entries(title, inputs) if inputs else None,
            more,
            Entries("Run and versions", [*run, *made_by]),
        ],
    )


def settings_entries(settings: RunSettings) -> Iterator[tuple[str, str]]:
    yield "Replications", str(settings.replications)
    if settings.hours is not None:
        yield "Hours in each", f"{settings.hours:g}"
    yield "Seed", str(settings.seed)
    yield (
        "SUMO's own seeds",
        wording.extent(list(map(settings.sumo_seed, range(settings.replications)))),
    )


def testbed_entries(testbed: Testbed | None) -> list[tuple[str, str]]:
    if testbed is None:
        return []
    times = ((_TIMES[name], wording.seconds(time)) for name, time in testbed.record.items())
    return [*settings_entries(testbed.settings), *times]


def _flat(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            text = str(value).lower() if isinstance(value, bool) else str(value)
            is_short = len(text) <= _LONGEST_VALUE and key != "types_xml"
            yield f"{prefix}{key}", text if is_short else "see result.json"
