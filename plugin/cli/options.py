"""The flags that several commands share."""

import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import typer

from onelane.core.errors import InputError
from onelane.core.model import Pair, Periods
from onelane.scenarios import Scenario, load_scenario
from onelane.scenarios.units import parse_quantity

Overrides: TypeAlias = dict[str, object]
_Command: TypeAlias = Callable[..., None]

Source = Annotated[
    str | None,
    typer.Argument(
        metavar="[SCENARIO]",
        help="A scenario file, or roadworks, bridge, tunnel or agv-tube. Flags can stand in.",
        show_default=False,
    ),
]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="DIR", help="The folder to write.")
]
MethodName = Annotated[
    Literal["exact", "paper", "simulation"], typer.Option("--method", help="How to predict.")
]
PeriodTexts = Annotated[
    tuple[str, str] | None,
    typer.Option("--periods", metavar="LEFT RIGHT", help="Each side's period, in seconds."),
]
Hours = Annotated[
    float | None,
    typer.Option("--hours", help="Hours measured in each run. [default: 4; ideal: 2; counts: all]"),
]
Replications = Annotated[int, typer.Option("--replications", help="Independent runs of SUMO.")]
RunReplications = Annotated[
    int | None,
    typer.Option(
        "--replications", help="Independent runs of SUMO. [default: 8; a long day: fewer]"
    ),
]
MaxPlans = Annotated[
    int | None, typer.Option("--max-plans", help="With counts: the most plans. [default: 4]")
]
DayMaxWait = Annotated[
    str | None,
    typer.Option(
        "--max-wait",
        metavar="VALUE",
        help="With counts: the longest mean wait in a closure window. [default: 5min]",
    ),
]
DayMaxQueue = Annotated[
    str | None,
    typer.Option(
        "--max-queue",
        metavar="VALUE",
        help="With counts: the longest queue in a closure window, such as 30 (vehicles) or 200m.",
    ),
]
Seed = Annotated[int, typer.Option("--seed", help="The seed of all random numbers.")]
Jobs = Annotated[int | None, typer.Option("--jobs", help="Runs at once. [default: all cores]")]
Gui = Annotated[bool, typer.Option("--gui", help="Show the first replication in sumo-gui.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")]

LANE_FLAGS = {
    "lane.length": "Stop line to stop line, such as 300m.",
    "lane.speed": "In the lane, such as 30km/h.",
    "lane.travel_time": "In place of length and speed, such as 7min.",
    "lane.headway": "The least time between two entries, such as 2s.",
    "vehicles.model": "realistic or ideal.",
    "vehicles.heavy_share": "The share of trucks, such as 10%.",
    "vehicles.types": "A file of your own vTypes.",
}
DEMAND_FLAGS = {
    "demand.left": "The flow from the left, such as 300veh/h.",
    "demand.right": "The flow from the right.",
}
SIGNAL_FLAGS = {
    "signal.clearance": "fixed or detected.",
    "signal.all_red": "Your own all-red, such as 45s.",
    "signal.min_green": "The shortest green.",
    "signal.max_green": "The longest green.",
    "signal.max_cycle": "The longest cycle.",
    "signal.max_red": "The longest red.",
}
STEADY_FLAGS = LANE_FLAGS | DEMAND_FLAGS | SIGNAL_FLAGS
COUNT_FLAGS = {
    "demand.counts": "A file of traffic counts, for a plan for the whole day.",
    "demand.site": "The counting site, in a file with several.",
    "demand.day": "The day, such as 2024-05-14, in a file with several.",
    "demand.sheet": "The sheet of a workbook.",
    "demand.left_direction": "The direction, as the file names it, that enters from the left.",
    "demand.right_direction": "The direction that enters from the right.",
    "demand.time_column": "The column of times, by heading or by number from 1.",
    "demand.left_column": "The column of the left's counts.",
    "demand.right_column": "The column of the right's counts.",
    "demand.direction_column": "The column that names each row's direction.",
    "demand.count_column": "The column of counts, with one row per direction.",
    "demand.site_column": "The column that names each row's site.",
    "demand.day_column": "The column of dates.",
    "demand.time_marks": "What a time is: an interval's start or end, or a vehicle's arrival.",
    "demand.interval": "An interval's length, such as 15min: for a lone row or single vehicles.",
    "demand.count_unit": "What the counts are: vehicles or veh/h.",
    "demand.decimal_mark": "The counts' decimal mark: point or comma.",
    "demand.clock_change": "true if the clocks changed in the night of the counts.",
    "demand.encoding": "The encoding of the file of counts, such as cp1250.",
}
_UNITS = {
    "length": "m",
    "left": "veh/h",
    "right": "veh/h",
    **dict.fromkeys(("travel_time", "headway", "all_red"), "s"),
    **dict.fromkeys(("min_green", "max_green", "max_cycle", "max_red"), "s"),
}
"""What a bare number means on the command line. A bare speed could be km/h or m/s, so has none."""


def with_scenario_flags(flags: Mapping[str, str]) -> Callable[[_Command], _Command]:
    """Give a command one flag for each of these scenario keys, and `--set` for all the others.

    The command receives them together, as its parameter `overrides`.
    """
    names = {key: key.partition(".")[2] for key in flags}
    added = [_flag(names[key], str | None, "VALUE", text) for key, text in flags.items()]
    added.append(_flag("set", list[str] | None, "KEY=VALUE", "Any key, such as signal.amber=4s."))

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def wrapped(**given: Any) -> None:
            overrides = dict(map(_key_and_value, given.pop("set") or ()))
            for key, name in names.items():
                if (text := given.pop(name)) is not None:
                    overrides[key] = _with_unit(text, _UNITS.get(name))
            command(**given, overrides=overrides)

        own = dict(inspect.signature(command).parameters)
        del own["overrides"]
        parameters = [*own.values(), *added]
        wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapped

    return decorate


def scenario_from(source: str | None, overrides: Overrides) -> Scenario:
    if source is None and not overrides:
        raise InputError(
            "Name a scenario file or a bundled one (such as roadworks), or describe the site with "
            "flags: --length 300m --speed 30km/h --left 300veh/h --right 200veh/h."
        )
    return load_scenario(source, overrides)


def periods_from(texts: tuple[str, str]) -> Periods:
    return Pair(
        *(parse_quantity(text, "time", place="--periods", default_unit="s") for text in texts)
    )


def _flag(name: str, kind: object, metavar: str, text: str) -> inspect.Parameter:
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def _key_and_value(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {text} has no value. Write KEY=VALUE, such as signal.amber=4s.")
    return key.strip(), value.strip()


def _with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit and text.strip()[-1:].isdigit() else text
