"""A user's own rule, held so that it can go to a worker and can give no senseless answer."""

import math
from numbers import Real
from typing import Any

import cloudpickle

from onelane.core.control.rule import Control, Decision, Observation
from onelane.core.errors import InputError
from onelane.core.vehicles.intergreen import Intergreen


class OwnRule(Control):
    """Its class may be from a script or a notebook, which a fresh interpreter cannot import."""

    def __init__(self, rule: Control, intergreen: Intergreen) -> None:
        try:
            self._stored: bytes = cloudpickle.dumps(rule)
        except Exception as error:
            raise InputError(
                f"The control {rule.name!r} cannot be copied for each run: {error}. Open files, "
                "connections and locks in `decide`, and not before."
            ) from None
        self.intergreen = intergreen
        self._rule = self._fresh()

    @property
    def name(self) -> str:
        return str(self._rule.name)

    @property
    def longest_cycle(self) -> float:
        return float(self._rule.longest_cycle)

    def settings(self) -> dict[str, object]:
        return self._rule.settings()

    def decide(self, seen: Observation) -> Decision:
        answer: object = self._rule.decide(seen)
        green, until = answer if isinstance(answer, Decision) else (answer, math.inf)
        if (green is None or green in self.intergreen.arms) and isinstance(until, Real):
            return Decision(green, float(until))
        raise InputError(
            f"The control {self.name!r} answered {answer!r} at {seen.now:.1f} s. `decide` must "
            f"return Decision(green, until), with green one of {self.intergreen.arms} or None, "
            "and until a time in seconds."
        )

    def __getstate__(self) -> dict[str, Any]:
        return {"_stored": self._stored, "intergreen": self.intergreen}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._rule = self._fresh()

    def _fresh(self) -> Control:
        rule: Control = cloudpickle.loads(self._stored)
        rule.intergreen = self.intergreen
        return rule
