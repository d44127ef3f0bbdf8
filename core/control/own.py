"""A user's own rule, held so that it can go to a worker and can give no senseless answer."""

import json
import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import cloudpickle

from onelane.core.control.interlock import SOONEST_LOOK
from onelane.core.control.rule import Control, Decision, Observation
from onelane.core.errors import RuleError
from onelane.core.model import HOUR
from onelane.core.vehicles.intergreen import Intergreen

_T = TypeVar("_T")
Explain: TypeAlias = Callable[[str, BaseException], RuleError]
"""Makes the error to report from a few words on what failed, and the rule's exception."""

_NO_BOUND = 24 * HOUR
"""A longest cycle beyond this says only that the rule has none."""


class OwnRule(Control):
    """Its class may be from a script or a notebook, which a fresh interpreter cannot import.

    Without `explain`, an exception in the rule reaches the caller as it is.
    """

    _until: float
    _soonest: float

    def __init__(
        self, rule: Control, intergreen: Intergreen, explain: Explain | None = None
    ) -> None:
        self.intergreen, self._explain, self._name = intergreen, explain, type(rule).__name__
        try:
            self._stored: bytes = cloudpickle.dumps(rule)
        except Exception as error:
            raise RuleError(
                f"The control {self._name!r} cannot be copied for each run: {error}. Open files, "
                "connections and locks in `decide`, and not before."
            ) from None
        self._start()
        self._name = self._ask(lambda: str(self._rule.name))
        self._longest_cycle = self._checked_cycle(self._ask(lambda: self._rule.longest_cycle))
        self._settings = self._checked_settings(self._ask(self._rule.settings))

    @property
    def name(self) -> str:
        return self._name

    @property
    def longest_cycle(self) -> float:
        return self._longest_cycle

    def settings(self) -> dict[str, object]:
        return self._settings

    def decide(self, seen: Observation) -> Decision:
        now = seen.now
        if seen.reached(self._until):
            # A rule that always asked to be woken a moment later would never let a run end.
            self._soonest = now + SOONEST_LOOK
        answer: object = self._ask(self._rule.decide, seen)
        green, until = answer if isinstance(answer, Decision) else (answer, math.inf)
        is_arm = green is None or (isinstance(green, str) and green in self.intergreen.arms)
        if not (is_arm and isinstance(until, Real) and not math.isnan(until)):
            raise RuleError(
                f"The control {self.name!r} answered {answer!r} at {now:.1f} s. `decide` must "
                f"return Decision(green, until), with green one of {self.intergreen.arms} or "
                "None. Give until as a time in seconds, or leave it out."
            )
        self._until = max(float(until), self._soonest)
        return Decision(green, self._until)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_rule"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start()

    def _start(self) -> None:
        self._rule: Control = self._ask(cloudpickle.loads, self._stored)
        self._ask(setattr, self._rule, "intergreen", self.intergreen)
        self._until, self._soonest = math.inf, -math.inf

    def _ask(self, question: Callable[..., _T], *arguments: object) -> _T:
        try:
            return question(*arguments)
        except (Exception, SystemExit) as error:
            if self._explain is None:
                raise
            raise self._explain(f"The control {self.name!r} failed", error) from error

    def _checked_cycle(self, stated: object) -> float:
        if not (isinstance(stated, Real) and float(stated) > 0):
            raise RuleError(
                f"The control {self.name!r} gives {stated!r} as its longest_cycle. Give a time in "
                "seconds above zero, or leave it out."
            )
        cycle = super().longest_cycle if float(stated) > _NO_BOUND else float(stated)
        return max(cycle, sum(self.intergreen.overhead))

    def _checked_settings(self, stated: object) -> dict[str, object]:
        try:
            settings = json.loads(json.dumps(stated, default=float))
        except (TypeError, ValueError):
            settings = None
        if isinstance(settings, dict) and all(
            isinstance(settings.get(arm, {}), Mapping) for arm in self.intergreen.arms
        ):
            return settings
        raise RuleError(
            f"The control {self.name!r} gives {stated!r} as its settings. `settings` must return "
            "a dict of numbers and texts, in which an arm's own settings are a dict too."
        )
