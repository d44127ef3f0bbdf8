"""Carries what `insert` saw at the stop lines over to a later plan for the same folder."""

from dataclasses import replace

from onelane.core.notice import Notice
from onelane.plugin.site.all_reds import unless_guarded
from onelane.plugin.site.calibrated import CalibratedSite
from onelane.scenarios.inserted import seen_at_stop_lines

OTHER_WAY_IN = "vehicles that pass no signal"
ON_FOOT = "people on foot in the lane"
ON_RED = "vehicles that enter on red"


def with_what_insert_saw(site: CalibratedSite) -> CalibratedSite:
    """Return the site, whose all-red is no longer called safe if those runs speak against it."""
    folder, clearances = site.scenario.lane.network, site.clearances
    if folder is None or clearances is None:
        return site
    seen, intergreen = seen_at_stop_lines(folder), site.model.intergreen
    allows_red = all(found.overrun for found in clearances)
    hazards = {OTHER_WAY_IN: seen.by_another_way, ON_FOOT: seen.on_foot}
    gaps = [who for who, names in hazards.items() if names]
    gaps += [ON_RED] * bool(seen.on_red and not allows_red)
    intro = "onelane insert watched this site in SUMO"
    texts = (f"UNSAFE: when {intro}, it saw {who}. Its report names them." for who in gaps)
    notices = [Notice("seen-by-insert", text, "unsafe") for text in texts]
    if (longest := seen.longest_crossing_s or 0.0) > max(intergreen.all_red):
        gaps.append(f"vehicles that took up to {longest:.0f} s to cross in SUMO")
        if not intergreen.waits_for_empty_lane:
            text = f"When {intro}, a crossing took {longest:.0f} s, longer than the all-red."
            notices.append(unless_guarded("short-all-red", text, guarded=False))
    clearances = clearances.map(
        lambda found: replace(
            found, not_covered=(*found.not_covered, *gaps), red_entries=len(seen.on_red)
        )
    )
    return replace(site, clearances=clearances, notices=(*site.notices, *notices))
