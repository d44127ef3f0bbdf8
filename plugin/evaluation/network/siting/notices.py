"""Says where the site went and why, and what its check showed."""

import shlex
from collections.abc import Iterator

from onelane.core.model import HOUR
from onelane.core.notice import Notice
from onelane.plugin.evaluation.network.siting.checking import CheckedRun, LockCheck
from onelane.plugin.evaluation.network.siting.choosing import Siting
from onelane.plugin.evaluation.network.siting.junctions import JunctionOffer
from onelane.plugin.evaluation.network.siting.placing import Placement
from onelane.plugin.planning.plan import Plan

_WORTH_TELLING = 60.0
"""Seconds of standing in the lane."""


def siting_notices(siting: Siting) -> Iterator[Notice]:
    check = siting.check
    if siting.rejected and check.is_clear:
        placement, first = siting.rejected[0]
        trouble = first.worst or ", ".join(first.safety.failures) or _risk(first)
        text = f"This site replaces one that could lock ({_flags(placement)})"
        yield Notice("site-remedied", f"{text}: {trouble}. It has {_described(siting.chosen)}.")
    # A remedy for a lock sets other limits too, and has its own warning.
    if (limits := siting.chosen.limits).keys() == {"signal.max_green"}:
        yield Notice(
            "longer-greens",
            "With an all-red this long, the default limit on the greens cannot carry the traffic, "
            f"so the plan is made with --max-green {limits['signal.max_green']}. A shorter site "
            "would shorten the waits.",
        )
    if run := check.failed_run:
        yield Notice("site-unsafe", f"{_what_happened(run)} {_advice(siting)}", "unsafe")
        yield Notice("site-check", f"{' and '.join(run.safety.failures)} in plain SUMO", "failure")
    elif check.is_too_risky:
        text = (
            f"UNSAFE: the site is likely to lock, though not in the runs checked: {_risk(check)}."
        )
        yield Notice("site-unsafe", f"{text} {_advice(siting)}", "unsafe")
        yield Notice("site-check", "a predicted lock", "failure")
    elif not check.is_clear:
        text = f"The site comes near to locking in SUMO: {check.worst}. {_advice(siting)}"
        yield Notice("near-lock", text, "warning" if siting.is_given else "unsafe")
        if not siting.is_given:
            yield Notice("site-check", "a near lock in plain SUMO", "failure")
    elif check.worst and check.worst.duration >= _WORTH_TELLING:
        text = f"The exit can block, and both directions then wait: {check.worst}."
        yield Notice("blocked-exit", f"{text} It cleared in all {len(check.runs)} runs checked.")


def about_road(siting: Siting) -> Iterator[Notice]:
    if not set(siting.usual.edges) <= set(siting.given.edges) and not siting.rejected:
        text = f"The site runs on past the named road. It is {_flags(siting.chosen)}."
        yield Notice("site-runs-on", text)


def about_junction(offer: JunctionOffer | None, plan: Plan) -> Iterator[Notice]:
    if offer is None:
        return
    checked = {
        None: "",
        True: " It stayed clear in SUMO.",
        False: " It did not stay clear in SUMO either.",
    }
    flow = sum(plan.site.model.flows)
    yield Notice(
        "take-junction-in",
        f"To keep the queue out of junction {offer.junction!r}, take that into the site: "
        f"{_flags(offer.placement)}. The predicted wait is then {offer.mean_wait:.0f} s for "
        f"{offer.flow * HOUR:.0f} veh/h. Here it is {plan.mean_wait:.0f} s for {flow * HOUR:.0f} "
        f"veh/h, without the delay at that junction.{checked[offer.is_clear]}",
    )


def _risk(check: LockCheck) -> str:
    return (
        "vehicles that leave the lane turn round into a queue that has too little room, which is "
        f"predicted to lock roughly {check.turning_risk:.0%} of runs"
    )


def _what_happened(run: CheckedRun) -> str:
    seed = "the scenario's own seed" if run.seed is None else f"--seed {run.seed}"
    if lock := next((each for each in run.blockages if each.locked), None):
        return f"UNSAFE: the site locks in plain SUMO, with {seed}: {lock}."
    return f"UNSAFE: in plain SUMO, with {seed}, the site had {' and '.join(run.safety.failures)}."


def _advice(siting: Siting) -> str:
    if siting.nearest:
        return f"The nearest site that works is {_described(siting.nearest)}."
    if siting.check.lane_use.walkers:
        return "People on foot use the shared lane."
    if not siting.check.blames_the_place:
        return "Check the all-red and the vehicle types."
    if siting.chosen.length is None:
        return "Give the lane more room at that end, or divert some of the traffic."
    return (
        "No site that was tried on this road stayed clear. Name the next edge too, with another "
        "--edge, or divert some of the traffic."
    )


def _described(placement: Placement) -> str:
    return _flags(placement) + ", with its turnarounds closed" * bool(placement.no_turning)


def _flags(placement: Placement) -> str:
    flags = [f"--set {key}={value}" for key, value in placement.limits.items()]
    if placement.length is not None:
        flags.insert(0, f"--from {placement.start:g}m --length {placement.length:g}m")
    if len(placement.edges) > 1:
        flags.insert(0, shlex.quote(f"--edge={','.join(placement.edges)}"))
    return " ".join(flags) or "the best timing"
