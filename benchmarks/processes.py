"""Times whole processes, start-up included."""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ONELANE = str(Path(sys.executable).with_name("onelane"))


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    status: int
    cpu: float
    """Seconds, with those of its workers."""


def cost_of(command, env=None):
    start = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **(env or {})},
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    seconds, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return Cost(seconds, usage.ru_maxrss / 1024, process.returncode, cpu)


def side_by_side(commands, rounds):
    """Each command's median cost. They take turns, so that a slow spell hits all alike."""
    costs = [[cost_of(command) for command in commands.values()] for _ in range(rounds)]
    return {
        name: Cost(
            statistics.median(cost.seconds for cost in own),
            max(cost.megabytes for cost in own),
            max(cost.status for cost in own),
            statistics.median(cost.cpu for cost in own),
        )
        for name, own in zip(commands, zip(*costs, strict=True), strict=True)
    }
