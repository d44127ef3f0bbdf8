"""A scenario: one lane, its traffic, its signal and its vehicles."""

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Annotated, Any, Self

from pydantic import ConfigDict, model_validator

from onelane.core.errors import InputError
from onelane.core.model import SIDES, PerArm
from onelane.scenarios import keys
from onelane.scenarios.fields import TomlTable
from onelane.scenarios.inserted import OWN_TO_THE_NETWORK, inserted_values, is_inserted
from onelane.scenarios.side_roads import (
    MOST_IN_A_NETWORK,
    MOST_SIDE_ROADS,
    SideRoadTable,
    check_side_roads,
    require_at_most,
)
from onelane.scenarios.tables import DemandTable, LaneTable, SignalTable, VehiclesTable
from onelane.scenarios.toml_files import find, names_in, naming, read_toml
from onelane.scenarios.unit_systems import UnitSystem, written_in
from onelane.scenarios.vehicle_types import read_vehicle_types

EXAMPLES = Path(__file__).parent / "examples"


class Scenario(TomlTable):
    """Built from values as a file has them ("300 m"), and held in SI (300.0)."""

    model_config = ConfigDict(title="scenario")

    name: Annotated[str, keys.NAME] = "scenario"
    description: Annotated[str, keys.DESCRIPTION] = ""
    units: Annotated[UnitSystem | None, keys.UNITS] = None
    """In which results are shown. Left out, those that the lane was written in."""
    lane: LaneTable
    demand: DemandTable = DemandTable()
    signal: SignalTable = SignalTable()
    vehicles: VehiclesTable = VehiclesTable()
    side_roads: Annotated[tuple[SideRoadTable, ...], keys.SIDE_ROADS] = ()
    """In the order of the file, by which keys such as `side_roads.2.at` count them."""

    @property
    def side_roads_from_left(self) -> tuple[SideRoadTable, ...]:
        """In the order of the arms: "side1" is the nearest to the left stop line."""
        return tuple(sorted(self.side_roads, key=lambda road: road.at))

    @property
    def arm_names(self) -> PerArm[str]:
        """What the user calls each arm."""
        return PerArm.of([*SIDES, *(road.name for road in self.side_roads_from_left)])

    @property
    def flows(self) -> PerArm[float]:
        """The steady flow up to each arm's stop line, in vehicles per second."""
        return PerArm.of([*self.demand.flows, *(road.flow for road in self.side_roads_from_left)])

    @classmethod
    def from_table(cls, table: Mapping[str, object]) -> "Scenario":
        """The scenario in a table of file-style values, with nested or dotted keys."""
        return build(keys.merge({}, keys.flatten(table, Path())), MOST_IN_A_NETWORK)

    def to_table(self) -> dict[str, Any]:
        """Every value that is set, with its unit, for JSON. `from_table` gives it back exactly."""
        table = self.model_dump(
            exclude_none=True, exclude=None if self.side_roads else {"side_roads"}
        )
        # Written out, the default share would override that of the counts.
        if self.demand.counts is not None and not self.vehicles.has_own_share:
            del table["vehicles"]["heavy_share"]
        return table

    def with_values(self, overrides: Mapping[str, object]) -> "Scenario":
        """A copy with these dotted keys changed, as in `load_scenario`."""
        base = keys.flatten(self.to_table(), Path())
        if not self.vehicles.has_own_share:
            base.pop("vehicles.heavy_share", None)
        most = max(MOST_SIDE_ROADS, len(self.side_roads))
        return build(keys.merge(base, keys.flatten(overrides, Path())), most)

    @model_validator(mode="after")
    def _check_side_roads(self) -> Self:
        if self.side_roads:
            check_side_roads(self.side_roads, self.lane, self.demand)
        return self

    @model_validator(mode="after")
    def _check_ideal_vehicles(self) -> Self:
        if self.vehicles.model != "ideal":
            return self
        for key in keys.REALISTIC_ONLY:
            title, name = key.split(".")
            value = getattr(getattr(self, title), name)
            if value and value != keys.TABLES[title].model_fields[name].default:
                raise InputError(
                    f"{key} has no effect on ideal vehicles. Leave it out, or set vehicles.model "
                    'to "realistic".'
                )
        if self.lane.headway is None:
            raise InputError(
                "Ideal vehicles need lane.headway, the least time between two entries. "
                'Give one such as "2 s".'
            )
        return self


def bundled_names() -> tuple[str, ...]:
    """The names that `load_scenario` takes in place of a path."""
    return names_in(EXAMPLES)


def load_scenario(
    source: str | Path | None, overrides: Mapping[str, object] = MappingProxyType({})
) -> Scenario:
    """A scenario, checked and in seconds, metres and vehicles per second.

    Args:
        source: A file, a folder that `insert` wrote, a bundled name, or None for the overrides
            alone.
        overrides: Dotted keys with values as a file has them, such as `{"lane.length": "300 m"}`.
            Each displaces what it contradicts, None takes a key out, and paths start at the working
            folder.

    Raises:
        InputError: A file, a key or a value is wrong.

    Examples:
        >>> load_scenario("roadworks", {"lane.length": "1 km"}).lane.length
        1000.0
    """
    changes = keys.flatten(overrides, Path())
    if source is None:
        return build(keys.merge({}, changes))
    base = read_values(source)
    with naming(f"{source}, with the values given beside it" if changes else source):
        return build(keys.merge(base, changes))


def require_networks_own(scenario: Scenario) -> None:
    """Refuse a change to what the network in `lane.network` settles, as SUMO would not see it."""
    if (folder := scenario.lane.network) is None:
        return
    own, given = (
        keys.flatten(each.to_table(), Path()) for each in (build(inserted_values(folder)), scenario)
    )
    settled = (
        *OWN_TO_THE_NETWORK,
        "vehicles.types_xml",
        "demand.left",
        "demand.right",
        "side_roads",
    )
    for key, value in given.items():
        if any(f"{key}.".startswith(f"{each}.") for each in settled) and own.get(key) != value:
            raise InputError(
                f"{key} comes from the SUMO scenario in {folder}, and cannot be changed here. "
                "Change it there, and run `insert` again."
            )


def read_values(source: str | Path, folder: Path = Path()) -> keys.Values:
    """The values at `source`, seen from `folder`. They need not make a whole scenario yet."""
    if str(source) not in bundled_names() and is_inserted(folder / source):
        return inserted_values(folder / source)
    path = find(source, EXAMPLES, "scenario", folder)
    table = read_toml(path)
    with naming(path):
        return {"name": path.stem} | keys.merge({}, keys.flatten(table, path.parent))


def build(values: keys.Values, most_side_roads: int = MOST_SIDE_ROADS) -> Scenario:
    most = MOST_IN_A_NETWORK if "lane.network" in values else most_side_roads
    require_at_most(most, values.get("side_roads"))
    if "vehicles.types" in values and "vehicles.types_xml" not in values:
        with naming("vehicles.types"):
            values = values | {"vehicles.types_xml": read_vehicle_types(values["vehicles.types"])}
    speeds = (values.get(f"lane.{key}") for key in ("speed", "approach_speed"))
    if units := written_in([values.get("lane.length")], speeds):
        values = {"units": units} | values
    return Scenario.model_validate(keys.nest(values))
