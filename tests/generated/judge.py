"""Judges `onelane insert` on a generated scenario, by watching plain SUMO over TraCI.

It takes only the path of SUMO's programs from onelane's code.
"""

import io
import json
import math
import random
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager, redirect_stdout

import sumolib
import traci
from lxml import etree
from traci import constants
from traci.exceptions import FatalTraCIError, TraCIException

from onelane.networks.binaries import binary, environment

from .generator import ROAD_LENGTH, WORKS_LENGTH, write_scenario

SAFETY_KINDS = {
    *("red-entry", "other-way-in", "people-on-lane", "short-all-red"),
    *("lock", "near-lock", "blocked-exit", "blocking-queue", "colliding-fleet"),
}
"""With every notice that is more severe than a warning, these are the warnings on safety."""
JUMP_AT_THE_SITE = "counts each such jump as a teleport"
LONGEST_STAND = 300.0
STANDARD_ERRORS = 3.5
"""A right count lies further than this from SUMO's about once in 2,000 comparisons."""
PLAIN_RUNS = ((), ("--seed", "101"), ("--seed", "102"))
LEAST_VEHICLES = 20
MOST_DRAWS = 30
LONGEST_RUN = 3 * 3600
"""Simulated seconds."""
LONGEST_COMMAND = 1800
ONELANE = (sys.executable, "-c", "from onelane.plugin.cli import main; main()")
BLAME = re.compile(r"does not run even|runs in plain sumo|is not valid XML", re.IGNORECASE)
SUMO_ERRORS = (FatalTraCIError, TraCIException, ConnectionError)

CLEAN, WARNED = "exit 0, clean", "exit 0, with a warning on safety"
UNSAFE, REFUSED, FAILED = "exit 1, reported unsafe", "refused", "FAILED"


@contextmanager
def plain_sumo(config, *options):
    port = sumolib.miscutils.getFreeSocketPort()
    command = [binary("sumo"), "-c", config.name, "--remote-port", str(port), *options]
    with (config.parent / "plain.log").open("w") as log:
        process = subprocess.Popen(
            command, cwd=config.parent, env=environment(), stdout=subprocess.DEVNULL, stderr=log
        )
    try:
        with redirect_stdout(io.StringIO()):  # traci prints each try
            sumo = traci.connect(port, 3000, "127.0.0.1", process, waitBetweenRetries=0.02)
        yield sumo
        sumo.close()
    finally:
        process.kill()
        process.wait()


def steps(sumo, edge, *variables):
    """The time, the simulation's news, and these variables of each vehicle on or near the edge."""
    news = (
        constants.VAR_TIME,
        constants.VAR_MIN_EXPECTED_VEHICLES,
        constants.VAR_TELEPORT_STARTING_VEHICLES_IDS,
        constants.VAR_TELEPORT_ENDING_VEHICLES_IDS,
        constants.VAR_COLLIDING_VEHICLES_NUMBER,
    )
    sumo.simulation.subscribe(news)
    sumo.edge.subscribeContext(edge, constants.CMD_GET_VEHICLE_VARIABLE, ROAD_LENGTH, variables)
    now, end = sumo.simulation.getTime(), sumo.simulation.getEndTime()
    end = end if end > 0 else now + LONGEST_RUN
    while now < end:
        sumo.simulationStep()
        found = sumo.simulation.getSubscriptionResults()
        now = found[constants.VAR_TIME]
        vehicles = sumo.edge.getContextSubscriptionResults(edge) or {}
        yield now, found, {key: [each[v] for v in variables] for key, each in vehicles.items()}
        if not found[constants.VAR_MIN_EXPECTED_VEHICLES]:
            return


