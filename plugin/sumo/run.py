"""One run of SUMO under the controller."""

import math
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from onelane.core.control import Control
from onelane.networks import xml
from onelane.networks.config import additional_files
from onelane.networks.layout import SiteLayout
from onelane.networks.probes import write_probes
from onelane.plugin.sumo import logs
from onelane.plugin.sumo.blockage import Blockage
from onelane.plugin.sumo.connection import connect
from onelane.plugin.sumo.controller import Controller
from onelane.plugin.sumo.stop_lines import LaneUse, StopLineWatch
from onelane.plugin.sumo.tracer import SignalState, Tracer, Trajectory
from onelane.plugin.sumo.workers import report_progress

_REPORT_EVERY = 0.5
_UNWATCHED_STRIDE = 300.0
_COUNT_EVERY = 120.0
"""Simulated seconds between asking whether any vehicle is still to come."""


@dataclass(frozen=True)
class SumoRun:
    config: Path
    layout: SiteLayout
    control: Control | None
    """None leaves the signal to the program in the files, and only watches."""
    end: float
    """The run stops here at the latest, and sooner once every vehicle has arrived."""
    options: tuple[str, ...] = ()
    gui: bool = False
    shared: bool = True
    """False for the same road with a lane each way: only entries and trips are logged."""
    whole_network: bool = True
    """Whether trouble anywhere fails the run, or only at the site."""
    trace: tuple[float, float] | None = None
    """From when to when the vehicles' positions are noted."""
    watch_stop_lines: bool = False
    earliest_end: float = -math.inf
    """An empty network does not stop the run before this time."""
    overtime: float = 0.0
    """Seconds for which the run goes on past `end` while any vehicle is left."""


@dataclass(frozen=True)
class RunLog:
    passages: list[logs.Passage]
    trips: dict[str, logs.Trip]
    safety: logs.Safety
    end: float
    trajectories: tuple[Trajectory, ...]
    signals: tuple[SignalState, ...] = ()
    blockages: tuple[Blockage, ...] = ()
    jammed: frozenset[str] = frozenset()
    """The lanes, anywhere, from which a vehicle was teleported."""
    lane_use: LaneUse = field(default_factory=LaneUse)
    """Empty unless the stop lines were watched."""


def run_sumo(run: SumoRun, on_progress: Callable[[float], None] = report_progress) -> RunLog:
    """Call this in a worker. Outputs that the configuration itself names are written too."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        with connect(_arguments(run, scratch), scratch / "sumo.log", gui=run.gui) as sumo:
            controller = Controller(run.layout, run.control, sumo) if run.shared else None
            tracer = Tracer(run.layout, sumo, run.trace)
            watch = StopLineWatch(run.layout, sumo) if run.watch_stop_lines else None
            end = _drive(sumo, controller, [tracer, watch] if watch else [tracer], run, on_progress)
        log = _read(run, scratch, controller, end, tracer)
        if watch is None:
            return log
        return replace(log, lane_use=watch.lane_use(log.passages, scratch / "signal.xml"))


def _arguments(run: SumoRun, scratch: Path) -> list[str]:
    options = {
        "configuration-file": run.config,
        "end": run.end,
        "tripinfo-output": scratch / "trips.xml",
        "tripinfo-output.write-unfinished": "true",
        "tripinfo-output.write-undeparted": "true",
        "collision-output": scratch / "collisions.xml",
        # Loading the schemas takes a third of a short run. Earlier steps have checked these files.
        "xml-validation": "never",
        "xml-validation.routes": "never",
        "precision": 3,
        # A user's configuration must not rename, reformat or silence what is read here.
        "output-prefix": "",
        "human-readable-time": "false",
        "no-warnings": "false",
        "aggregate-warnings": -1,
        "language": "C",
    }
    # Older versions of SUMO lack these, and then so does the configuration.
    for name, value in (("output-suffix", ""), ("output.format", "xml")):
        if xml.read(run.config).find(f".//{name}") is not None:
            options[name] = value
    probes, signal_log = scratch / "probes.add.xml", "signal.xml" if run.watch_stop_lines else None
    write_probes(probes, run.layout, "passages.xml", exits=run.shared, signal_log=signal_log)
    files = [run.config.parent / name for name in additional_files(run.config)]
    options["additional-files"] = ",".join(map(str, [*files, probes]))
    shown = ("--start", "--quit-on-end", "--delay", "10") if run.gui else ()
    given = [part for name, value in options.items() for part in (f"--{name}", str(value))]
    return [*given, *shown, *run.options]


def _drive(
    sumo: Any,
    controller: Controller | None,
    onlookers: Sequence[Tracer | StopLineWatch],
    run: SumoRun,
    on_progress: Callable[[float], None],
) -> float:
    begin = now = float(sumo.simulation.getTime())
    step, counted, reported = float(sumo.simulation.getDeltaT()), begin, time.monotonic()
    end = run.end + run.overtime
    while now < end:
        if now >= max(counted + _COUNT_EVERY, run.earliest_end):
            counted = now
            if sumo.simulation.getMinExpectedNumber() == 0:
                break
        needed = controller.next_update(now) if controller else now + _UNWATCHED_STRIDE
        needed = min(needed, end, *(each.next_look for each in onlookers))
        steps = math.ceil((needed - now) / step - 1e-6)
        now = round(now + max(steps, 1) * step, 3)
        sumo.simulationStep(now)
        if controller:
            controller.update(now)
        for onlooker in onlookers:
            onlooker.look(now)
        if controller and controller.gridlock:
            break
        if time.monotonic() - reported > _REPORT_EVERY:
            reported = time.monotonic()
            on_progress(min((now - begin) / (run.end - begin), 1.0))
    return now


def _read(
    run: SumoRun,
    scratch: Path,
    controller: Controller | None,
    end: float,
    tracer: Tracer,
) -> RunLog:
    trips = logs.read_trips(scratch / "trips.xml", end)
    passages = logs.read_passages(scratch / "passages.xml")
    lanes = None if run.whole_network else run.layout.lane_ids
    teleports = logs.read_teleports(scratch / "sumo.log", None if run.whole_network else run.layout)
    teleported = {teleport.vehicle for teleport in teleports}
    segments = [passages]
    if run.layout.branched:
        segments = logs.read_segment_passages(scratch / "passages.xml")
    meetings = sum(
        logs.count_head_on(passage for passage in segment if passage.vehicle not in teleported)
        for segment in segments
    )
    blockages = tuple(
        _with_outcome(each, teleports) for each in (controller.blockages if controller else ())
    )
    safety = logs.Safety(
        head_on=max(meetings, controller.head_on if controller else 0),
        collisions=logs.count_collisions(scratch / "collisions.xml", lanes),
        teleports=len(teleports),
        gridlocks=int(any(each.locked for each in blockages)),
        fallbacks=int(controller is not None and controller.fault is not None),
        unfinished=sum(not trip.finished for trip in trips.values()) if lanes is None else 0,
    )
    traced, jammed = (
        (tracer.trajectories(), tracer.signals()),
        logs.read_jammed_lanes(scratch / "sumo.log"),
    )
    return RunLog(passages, trips, safety, end, *traced, blockages, jammed)


def _with_outcome(blockage: Blockage, teleports: list[logs.Teleport]) -> Blockage:
    """An all-red that was held until SUMO teleported those who waited could not end by itself."""
    end = blockage.start + blockage.duration
    outlasted = any(blockage.start <= teleport.time <= end for teleport in teleports)
    return replace(blockage, locked=True) if outlasted else blockage
