"""The flags that several commands share, each declared once."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from onelane.core.errors import InputError
from onelane.scenarios.units import parse_quantity

SITE_HEADING = "Scenario keys"
COUNTS_HEADING = "Traffic counts"


@cache
def option(
    kind: Any, names: str, metavar: str | None, text: str, heading: str | None = None
) -> Any:
    """The annotation of a flag, which --help lists under `heading`."""
    flag = typer.Option(
        *names.split(), metavar=metavar, help=text, rich_help_panel=heading, show_default=False
    )
    return Annotated[kind | None, flag]


_SOURCE = "A scenario file, or roadworks, bridge, tunnel or agv-tube. Flags can stand in."
FOLD = "\0"
"""Joins several words into one argument, which cannot hold it otherwise."""

SHARED: dict[str, tuple[Any, ...]] = {
    "output": (Path, "-o --output", "DIR", "The folder to write."),
    "periods": (
        tuple[str, str],
        "--periods",
        "LEFT RIGHT",
        "In seconds; then one for each side road.",
    ),
    "method": (Literal["exact", "paper", "simulation"], "--method", None, "How to predict."),
    "control": (
        *(str, "--control", "RULE"),
        "periodic, actuated, adaptive, or a rule of your own as FILE.py:NAME.",
    ),
    "hours": (float, "--hours", None, "Hours measured in each replication."),
    "replications": (int, "--replications", None, "Independent runs of SUMO."),
    "precision": (str, "--precision", "VALUE", "Stop once SUMO is checked to this, such as 2%."),
    "seed": (int, "--seed", None, "The seed of all random numbers."),
    "jobs": (int, "--jobs", None, "Runs at once."),
    "gui": (bool, "--gui", None, "Show the first replication in sumo-gui."),
    "strict": (bool, "--strict", None, "Exit with status 1 if the plan is called unsafe."),
    "scheduler": (str, "--scheduler", "ADDRESS", "Run on the Dask cluster with this scheduler."),
    "max_plans": (int, "--max-plans", None, "The most distinct plans.", COUNTS_HEADING),
    "max_wait": (
        *(str, "--max-wait", "VALUE"),
        *("The longest mean wait in a closure window.", COUNTS_HEADING),
    ),
    "max_queue": (
        *(str, "--max-queue", "VALUE"),
        *(
            "The longest queue in a closure window, such as 30 (vehicles) or 200m. Without counts: "
            "the longest 95th percentile queue.",
            COUNTS_HEADING,
        ),
    ),
}
"""The arguments of `option`, by the name of the function's parameter."""
DEFAULTS = {
    "control": "periodic",
    "method": "exact",
    "seed": "1",
    "jobs": "all cores",
    "max_plans": "4",
    "max_wait": "5min",
}
"""For --help. A flag that is left out is not passed on, so the function's own default holds."""
Source = Annotated[str | None, typer.Argument(metavar="SCENARIO", help=_SOURCE, show_default=False)]

