"""A scenario's [[side_roads]]: roads that join the lane between its two stop lines."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import ConfigDict

from onelane.core.errors import InputError
from onelane.core.model import ARMS, HOUR, SIDES, Pair
from onelane.scenarios.fields import Field, Quantity, TomlTable, Words
from onelane.scenarios.suggestions import did_you_mean, quoted
from onelane.scenarios.tables import DemandTable, LaneTable

KEY = "side_roads"
MOST_SIDE_ROADS = 4
MOST_IN_A_NETWORK = len(ARMS) - len(SIDES)
"""There the user cannot choose how many join."""
_NUMBERS = [str(number + 1) for number in range(MOST_IN_A_NETWORK)]
_Flow = Annotated[float, Quantity("flow")]


class SideRoadTable(TomlTable):
    """One side road, in metres and vehicles per second."""

    model_config = ConfigDict(title=KEY)

    name: Annotated[str, Words(60)]
    at: Annotated[float, Quantity("length")]
    """From the left stop line."""
    to_left: _Flow = 0.0
    to_right: _Flow = 0.0
    from_left: _Flow = 0.0
    """The part of demand.left that turns off here."""
    from_right: _Flow = 0.0

    @property
    def flow(self) -> float:
        """What comes out of it."""
        return self.to_left + self.to_right

    @property
    def turning_off(self) -> Pair[float]:
        return Pair(self.from_left, self.from_right)


class SideRoadList(Field):
    """An array of tables. `side_roads.2.at` is one key of the second."""

    def read(self, value: object, place: str) -> tuple[SideRoadTable, ...]:
        if not isinstance(value, list | tuple) or not all(isinstance(v, Mapping) for v in value):
            raise InputError(
                f"{place} is {quoted(value)}; give a table for each side road, with "
                f"[[{KEY}]] on a line of its own and its keys below."
            )
        return tuple(_side_road(table, number) for number, table in enumerate(value, 1))

    def write(self, value: tuple[SideRoadTable, ...]) -> list[dict[str, Any]]:
        return [road.model_dump() for road in value]

    def field_of(self, key: str) -> Field:
        """The field behind `side_roads.2.at`, or this one for all of `side_roads.2`."""
        _, number, *rest = key.split(".", 2)
        if number not in _NUMBERS:
            raise InputError(
                f"{quoted(key)} is not a key. In a file, start each side road with [[{KEY}]], in "
                f"double brackets. Elsewhere name it by its number from 1 to {MOST_SIDE_ROADS}, "
                f"as in {KEY}.1.to_left."
            )
        return _field(rest[0], key) if rest else self


def require_at_most(most: int, roads: object) -> None:
    if isinstance(roads, list | tuple) and len(roads) > most:
        raise InputError(
            f"There are {len(roads)} {KEY}, and a site may hold {most}. "
            "Shorten the site, or close the quietest."
        )


def with_changes(roads: object, changes: Mapping[str, object]) -> object:
    """The tables with keys such as `side_roads.2.at` set. None takes a key or a road out."""
    if not isinstance(roads, list) or not all(isinstance(road, Mapping) for road in roads):
        return roads
    tables: list[Any] = [dict(road) for road in roads]
    for key in sorted(changes):
        _, number, *name = key.split(".")
        index, value = int(number) - 1, changes[key]
        if index > len(tables) or (index == len(tables) and value is None):
            raise InputError(
                f"{key} names side road {number}, but there are {len(tables)}. "
                "Number them from 1, in the order of the file."
            )
        if index == len(tables):
            tables.append({})
        if not name:
            tables[index] = value
        elif isinstance(tables[index], dict):
            tables[index][name[0]] = value
    return [table for table in tables if table is not None]


def check_side_roads(roads: Sequence[SideRoadTable], lane: LaneTable, demand: DemandTable) -> None:
    """Raise InputError unless the side roads fit this lane and its traffic."""
    length = _lane_length(lane)
    for number, road in enumerate(roads, 1):
        earlier = roads[: number - 1]
        if road.at > length + 1e-6:
            raise InputError(
                f"{KEY}.{number}.at is {road.at:g} m, past the right stop line at {length:g} m. "
                "Measure it from the left stop line, or lengthen the lane."
            )
        if road.name.casefold() in (*SIDES, *(each.name.casefold() for each in earlier)):
            raise InputError(
                f"{KEY}.{number}.name is {quoted(road.name)}, as another arm is called. "
                "Give each its own name."
            )
        if sum(each.at == road.at for each in earlier) > 1:
            raise InputError(
                f"{KEY}.{number}.at is {road.at:g} m, where two side roads join already. At most "
                "two may share a place, one on each side; move it."
            )
    _check_turning_off(roads, demand)


def _side_road(table: Mapping[str, object], number: int) -> SideRoadTable:
    place = f"{KEY}.{number}"
    given = {key: value for key, value in table.items() if value is not None}
    for key, value in given.items():
        _field(key, f"{place}.{key}").read(value, f"{place}.{key}")
    if "at" not in given:
        raise InputError(
            f'There is no {place}.at. Give its distance from the left stop line, such as "80 m".'
        )
    name = str(given.get("name", "")).strip() or f"Side road {number}"
    return SideRoadTable.model_validate(given | {"name": name})


def _field(name: str, key: str) -> Field:
    fields = SideRoadTable.fields()
    if name not in fields:
        raise InputError(
            f"{quoted(key)} is not a key.{did_you_mean(name, fields)} "
            f"[[{KEY}]] takes {', '.join(fields)}."
        )
    return fields[name]


def _lane_length(lane: LaneTable) -> float:
    if lane.length is not None:
        return lane.length
    if lane.speed is None:
        raise InputError(
            "Side roads lie at a distance along the lane, but the lane has only a travel time. "
            "Give lane.length or lane.speed too."
        )
    return max(lane.speed[side] * lane.crossing_times[side] for side in SIDES)


def _check_turning_off(roads: Sequence[SideRoadTable], demand: DemandTable) -> None:
    for side in SIDES:
        turning, whole = sum(road.turning_off[side] for road in roads), getattr(demand, side)
        if whole is not None and turning > whole * (1 + 1e-9):
            raise InputError(
                f"The side roads' from_{side} add up to {turning * HOUR:g} veh/h, but they are a "
                f"part of demand.{side}, which is {whole * HOUR:g} veh/h. Lower them, or raise it."
            )
