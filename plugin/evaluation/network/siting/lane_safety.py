"""Holds a plan against what SUMO showed at its stop lines, and says whom it does not cover."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import median

from onelane.core.model import SIDES, per_side
from onelane.core.notice import Notice
from onelane.networks.layout import SiteLayout
from onelane.plugin.planning.plan import Plan
from onelane.plugin.site.all_reds import unless_guarded
from onelane.plugin.site.calibration import vehicle_kinds
from onelane.plugin.site.watched import ON_FOOT, ON_RED, OTHER_WAY_IN
from onelane.plugin.sumo.logs import Safety
from onelane.plugin.sumo.stop_lines import Entry, LaneUse

_DAWDLING = 1.5
"""Assumed: a vehicle that nothing holds up takes at most this many times as long to cross as it
would at its top speed. SUMO's default dawdling costs a very slow one a third more."""
_TAIL = 12.0
"""Metres that a truck drives after its front has left the lane, until its tail has too."""
_CRAWL = 0.1
_TOO_FAST = 1.1
"""Times the speed that the plan expects of the fastest vehicle type."""
_MOST_NAMED = 3


def covering_speed(plan: Plan, layout: SiteLayout, use: LaneUse) -> float | None:
    """Return the clearance speed in m/s that covers those who were too slow of their own accord.

    It is None if there were none. No all-red can cover a vehicle that traffic holds up.
    """
    clearances = plan.site.clearances
    slow, _ = _outlasting(plan, layout, use)
    if not slow or clearances is None:
        return None
    seen = (layout[each.arm].length / _own_time(each, layout) for each in slow)
    # The all-red of the other direction must not shrink.
    return min(*seen, *(found.distance / found.all_red for found in clearances))


def lengthened_notice(before: Plan, after: Plan, layout: SiteLayout, use: LaneUse) -> Notice:
    slow, _ = _outlasting(before, layout, use)
    old, new = (plan.site.model.intergreen.all_red[slow[0].arm] for plan in (before, after))
    return Notice(
        "longer-all-red",
        f"In SUMO, {_vehicles(slow)} needed up to {_own_time(slow[0], layout):.0f} s to cross the "
        f"lane, which is longer than the vehicle types led onelane to expect. So the all-red is "
        f"{new:g} s, not {old:g} s.",
    )


def judged(plan: Plan, layout: SiteLayout, use: LaneUse, safety: Safety) -> Plan:
    """Return the plan with a notice of each thing seen, and no longer called safe if one was."""
    findings = [*_other_ways_in(use), *_red_entries(plan, use), *_late_ones(plan, layout, use)]
    gaps = [gap for gap, _ in findings if gap]
    gaps += ["the vehicles that met head-on in SUMO"] * bool(safety.head_on)
    site = plan.site
    if found := site.clearances:
        clearances = per_side(
            lambda side: replace(
                found[side],
                not_covered=(*found[side].not_covered, *gaps),
                red_entries=len(use.on_red),
            )
        )
        site = replace(site, clearances=clearances)
    notices = (*(notice for _, notice in findings if notice), *_speeding(plan, layout, use))
    return replace(plan, site=site, notices=plan.notices + notices)


def _outlasting(plan: Plan, layout: SiteLayout, use: LaneUse) -> tuple[list[Entry], list[Entry]]:
    """Return those who were too slow for their all-red, and those who were held up past it.

    The slowest come first. If the plan states a share that it leaves uncovered, and no more than
    that were late, both lists are empty.
    """
    all_red, clearances = plan.site.model.intergreen.all_red, plan.site.clearances
    slow, held = [], []
    for each in use.entries:
        if _own_time(each, layout) > all_red[each.arm]:
            slow.append(each)
        elif (each.crossing or 0.0) > all_red[each.arm]:
            held.append(each)
    stated = (clearances.left.risk or 0.0) if clearances else 0.0
    if len(slow) + len(held) <= stated * len(use.entries):
        return [], []
    slow.sort(key=lambda each: -_own_time(each, layout))
    return slow, sorted(held, key=lambda each: -(each.crossing or 0.0))


def _own_time(entry: Entry, layout: SiteLayout) -> float:
    """Return the seconds that a vehicle needs to cross of its own accord.

    That is the time it took, unless its speed cannot explain that or it never got across.
    """
    if entry.allowed_speeds is None:
        return 0.0
    distance = layout[entry.arm].length + _TAIL
    longest, shortest = (distance / max(speed, _CRAWL) for speed in entry.allowed_speeds)
    if entry.crossing is not None and entry.crossing <= _DAWDLING * longest:
        return entry.crossing
    return shortest * layout[entry.arm].length / distance


