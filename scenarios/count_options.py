"""How to read a file of counts, where the file itself does not tell."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

from pydantic import ConfigDict

from onelane.core.errors import InputError
from onelane.scenarios.fields import Choice, FilePath, Quantity, Switch, TomlTable, Words

AND = " + "
"""What stands between several names in one option."""


class _Names(Words):
    """One name, or several: as a list, or with + between them."""

    def read(self, value: object, place: str) -> str:
        names = value if isinstance(value, list | tuple) and value else [value]
        return AND.join(Words.read(self, name, place) for name in names)


_Label: TypeAlias = Annotated[str | None, Words()]
_Labels: TypeAlias = Annotated[str | None, _Names(10_000)]


class CountOptions(TomlTable):
    """Each is also a key of [demand]. A column goes by its heading, or by its number from 1."""

    model_config = ConfigDict(title="demand")

    right_counts: Annotated[Path | None, FilePath()] = None
    """The file of the right's counts, where each direction has its own."""
    site: _Label = None
    """The counting site, in a file with several."""
    day: _Labels = None
    """The day, as 2024-05-14 or as the file writes it. `closures` takes several, or FIRST..LAST."""
    left_direction: _Labels = None
    """The direction, as the file names it, that enters from the left."""
    right_direction: _Labels = None
    """The direction that enters from the right."""
    time_column: _Label = None
    """The column of times."""
    left_column: _Labels = None
    """The column of the left's counts."""
    right_column: _Labels = None
    """The column of the right's counts."""
    direction_column: _Label = None
    """The column that names each row's direction."""
    count_column: _Labels = None
    """The column of counts, with one row per direction."""
    site_column: _Label = None
    """The column that names each row's site."""
    day_column: _Label = None
    """The column of dates."""
    lane_column: _Labels = None
    """The column that names each row's lane. A direction's lanes are added up."""
    class_column: _Label = None
    """The column that names each row's class of vehicle. The classes are added up."""
    heavy_classes: _Labels = None
    """The columns that count heavy vehicles, or else their classes in `class_column`."""
    ignore_column: _Labels = None
    """The columns that play no part, although they hold numbers or names."""
    missing_rows: Annotated[Literal["gap", "zero"] | None, Choice(("gap", "zero"))] = None
    """What a missing row means: a gap in the count, or zero, as some exports leave those out."""
    sheet: _Label = None
    """The sheet of a workbook."""
    right_sheet: _Label = None
    """The sheet of the right's counts, where each direction has its own."""
    encoding: _Label = None
    """The encoding of a text file, such as cp1250."""
    time_marks: Annotated[
        Literal["start", "end", "arrival"] | None, Choice(("start", "end", "arrival"))
    ] = None
    """What a time marks: an interval's start, its end, or one vehicle's arrival."""
    time_unit: Annotated[Literal["clock", "s", "min"] | None, Choice(("clock", "s", "min"))] = None
    """What bare numbers are: clock times, or seconds or minutes from midnight."""
    mixed_intervals: Annotated[bool | None, Switch()] = None
    """Whether intervals differ in length, each running to the next."""
    interval: Annotated[float | None, Quantity("time", "1 min", "24 h")] = None
    """The length of an interval, such as 15min. Single arrivals are binned by it."""
    clock_change: Annotated[bool | None, Switch()] = None
    """Whether the clocks changed that night, where the date does not tell."""
    decimal_mark: Annotated[Literal["point", "comma"] | None, Choice(("point", "comma"))] = None
    """The decimal mark, point or comma. The other one sets off thousands."""
    count_unit: Annotated[Literal["vehicles", "veh/h"] | None, Choice(("vehicles", "veh/h"))] = None
    """What the numbers are: vehicles in the interval, or veh/h."""


def option(key: str) -> str:
    """An option as an error names it."""
    return f"demand.{key} (--{key.replace('_', '-')})"


def from_repeated_flag(key: str, texts: Sequence[str]) -> dict[str, str]:
    """The values of `demand.<key>` given more than once. No value is dropped."""
    if key == "counts" and len(texts) == 2:
        return {"demand.counts": texts[0], "demand.right_counts": texts[1]}
    if len(set(texts)) > 1 and not isinstance(CountOptions.fields().get(key), _Names):
        most = "two files, the left's and then the right's" if key == "counts" else "one value"
        raise InputError(f"{option(key)} is given {len(texts)} times. Give {most}.")
    return {f"demand.{key}": AND.join(dict.fromkeys(texts))}
