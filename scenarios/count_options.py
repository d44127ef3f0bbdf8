"""How to read a file of counts, where the file itself does not tell."""

from typing import Annotated, Literal, TypeAlias

from pydantic import ConfigDict

from onelane.scenarios.fields import Choice, Quantity, Switch, TomlTable, Words

_Label: TypeAlias = Annotated[str | None, Words()]


class CountOptions(TomlTable):
    """Each is also a key of [demand]. A column goes by its heading, or by its number from 1."""

    model_config = ConfigDict(title="demand")

    site: _Label = None
    """The counting site, in a file with several."""
    day: _Label = None
    """The day, as 2024-05-14 or as the file writes it."""
    left_direction: _Label = None
    """The direction, as the file names it, that enters from the left."""
    right_direction: _Label = None
    """The direction that enters from the right."""
    time_column: _Label = None
    """The column of times."""
    left_column: _Label = None
    """The column of the left's counts."""
    right_column: _Label = None
    """The column of the right's counts."""
    direction_column: _Label = None
    """The column that names each row's direction."""
    count_column: _Label = None
    """The column of counts, with one row per direction."""
    site_column: _Label = None
    """The column that names each row's site."""
    day_column: _Label = None
    """The column of dates."""
    sheet: _Label = None
    """The sheet of a workbook."""
    encoding: _Label = None
    """The encoding of a text file, such as cp1250."""
    time_marks: Annotated[
        Literal["start", "end", "arrival"] | None, Choice(("start", "end", "arrival"))
    ] = None
    """What a time marks: an interval's start, its end, or one vehicle's arrival."""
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