UNITS_FLAG = {"units": "Show results in metric, us (feet, mph) or uk (metres, mph) units."}
_LONGEST_FLAG = {
    "vehicles.longest": "The longest vehicle that the all-red must cover, such as 18.75m.",
}
LANE_FLAGS = UNITS_FLAG | {
    "lane.length": "Stop line to stop line, such as 300m.",
    "lane.speed": "In the lane, such as 30km/h.",
    "lane.travel_time": "In place of length and speed, such as 7min.",
    "lane.headway": "The least time between two entries, such as 2s.",
    "vehicles.model": "realistic or ideal.",
    "vehicles.heavy_share": "The share of trucks, such as 10%.",
    **_LONGEST_FLAG,
    "vehicles.types": "A file of your own vTypes.",
}
DEMAND_FLAGS = {
    "demand.left": "The flow from the left, such as 300veh/h.",
    "demand.right": "The flow from the right.",
}
SIGNAL_FLAGS = {
    "signal.clearance": "fixed, timed or detected.",
    "signal.detector_range": "How far ahead responsive control sees, such as 70m.",
    "signal.all_red": "Your own all-red, such as 45s.",
    **_LONGEST_FLAG,
    "signal.min_green": "The shortest green.",
    "signal.max_green": "The longest green.",
    "signal.max_cycle": "The longest cycle.",
    "signal.max_red": "The longest red.",
}
STEADY_FLAGS = LANE_FLAGS | DEMAND_FLAGS | SIGNAL_FLAGS
COUNT_FLAGS = {
    "demand.counts": "A file of traffic counts, for a plan for the whole day.",
    "demand.right_counts": "The right's file, where each direction has its own.",
    "demand.site": "The counting site, in a file with several.",
    "demand.day": "The day, such as 2024-05-14, in a file with several.",
    "demand.sheet": "The sheet of a workbook.",
    "demand.right_sheet": "The right's sheet, where each direction has its own.",
    "demand.left_direction": "The direction, as the file names it, that enters from the left.",
    "demand.right_direction": "The direction that enters from the right.",
    "demand.time_column": "The column of times, by heading or by number from 1.",
    "demand.left_column": "The column of the left's counts. To add up several: cars+vans.",
    "demand.right_column": "The column of the right's counts.",
    "demand.direction_column": "The column that names each row's direction.",
    "demand.count_column": "The column of counts, with one row per direction.",
    "demand.site_column": "The column that names each row's site.",
    "demand.day_column": "The column of dates.",
    "demand.lane_column": "The column that names each row's lane. Lanes are added up.",
    "demand.class_column": "The column that names each row's class. Classes are added up.",
    "demand.heavy_classes": "The heavy vehicles' columns or classes, such as hgv+bus or 4-13.",
    "demand.ignore_column": "A column that counts no vehicles, and is to be left out.",
    "demand.missing_rows": "zero if the file leaves out the rows in which no vehicle came.",
    "demand.time_unit": "What times that are bare numbers are: clock, s or min.",
    "demand.mixed_intervals": "true if intervals differ in length, each running to the next.",
    "demand.time_marks": "What a time is: an interval's start or end, or a vehicle's arrival.",
    "demand.interval": "An interval's length, such as 15min: for a lone row or single vehicles.",
    "demand.count_unit": "What the counts are: vehicles or veh/h.",
    "demand.decimal_mark": "The counts' decimal mark: point or comma.",
    "demand.clock_change": "true if the clocks changed in the night of the counts.",
    "demand.encoding": "The encoding of the file of counts, such as cp1250.",
}
_FLAG_NAMES = {"vehicles.longest": "longest_vehicle"}
_UNITS = {
    "longest_vehicle": "m",
    "length": "m",
    "detector_range": "m",
    "left": "veh/h",
    "right": "veh/h",
    **dict.fromkeys(("travel_time", "headway", "all_red"), "s"),
    **dict.fromkeys(("min_green", "max_green", "max_cycle", "max_red"), "s"),
}
"""What a bare number means on the command line. A bare speed could be km/h or m/s, so has none."""


def key_and_value(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {text} has no value. Write KEY=VALUE, such as signal.amber=4s.")
    return key.strip(), value.strip()


def flag_name(key: str) -> str:
    return _FLAG_NAMES.get(key, key.rpartition(".")[2])


def with_unit(name: str, text: str) -> str:
    unit = _UNITS.get(name)
    return f"{text} {unit}" if unit and text.strip()[-1:].isdigit() else text


def in_seconds(text: str, flag: str) -> float:
    return parse_quantity(text, "time", place=flag, default_unit="s")


def with_periods_folded(words: list[str]) -> list[str]:
    """The parser gives --periods two words, so the side roads' are joined to the second."""
    folded: list[str] = []
    for word in words:
        if folded[-3:-2] == ["--periods"] and re.fullmatch(r"[\d.,]+ ?(s|min|h)?", word):
            folded[-1] += FOLD + word
        else:
            folded.append(word)
    return folded
