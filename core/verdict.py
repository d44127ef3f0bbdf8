"""Whether SUMO bears out a prediction.

SUMO's mean differs from the prediction mostly by the chance of its arrivals, so the two are not
compared head on. The replay of the queueing model stands between them, in two checks:

- SUMO against the replay of the same arrivals tests the model, and not its solution;
- the prediction against a long independent run of that replay tests the solution.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from onelane.core.estimate import Estimate

Verdict: TypeAlias = Literal["agrees", "differs", "inconclusive"]

LEAST_TOLERANCE = 0.01
"""Seconds. A smaller gap does not show in the figures that a verdict prints."""
_LEAST_WAIT = 1e-9
_SHORT_WAIT = 5.0
"""Seconds. A gap from a shorter wait is told in seconds, as a share of it would mislead."""


@dataclass(frozen=True)
class Check:
    """One figure against another."""

    gap: Estimate
    """As a share of the other."""
    tolerance: float
    short_wait: float | None = None
    """The other figure in seconds, if it is so small that a share of it means little."""

    @staticmethod
    def of(
        difference: Estimate, reference: float, tolerance: float, least_tolerance: float = 0.0
    ) -> "Check":
        """`tolerance` is a share. A short wait is allowed `least_tolerance` seconds at least."""
        scale = max(abs(reference), _LEAST_WAIT)
        gap = Estimate(difference.mean / scale, difference.ci95 / scale)
        if scale < _SHORT_WAIT:
            return Check(gap, max(tolerance, least_tolerance / scale), scale)
        return Check(gap, tolerance)

    @property
    def verdict(self) -> Verdict:
        if self.gap.lies_within(0.0, self.tolerance):
            return "agrees"
        return "differs" if self.gap.lies_outside(0.0, self.tolerance) else "inconclusive"

    def worded(self, subject: str, reference: str) -> str:
        if not math.isfinite(self.gap.mean + self.gap.ci95):
            return f"{subject} has too few vehicles to be set against {reference}."
        place = {"agrees": "within", "differs": "beyond", "inconclusive": "not surely within"}
        gap, tolerance = f"{self.gap.mean:+z.1%} ± {self.gap.ci95:.1%}", f"{self.tolerance:.0%}"
        if wait := self.short_wait:
            gap = f"{self.gap.mean * wait:+z.2f} ± {self.gap.ci95 * wait:.2f} s"
            tolerance = f"{self.tolerance * wait:.2f} s"
        return f"{subject} is {gap} from {reference}, {place[self.verdict]} {tolerance}."


@dataclass(frozen=True)
class Checks:
    """`agrees` needs the first two. The third is too rough for that, and can only object."""

    sumo_against_replay: Check
    prediction_against_replay: Check
    sumo_against_prediction: Check | None
    """None where SUMO ran other traffic than the prediction is for."""


def check_prediction(predicted: Estimate, long_runs: Iterable[Estimate], tolerance: float) -> Check:
    """Against the first of ever sharper estimates that decides, or else the last."""
    check = Check(Estimate(math.nan, math.inf), tolerance)
    for replayed in long_runs:
        gap = Estimate(predicted.mean - replayed.mean, math.hypot(predicted.ci95, replayed.ci95))
        check = Check.of(gap, replayed.mean, tolerance, LEAST_TOLERANCE)
        # Stopping at the first interval that decides flatters it, so ask for a narrow one too.
        is_narrow = replayed.ci95 < max(check.tolerance / 2 * replayed.mean, predicted.ci95)
        if check.verdict != "inconclusive" and is_narrow:
            break
    return check


def judge(
    checks: Checks,
    is_short: bool,
    failures: Sequence[str],
    *,
    vehicles: tuple[int, int] | None = None,
) -> tuple[Verdict, str]:
    """The verdict and its reason. A run that `is_short` is too small a sample to agree.

    `vehicles` is how many the run measured, and how many it needed.
    """
    if failures:
        return "inconclusive", f"The run failed: {', '.join(failures)}."
    sumo, solution = checks.sumo_against_replay, checks.prediction_against_replay
    reason = (
        f"{sumo.worded('SUMO', 'the replay of the same arrivals')} "
        f"{solution.worded('The prediction', 'a long independent run of that replay')}"
    )
    if "differs" in (sumo.verdict, solution.verdict):
        return "differs", reason
    if (direct := checks.sumo_against_prediction) and direct.verdict == "differs":
        return "differs", f"{reason} {direct.worded('But the mean in SUMO', 'the prediction')}"
    if is_short and vehicles:
        return "inconclusive", (
            f"The run measured {vehicles[0]} of the {vehicles[1]} vehicles that a verdict needs; "
            f"raise --hours or --replications. {reason}"
        )
    if is_short or sumo.verdict == "inconclusive":
        return "inconclusive", f"{reason} The run is too short to tell; raise --replications."
    return solution.verdict, reason
