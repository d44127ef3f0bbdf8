"""Changes of plan, judged by SUMO's own record of the signal and of the vehicles."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from onelane.core.control.periodic import Periodic
from onelane.core.model import SIDES, Pair
from onelane.core.timing import ScheduledPlan
from onelane.core.vehicles.intergreen import Intergreen
from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.networks.bottleneck import Road
from onelane.networks.fleet import default_fleet, ideal_fleet
from onelane.networks.probes import write_probes
from onelane.networks.program import write_program
from onelane.networks.road_setup import PROGRAM_FILE, RoadSetup, Traffic, write_site
from onelane.plugin.sumo import logs
from onelane.plugin.sumo.run import SumoRun, run_sumo
from onelane.plugin.sumo.workers import run_all

pytestmark = pytest.mark.slow

BEGIN = 25_213.0
PERIODS = [(41, 38), (63, 35), (34, 57), (36, 37), (49, 33), (35, 34), (40, 52)]
CYCLES = [2, 1, 2, 1, 3, 1, 2]
STATIC = Intergreen(Pair(23.0, 23.0), "fixed", 3.0, 1.0, min_all_red=1.0, min_green=5.0)
PROGRAMS = {
    "static": STATIC,
    "held": replace(STATIC, hold=True, all_red=Pair(12.0, 12.0)),
    "detected": replace(STATIC, clearance="detected"),
    "ideal": Intergreen(Pair(12.0, 12.0), "detected", min_all_red=1.0),
}


def schedule_of(intergreen):
    lengths = [count * sum(periods) for count, periods in zip(CYCLES, PERIODS, strict=True)]
    starts = itertools.accumulate(lengths, initial=BEGIN)
    return tuple(
        ScheduledPlan(start, intergreen.plan(Pair(*periods)))
        for start, periods in zip(starts, PERIODS, strict=False)
    )


def planned_periods(schedule):
    """The start, side and timing of each."""
    for entry, cycles in zip(schedule, CYCLES, strict=True):
        for start in entry.start + entry.plan.cycle * np.arange(cycles):
            yield start, "left", entry.plan.left
            yield start + entry.plan.left.period, "right", entry.plan.right


def simulate(folder, schedule, step, controlled, speed=30 / 3.6):
    """The signal's changes as (time, side, colour), and the vehicles' passages."""
    end = BEGIN + sum(n * sum(p) for n, p in zip(CYCLES, PERIODS, strict=True)) + 1
    road = Road(100.0, Pair(speed, speed), Pair(speed, speed), Pair(150.0, 150.0))
    real = schedule[0].plan.left.amber > 0
    fleet = default_fleet(0.0) if real else ideal_fleet(road.speed, Pair(2.0, 2.0), step)
    random = np.random.default_rng(1)
    departures = Pair(*np.sort(random.uniform(BEGIN, end, (2, 110))))
    layout = write_site(folder, RoadSetup(road, fleet, step), Traffic(departures, BEGIN, end, 1))
    write_program(folder / PROGRAM_FILE, layout, Periodic(schedule), step)
    program = xml.read(folder / PROGRAM_FILE)
    xml.add(program, "timedEvent", type="SaveTLSSwitchStates", source="onelane", dest="states.xml")
    xml.write(program, folder / PROGRAM_FILE)
    if controlled:
        run = SumoRun(folder / "run.sumocfg", layout, Periodic(schedule), end)
        passages = run_all(run_sumo, [run], 1, "Running SUMO")[0].passages
    else:
        write_probes(folder / "probes.add.xml", layout, "passages.xml", exits=True)
        files = f"{PROGRAM_FILE},probes.add.xml"
        run_program("sumo", ["-c", "run.sumocfg", "-a", files], cwd=folder)
        passages = logs.read_passages(folder / "passages.xml")
    names = {
        layout.signal_state(side, colour): (side, colour) for side in SIDES for colour in "uGy"
    }
    states = xml.read(folder / "states.xml").iter("tlsState")
    changes = [(float(e.get("time")), *names.get(e.get("state"), (None, "r"))) for e in states]
    return [next(same) for _, same in itertools.groupby(changes, lambda c: c[1:])], passages


@pytest.mark.parametrize("controlled", [False, True], ids=["plain", "controlled"])
@pytest.mark.parametrize("step", [1.0, 0.1])
@pytest.mark.parametrize("name", PROGRAMS)
def test_every_period_starts_on_time_with_a_full_clearance(name, step, controlled, tmp_path):
    intergreen = PROGRAMS[name]
    schedule = schedule_of(intergreen)
    changes, passages = simulate(tmp_path, schedule, step, controlled)

    shown = iter(changes)
    for start, side, timing in planned_periods(schedule):
        assert next(shown) == (pytest.approx(start, abs=1e-3), None, "r")
        stages = {colour: next(shown) for colour in ("uGy" if timing.amber else "G")}
        assert [stage[1:] for stage in stages.values()] == [(side, colour) for colour in stages]
        all_red = min(time for time, _, _ in stages.values()) - start
        if name == "static":
            assert all_red == pytest.approx(timing.all_red)
        else:
            assert all_red >= (timing.all_red if name == "held" else intergreen.min_all_red) - 1e-3
        if timing.amber:
            assert stages["G"][0] - stages["u"][0] == pytest.approx(timing.red_amber)
            assert stages["y"][0] == pytest.approx(start + timing.period - timing.amber, abs=1e-3)
    assert len(passages) > 100
    assert logs.count_head_on(passages) == 0


@pytest.mark.parametrize("controlled", [False, True], ids=["plain", "controlled"])
@pytest.mark.parametrize("step", [1.0, 0.1])
def test_a_switch_is_safe_when_holds_have_put_the_signal_behind(step, controlled, tmp_path):
    """A crossing takes 33 s or more, which is longer than some periods."""
    changes, passages = simulate(tmp_path, schedule_of(PROGRAMS["held"]), step, controlled, 3.0)
    for (since, side, colour), (until, next_side, following) in itertools.pairwise(changes):
        assert following in {"r": "u", "u": "G", "G": "y", "y": "r"}[colour]
        assert side is None or next_side in (side, None)
        assert until - since >= {"r": 12, "u": 1, "G": 5, "y": 3}[colour] - 1e-3
    assert {passage.side for passage in passages if passage.entry > BEGIN + 800} == set(SIDES)
    assert logs.count_head_on(passages) == 0
