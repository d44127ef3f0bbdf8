"""The page of `insert`."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from onelane.core.model import SIDES, Side
from onelane.networks.layout import Direction
from onelane.plugin.evaluation.network.result import InsertResult, NetworkRun
from onelane.plugin.output.report import wording
from onelane.plugin.output.report.page import Block, Page, Table, section
from onelane.plugin.output.report.pages.plan import plan_page
from onelane.plugin.output.report.sections import record

_ASSUMED = (
    "The prediction sees the site alone. Junctions, stops and platoons from signals upstream are "
    "only in a run of the network."
)


def insert_page(result: InsertResult) -> Page:
    run, entries = result.run, []
    if run is not None:
        span = f"{wording.seconds(run.begin)} to {wording.seconds(run.end)}"
        entries = [*record.settings_entries(run.settings), ("Simulated", span)]
    comparison = run.comparison if run else None
    page = plan_page(
        result, comparison.measured if comparison else None, comparison, entries, [_ASSUMED]
    )
    return replace(
        page,
        subject=f"{page.subject}, in a network",
        description=page.description or f"A shared lane on {_shared(result.layout.left)}.",
        summary=[*page.summary, _cost(run) if run and not result.failures else ""],
        sections=[section("In the network", _blocks(result)), *page.sections],
    )


def _shared(way: Direction) -> str:
    return ", ".join(way.shared_edges)


def _cost(run: NetworkRun) -> str:
    if not run.comparison.measured.vehicles:
        return ""
    return (
        "Against the same scenario without the works, a vehicle loses "
        f"{wording.estimate(run.site_delay, unit='s')} at the site, and the whole network "
        f"{wording.vehicle_hours(run.network_delay)} vehicle-hours."
    )


def _blocks(result: InsertResult) -> Iterator[Block]:
    layout, rooms, demand, run = result.layout, result.rooms, result.demand, result.run
    cells: dict[str, Callable[[Side], str]] = {
        "Waits on edge": lambda side: layout[side].approach.edge,
        "Shared edges": lambda side: _shared(layout[side]),
        "Traffic counted": lambda side: wording.flow(demand.flows[side]),
        "Arrivals": lambda side: result.arrivals[side].kind,
        "Room to queue": lambda side: wording.number(rooms[side].length, ",.0f", "m"),
        "Junction upstream": lambda side: rooms[side].junction or "none",
        "The queue reaches it": lambda side: (
            "" if rooms[side].junction is None else "YES" if result.reaches_junction(side) else "no"
        ),
        "Longest queue within that room": lambda side: (
            wording.number(run.queues[side].longest, ",.0f", "m") if run else ""
        ),
    }
    note = f"The traffic was counted from {demand.start:,.0f} s to {demand.end:,.0f} s."
    if result.start is not None:
        note += f" The left stop line is {result.start:,.0f} m along the road that was named."
    rows = [(label, *map(cell, SIDES)) for label, cell in cells.items()]
    yield Table(("The site", "Left", "Right"), rows, note, text_columns=3)
    if run is not None:
        yield _against_no_works(run, failed=bool(result.failures))


def _against_no_works(run: NetworkRun, failed: bool) -> Table:
    trips = f"each of {run.trips:,.0f} trips"
    return Table(
        ("Against no works", "SUMO, in a failed run" if failed else "SUMO"),
        [
            ("Lost at the site by each vehicle, s", wording.estimate(run.site_delay)),
            ("Lost in the whole network, vehicle-hours", wording.vehicle_hours(run.network_delay)),
            (f"That is, for {trips}, s", wording.number(run.delay_per_trip)),
            ("Trips unfinished at the end", f"{run.unfinished:,.0f}"),
            ("The same without the works", f"{run.unfinished_without_works:,.0f}"),
        ],
        "Per replication. Unlike the waits below, these losses include the works' speed limit.",
    )