def passing_times(config, start, *options):
    """For each side, when vehicles drove past the place where the works begin, and where they end.

    None if the run had a collision, or a teleport that was no jump. It goes by coordinates, so a
    vehicle counts while it overtakes on the opposite lane, and does not count when it jumps.
    """
    jumping = etree.parse(config.with_name("r.rou.xml")).xpath("//flow[stop/@jump]/@id")
    times = {side: ([], []) for side in ("left", "right")}
    with plain_sumo(config, *options) as sumo:
        west, east = (sumo.simulation.convert2D("e", at)[0] for at in (start, start + WORKS_LENGTH))
        before = {}
        for now, news, vehicles in steps(sumo, "e", constants.VAR_POSITION, constants.VAR_ROAD_ID):
            teleported = news[constants.VAR_TELEPORT_STARTING_VEHICLES_IDS]
            if any(name.rpartition(".")[0] not in jumping for name in teleported):
                return None
            if news[constants.VAR_COLLIDING_VEHICLES_NUMBER]:
                return None
            places = {key: x for key, ((x, _), road) in vehicles.items() if road in ("e", "-e")}
            for key in places.keys() & before.keys():
                old, new = before[key], places[key]
                side, lines = ("left", (west, east)) if new > old else ("right", (east, west))
                for line, found in zip(lines, times[side], strict=True):
                    if (old < line) != (new < line):
                        found.append(now)
            before = places
    return times


def valid_scenario(seed, folder, first_draw=0):
    """Draw until plain SUMO runs the scenario without trouble. Return it, and each run's times."""
    for attempt in range(first_draw, MOST_DRAWS):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        scenario, runs = write_scenario(random.Random(f"{seed}/{attempt}"), folder), []
        for options in PLAIN_RUNS:
            try:
                times = passing_times(folder / "s.sumocfg", scenario.start, *options)
            except SUMO_ERRORS:
                break
            if not times or sum(len(entries) for entries, _ in times.values()) < LEAST_VEHICLES:
                break
            runs.append(times)
        else:
            return scenario, runs
    raise RuntimeError(f"SUMO ran none of {MOST_DRAWS} draws. See {folder / 'plain.log'}.")


def watch(config, *options):
    """What went wrong in the shared lanes in a run with no controller, in words."""
    net = etree.parse(config.with_name("works.net.xml"))
    facing = [(e.get("id"), e.get("bidi")) for e in net.iterfind("edge[@bidi]")]
    facing = [pair for pair in facing if not pair[0].startswith(":")]
    shared = {edge for pair in facing for edge in pair}
    if not shared:
        return ["the copy has no shared lane"]
    near = shared | {c.get("from") for c in net.iterfind("connection") if c.get("to") in shared}
    meetings, teleported, longest, moved, were_near = [], set(), 0.0, {}, set()
    variables = (constants.VAR_LANE_ID, constants.VAR_SPEED)
    with plain_sumo(config, *options) as sumo:
        for now, news, vehicles in steps(sumo, min(shared), *variables):
            # A parked vehicle has no lane.
            edges = {key: lane.rpartition("_")[0] for key, (lane, _) in vehicles.items()}
            inside = {key for key, edge in edges.items() if edge in shared}
            if any(set(pair) <= set(edges.values()) for pair in facing):
                meetings.append(now)
            teleported |= were_near & set(news[constants.VAR_TELEPORT_STARTING_VEHICLES_IDS])
            teleported |= inside & set(news[constants.VAR_TELEPORT_ENDING_VEHICLES_IDS])
            moved = {key: now if vehicles[key][1] > 0.1 else moved.get(key, now) for key in inside}
            longest = max(longest, now - min(moved.values(), default=now))
            were_near = {key for key, edge in edges.items() if edge in near}
    faults = {
        f"head-on meetings from {min(meetings, default=0):g} s on": meetings,
        f"teleports at the site: {', '.join(sorted(teleported))}": teleported,
        f"a vehicle stood inside for {longest:g} s": longest >= LONGEST_STAND,
    }
    return [words for words, happened in faults.items() if happened]


def watch_by(command, config):
    words = [*shlex.split(command), str(config)]
    done = subprocess.run(
        words, cwd=config.parent, capture_output=True, text=True, timeout=LONGEST_COMMAND
    )
    said = (done.stdout or done.stderr).strip()[-300:]
    return [f"the given watcher failed it: {said}"] if done.returncode else []


