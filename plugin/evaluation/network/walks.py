"""Gives people on foot a safe walk time at the site's crossings, or else priority there."""

from dataclasses import replace

from onelane.core.notice import Notice
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.networks.layout import Crosswalk
from onelane.plugin.planning.plan import Plan
from onelane.plugin.site.network_paths import WALKING_SPEED

_SHORTEST_WALK = 4.0


def with_safe_walks(working: WorkingCopy, plan: Plan) -> tuple[WorkingCopy, tuple[Notice, ...]]:
    """The copy as it is, or with zebra crossings if this plan's stages do not suit a walk."""
    if all(has_safe_walk(crosswalk, plan) for crosswalk in working.layout.crosswalks):
        return working, ()
    text = (
        "This plan gives the site's crossings no sure walk, or too little time to clear, so in the "
        "copy people on foot have priority there at all times. The prediction leaves out the "
        "vehicles' waits for them."
    )
    return replace(working, layout=working.layout.with_zebras()), (Notice("zebra-crossings", text),)


def has_safe_walk(crosswalk: Crosswalk, plan: Plan) -> bool:
    """Whether a walk comes in every cycle, and one who starts as it ends gets across in time."""
    signal = plan.site.model.intergreen
    if plan.control.responsive or signal.clearance != "fixed" or signal.min_green < _SHORTEST_WALK:
        return False
    if set(crosswalk.walks_with) <= set(plan.signal.on_demand):
        return False
    return all(
        signal.amber + signal.all_red_between(walking, driving) + signal.red_amber
        >= crosswalk.lane.length / WALKING_SPEED
        for walking in crosswalk.walks_with
        for driving in signal.arms
        if driving not in crosswalk.walks_with
    )
