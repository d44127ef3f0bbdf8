"""The site in a user's own network."""

from typing import TYPE_CHECKING

from onelane.core.model import SIDES
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Table
from onelane.plugin.output.tables.site import arm_names, by_arm, length

if TYPE_CHECKING:
    from onelane.plugin.output.insert_result import InsertResult


def network_table(result: "InsertResult") -> Table:
    site, layout, rooms, run = result.site, result.layout, result.rooms, result.run
    names, demand = arm_names(site), result.counted
    rows = by_arm(
        names,
        {
            "Waits on edge": lambda arm: layout[arm].approach.edge,
            "Shared edges": lambda arm: _from_to(layout[arm].shared_edges) * (arm in SIDES),
            "Traffic counted": lambda arm: wording.flows([demand.flows[arm]]),
            "Arrivals": lambda arm: result.arrivals[arm].kind,
            "Room to queue": lambda arm: length(site, rooms[arm].length),
            "Junction upstream": lambda arm: rooms[arm].junction or "none",
            "The queue reaches it": lambda arm: (
                "YES" if result.reaches_junction(arm) else "no" if rooms[arm].junction else ""
            ),
            "Longest queue in that room": lambda arm: length(
                site, run.queues[arm].longest if run else None
            ),
        },
    )
    note = f"The traffic was counted from {demand.start:,.0f} s to {demand.end:,.0f} s."
    if result.start is not None:
        note += f" The left stop line is {length(site, result.start)} along the named road."
    return Table(
        ("In your network", *map(wording.capital, names)), rows, note, len(rows[0]), by_arm=True
    )


def _from_to(edges: list[str]) -> str:
    return f"{edges[0]} to {edges[-1]}" if len(edges) > 2 else ", ".join(edges)


def siting_line(result: "InsertResult") -> str:
    usual, chosen, check = result.siting.usual, result.siting.chosen, result.siting.check
    place = ""
    if (
        usual.length
        and chosen.length
        and (usual.start, usual.length) != (chosen.start, chosen.length)
    ):
        start, span, before = (
            length(result.site, x) for x in (chosen.start, chosen.length, usual.length)
        )
        size = f"is {span} long, not {before}, and " * (span != before)
        place = f"To leave room for the queues, the site {size}starts {start} along the road. "
    runs, use = wording.count(len(check.runs), "run"), check.lane_use
    outcome = "the lane always cleared" if check.is_clear else "the site is NOT clear of locks"
    entered = f"{wording.count(len(use.entries), 'vehicle')} passed the stop lines"
    entered += f", {len(use.on_red) or 'none'} on red" * bool(use.entries)
    if longest := use.longest_crossing:
        entered += f", and the longest crossing took {longest:.0f} s"
    return f"{place}The copy was watched in {runs} of plain SUMO, and {outcome}. {entered}."


def against_no_works(result: "InsertResult") -> Table | None:
    if (run := result.run) is None:
        return None
    unfinished = f"{run.unfinished:.0f} ({run.unfinished_without_works:.0f})"
    return Table(
        ("Against no works", "SUMO, in a failed run" if result.failures else "SUMO"),
        [
            ("Lost at the site by each vehicle, s", wording.estimate(run.site_delay)),
            ("Lost in the whole network, vehicle-hours", wording.vehicle_hours(run.network_delay)),
            (f"  for each of {run.trips:.0f} trips, s", wording.number(run.delay_per_trip)),
            ("Trips unfinished (without the works)", unfinished * (unfinished != "0 (0)")),
        ],
        "Per replication. Unlike the waits below, these losses include the works' speed limit.",
    )