def count_gaps(site, runs):
    """By side, onelane's count, plain SUMO's, and the gap between them in standard errors.

    Trips that start or end within the works pass only one end of them, so any count between those
    at the two ends is right. Counts are taken as Poisson, which regular flows vary less than.
    """
    everyone = [time for run in runs for ends in run.values() for end in ends for time in end]
    # Cut to the time with traffic, or a flow spread over too long a time would come out right.
    start = max(site["counted_from_s"], min(everyone))
    end = min(site["counted_until_s"], max(everyone))
    # The flows that onelane gives leave out those who take another way because of the works.
    kept = 1 - site["diverted_share"]
    gaps = {}
    for sides in [("left",), ("right",)] if kept == 1 else [("left", "right")]:
        counted = sum(site[side]["counted_veh_h"] for side in sides) / kept * (end - start) / 3600
        passed = [
            sum(start <= t < end for run in runs for side in sides for t in run[side][at])
            / len(runs)
            for at in (0, 1)
        ]
        nearest = min(max(counted, min(passed)), max(passed))
        mean = (counted + len(runs) * nearest) / (1 + len(runs))
        error = math.sqrt(max(mean, 1) * (1 + 1 / len(runs)))
        gaps[" and ".join(sides)] = (counted, nearest, (counted - nearest) / error)
    return gaps


def count_faults(site, runs):
    faults = [
        f"it counted {counted:.0f} vehicles on the {side}, where {passed:.0f} pass in plain SUMO"
        for side, (counted, passed, gap) in count_gaps(site, runs).items()
        if abs(gap) > STANDARD_ERRORS
    ]
    entries = [time for run in runs for times, _ in run.values() for time in times]
    within = sum(site["counted_from_s"] <= time < site["counted_until_s"] for time in entries)
    if 2 * within < len(entries):
        faults.append("it counted during a time in which less than half of the traffic passes")
    return faults


def judge_command(done, copy, runs, watcher=None):
    """The outcome of a finished `onelane insert --json`, with its causes."""
    said = done.stderr.strip()
    if "Traceback" in said or done.returncode not in (0, 1, 2):
        return FAILED, [f"it crashed: {said[-600:]}"]
    if not done.stdout:
        error = said.rpartition("\nError: ")[2].removeprefix("Error: ")
        is_refusal = done.returncode == 2 and not BLAME.search(error)
        return (REFUSED, [error]) if is_refusal else (FAILED, [f"plain SUMO runs it, but: {error}"])
    result = json.loads(done.stdout)
    warnings = {
        notice["kind"]
        for notice in result["notices"]
        if notice["severity"] != "warning" or notice["kind"] in SAFETY_KINDS
    }
    # No watcher can tell a jump from the approach from a teleport there.
    if any(JUMP_AT_THE_SITE in notice["text"] for notice in result["notices"]):
        warnings.add("a jump that counts as a teleport at the site")
    if done.returncode or warnings:
        return UNSAFE if done.returncode else WARNED, sorted(warnings)
    config = copy / "run.sumocfg"
    try:
        faults = watch_by(watcher, config) if watcher else watch(config)
    except SUMO_ERRORS as error:
        faults = [f"plain SUMO fails on the copy: {error}"]
    faults += count_faults(result["site"], runs)
    return FAILED if faults else CLEAN, faults


def insert(scenario, folder):
    """Run the command on the folder's `original`, and write the copy beside it."""
    works = ("--edge", "e", "--from", f"{scenario.start}m", "--length", f"{WORKS_LENGTH}m")
    words = ("insert", "--sumocfg", "original/s.sumocfg", *works, "-o", "copy", "--jobs", "1")
    done = subprocess.run(
        [*ONELANE, *words, "--json"],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=LONGEST_COMMAND,
    )
    (folder / "command.txt").write_text(f"onelane {shlex.join(words)}\n{done.stderr}", "utf-8")
    return done


def judge_seed(seed, folder, watcher=None):
    """Draw this seed's scenario in the folder, put works into it, and return what came of that."""
    scenario, runs = valid_scenario(seed, folder / "original")
    record = {"seed": seed, "features": scenario.features}
    try:
        done = insert(scenario, folder)
        outcome, causes = judge_command(done, folder / "copy", runs, watcher)
    except subprocess.TimeoutExpired:
        return record | {"outcome": FAILED, "causes": ["it hung"]}
    if done.stdout:
        record["counts"] = count_gaps(json.loads(done.stdout)["site"], runs)
    return record | {"outcome": outcome, "causes": causes}
