"""Finds the arms whose queues grow without end under a rule, by watching its runs.

No formula gives the capacity of a user's rule. From an empty start, a queue that grows steadily is
over three times as long in the last third of a run as in the first, and a stable one is as long.
"""

from collections.abc import Sequence

import numpy as np

from onelane.core.estimate import estimate_ratio
from onelane.core.model import HOUR, Arm, PerArm
from onelane.core.responsive.runs import ArmRun, Window

_LOOKS = 300
_LEAST_RATIO = 1.5
_LEAST_GROWTH = 5.0
"""Vehicles. Less than this can be chance on an arm with little traffic."""


def growing_queues(runs: Sequence[PerArm[ArmRun]], window: Window) -> dict[Arm, float]:
    """For each overloaded arm, the vehicles per hour by which its queue grows in steady traffic."""
    first, _, last = np.split(np.linspace(*window, 3 * _LOOKS), 3)
    growing = {}
    for arm in runs[0].arms:
        early, late = (
            np.array([run[arm].waiting_at(times).mean() for run in runs]) for times in (first, last)
        )
        growth = estimate_ratio((late - early).tolist(), [1] * len(runs))
        is_clear = growth.mean > max(growth.ci95, _LEAST_GROWTH)
        if is_clear and late.mean() > _LEAST_RATIO * early.mean():
            growing[arm] = growth.mean / float(last[0] - first[0]) * HOUR
    return growing
