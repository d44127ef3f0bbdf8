"""From plans and wished-for switching times to a schedule of whole cycles.

The estimate takes a switch to be instant. That fails in a tunnel, where a peak lasts two or three
cycles: there the switches and cycles are moved about under `predict_day` itself.
"""

import itertools
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from onelane.core.day.choices import Choices, to_schedule
from onelane.core.day.predicting import DayPrediction, predict_day
from onelane.core.model import SIDES, Floats, Interval, Periods, Site

_Schedule: TypeAlias = tuple[tuple[float, Periods], ...]

_LONG_CYCLE = 600.0
_SHIFTS = (0.4, 0.2, 0.1)
"""As shares of the longer cycle beside a switch."""
_EFFORT = 500_000
"""Slots to follow in all: a count, not a time, so that the answer is the same everywhere."""
_SLOTS_A_CYCLE = 150


class Schedules:
    """The schedules tried so far, with their predictions."""

    def __init__(self, site: Site, intervals: Sequence[Interval], choices: Choices) -> None:
        self._site, self._intervals, self._choices = site, intervals, choices
        self.predictions: dict[_Schedule, DayPrediction] = {}

    @property
    def best(self) -> _Schedule:
        return min(self.predictions, key=self._delay)

    def add(self, starts: Floats, plans: Floats) -> _Schedule:
        """`starts` count from the first interval's start."""
        intervals, fitted = self._intervals, self._choices.fitted(starts, plans)
        schedule = tuple(to_schedule(intervals[0].start + starts, fitted, intervals[-1].end))
        if schedule not in self.predictions:
            self.predictions[schedule] = predict_day(self._site, intervals, schedule)
        return schedule

    def tune(self, starts: Floats, plans: Floats) -> None:
        """Add this schedule, and others with its switches moved, longest cycles first."""
        least = self._delay(self.add(starts, plans))
        cycles = plans.sum(axis=0)
        longer = np.maximum(cycles[1:], cycles[:-1])
        switches = [index + 1 for index in np.argsort(-longer) if longer[index] > _LONG_CYCLE]
        most = self._affordable(starts, cycles)
        for share, switch in itertools.product(_SHIFTS, switches):
            for direction in (-1, 1):
                moved = starts.copy()
                moved[switch] += direction * share * longer[switch - 1]
                if len(self.predictions) >= most:
                    return
                if (np.diff(moved) > 0).all() and self._delay(self.add(moved, plans)) < least:
                    starts, least = moved, self._delay(self.add(moved, plans))
                    break

    def _delay(self, schedule: _Schedule) -> float:
        return self.predictions[schedule].total_delay

    def _affordable(self, starts: Floats, cycles: Floats) -> float:
        first = self._intervals[0].start
        overloads = self.predictions[self.best].overloads
        span = max([self._intervals[-1].end, *(spell.drained for spell in overloads)]) - first
        slots = sum(
            span / 2 * stream.batch.mean / stream.headway
            for stream in (self._site[side] for side in SIDES)
            if stream.headway
        )
        return _EFFORT / (
            slots + _SLOTS_A_CYCLE * float(np.diff(starts, append=span) @ (1 / cycles))
        )
