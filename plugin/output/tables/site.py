"""The site: its arms, its vehicles and the all-reds that they need."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from onelane.core.model import HOUR, SIDES, Arm, Pair, PerArm
from onelane.core.vehicles.lane_model import RealVehicles
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Table
from onelane.plugin.output.wording import capital, number
from onelane.scenarios.unit_systems import Units

if TYPE_CHECKING:
    from onelane.plugin.site.defaults import CalibratedSite
    from onelane.scenarios.queue_limit import QueueSize

_BEHAVIOUR = {
    "headway": "Saturation headway, s",
    "start_loss": "Start-up loss, s",
    "end_loss": "End loss, driving up freely, s",
    "queue_end_loss": "End loss, in a queue, s",
    "stop_cost": "Cost of a stop, s",
    "free_crossing": "Crossing time, alone, s",
    "queue_crossing": "Crossing time, back of a queue, s",
    "longest_crossing": "Longest crossing time seen, s",
}


def arm_names(site: "CalibratedSite") -> PerArm[str]:
    return site.scenario.arm_names


def by_arm(names: PerArm[str], cells: Mapping[str, Callable[[Arm], str]]) -> list[tuple[str, ...]]:
    """A row for each label, with a cell for each arm."""
    return [(label, *map(cell, names.arms)) for label, cell in cells.items()]


def units_of(site: "CalibratedSite") -> Units:
    return Units(site.scenario.units or "metric")


def length(site: "CalibratedSite", metres: float | None, form: str = ".0f") -> str:
    if metres is None:
        return ""
    unit, factor = units_of(site).for_length(metres)
    return number(metres * factor, ".2f" if unit == "mi" else form, unit)


def speed(site: "CalibratedSite", per_second: float, form: str = ".3g") -> str:
    unit, factor = units_of(site).speed
    return number(per_second * factor, form, unit)


def queue(site: "CalibratedSite", arm: Arm, vehicles: float | None, form: str = ".0f") -> str:
    if vehicles is None:
        return ""
    return f"{number(vehicles, form)} ({length(site, vehicles * site.spacing[arm])})"


def longest_queue(site: "CalibratedSite", queues: Pair[float]) -> str:
    side = max(SIDES, key=lambda side: (queues[side], site.spacing[side]))
    return queue(site, side, queues[side])


def queue_limit(site: "CalibratedSite", side: Arm, size: "QueueSize") -> str:
    """A limit in the unit in which it was given, and then in the other."""
    spacing = site.spacing[side]
    if size.in_metres:
        return f"{length(site, size.amount)} ({wording.count(size.vehicles(spacing), 'vehicle')})"
    vehicles = f"{wording.exact(size.amount)} vehicle{'s' * (size.amount != 1)}"
    return f"{vehicles} ({length(site, size.amount * spacing)})"


def queue_limits(site: "CalibratedSite", sizes: "Pair[QueueSize | None]") -> str:
    """Such as "60 m (8 vehicles) on the left". Empty if no queue is limited."""
    texts = {side: queue_limit(site, side, size) for side, size in sizes.items() if size}
    if len(texts) == 2 and texts["left"] == texts["right"]:
        return f"{texts['left']} on each side"
    return wording.listed(f"{text} on the {side}" for side, text in texts.items())


def description(site: "CalibratedSite", is_peak: bool = False) -> str:
    scenario, road, flows = site.scenario, site.setup.road, site.model.flows
    if scenario.lane.length or scenario.lane.speed:
        limits = wording.distinct(speed(site, limit) for limit in road.speed)
        lane = f"{length(site, road.length)} at {limits}"
    else:
        lane = f"{wording.distinct(map(wording.seconds, scenario.lane.crossing_times))} to cross"
    traffic = f"{wording.flows(flows)}{' at the peak' * is_peak}, " if any(flows) else ""
    lane += f" with {wording.count(len(flows.side_roads), 'side road')}" * bool(flows.side_roads)
    return (
        f"{lane}, {traffic}{scenario.vehicles.model} vehicles, "
        f"{scenario.signal.clearance} clearance"
    )


def all_red_lines(site: "CalibratedSite") -> Iterator[str]:
    if site.clearances is None:
        return
    names, is_one = arm_names(site), len(set(site.clearances)) == 1
    for arm, found in list(site.clearances.items())[: 1 if is_one else None]:
        yield (
            f"{'Safe all-red' if found.is_safe else 'All-red'}"
            f"{f' after {names[arm]}' * (not is_one)}{' end to end' * bool(names.side_roads)}"
            f" {found.all_red:g} s: "
            f"{length(site, found.distance)} at {speed(site, found.speed, '.1f')} "
            f"({found.vehicle}, slowest) {found.driving:.1f} s + start {found.start:.1f} s + "
            f"margin {found.margin:.1f} s"
            + f" + entry on red {found.overrun:.1f} s"
            * bool(found.overrun)
        )
    yield from _not_covered(site)


def _not_covered(site: "CalibratedSite") -> Iterator[str]:
    if gaps := wording.distinct(who for each in site.clearances or () for who in each.not_covered):
        yield f"By itself, the plan's all-red does not cover {gaps}."


def all_red_table(site: "CalibratedSite", names: PerArm[str]) -> Table:
    signal, found = site.model.intergreen, site.clearances
    names, used = Pair(names.left, names.right), map(signal.all_red_between, SIDES, SIDES[::-1])
    headings = ("Clearing the whole lane", *(f"After {capital(name)}" for name in names))
    in_plan = ("All-red in the plan, s", *map(wording.exact, used))
    if found is None:
        crossings = (number(time, ".6g") for time in site.scenario.lane.crossing_times)
        note = "Ideal vehicles all cross in the travel time, so they need no margin. Real ones do."
        return Table(headings, [("Travel time, s", *crossings), in_plan], note)
    total = "Safe all-red" if all(each.is_safe for each in found) else "All-red"
    rows = by_arm(
        names,
        {
            "Slowest vehicle": lambda arm: found[arm].vehicle,
            "Lane and longest vehicle": lambda arm: length(site, found[arm].distance, ".1f"),
            "Its speed": lambda arm: speed(site, found[arm].speed, ".1f"),
            "Driving time, s": lambda arm: number(found[arm].driving),
            "+ Pulling away, s": lambda arm: number(found[arm].start),
            "+ Margin, s": lambda arm: number(found[arm].margin),
            "+ Entering on red, s": lambda arm: number(found[arm].overrun or None),
            f"= {total}, rounded up, s": lambda arm: wording.exact(found[arm].all_red),
        },
    )
    notes = [
        "The slowest vehicle starts from rest as the amber ends, and has cleared when its tail "
        "passes the far stop line."
    ]
    if site.scenario.signal.clearance_speed is not None:
        notes.append("Its speed is the clearance_speed that was given.")
    is_given = rows[-1][1:] != in_plan[1:]
    return Table(headings, rows + [in_plan] * is_given, " ".join([*notes, *_not_covered(site)]))


def behaviour_table(site: "CalibratedSite") -> Table | None:
    vehicles = site.model.vehicles
    if not isinstance(vehicles, RealVehicles):
        return None
    rows = [
        (label, *(number(getattr(real, name), ".2f") for real in vehicles.behaviour))
        for name, label in _BEHAVIOUR.items()
    ]
    flows = (number(real.headway and HOUR / real.headway, ".0f") for real in vehicles.behaviour)
    return Table(
        (f"At a step of {site.setup.step:g} s", *map(capital, arm_names(site))),
        [("Saturation flow, veh/h", *flows), *rows],
        behaviour_source(site),
        by_arm=True,
    )


def behaviour_source(site: "CalibratedSite") -> str:
    given = f", apart from your {wording.listed(site.field_values)}" * bool(site.field_values)
    scaled = " Crossing times are scaled to the mean way driven." * bool(site.paths)
    return f"Measured in separate calibration runs of SUMO{given}.{scaled}"
