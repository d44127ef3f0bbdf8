"""Where plans are run: a road of our own, or a user's network."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from onelane.core.control import Control
from onelane.core.demand import Demand
from onelane.core.errors import InputError
from onelane.core.notice import Notice
from onelane.networks.layout import SiteLayout
from onelane.networks.program import write_for_controller
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.planning.plan import Program
from onelane.plugin.sumo.run import SumoRun
from onelane.plugin.sumo.workers import run_all


@dataclass(frozen=True, kw_only=True)
class Testbed(ABC):
    """A road and its traffic, made ready for one plan. It can be sent to a worker."""

    settings: RunSettings
    demand: Demand
    """The flows that run, on SUMO's clock."""
    notices: tuple[Notice, ...] = ()
    refusal: str | None = None
    """Why it can be written but not run."""

    @property
    @abstractmethod
    def layout(self) -> SiteLayout: ...

    @property
    @abstractmethod
    def record(self) -> dict[str, float]:
        """The times, in seconds, that a result keeps beside the settings."""

    @property
    @abstractmethod
    def begin(self) -> float:
        """When SUMO's clock starts, in seconds."""

    def with_replications(self, count: int) -> "Testbed":
        return replace(self, settings=replace(self.settings, replications=count))

    def on_clock(self, control: Control) -> Control:
        """A plan's control as it runs here."""
        return control

    @abstractmethod
    def replicate(self, programs: Sequence[Program], number: int, traced: bool) -> list[Sample]:
        """One replication of each program, all on the same traffic. Call this in a worker."""

    @abstractmethod
    def write(self, folder: Path, control: Control) -> None:
        """All that plain `sumo -c` needs, and a user's own TraCI loop."""


def run_experiment(
    testbed: Testbed, programs: Sequence[Program], first: int = 0
) -> list[list[Sample]]:
    """For each program, a sample from each replication from number `first` on."""
    settings, task = testbed.settings, partial(replicate, testbed, programs)
    results = run_all(task, range(first, settings.replications), settings.jobs, "Running SUMO")
    return [list(samples) for samples in zip(*results, strict=True)]


def replicate(
    testbed: Testbed, programs: Sequence[Program], number: int, traced: bool = True
) -> list[Sample]:
    """A sample of each program, on the testbed's clock. Only replication 0 is ever traced."""
    if testbed.refusal:
        raise InputError(testbed.refusal)
    timed = [each if isinstance(each, bytes) else testbed.on_clock(each) for each in programs]
    return testbed.replicate(timed, number, traced and number == 0)


def load_program(run: SumoRun, path: Path, program: Program, step: float) -> SumoRun:
    """Write the program's file, and hand the signal to the controller if it is to drive it."""
    if isinstance(program, bytes):
        path.write_bytes(program)
        return run
    write_for_controller(path, run.layout, program, step)
    return replace(run, control=program)
