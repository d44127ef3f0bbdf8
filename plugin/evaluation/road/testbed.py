"""Replications on the built bottleneck. They need no file, so any machine can run them."""

import math
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from onelane.core.control import Control
from onelane.core.errors import InputError
from onelane.core.model import PerArm, Periods, per_arm
from onelane.core.simulation.arrivals import draw_destinations
from onelane.networks.config import CONFIG_FILE
from onelane.networks.demand import vehicle_id
from onelane.networks.layout import SiteLayout
from onelane.networks.program import write_program
from onelane.networks.road_setup import (
    PROGRAM_FILE,
    RoadSetup,
    Traffic,
    write_open_road,
    write_site,
)
from onelane.plugin.evaluation.sample import Sample, ideal_sample, paired_sample
from onelane.plugin.evaluation.testbed import Testbed, load_program
from onelane.plugin.planning.plan import Program
from onelane.plugin.site.defaults import CalibratedSite
from onelane.plugin.site.steps import is_on_step
from onelane.plugin.sumo.run import RunLog, SumoRun, run_sumo
from onelane.plugin.sumo.setup import write_setup
from onelane.plugin.sumo.workers import report_progress

MOST_VEHICLES = 5_000_000
"""Over all replications."""
LONGEST_APPROACH = 20_000.0


@dataclass(frozen=True, kw_only=True)
class OwnRoad(Testbed):
    setup: RoadSetup
    ideal: bool
    window: tuple[float, float]
    """The vehicles that set off within it are the ones measured."""
    last_departure: float
    end: float
    """When a run stops at the latest."""
    trace: tuple[float, float]
    turning: PerArm[PerArm[float]] | None = None
    """With side roads: the share of each arm's vehicles that leaves by each arm."""

    def __post_init__(self) -> None:
        each = self.demand.until(self.last_departure).vehicles
        if (vehicles := each * self.settings.replications) > MOST_VEHICLES:
            raise InputError(
                f"This would simulate about {vehicles:,.0f} vehicles, and the limit is "
                f"{MOST_VEHICLES:,}. Ask for fewer --hours or --replications."
            )

    @property
    def layout(self) -> SiteLayout:
        with tempfile.TemporaryDirectory() as name:
            return write_site(Path(name), self.setup, self.traffic(0))

    @property
    def record(self) -> dict[str, float]:
        return {"warm_up": max(self.window[0] - self.demand.start, 0.0), "step": self.setup.step}

    @property
    def begin(self) -> float:
        return self.demand.start

    def traffic(self, replication: int) -> Traffic:
        demand, settings = self.demand.until(self.last_departure), self.settings
        drawn = demand.arrivals or demand.draw(settings.seed, replication)
        departures = drawn.map(lambda times: np.round(times, 3))
        shares = self.turning
        to = draw_destinations(drawn, shares, settings.seed, replication) if shares else None
        seed = settings.sumo_seed(replication)
        return Traffic(departures, demand.start, self.end, seed, destinations=to)

    def write(self, folder: Path, control: Control) -> None:
        """The first replication."""
        layout = write_site(folder, self.setup, self.traffic(0))
        write_program(folder / PROGRAM_FILE, layout, control, self.setup.step, self.begin)
        write_setup(folder, layout, control)

    def replicate(self, programs: Sequence[Program], number: int, traced: bool) -> list[Sample]:
        traffic, step, runs = (
            self.traffic(number),
            self.setup.step,
            len(programs) + (not self.ideal),
        )

        def progress(run: int) -> Callable[[float], None]:
            return lambda share: report_progress((run + share) / runs)

        with tempfile.TemporaryDirectory() as name:
            folder, logs = Path(name), []
            layout = write_site(folder, self.setup, traffic)
            watched = SumoRun(folder / CONFIG_FILE, layout, None, self.end)
            for index, program in enumerate(programs):
                run = load_program(watched, folder / PROGRAM_FILE, program, step)
                if traced and index == 0:
                    run = replace(run, gui=self.settings.gui, trace=self.trace)
                logs.append(run_sumo(run, progress(index)))
            if self.ideal:
                return [self._ideal_sample(traffic, log) for log in logs]
            write_open_road(folder, self.setup, traffic)
            open_road = run_sumo(replace(watched, shared=False), progress(runs - 1))
        return [
            paired_sample(log, open_road, step, self.window, traffic.departures.arms)
            for log in logs
        ]

    def _ideal_sample(self, traffic: Traffic, log: RunLog) -> Sample:
        departures, (start, stop) = traffic.departures, self.window
        arms, driving = departures.arms, approach_times(self.setup)
        return ideal_sample(
            log,
            per_arm(arms, lambda arm: [vehicle_id(arm, n) for n in range(len(departures[arm]))]),
            per_arm(arms, lambda arm: departures[arm] + driving[arm]),
            self.setup.step,
            departures.map(lambda times: (times >= start) & (times < stop)),
        )


def require_runnable(site: CalibratedSite, periods: Periods) -> None:
    step = site.setup.step
    for arm in periods.arms:
        # Whole seconds are shown to the nearest step, and the green takes up the difference.
        if not is_on_step(periods[arm], step) and not is_on_step(periods[arm], 1.0):
            raise InputError(
                f"The {arm} period is {periods[arm]:g} s, but SUMO switches on steps of "
                f"{step:g} s. Give a multiple of that, or set vehicles.step_length."
            )
        if site.is_ideal and (headway := site.model.site[arm].headway) < 2 * step:
            raise InputError(
                f"lane.headway is {headway:g} s, but SUMO's vehicles need at least two steps "
                f"({2 * step:g} s) between them. Raise it, or leave SUMO out: `predict`, or "
                "`plan` with no -o."
            )


def with_room_for(site: CalibratedSite, queues: PerArm[float]) -> RoadSetup:
    """The setup, with approaches that hold this many vehicles and room to brake."""
    road = site.setup.road
    needed = per_arm(
        queues.arms,
        lambda arm: queues[arm] * site.spacing[arm] + 100 + road.approach_speed[arm] ** 2 / 4,
    )
    lengths = needed.map(lambda metres: min(50.0 * math.ceil(metres / 50), LONGEST_APPROACH))
    return replace(site.setup, road=replace(road, approach_length=lengths))


def approach_times(setup: RoadSetup) -> PerArm[float]:
    """At the speed limit."""
    road = setup.road
    return per_arm(
        road.approach_length.arms, lambda arm: road.approach_length[arm] / road.approach_speed[arm]
    )
