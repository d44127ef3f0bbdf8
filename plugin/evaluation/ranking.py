"""How each alternative did against onelane's plan, on the same arrivals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from onelane.core.estimate import Estimate
from onelane.core.notice import Notice
from onelane.plugin.evaluation.measurement import Measurement, measure, paired_difference
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.planning.alternatives import OURS, Alternative

_UNDECIDED = "too few runs to tell"
_LEVEL_SHARE, _LEVEL_SECONDS = 0.2, 1.0
"""Assumed: two plans are level if their waits surely differ by less than either of these."""


@dataclass(frozen=True)
class AlternativeResult:
    plan: Alternative
    measured: Measurement | None = None
    difference: Estimate | None = None
    """The paired difference of its mean wait from ours. None if either run failed."""
    over_hindsight: float | None = None
    """Its wait over the least possible, both in the queueing model and on the same arrivals."""

    @property
    def outcome(self) -> str:
        """How it did against our plan: better, worse, level, or too few runs to tell.

        Otherwise it is ours, refused, unsafe, over capacity, or not compared because ours failed.
        """
        if self.measured is None:
            return "refused"
        if replace(self.measured.safety, unfinished=0).failures:
            return "unsafe"
        if self.measured.safety.unfinished:
            return "over capacity"
        if self.plan.name == OURS:
            return "ours"
        if (difference := self.difference) is None:
            return "not compared"
        if difference.lies_outside(0, 0):
            return "better" if difference.mean < 0 else "worse"
        our_wait = self.measured.wait.overall.mean - difference.mean
        margin = max(_LEVEL_SECONDS, _LEVEL_SHARE * our_wait)
        return "level" if difference.lies_within(0, margin) else _UNDECIDED

    @property
    def is_undecided(self) -> bool:
        return self.outcome == _UNDECIDED

    @property
    def notices(self) -> Iterator[Notice]:
        """The failures of onelane's own plans. A rival's failure is a finding."""
        if self.measured and self.plan.name.startswith(OURS):
            for each in self.measured.safety.notices:
                joint = " had" if each.severity == "failure" else ":"
                yield replace(each, text=f"{self.plan.name}{joint} {each.text}")


def ranked(
    plans: Sequence[Alternative], samples: Sequence[Sequence[Sample]]
) -> Iterator[AlternativeResult]:
    """`samples` are of those plans that have a program, ours first."""
    measurements = list(map(measure, samples))
    ours, rest = measurements[0], iter(measurements)
    for plan in plans:
        rival = next(rest) if plan.program else None
        if rival is None or rival is ours or rival.safety.failures or ours.safety.failures:
            yield AlternativeResult(plan, rival)
        else:
            yield AlternativeResult(plan, rival, paired_difference(rival.samples, ours.samples))
