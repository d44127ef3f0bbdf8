"""How much to simulate."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from onelane.core.errors import InputError
from onelane.core.methods import DEFAULT_SEED as DEFAULT_SEED

if TYPE_CHECKING:
    from onelane.scenarios.study import Precision

DEFAULT_REPLICATIONS = 8
FIRST_REPLICATIONS, MOST_REPLICATIONS = 4, 64
"""With a precision. Fewer than four tell too little about their own spread."""
NETWORK_REPLICATIONS = 3
"""Of a user's own scenario, where each costs three runs of a whole network."""
COMPARE_HOURS = 2.0
_MOST = {"replications": 1000, "jobs": 256}
_MOST_HOURS = 1000.0
_MOST_SEED = 2**31 - 1


@dataclass(frozen=True)
class RunSettings:
    hours: float | None = None
    """Measured, per replication. None leaves it to the testbed."""
    replications: int = DEFAULT_REPLICATIONS
    seed: int = DEFAULT_SEED
    jobs: int | None = None
    """None: one for each core."""
    gui: bool = False
    """Show the first replication in sumo-gui."""
    may_be_fewer: bool = False
    """Whether a long day may cut the replications to as many as take a few minutes."""
    precision: "Precision | None" = None
    """Of SUMO against the replay. With one, `replications` is the most to run."""

    def __post_init__(self) -> None:
        hours = self.hours
        if hours is not None and not (math.isfinite(hours) and 0 < hours <= _MOST_HOURS):
            raise InputError(f"--hours is {hours:g}; give more than 0 and at most {_MOST_HOURS:g}.")
        for name, most in _MOST.items():
            value = getattr(self, name)
            if value is not None and not 1 <= value <= most:
                raise InputError(f"--{name} is {value}; give a whole number from 1 to {most}.")
        if not 0 <= self.seed <= _MOST_SEED:
            raise InputError(f"--seed is {self.seed}; give a whole number from 0 to {_MOST_SEED}.")

    def sumo_seed(self, replication: int) -> int:
        return (self.seed * 1009 + replication) % _MOST_SEED
