"""What workers send back and the store keeps: small summaries, as JSON."""

import json
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any, Literal, TypeAlias

from pydantic import TypeAdapter

from onelane.core.estimate import Estimate
from onelane.core.model import SIDES, Method, Pair, Periods
from onelane.core.notice import Notice
from onelane.plugin.evaluation.measurement import Means
from onelane.plugin.output.json_parts import Json
from onelane.plugin.sumo.logs import Safety


@dataclass(frozen=True)
class Calibration:
    entries: dict[str, str]
    """Of the calibration cache."""


@dataclass(frozen=True)
class CasePlan:
    """A case's periods and what is predicted under them."""

    method: Method
    periods: Periods
    all_red: Pair[float]
    mean_wait: float
    ci95: float | None
    """Where the method samples."""
    p95_wait: float | None
    waits: Pair[float]
    queues: Pair[float]
    saturation: Pair[float]
    model_mean: float
    """The queueing model's true mean, if SUMO is to be judged against an approximation of it."""
    tolerance: float
    warnings: tuple[str, ...]
    notices: tuple[Notice, ...] = ()

    def to_json(self) -> Json:
        return {
            "method": self.method,
            "mean_wait_s": self.mean_wait,
            "ci95_s": self.ci95,
            "p95_wait_s": self.p95_wait,
            **{
                side: {"mean_wait_s": self.waits[side], "mean_queue": self.queues[side]}
                for side in SIDES
            },
        }


@dataclass(frozen=True)
class RunSummary:
    """One replication. Its intervals come from cutting it into stretches of time."""

    hours: float
    vehicles: Pair[int]
    wait: Means
    p95_wait: float
    beyond_replay: Estimate
    safety: Safety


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
