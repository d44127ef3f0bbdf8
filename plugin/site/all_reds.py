"""Sizes the all-red for a fleet, and says what it leaves uncovered."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from onelane.core.model import SIDES, Pair, Side
from onelane.core.notice import Notice
from onelane.core.vehicles.behaviour import Behaviour, VehicleKind
from onelane.core.vehicles.clearance import SafeClearance, overrun, safe_clearance
from onelane.core.vehicles.intergreen import Intergreen
from onelane.networks.fleet import default_fleet
from onelane.networks.road_setup import RoadSetup
from onelane.networks.sumo_entries import Caveat, handling
from onelane.plugin.site.calibration import slowest_crossing, vehicle_kinds
from onelane.scenarios import Scenario

_MEASURED_GREENS = (60.0, 120.0, 180.0, 270.0, 400.0, 600.0, 900.0, 1350.0, 2000.0)
"""A green is rounded up to one of these, so that similar plans share a measurement."""
_LONGEST_CAR = 5.0


@dataclass(frozen=True)
class AllRedSizing:
    scenario: Scenario
    setup: RoadSetup
    """As calibrated."""
    behaviour: Pair[Behaviour]
    stretch: float = 1.0
    """The lane's length over the calibrated one."""
    longest_green: float = 0.0

    def needed(self, side: Side) -> SafeClearance:
        """What the fleet needs, for platoons that take up to `longest_green` to enter."""
        found, real = self._by_formula(side, None), self.behaviour[side]
        found = found.covering(real.longest_crossing if found.risk is None else real.queue_crossing)
        if real.collisions:
            found = replace(found, not_covered=(*found.not_covered, "vehicles that collide"))
        # Drivers who all want one speed dawdle a platoon below it, even under Krauss's model.
        speeds_differ = self.scenario.vehicles.types_xml is None or found.risk is not None
        if self._follows_formula and speeds_differ:
            return found
        wanted = max(self.longest_green, real.green)
        green = next((each for each in _MEASURED_GREENS if each >= wanted), _MEASURED_GREENS[-1])
        slowest = slowest_crossing(self.setup, side, self.scenario.signal.risk, green)
        beyond = (f"the back of a green of over {green:g} s",) if wanted > green else ()
        return replace(
            found.covering(slowest * self.stretch),
            longest_green=green,
            not_covered=(*found.not_covered, *beyond),
        )

    def chosen(self, side: Side) -> SafeClearance:
        """The same, unless the user gave a clearance speed."""
        speed, needed = self.scenario.signal.clearance_speed, self.needed(side)
        if speed is None:
            return needed
        found = self._by_formula(side, speed)
        return replace(found, longest_green=needed.longest_green, not_covered=needed.not_covered)

    @property
    def _follows_formula(self) -> bool:
        options = (handling("option", name) for name, _ in self.setup.options)
        return self.setup.fleet.follows_formula and all(each.by == "formula" for each in options)

    def _by_formula(self, side: Side, speed: float | None) -> SafeClearance:
        road, step, kinds = self.setup.road, self.setup.step, self._kinds()
        risk, longest = self.scenario.signal.risk, self.scenario.vehicles.longest or 0.0
        length = road.length * self.stretch
        found = safe_clearance(length, road.speed[side], kinds, step, risk, speed, longest)
        return replace(found, overrun=overrun(kinds, road.approach_speed[side], step))

    def _kinds(self) -> tuple[VehicleKind, ...]:
        """In our own fleet, a vehicle longer than a car pulls away as a truck does."""
        vehicles, kinds = self.scenario.vehicles, vehicle_kinds(self.setup)
        if vehicles.types_xml is None and (vehicles.longest or 0.0) > _LONGEST_CAR:
            return kinds + vehicle_kinds(replace(self.setup, fleet=default_fleet(1.0)))
        return kinds


def with_gaps(
    chosen: SafeClearance, all_red: float, needed: float, caveats: tuple[Caveat, ...]
) -> SafeClearance:
    """The derivation, with all that the plan's own all-red does not cover."""
    gaps = [f"vehicles with {caveat.subject}" for caveat in caveats if caveat.hazard]
    if all_red < needed - 1e-6:
        gaps.insert(0, f"the slowest vehicle, which needs {needed:g} s")
    return replace(chosen, not_covered=(*gaps, *chosen.not_covered))


def short_all_reds(
    intergreen: Intergreen, needed: Pair[float], red_running: float = 0.0
) -> Iterator[Notice]:
    for side in SIDES:
        all_red = intergreen.all_red[side]
        if all_red >= needed[side] - 1e-6:
            continue
        # Detectors cannot see a driver who has yet to run the red.
        runners = intergreen.clearance != "detected" and all_red < red_running
        text = (
            f"The all-red after the {side} green is {all_red:g} s, too short: "
            f"the slowest vehicle needs {needed[side]:.4g} s."
        )
        yield unless_guarded("short-all-red", text, intergreen.waits_for_empty_lane, runners)


def gap_notices(
    intergreen: Intergreen, needed: Pair[SafeClearance], caveats: tuple[Caveat, ...], green: float
) -> Iterator[Notice]:
    guarded = intergreen.waits_for_empty_lane
    if (risk := needed.left.risk) is not None and not guarded:
        yield Notice(
            "unbounded-speeds",
            f"The fleet's speeds have no lower bound and the hold is off: up to 1 vehicle in "
            f"{1 / risk:,.0f} is slower than the all-red covers, and can meet another head-on.",
        )
    if green > (measured := min(found.longest_green for found in needed)):
        text = f"Platoons were timed for greens of up to {measured:g} s, not {green:g} s."
        yield unless_guarded("long-platoon", text, guarded)
    for caveat in caveats:
        text = f"The plan does not allow for {caveat.subject}: {caveat.why}."
        if caveat.hazard == "entering":
            remedy = "UNSAFE: it can meet others head-on. Take that out, or route it elsewhere."
            yield Notice("ignores-signal", f"{text} {remedy}", "unsafe")
        elif caveat.hazard == "crossing":
            yield unless_guarded("slow-crossing", text, guarded)
        else:
            yield Notice("unknown-entry", text)


def unless_guarded(kind: str, text: str, guarded: bool, runners: bool = False) -> Notice:
    """Return a warning if detectors extend the all-red, and otherwise call the plan unsafe."""
    if guarded and not runners:
        return Notice(kind, f"{text} Safety rests on the detectors that extend the all-red.")
    remedy = "Lengthen the all-red" + ("." if runners else ", or set signal.hold = true.")
    return Notice(kind, f"{text} UNSAFE: vehicles can meet head-on. {remedy}", "unsafe")
