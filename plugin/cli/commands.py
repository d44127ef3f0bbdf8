"""The commands. Each names its flags, and calls one public function with those that were given."""

from pathlib import Path
from typing import Annotated, Any

import typer

from onelane import plugin
from onelane.plugin.cli.options import (
    COUNT_FLAGS,
    DEMAND_FLAGS,
    LANE_FLAGS,
    SIGNAL_FLAGS,
    STEADY_FLAGS,
    UNITS_FLAG,
    in_seconds,
)
from onelane.plugin.cli.wiring import command
from onelane.plugin.output import summary
from onelane.scenarios.unit_systems import written_in

_RUNS = "hours replications seed jobs"
_WINDOWS = "max_wait max_queue"
_HOURS = "4; ideal vehicles: 2; counts: all"
_STUDY_DEFAULTS = dict.fromkeys(("hours", "replications", "seed"), "the study's")
_StudyFolder = Annotated[
    Path,
    typer.Option("-o", "--output", metavar="DIR", help="The folder to write, or to resume in."),
]


def _flag(names: str, metavar: str | None, text: str) -> Any:
    return typer.Option(*names.split(), metavar=metavar, help=text)


@command(
    summary.of_run,
    f"output periods control method precision {_RUNS} gui strict max_plans {_WINDOWS}",
    STEADY_FLAGS | COUNT_FLAGS,
    hours=_HOURS,
    replications="8; a long day: fewer; with --precision: up to 64",
)
def run(**given: Any) -> object:
    """Plan, run the plan in SUMO, and compare the waits."""
    return plugin.run(**given)


@command(
    summary.of_plan,
    f"output control method hours seed jobs strict max_plans {_WINDOWS}",
    STEADY_FLAGS | COUNT_FLAGS,
    hours=_HOURS,
)
def plan(**given: Any) -> object:
    """Find the best plan, or a day's plans from counts; with -o, write its SUMO files."""
    return plugin.plan(**given)


@command(
    summary.of_plan,
    f"periods control method seed jobs strict {_WINDOWS}",
    STEADY_FLAGS | COUNT_FLAGS,
)
def predict(**given: Any) -> object:
    """Predict the waits under given periods."""
    return plugin.predict(**given)


@command(summary.of_capacity, "control method seed jobs strict", STEADY_FLAGS | COUNT_FLAGS)
def capacity(
    max_wait: Annotated[str, _flag("--max-wait", "TIME", "The mean wait, such as 2min.")],
    **given: Any,
) -> object:
    """The most traffic, and the longest lane, within a wait."""
    return plugin.capacity(max_wait=in_seconds(max_wait, "--max-wait"), **given)


_WORSE_WAIT = "The longest mean wait on either side. [default: 5min, unless a queue is limited]"
_WORSE_QUEUE = "The longest 95th percentile queue, such as 30 (vehicles) or 1000ft."
_DAYS = {
    "demand.day": "A day, or a range such as 2024-05-13..2024-05-19. Repeatable. [default: all]"
}


@command(
    summary.of_closures,
    "output replications seed jobs strict",
    UNITS_FLAG | LANE_FLAGS | SIGNAL_FLAGS | COUNT_FLAGS | _DAYS,
    replications="8; a long window: fewer",
)
def closures(
    max_wait: Annotated[str | None, _flag("--max-wait", "TIME", _WORSE_WAIT)] = None,
    max_queue: Annotated[str | None, _flag("--max-queue", "VALUE", _WORSE_QUEUE)] = None,
    between: Annotated[
        str | None, _flag("--between", "HOURS", "When works are allowed, such as 20:00-06:00.")
    ] = None,
    min_length: Annotated[
        str | None, _flag("--min-length", "TIME", "The shortest window of use. [default: 1h]")
    ] = None,
    value_of_time: Annotated[
        str | None, _flag("--value-of-time", "COST", "Of a vehicle-hour, such as 20 or 20EUR.")
    ] = None,
    run: Annotated[bool, _flag("--run", None, "Also run the best window in SUMO.")] = False,
    **given: Any,
) -> object:
    """When the lane can be shut, on every day of the counts."""
    given |= {"max_wait": max_wait, "max_queue": max_queue, "min_length": min_length}
    return plugin.closures(between=between, value_of_time=value_of_time, run=run, **given)


