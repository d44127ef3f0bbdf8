"""A gap-actuated program with a plan's clearance."""

from pathlib import Path

from onelane.core.model import per_arm
from onelane.networks.layout import SiteLayout
from onelane.networks.program import write_gap_actuated
from onelane.plugin.planning.plan import Plan

ACTUATED = "gap-actuated"
_SHORTEST_CAP = 30.0
_GAP_IN_HEADWAYS = 1.7
"""Wide enough for the gap that opens ahead of a truck as it pulls away."""


def write_actuated(path: Path, layout: SiteLayout, plan: Plan) -> None:
    """A green may run to `max_green`, or else to twice the plan's, which seldom cuts a queue."""
    limit = plan.site.model.limits.max_green
    longest = plan.signal.map(lambda timing: limit or max(2 * timing.green, _SHORTEST_CAP))
    site = plan.site.model.site
    gap = round(_GAP_IN_HEADWAYS * max(site.left.headway, site.right.headway, 1.0), 1)
    signal, fixed_parts = plan.signal, plan.site.model.intergreen
    if signal.on_demand:
        # This program skips no stage.
        periods = per_arm(site.arms, lambda arm: fixed_parts.overhead[arm] + longest[arm])
        signal = fixed_parts.plan(periods)
    write_gap_actuated(path, layout, signal, longest, gap, plan.site.setup.step)
