"""The traffic that passes a site, counted in a run of the scenario without the works.

Asking SUMO covers every form of demand alike: trips, zones, distributions and random flows. The
run is mesoscopic and free of jams, so it is quick, and counts those too whom a jam elsewhere
would hold back: the plan must cope with them once it clears.
"""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from onelane.core.errors import InputError, SumoError
from onelane.core.model import PerArm, per_arm
from onelane.networks.binaries import run_program
from onelane.networks.insert.detours import Detours
from onelane.networks.insert.journeys import Journey, journey_options, read_journeys
from onelane.networks.insert.passing_fleet import fleet_xml
from onelane.networks.insert.works import Works
from onelane.networks.layout import Direction, Movement, SiteLayout

_FREE_FLOWING = (
    "--mesosim=true",
    "--meso-junction-control=false",
    # With no jams the travel times hardly change, and updating them is the costliest part.
    "--device.rerouting.adaptation-interval=60",
    *(f"--meso-tau{kind}=0.1" for kind in ("ff", "fj", "jf", "jj")),
)


@dataclass(frozen=True, slots=True)
class Passing:
    """A vehicle at its stop line."""

    vehicle_type: str
    time: float
    movement: Movement
    vehicle: str
    since_leaving: tuple[str, ...]
    """The edges that it has driven since it last left the site, if it has passed before."""
    ends: tuple[str, str]
    """The first and the last edge of its trip."""


def survey(config: Path, works: Works, layout: SiteLayout) -> PerArm[tuple[Passing, ...]]:
    """Each arm's vehicles in order of time. `config` must write no output of its own."""
    inside = {lane.edge for section in layout.sections for lane in section.lanes}
    approaches = {way.approach.edge for _, way in layout.items()}
    with tempfile.TemporaryDirectory(prefix="onelane-") as scratch:
        log = Path(scratch, "journeys.xml")
        _run(["-c", str(config), f"--end={works.end}", "--no-warnings=true", *journey_options(log)])
        journeys = list(read_journeys(log, inside | approaches))
    for journey in journeys:
        works.network.detours.require_ways_round(journey.edges)
        # Trips between coordinates or junctions get their first edge only as SUMO loads them.
        if journey.edges[0] in inside:
            raise InputError(
                f"Vehicle {journey.vehicle!r} sets off inside the site, on {journey.edges[0]!r}, "
                "where it would pass no signal. Give it a `from` edge outside, or move the site."
            )
    return per_arm(
        layout.arms,
        lambda arm: _passings(
            (journey for journey in journeys if works.uses_lane(arm, journey.vehicle_type)),
            layout[arm],
            inside,
            works.network.detours,
        ),
    )


def _run(arguments: list[str]) -> None:
    try:
        run_program("sumo", [*arguments, *_FREE_FLOWING])
    except SumoError:
        # Some devices and detectors exist only in the microscopic model.
        try:
            run_program("sumo", arguments)
        except SumoError as error:
            if "Error: " not in str(error):
                raise
            raise InputError(
                f"The scenario does not run even without the works. {error} "
                "Check that it runs in plain sumo."
            ) from None


def _passings(
    journeys: Iterable[Journey], way: Direction, inside: set[str], detours: Detours
) -> tuple[Passing, ...]:
    def loop(edges: tuple[str, ...]) -> tuple[str, ...]:
        """A trip with no route of its own takes turns here that the works will close."""
        return () if detours.closed_along(edges) else edges

    passings = [
        Passing(
            journey.vehicle_type,
            journey.times[index + 1],
            # Without the works a trip may turn round inside. With them it drives through.
            way.movement_along(journey.edges[index:]) or way.movements[0],
            journey.vehicle,
            loop(journey.since(inside, index)),
            (journey.edges[0], journey.edges[-1]),
        )
        for journey in journeys
        for index in journey.passes(way.approach.edge)
        if index + 1 < len(journey.times)
    ]
    return tuple(sorted(passings, key=lambda passing: passing.time))


def passing_types(passings: PerArm[tuple[Passing, ...]], works: Works) -> str:
    """The user's vTypes as XML, each with the number that pass as its `probability`."""
    passed = [(passing.vehicle, passing.vehicle_type) for side in passings for passing in side]
    return fleet_xml(passed, works)