_READING_FLAGS = {key: text for key, text in COUNT_FLAGS.items() if key != "demand.counts"} | _DAYS


@command(summary.of_counts, "output", _READING_FLAGS)
def counts(
    overrides: dict[str, object],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file of traffic counts.")],
    **given: Any,
) -> object:
    """Show what a file of counts holds; with -o, write it as a clean CSV and a figure."""
    options = {key.removeprefix("demand."): value for key, value in overrides.items()}
    return plugin.counts(file, given.get("output"), **options)


@command(summary.of_calibration, "jobs", LANE_FLAGS)
def calibrate(**given: Any) -> object:
    """Measure how these vehicles behave in SUMO."""
    return plugin.calibrate(**given)


@command(
    summary.of_compare,
    f"output control {_RUNS} strict",
    STEADY_FLAGS | COUNT_FLAGS,
    hours="2; counts or a network: all",
    replications="8",
)
def compare(**given: Any) -> object:
    """Run the best plan beside the usual alternatives."""
    return plugin.compare(**given)


_ROAD = "The road; its direction is the left. Repeat for edges in a row."
_LENGTH = "Stop line to stop line. [default: most of the road]"
_SIGNAL = "Only time this signal of an existing shared lane."


@command(
    summary.of_insert,
    f"output control method {_RUNS} gui strict max_plans {_WINDOWS}",
    UNITS_FLAG | DEMAND_FLAGS | SIGNAL_FLAGS | COUNT_FLAGS,
    hours="all of the traffic",
    replications="3",
)
def insert(
    overrides: dict[str, object],
    sumocfg: Annotated[Path | None, _flag("--sumocfg", "FILE", "Your scenario.")] = None,
    net: Annotated[Path | None, _flag("-n --net-file", "FILE", "Or your network.")] = None,
    routes: Annotated[list[str] | None, _flag("-r --route-files", "FILES", "Its routes.")] = None,
    additionals: Annotated[
        list[str] | None, _flag("-a --additional-files", "FILES", "Its additional files.")
    ] = None,
    edge: Annotated[list[str] | None, _flag("--edge", "ID", _ROAD)] = None,
    start: Annotated[str | None, _flag("--from", "VALUE", "The first stop line, as 40m.")] = None,
    length: Annotated[str | None, _flag("--length", "VALUE", _LENGTH)] = None,
    speed: Annotated[
        str | None, _flag("--speed", "VALUE", "In the lane. [default: 30km/h]")
    ] = None,
    tls: Annotated[str | None, _flag("--tls", "ID", _SIGNAL)] = None,
    run: Annotated[bool, _flag("--run", None, "Also run it, and compare with no works.")] = False,
    **given: Any,
) -> object:
    """Put the works into a copy of your own SUMO scenario."""
    overrides.setdefault("units", written_in([start, length], [speed]))  # for its errors too
    given |= {"routes": _items(routes), "additionals": _items(additionals)}
    given |= {"edge": " ".join(_items(edge)).split(), "start": start, "length": length}
    return plugin.insert(
        sumocfg, net=net, speed=speed, tls=tls, run=run, overrides=overrides, **given
    )


def _items(given: list[str] | None) -> list[str]:
    """As in SUMO, commas separate the items of a list."""
    return [item.strip() for text in given or () for item in text.split(",") if item.strip()]


@command(summary.of_study, f"{_RUNS} scheduler strict", None, **_STUDY_DEFAULTS)
def study(
    source: Annotated[
        str, typer.Argument(metavar="STUDY", help="A study file, or the name of a bundled one.")
    ],
    output: _StudyFolder,
    **given: Any,
) -> object:
    """Plan and run many scenarios and seeds. The same command resumes."""
    return plugin.study(source, output, **given)


@command(summary.of_paper, f"{_RUNS} scheduler", None, **_STUDY_DEFAULTS)
def paper(
    output: _StudyFolder,
    sumo: Annotated[bool, typer.Option(help="Add SUMO's points, which take longest.")] = True,
    **given: Any,
) -> object:
    """Draw the paper's figures 3 to 8, with the exact method and SUMO."""
    return plugin.reproduce_paper(output, sumo=sumo, **given)


COMMANDS = {
    each.__name__: each
    for each in (
        *(run, plan, predict, capacity, closures, counts),
        *(calibrate, compare, insert, study, paper),
    )
}
