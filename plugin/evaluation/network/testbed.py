"""Runs the user's scenario with the works, with their speed limit alone, and without them."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from onelane.core.control import Control
from onelane.core.control.responsive import ResponsiveControl
from onelane.core.model import SIDES, Arm, PerArm, per_arm
from onelane.core.notice import Notice
from onelane.networks.config import write_config
from onelane.networks.insert.journeys import journey_options, read_journeys
from onelane.networks.insert.patch import write_unshared
from onelane.networks.insert.queues import read_queues, write_queue_detectors
from onelane.networks.insert.teleports import needed_options, teleport_notices
from onelane.networks.insert.working_copy import (
    WorkingCopy,
    set_up,
    with_additional,
)
from onelane.networks.insert.works import BASELINE_NET, WORKS_NET, reopen_works
from onelane.networks.layout import SiteLayout
from onelane.networks.program import write_program
from onelane.networks.road_setup import PROGRAM_FILE
from onelane.plugin.evaluation.network.clock import network_clock
from onelane.plugin.evaluation.network.delays import Outcome, network_sample
from onelane.plugin.evaluation.network.walks import with_safe_walks
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.evaluation.testbed import Testbed, load_program
from onelane.plugin.planning.plan import Plan, Program
from onelane.plugin.sumo.run import SumoRun, run_sumo
from onelane.plugin.sumo.setup import read_setup, write_setup


@dataclass(frozen=True, kw_only=True)
class UserNetwork(Testbed):
    working: WorkingCopy
    ahead: float
    """The plan's clock less SUMO's."""
    options: dict[str, object]
    """What the works force on the scenario."""
    queues: PerArm[float]
    """Predicted, in metres."""
    cycle: float

    @property
    def layout(self) -> SiteLayout:
        return self.working.layout

    @property
    def record(self) -> dict[str, float]:
        return {
            "begin": self.begin,
            "step": self.working.works.scenario.step,
        }

    @property
    def begin(self) -> float:
        return self.working.works.scenario.begin

    def on_clock(self, control: Control) -> Control:
        return control.starting_at(self.begin, self.ahead)

    def write(self, folder: Path, control: Control) -> None:
        self.working.publish(folder, self.options)
        step = self.working.works.scenario.step
        write_program(folder / PROGRAM_FILE, self.layout, control, step, self.begin)
        write_setup(folder, self.layout, control)

    def replicate(self, programs: Sequence[Program], number: int, traced: bool) -> list[Sample]:
        """Each program, the works' speed limit with a lane each way, and no works: one seed."""
        working = self.working
        with tempfile.TemporaryDirectory(dir=working.folder) as name:
            own = Path(name)
            signalled = [
                self._run(own, WORKS_NET, number, program, traced and index == 0)
                for index, program in enumerate(programs)
            ]
            open_road = baseline = self._run(own, BASELINE_NET, number)
            if working.works.changes_road:
                write_unshared(working.folder / WORKS_NET, self.layout, own / "open.net.xml")
                open_road = self._run(own, f"{own.name}/open.net.xml", number)
        return [network_sample(working, self.queues, run, open_road, baseline) for run in signalled]

    def routed_through(self, program: Program, number: int) -> PerArm[int] | None:
        """How many vehicles' last routes lead past each stop line. None if the site locked."""
        with tempfile.TemporaryDirectory(dir=self.working.folder) as name:
            run = self._run(Path(name), WORKS_NET, number, program)
        works, layout = self.working.works, self.layout

        # Those who had not even set off as the run ended have not chosen another way.
        seen = {journey.vehicle for journey in run.journeys}
        waiting = {name for name, trip in run.log.trips.items() if not trip.finished} - seen

        def count(arm: Arm) -> int:
            own = (each for each in run.journeys if works.uses_lane(arm, each.vehicle_type))
            passes = sum(len(journey.passes(layout[arm].approach.edge)) for journey in own)
            return passes + sum(each.vehicle in waiting for each in self.working.passed[arm])

        return None if run.log.safety.gridlocks else per_arm(layout.arms, count)

    def _run(
        self, own: Path, net: str, number: int, program: Program | None = None, shown: bool = False
    ) -> Outcome:
        working, layout, config = self.working, self.layout, own.with_suffix(".sumocfg")
        rooms, seed = working.surroundings.rooms, self.settings.sumo_seed(number)
        options = {**working.copy.options, **self.options, "net-file": net, "seed": seed}
        run = SumoRun(
            config,
            layout,
            None,
            working.run_end(self.settings.hours),
            journey_options(own / "journeys.xml"),
            gui=shown and self.settings.gui,
            shared=program is not None,
            whole_network=False,
            trace=self._two_cycles() if shown else None,
        )
        if program is not None:
            run = load_program(run, own / PROGRAM_FILE, program, working.works.scenario.step)
            options = with_additional(options, f"{own.name}/{PROGRAM_FILE}")
        detectors = own / "queues.add.xml"
        write_queue_detectors(detectors, working.surroundings, self.cycle, Path("queues.xml"))
        write_config(config, with_additional(options, f"{own.name}/queues.add.xml"))
        log = run_sumo(run)
        approaches = [layout[arm].approach.edge for arm in rooms.arms]
        journeys = tuple(read_journeys(own / "journeys.xml", approaches))
        return Outcome(log, journeys, read_queues(own / "queues.xml", rooms.arms))

    def _two_cycles(self) -> tuple[float, float]:
        """The first two whole cycles after the traffic has had one to build up."""
        begin, cycle = self.working.works.scenario.begin, self.cycle
        first = begin + cycle * ((self.working.demand.start - begin) // cycle + 2)
        return first, first + 2 * cycle


def user_network(working: WorkingCopy, plan: Plan, settings: RunSettings) -> UserNetwork:
    begin = working.works.scenario.begin
    working, about_walks = with_safe_walks(working, plan)
    ahead, demand, notices = network_clock(plan, begin, working.passings)
    notices += about_walks
    control = plan.control.starting_at(begin, ahead)
    collides = any(notice.kind == "colliding-fleet" for notice in plan.site.notices)
    options = needed_options(working.works, control, collides)
    notices += tuple(Notice("copy", text) for text in working.copy.notes)
    notices += teleport_notices(options)
    notices += _short_approaches(working, control)
    sides = [plan.predicted[arm] for arm in plan.periods.arms]
    queues = [each.p95_queue or 2 * each.mean_queue for each in sides]
    return UserNetwork(
        settings=settings,
        demand=demand,
        notices=notices,
        working=working,
        ahead=ahead,
        options=options,
        queues=PerArm.of(n * metres for n, metres in zip(queues, plan.site.spacing, strict=True)),
        cycle=control.at_start().longest_cycle if plan.day else plan.signal.cycle,
    )


def _short_approaches(working: WorkingCopy, control: Control) -> tuple[Notice, ...]:
    """A side road with no traffic has no part in the prediction."""
    layout, flows = working.layout, working.demand.flows
    zones = control.zones.items() if isinstance(control, ResponsiveControl) else ()
    return tuple(
        Notice(
            "detector-range",
            f"The {arm} detector ends at a junction {length:.0f} m before the stop line, and the "
            f"prediction is for {zone:.0f} m. Give --detector-range {length:.0f}m, or move "
            "the site.",
        )
        for arm, zone in zones
        if (length := layout[arm].approach.length) < zone - 1 and (arm in SIDES or flows[arm])
    )


@contextmanager
def reopened(folder: Path, plan: Plan, settings: RunSettings) -> Iterator[UserNetwork]:
    """The copy that `insert` wrote into this folder, which is only read."""
    works = reopen_works(folder, read_setup(folder).layout)
    with tempfile.TemporaryDirectory(prefix="onelane-") as scratch:
        yield user_network(set_up(works, Path(scratch)), plan, settings)
