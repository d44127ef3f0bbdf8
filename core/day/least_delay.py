"""The plan for each time slice that gives the least delay in all, with few switches.

Dynamic programming finds the least delay for each number of switches. Delays are [slice, plan],
and infinite where the plan is barred.
"""

from collections.abc import Collection

import numpy as np

from onelane.core.model import Floats

_MOST_SWITCHES = 16
_WORTH_A_SWITCH = 0.005
"""Assumed: a switch is worth setting up if it saves this share of the delay."""


def switches_worth_having(delays: Floats) -> int:
    return _SwitchingPaths(delays, _MOST_SWITCHES, ()).best_count()


def least_delay(delays: Floats, switches: int, tied: Collection[int]) -> list[int] | None:
    """Return each slice's plan, with more than this many switches only if there is no other way.

    The `tied` slices keep the plan of the one before. None if the barred plans leave no way.
    """
    for most in (switches, 2 * _MOST_SWITCHES):
        paths = _SwitchingPaths(delays, most, tied)
        if np.isfinite(paths.least).any():
            return paths.path(int(paths.least.argmin()) if most == switches else paths.best_count())
    return None


class _SwitchingPaths:
    def __init__(self, delays: Floats, most_switches: int, tied: Collection[int]) -> None:
        totals = np.full((min(most_switches + 1, len(delays)), delays.shape[1]), np.inf)
        totals[0] = delays[0]
        self._steps = []
        for at, row in enumerate(delays[1:], 1):
            before = np.append(np.inf, totals[:-1].min(axis=1))[:, None]
            switched = (before < totals) & (at not in tied)
            self._steps.append((switched, totals.argmin(axis=1)))
            totals = np.where(switched, before, totals) + row
        self._last_plans = totals.argmin(axis=1)
        self.least: Floats = totals.min(axis=1).round(6)
        """The delay with no switch, with one, and so on."""

    def best_count(self) -> int:
        return int((self.least * (1 + _WORTH_A_SWITCH * np.arange(len(self.least)))).argmin())

    def path(self, switches: int) -> list[int]:
        path = [int(self._last_plans[switches])]
        for switched, best_before in self._steps[::-1]:
            if switched[switches, path[-1]]:
                switches -= 1
                path.append(int(best_before[switches]))
            else:
                path.append(path[-1])
        return path[::-1]