def _other_ways_in(use: LaneUse) -> Iterator[tuple[str, Notice]]:
    if use.intruders:
        who = _named("vehicle", "vehicles", use.intruders)
        text = (
            f"UNSAFE: in SUMO, {who} got into the site without passing a stop line, and can meet "
            "others head-on. Look for a jump, a teleport, a departure inside the site, or another "
            "lane that is opened to them."
        )
        yield OTHER_WAY_IN, Notice("other-way-in", text, "unsafe")
    if use.walkers:
        who = _named("person", "people", use.walkers)
        text = (
            f"UNSAFE: in SUMO, {who} went on foot along the shared lane, as the road has no "
            "footway. The signals do not hold people on foot, so vehicles meet them and can hit "
            "them. Give the road a footway, for example with netconvert's --sidewalks.guess."
        )
        yield ON_FOOT, Notice("people-on-lane", text, "unsafe")


def _red_entries(plan: Plan, use: LaneUse) -> Iterator[tuple[str, Notice]]:
    if not (runners := sorted(use.on_red, key=lambda each: -(each.into_red or 0.0))):
        return
    latest = runners[0].into_red or 0.0
    allowed = min((found.overrun for found in plan.site.clearances or ()), default=0.0)
    fact = f"SUMO, {_vehicles(runners)} entered on red, up to {math.ceil(latest)} s after it began"
    if latest <= allowed:
        text = f"In {fact}. The all-red allows for entries up to {allowed:.0f} s into the red."
        yield "", Notice("red-entry", text)
    else:
        text = (
            f"UNSAFE: in {fact}, and can meet others head-on. Check the vehicle's devices and "
            "junction parameters, and that it sets off far enough from the stop line to brake."
        )
        yield ON_RED, Notice("red-entry", text, "unsafe")


def _late_ones(plan: Plan, layout: SiteLayout, use: LaneUse) -> Iterator[tuple[str, Notice | None]]:
    guarded = plan.site.model.intergreen.waits_for_empty_lane
    slow, held = _outlasting(plan, layout, use)
    for entries, cause in ((slow, "driving slowly"), (held, "held up by the traffic ahead")):
        if not entries:
            continue
        longest = entries[0].crossing or _own_time(entries[0], layout)
        who, took = _vehicles(entries), f"took up to {longest:.0f} s to cross"
        all_red = plan.site.model.intergreen.all_red[entries[0].arm]
        text = f"In SUMO, {who} {took} the lane, {cause}. The all-red is {all_red:g} s."
        notice = unless_guarded("short-all-red", text, guarded)
        # Waiting for a vehicle that was held up is the everyday job of the detectors.
        is_everyday = guarded and entries is held
        yield f"{who} that {took} in SUMO, {cause}", None if is_everyday else notice


def _speeding(plan: Plan, layout: SiteLayout, use: LaneUse) -> Iterator[Notice]:
    """With side roads, the loops do not tell how far each vehicle drove."""
    if layout.branched or plan.site.is_ideal:
        return
    factor = max(
        kind.mean_factor + kind.factor_deviation for kind in vehicle_kinds(plan.site.setup)
    )
    for side in SIDES:
        crossings = [each.crossing for each in use.entries if each.arm == side and each.crossing]
        speed = layout[side].length / median(crossings) if len(crossings) >= 10 else 0.0
        if speed > _TOO_FAST * max(factor, 1.0) * (limit := plan.site.setup.road.speed[side]):
            yield Notice(
                "speed-limit-ignored",
                f"In SUMO, half the {side} vehicles crossed at over {speed * 3.6:.0f} km/h, where "
                f"the plan is for {limit * 3.6:.0f} km/h. Something in the scenario overrides the "
                "lane's speed limit, so the predicted waits are in doubt.",
            )


def _vehicles(entries: Sequence[Entry]) -> str:
    types = list(dict.fromkeys(repr(each.vehicle_type) for each in entries))[:_MOST_NAMED]
    names = _named("vehicle", "vehicles", (each.vehicle for each in entries))
    return f"{names} of type {' or '.join(types)}"


def _named(one: str, several: str, names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    if len(distinct) == 1:
        return f"{one} {distinct[0]!r}"
    listed = ", ".join(map(repr, distinct[:_MOST_NAMED]))
    return f"{len(distinct)} {several} ({listed}{' and others' * (len(distinct) > _MOST_NAMED)})"
