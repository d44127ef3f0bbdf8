"""The assumptions, and what it takes to get the same result again."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from onelane.plugin.evaluation.testbed import Testbed
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Block, Entries, PageSection, Points, section
from onelane.plugin.output.json_parts import document
from onelane.scenarios import Scenario
from onelane.scenarios.unit_systems import Units

_TIMES = {"warm_up": "Warm-up", "begin": "SUMO's begin", "step": "SUMO's step"}
_LONGEST_VALUE = 300
_PAPER = (
    "The model is that of van der Heijden, van Harten and Ebben (2001), “Waiting times at "
    "periodically switched one-way traffic lanes”, BETA working paper 56, called the paper here."
)


def assumptions_section(points: Iterable[str], more: Block | None = None) -> PageSection:
    return section("Assumptions", [Points([_PAPER, *points]), more])


def record_section(
    scenarios: Sequence[Scenario], run: Iterable[tuple[str, str]], more: Entries | None = None
) -> PageSection:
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


def testbed_entries(testbed: Testbed | None) -> Iterator[tuple[str, str]]:
    if testbed is None:
        return
    settings = testbed.settings
    yield "Replications", str(settings.replications)
    if settings.hours is not None:
        yield "Hours in each", f"{settings.hours:g}"
    yield "Seed", str(settings.seed)
    yield (
        "SUMO's own seeds",
        wording.extent(list(map(settings.sumo_seed, range(settings.replications)))),
    )
    yield from ((_TIMES[name], wording.seconds(time)) for name, time in testbed.record.items())


def _flat(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if key == "side_roads" and isinstance(value, list):
            value = {str(number): road for number, road in enumerate(value, 1)}
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            text = str(value).lower() if isinstance(value, bool) else str(value)
            is_short = len(text) <= _LONGEST_VALUE and key != "types_xml"
            yield f"{prefix}{key}", text if is_short else "see result.json"
