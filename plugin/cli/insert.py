"""The command `insert`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from onelane import plugin
from onelane.core.model import HOUR, SIDES
from onelane.plugin.cli import options
from onelane.plugin.cli.options import (
    COUNT_FLAGS,
    DEMAND_FLAGS,
    SIGNAL_FLAGS,
    Overrides,
    with_scenario_flags,
)
from onelane.plugin.cli.terminal import estimate, finish, number, say, table, with_interval
from onelane.plugin.cli.views import show_comparison, show_plan
from onelane.plugin.evaluation.settings import DEFAULT_SEED, NETWORK_REPLICATIONS

if TYPE_CHECKING:
    from onelane.plugin.evaluation.network.result import InsertResult, NetworkRun

_Config = Annotated[Path | None, typer.Option("--sumocfg", metavar="FILE", help="Your scenario.")]
_Net = Annotated[
    Path | None, typer.Option("-n", "--net-file", metavar="FILE", help="Or your network.")
]
_Routes = Annotated[
    list[str] | None, typer.Option("-r", "--route-files", metavar="FILES", help="Its routes.")
]
_Additionals = Annotated[
    list[str] | None,
    typer.Option("-a", "--additional-files", metavar="FILES", help="Its additional files."),
]
_Edges = Annotated[
    list[str] | None,
    typer.Option(
        "--edge",
        metavar="ID",
        help="The road; its direction is the left. Repeat for edges in a row.",
    ),
]
_Start = Annotated[
    str | None, typer.Option("--from", metavar="VALUE", help="The first stop line, such as 40m.")
]
_Length = Annotated[
    str | None,
    typer.Option(
        "--length", metavar="VALUE", help="Stop line to stop line. [default: most of the road]"
    ),
]
_Speed = Annotated[
    str | None, typer.Option("--speed", metavar="VALUE", help="In the lane. [default: 30km/h]")
]
_Signal = Annotated[
    str | None,
    typer.Option("--tls", metavar="ID", help="Only time this signal of an existing shared lane."),
]
_Run = Annotated[bool, typer.Option("--run", help="Also run it, and compare with no works.")]
_Hours = Annotated[
    float | None,
    typer.Option("--hours", help="Run at most this much of the traffic. [default: all]"),
]


@with_scenario_flags(DEMAND_FLAGS | SIGNAL_FLAGS | COUNT_FLAGS)
def insert(
    sumocfg: _Config = None,
    net: _Net = None,
    routes: _Routes = None,
    additionals: _Additionals = None,
    edge: _Edges = None,
    start: _Start = None,
    length: _Length = None,
    speed: _Speed = None,
    tls: _Signal = None,
    output: options.Output = None,
    run: _Run = False,
    method: options.MethodName = "exact",
    hours: _Hours = None,
    replications: options.Replications = NETWORK_REPLICATIONS,
    seed: options.Seed = DEFAULT_SEED,
    jobs: options.Jobs = None,
    gui: options.Gui = False,
    max_plans: options.MaxPlans = None,
    max_wait: options.DayMaxWait = None,
    max_queue: options.DayMaxQueue = None,
    as_json: options.AsJson = False,
    *,
    overrides: Overrides,
) -> None:
    """Put the works into a copy of your own SUMO scenario."""
    result = plugin.insert(
        sumocfg,
        output,
        net=net,
        routes=_items(routes),
        additionals=_items(additionals),
        edge=[key for item in _items(edge) for key in item.split()],
        start=start,
        length=length,
        speed=speed,
        tls=tls,
        overrides=overrides,
        run=run,
        method=method,
        hours=hours,
        replications=replications,
        seed=seed,
        jobs=jobs,
        gui=gui,
        max_plans=max_plans,
        max_wait=max_wait,
        max_queue=max_queue,
    )
    finish(result, _show, as_json, output)


def _items(given: list[str] | None) -> list[str]:
    """As in SUMO, commas separate the items of a list."""
    return [item.strip() for text in given or () for item in text.split(",") if item.strip()]


def _show(result: "InsertResult") -> None:
    show_plan(result)
    rows: dict[str, list[str]] = {
        "waits on edge": [result.layout[side].approach.edge for side in SIDES],
        "counted, veh/h": [number(flow * HOUR, ".0f") for flow in result.demand.flows],
        "arrivals": [pattern.kind for pattern in result.arrivals],
        "room to queue, m": [number(room.length, ".0f") for room in result.rooms],
        "junction upstream": [room.junction or "none" for room in result.rooms],
        "queue reaches it": ["yes" if result.reaches_junction(side) else "no" for side in SIDES],
    }
    if result.run is not None:
        rows["longest queue, m"] = [number(queue.longest, ".0f") for queue in result.run.queues]
    table(("In your network", *SIDES), [(label, *cells) for label, cells in rows.items()])
    if result.run is not None:
        _show_run(result, result.run)


def _show_run(result: "InsertResult", run: "NetworkRun") -> None:
    network = run.network_delay
    show_comparison(
        run.comparison,
        # A day's prediction is for the counts, not for the vehicles that ran.
        None if result.day else result.predicted,
        f"{run.settings.replications} x {(run.end - run.begin) / HOUR:.2g} h",
    )
    say("\nAgainst the same scenario without the works:", "bold")
    say(f"  at the site    {estimate(run.site_delay)} s a vehicle, speed limit included")
    say(
        f"  whole network  {with_interval(network.mean / HOUR, network.ci95 / HOUR)} "
        f"vehicle-hours, or {run.delay_per_trip:.1f} s "
        f"for each of {run.trips:.0f} trips"
    )
    if run.unfinished or run.unfinished_without_works:
        say(
            f"  unfinished     {run.unfinished:.0f} trips as the run ends, "
            f"{run.unfinished_without_works:.0f} without the works"
        )
