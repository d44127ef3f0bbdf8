"""A study: a scenario, the keys to vary, and how to run each case."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Method, Periods, per_side
from onelane.scenarios import keys
from onelane.scenarios.fields import Field, Number, Switch, TomlTable, Words
from onelane.scenarios.scenario import Scenario, build, read_values
from onelane.scenarios.suggestions import did_you_mean, quoted
from onelane.scenarios.toml_files import find, names_in, naming, read_toml
from onelane.scenarios.units import parse_quantity
from onelane.scenarios.variations import METHOD, MOST_CASES, Axis, Value, read_axes
from onelane.scenarios.vehicle_types import read_vehicle_types

BUNDLED_STUDIES = Path(__file__).parent / "studies"
MOST_REPLICATIONS = 10_000


@dataclass(frozen=True)
class Precision:
    """The half-width wanted of a 95% interval. Exactly one of the two is set."""

    share: float | None = None
    seconds: float | None = None

    def half_width(self, mean_wait: float) -> float:
        return self.seconds or (self.share or 0) * mean_wait


@dataclass(frozen=True)
class Case:
    """One combination of the varied values. It has a scenario or a problem, never both."""

    index: int
    """From 0. The last key of [vary] changes fastest."""
    values: Mapping[str, Value]
    periods: Periods | None
    """None: the best plan."""
    method: Method | None
    scenario: Scenario | None
    problem: str | None


@dataclass(frozen=True)
class Study:
    """A setting that is None was not given."""

    name: str
    description: str
    replications: int | None
    hours: float | None
    sumo: bool
    seed: int | None
    method: Method | None
    precision: Precision | None
    max_replications: int | None
    cases: tuple[Case, ...]

    @property
    def varied(self) -> tuple[str, ...]:
        """The keys of every case's `values`."""
        return tuple(self.cases[0].values)


class PrecisionField(Field):
    def read(self, value: object, place: str) -> Precision:
        try:
            if str(value).strip().endswith("%"):
                precision = Precision(share=parse_quantity(value, "share", place=place))
            else:
                precision = Precision(seconds=parse_quantity(value, "time", place=place))
        except InputError:
            precision = Precision()
        if not precision.half_width(1):
            raise InputError(
                f'{place} is {quoted(value)}; give a share such as "2%" or a time such as "1 s", '
                "above zero."
            )
        return precision


class _HoursField(Field):
    def read(self, value: object, place: str) -> float:
        hours = parse_quantity(value, "time", place=place, default_unit="h") / 3600
        if not 0 < hours <= 1000:
            raise InputError(f"{place} is {quoted(value)}; give more than zero, up to 1000 h.")
        return hours


class _Settings(TomlTable):
    model_config = ConfigDict(title="study")

    scenario: Annotated[str | None, Words(4096)] = None
    replications: Annotated[int | None, Number(1, MOST_REPLICATIONS, whole=True)] = None
    hours: Annotated[float | None, _HoursField()] = None
    sumo: Annotated[bool, Switch()] = True
    seed: Annotated[int | None, Number(0, 2**31 - 1, whole=True)] = None
    method: Annotated[Method | None, METHOD] = None
    precision: Annotated[Precision | None, PrecisionField()] = None
    max_replications: Annotated[int | None, Number(2, MOST_REPLICATIONS, whole=True)] = None


def bundled_study_names() -> tuple[str, ...]:
    """The names that `load_study` takes in place of a path."""
    return names_in(BUNDLED_STUDIES)


def load_study(source: str | Path) -> Study:
    """A study with every case built. A case that is wrong by itself keeps its `problem`.

    Args:
        source: A study file, or the name of a bundled one.

    Raises:
        InputError: The file is wrong, or makes too many cases.

    Examples:
        >>> all(case.scenario for case in load_study("paper-3").cases)
        True
    """
    path = find(source, BUNDLED_STUDIES, "study")
    table = read_toml(path)
    with naming(source):
        settings = _settings(_take(table, "study"))
        axes = read_axes(_take(table, "vary"), path.parent)
        if (size := math.prod(map(len, axes))) > MOST_CASES:
            raise InputError(
                f"[vary] makes {size:,} cases, past the limit of {MOST_CASES:,}. "
                "Take fewer values, or split the study."
            )
        own = {"name": path.stem} | keys.flatten(table, path.parent)
        base = keys.merge(_base(settings.scenario, path.parent), own)
        _check_values(base)
        if "vehicles.types" in base:
            base["vehicles.types_xml"] = read_vehicle_types(base["vehicles.types"])
        cases = _cases(base, axes, settings.method)
        if not axes and cases[0].problem:
            raise InputError(cases[0].problem)
    given = {key: value for key, value in settings if key != "scenario"}
    return Study(str(base["name"]), str(own.get("description", "")), cases=cases, **given)


def _take(table: dict[str, Any], title: str) -> dict[str, Any]:
    """Remove one table from the file's, whatever its letter case."""
    taken: dict[str, Any] = {}
    for key in [key for key in table if keys.plain_key(key) == title]:
        if not isinstance(part := table.pop(key), dict):
            raise InputError(f"{title} must be a table. Write [{title}] with its keys below it.")
        taken |= part
    return taken


def _settings(table: dict[str, Any]) -> _Settings:
    given = {keys.plain_key(key): value for key, value in table.items()}
    known = _Settings.model_fields
    for key in given:
        if key not in known:
            raise InputError(
                f"{quoted('study.' + key)} is not a key.{did_you_mean(key, known)} "
                f"[study] takes {', '.join(known)}; name and description go above every table."
            )
    settings = _Settings.model_validate(given)
    if settings.max_replications and settings.precision is None:
        raise InputError(
            "study.max_replications bounds the runs made to reach study.precision, which is not "
            'given. Give a precision such as "2%", or use study.replications.'
        )
    if (settings.replications or 0) > (settings.max_replications or math.inf):
        raise InputError(
            f"study.replications is {settings.replications}, more than study.max_replications, "
            f"{settings.max_replications}. Lower the one or raise the other."
        )
    return settings


def _base(source: str | None, folder: Path) -> keys.Values:
    if source is None:
        return {}
    with naming("study.scenario"):
        return read_values(source, folder)


def _check_values(base: keys.Values) -> None:
    """A value that is wrong by itself fails the study. One side may still come from [vary]."""
    for key, value in base.items():
        if isinstance(value, dict) and len(value) == 1 and set(value) <= set(SIDES):
            (side, value), *_ = value.items()
            key = f"{key}.{side}"
        keys.field_of(key).read(value, key)


def _cases(base: keys.Values, axes: list[Axis], method: Method | None) -> tuple[Case, ...]:
    cases = []
    for index, steps in enumerate(product(*axes)):
        values = {key: value for step in steps for key, value in step.items()}
        changes = {key: value.given for key, value in values.items()}
        timing = {key: changes.pop(key) for key in values if key.startswith("periods.")}
        chosen: Any = changes.pop("method", None)
        periods = scenario = problem = None
        try:
            chosen = method if chosen is None else METHOD.read(chosen, "method")
            periods = _periods(timing)
            scenario = build(keys.merge(base, changes))
        except InputError as error:
            problem = str(error)
        cases.append(Case(index, values, periods, chosen, scenario, problem))
    return tuple(cases)


def _periods(timing: Mapping[str, object]) -> Periods | None:
    if not timing:
        return None
    seconds = {key: parse_quantity(value, "time", place=key) for key, value in timing.items()}
    if 0 in seconds.values():
        raise InputError("A period is 0 s. Give each side more than zero.")
    return per_side(lambda side: seconds.get("periods.both") or seconds[f"periods.{side}"])
