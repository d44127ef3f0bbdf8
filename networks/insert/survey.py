"""The traffic that passes a site, counted in a run of the scenario without the works.

Asking SUMO covers every form of demand alike: trips, zones, distributions and random flows. The
run is mesoscopic and free of jams, so it is quick, and counts those too whom a jam elsewhere
would hold back: the plan must cope with them once it clears. Where vehicles appear, vanish or
change on their way, their routes do not tell who passes. The run is then microscopic, and loops at
the stop lines do the counting.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from lxml import etree

from onelane.core.errors import InputError, SumoError
from onelane.core.model import Arm, PerArm, per_arm
from onelane.networks import xml
from onelane.networks.binaries import ProgramStoppedError, run_program
from onelane.networks.config import additional_files
from onelane.networks.insert.inventory import LONGEST_DEMAND, Driver
from onelane.networks.insert.journeys import Journey, journey_options, read_journeys, type_of
from onelane.networks.insert.original import copy_failure
from onelane.networks.insert.passing_fleet import fleet_xml
from onelane.networks.insert.works import Works
from onelane.networks.layout import Movement, SiteLayout
from onelane.networks.probes import write_probes

_Sightings: TypeAlias = Mapping[tuple[str, str], list[tuple[float, str]]]
"""By arm and vehicle: each time that it reached the stop line, and the type that it had then."""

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

    driver: Driver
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
    with tempfile.TemporaryDirectory(prefix="onelane-") as name:
        sightings = _count(config, works, layout, Path(name))
        journeys = list(read_journeys(Path(name, "journeys.xml"), inside | approaches))
    for journey in journeys:
        works.network.detours.require_ways_round(journey.edges)
        # Trips between coordinates or junctions get their first edge only as SUMO loads them.
        if journey.edges[0] in inside:
            raise InputError(
                f"Vehicle {journey.vehicle!r} sets off inside the site, on {journey.edges[0]!r}, "
                "where it would pass no signal. Give it a `from` edge outside, or move the site."
            )

    def passings(arm: Arm) -> Iterator[Passing]:
        way = layout[arm]
        for journey in journeys:
            for index, time, kind in _at_stop_line(journey, arm, way.approach.edge, sightings):
                if not works.uses_lane(arm, kind):
                    continue
                loop = journey.since(inside, index)
                yield Passing(
                    Driver.of(kind, journey.speed_factor, journey.params),
                    time,
                    # Without the works a trip may turn round inside. With them it drives through.
                    way.movement_along(journey.edges[index:]) or way.movements[0],
                    journey.vehicle,
                    # A trip with no route of its own takes turns here that the works will close.
                    () if works.network.detours.closed_along(loop) else loop,
                    (journey.edges[0], journey.edges[-1]),
                )

    return per_arm(layout.arms, lambda arm: tuple(sorted(passings(arm), key=lambda p: p.time)))


def _count(config: Path, works: Works, layout: SiteLayout, scratch: Path) -> _Sightings | None:
    """Run the scenario into journeys.xml. Return what the loops saw, if the run had any."""
    end = min(works.end, works.scenario.begin + LONGEST_DEMAND)
    arguments = ["-c", str(config), f"--end={end}", "--no-warnings=true", "--precision=4"]
    arguments += journey_options(scratch / "journeys.xml")
    inventory = works.inventory
    # The two models send different numbers round a road that a sign has slowed.
    may_go_round = inventory.has_speed_signs and inventory.has_free_routes
    if not (inventory.has_changes_on_the_way or may_go_round):
        try:
            run_program("sumo", [*arguments, *_FREE_FLOWING])
        except ProgramStoppedError:
            raise
        except SumoError:
            pass  # Some devices and detectors exist only in the microscopic model.
        else:
            return None
    write_probes(scratch / "loops.add.xml", layout, "loops.xml", exits=False)
    files = [
        *(config.parent / name for name in additional_files(config)),
        scratch / "loops.add.xml",
    ]
    try:
        run_program("sumo", [*arguments, "--additional-files", ",".join(map(str, files))])
    except ProgramStoppedError:
        raise
    except SumoError as error:
        raise copy_failure(works.scenario, error, scratch, end) from None
    return _read_sightings(scratch / "loops.xml")


def _read_sightings(log: Path) -> _Sightings:
    found = defaultdict(list)
    with xml.opened(log) as stream:
        for _, event in etree.iterparse(stream, tag="instantOut"):
            if event.get("state") == "enter":
                arm, vehicle = event.get("id").partition(".")[0], event.get("vehID")
                kind = type_of(vehicle, event.get("type"))
                found[arm, vehicle].append((float(event.get("time")), kind))
            event.clear()
    return found


def _at_stop_line(
    journey: Journey, arm: Arm, approach: str, sightings: _Sightings | None
) -> Iterable[tuple[int, float, str]]:
    """Return the place in its route, the time and the type of each pass of this stop line."""
    places = journey.passes(approach)
    if sightings is None:
        reached = (index for index in places if index + 1 < len(journey.times))
        return [(index, journey.times[index + 1], journey.vehicle_type) for index in reached]
    seen = sightings.get((arm, journey.vehicle), [])
    return [(index, time, kind) for index, (time, kind) in zip(places, seen, strict=False)]


def passing_types(passings: PerArm[tuple[Passing, ...]], works: Works) -> str:
    """The user's vTypes as XML, each with the number that pass as its `probability`."""
    return fleet_xml(((each.vehicle, each.driver) for arm in passings for each in arm), works)
