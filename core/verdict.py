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

_LEAST_WAIT = 1e-9


@dataclass(frozen=True)
class Check:
    """One figure against another."""

    gap: Estimate
    """As a share of the other."""
    tolerance: float

    @staticmethod
    def of(difference: Estimate, reference: float, tolerance: float) -> "Check":
        scale = max(abs(reference), _LEAST_WAIT)
        return Check(Estimate(difference.mean / scale, difference.ci95 / scale), tolerance)

    @property
    def verdict(self) -> Verdict:
        if self.gap.lies_within(0.0, self.tolerance):
            return "agrees"
        return "differs" if self.gap.lies_outside(0.0, self.tolerance) else "inconclusive"

    def worded(self, subject: str, reference: str) -> str:
        if not math.isfinite(self.gap.mean + self.gap.ci95):
            return f"{subject} has too few vehicles to be set against {reference}."
        place = {"agrees": "within", "differs": "beyond", "inconclusive": "not surely within"}
        return (
            f"{subject} is {self.gap.mean:+z.1%} ± {self.gap.ci95:.1%} from {reference}, "
            f"{place[self.verdict]} {self.tolerance:.0%}."
        )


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
        check = Check.of(gap, replayed.mean, tolerance)
        # Stopping at the first interval that decides flatters it, so ask for a narrow one too.
        is_narrow = replayed.ci95 < tolerance / 2 * replayed.mean or replayed.ci95 < predicted.ci95
        if check.verdict != "inconclusive" and is_narrow:
            break
    return check


def judge(checks: Checks, is_short: bool, failures: Sequence[str]) -> tuple[Verdict, str]:
    """The verdict and its reason. A run that `is_short` is too small a sample to agree."""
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
    if is_short or sumo.verdict == "inconclusive":
        return "inconclusive", f"{reason} The run is too short to tell; raise --replications."
    return solution.verdict, reason
