"""What workers send back and the store keeps: small summaries, as JSON."""

import json
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any, Literal, TypeAlias

from pydantic import TypeAdapter

from onelane.core.model import Method, PerArm, Periods
from onelane.core.notice import Notice, texts
from onelane.plugin.evaluation.criteria import Criteria
from onelane.plugin.evaluation.evaluating import RunSummary as RunSummary


@dataclass(frozen=True)
class Calibration:
    entries: dict[str, str]
    """Of the calibration cache."""


@dataclass(frozen=True)
class CasePlan:
    """A case's periods and what is predicted under them."""

    method: Method
    periods: Periods
    all_red: PerArm[float]
    mean_wait: float
    ci95: float | None
    """Where the method samples."""
    p95_wait: float | None
    waits: PerArm[float]
    queues: PerArm[float]
    saturation: PerArm[float]
    notices: tuple[Notice, ...] = ()
    criteria: Criteria | None = None
    """Where SUMO is to run."""
    control: str = ""
    """A digest of the control. Cases with the same one can share their runs."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.notices, "warning", "unsafe")


@dataclass(frozen=True)
class Refusal:
    """An answer like any other: asking again would give the same."""

    status: Literal["invalid", "infeasible", "refused"]
    reason: str


Answer: TypeAlias = Calibration | CasePlan | RunSummary | Refusal

_KINDS = {kind.__name__: kind for kind in (Calibration, CasePlan, RunSummary, Refusal)}


def encode(answer: Answer) -> str:
    """The standard library's JSON keeps every digit, NaN and infinity."""
    return json.dumps([type(answer).__name__, asdict(answer)], separators=(",", ":"))


def decode(text: str) -> Answer:
    kind, fields = json.loads(text)
    answer: Answer = _adapter(kind).validate_python(fields)
    return answer


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(_KINDS[kind])
