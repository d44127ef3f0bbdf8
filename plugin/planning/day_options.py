"""What a user may ask of a day, checked before any work is done."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from onelane.core.errors import InputError, MethodRefusedError
from onelane.core.model import Method, Pair
from onelane.scenarios import Scenario
from onelane.scenarios.queue_limit import QueueField, QueueSize
from onelane.scenarios.units import parse_quantity

Limit: TypeAlias = str | float | None
"""A text with its unit, or a number: of seconds for a wait, and of vehicles for a queue."""

_MAX_PLANS = 4
_MAX_WAIT = 300.0


@dataclass(frozen=True)
class DayOptions:
    max_plans: int
    max_wait: float | None
    max_queue: float | None
    """What --max-queue gives: vehicles, or metres if `queue_in_metres`."""
    queue_in_metres: bool
    side_queues: Pair[QueueSize | None] | None = None
    """The scenario's own limits, where they stand in for --max-queue."""

    @property
    def queues(self) -> Pair[QueueSize | None]:
        """Each side's limit, in the unit in which it was given."""
        size = None if self.max_queue is None else QueueSize(self.max_queue, self.queue_in_metres)
        return self.side_queues or Pair(size, size)


def with_max_queue(scenario: Scenario, max_queue: Limit) -> Scenario:
    """Without counts, `--max-queue` stands for `signal.max_queue`."""
    if max_queue is None or scenario.demand.counts is not None:
        return scenario
    QueueField().read(max_queue, "--max-queue")
    return scenario.with_values({"signal.max_queue": max_queue})


def day_options(
    scenario: Scenario,
    method: Method,
    max_plans: int | None,
    max_wait: Limit,
    max_queue: Limit,
    *,
    has_periods: bool = False,
) -> DayOptions | None:
    """None if the scenario has no counts."""
    if scenario.demand.counts is None:
        given = {"--max-plans": max_plans, "--max-wait": max_wait}
        for flag, value in given.items():
            if value is not None:
                raise InputError(
                    f"{flag} is for a day of counts, and there are none. Give --counts FILE, or "
                    "leave it out."
                    + (" `capacity` limits a steady wait." if flag == "--max-wait" else "")
                )
        return None
    if method == "paper":
        raise MethodRefusedError(
            "The paper's method is for steady traffic, and cannot carry a queue from one interval "
            "of the counts to the next. Use --method exact or simulation; its plan for the peak "
            "is shown beside either."
        )
    if max_plans is not None and has_periods:
        raise InputError("--periods keeps one plan all day, so leave out --max-plans.")
    if max_plans is not None and (max_plans < 1 or max_plans % 1):
        raise InputError(f"--max-plans is {max_plans}; give a whole number, 1 or more.")
    size = None if max_queue is None else QueueField().read(max_queue, "--max-queue")
    queue, in_metres = (size.amount, size.in_metres) if size else (None, False)
    wait = _MAX_WAIT if max_wait is None and queue is None else _wait(max_wait)
    return DayOptions(int(max_plans or _MAX_PLANS), wait, queue, in_metres)


def _wait(given: Limit) -> float | None:
    if isinstance(given, str):
        given = parse_quantity(given, "time", place="--max-wait", default_unit="s")
    return _above_zero(given, "--max-wait", "5min")


def _above_zero(value: float | None, flag: str, example: str) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{flag} is {value:g}; give a finite value above zero, such as {example}.")
    return value
