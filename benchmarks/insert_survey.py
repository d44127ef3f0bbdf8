"""Inserts default sites on randomly drawn roads, and runs each copy on seeds that it has not seen.

    python benchmarks/insert_survey.py FOLDER [--seed 1] [--roads 100] [--check "COMMAND"]
        [--draw junctions] [--jobs N]

The networks are those in ONELANE_TEST_DATA and in SUMO's wheel, with their own traffic or with
random trips. FOLDER keeps one line for each road, so a survey that was stopped carries on. COMMAND
replaces the script's own check: it is given a configuration and `--seed N`, and exits 0 if safe.
`--draw junctions` takes stretches of 150 m that hold a side road, and only random trips.
"""

import argparse
import json
import os
import random
import re
import shlex
import shutil
import subprocess
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import sumo

from onelane import plugin
from onelane.core.errors import InfeasibleError, InputError
from onelane.core.notice import texts
from onelane.networks import xml
from onelane.networks.binaries import environment, run_program
from onelane.networks.config import write_config
from onelane.networks.insert import refusals
from onelane.networks.insert.locate import locate
from onelane.networks.insert.main_road import ways_on
from onelane.networks.insert.network import Network, car_lane, length, name
from onelane.networks.insert.scenario import read_scenario
from onelane.networks.insert.stretches import named
from onelane.plugin.sumo.logs import elements

TOOLS = Path(sumo.SUMO_HOME, "tools")
DATA = Path(os.environ.get("ONELANE_TEST_DATA", "."), "networks")
CHECK_SEEDS = (77, 78)
LEAST_VEHICLES = 15
"""Past a road in the scenario, both ways together."""
LONGEST_STAND = 300.0
TRIPS_UNTIL = 1200
STRETCH = 150.0
_ROOM = 10.0
_STATISTICS = ("--statistic-output", "statistics.xml")

Road = tuple[str, ...]
Record = dict[str, Any]


@dataclass(frozen=True)
class Town:
    name: str
    source: Path
    """A configuration, or a network that gets a random trip every `period` seconds."""
    share: float
    """Of the roads. Scenarios that are slow to run have less."""
    period: float | None = None
    rebuild_signals: bool = False
    """Those of a game wait for a player to switch them, so the town locks even without works."""


TOWNS = (
    Town("Dörpfeldstraße", DATA / "doerpfeldstr/run.sumocfg", 0.04),
    Town("Wildau", DATA / "wildau/run.sumocfg", 0.02),
    Town("Bologna", DATA / "bologna_acosta/run.sumocfg", 0.01),
    Town("Bologna, random trips", DATA / "bologna_acosta/acosta_buslanes.net.xml", 0.08, 3),
    Town("Dörpfeldstraße, random trips", DATA / "doerpfeldstr/net.net.xml.gz", 0.25, 1.5),
    Town("A10KW, random trips", TOOLS / "game/A10KW/osm.net.xml", 0.12, 5, True),
    Town("Braunschweig (bs3d), random trips", TOOLS / "game/bs3d/bs.net.xml", 0.15, 5, True),
    Town("Wildau, random trips", DATA / "wildau/Netzmodell2.net.xml", 0.17, 2),
    Town("Berlin (DRT), random trips", TOOLS / "game/DRT/osm.net.xml", 0.16, 2),
)
"""A town with too few roads leaves its share to the next."""


def single_edges(
    network: Network, counts: Mapping[str, int], draw: random.Random
) -> Iterator[Road]:
    """Each two-way road with traffic that `insert` can narrow, once, in random order."""
    seen: set[str] = set()
    for edge in draw.sample(sorted(counts), len(counts)):
        try:
            opposite = locate(network, [edge]).courses.right.approach.edge
        except InputError:
            continue
        if edge not in seen and counts[edge] + counts.get(opposite, 0) >= LEAST_VEHICLES:
            seen.add(opposite)
            yield (edge,)


def side_road_stretches(
    network: Network, counts: Mapping[str, int], draw: random.Random
) -> Iterator[Road]:
    """Each two-way road with traffic on which STRETCH metres hold a side road, in random order.

    One that has trams or several lanes is left out, but none that is refused for another reason.
    """
    seen: set[frozenset[str]] = set()
    for edge in draw.sample(sorted(counts), len(counts)):
        try:
            forward = _stretch_from(network, edge)
            backward = [refusals.opposite(network, each) for each in reversed(forward)]
            for each in (*forward, *backward):
                refusals.check_lanes(each)
            for each in forward[:-1]:
                refusals.check_no_track_at(network, each.get("to", ""))
            lanes = map(car_lane, forward)
            refusals.check_no_track_along(network, [(x, 0.0, length(x)) for x in lanes])
        except InputError:
            continue
        with suppress(InputError):
            edges = locate(network, [edge], span=STRETCH).courses.left.edges
            forward = [network.roads[key] for key in edges]
        nodes = (each.get("to", "") for each in forward[:-1])
        junctions = frozenset(filter(network.is_fork, nodes))
        passing = counts[edge] + counts.get(name(backward[-1]), 0)
        if junctions and junctions not in seen and passing >= LEAST_VEHICLES:
            seen.add(junctions)
            yield (edge,)


def _stretch_from(network: Network, edge: str) -> list[xml.Element]:
    """The main road from this edge on, far enough for a stretch with room to wait at each end."""
    road = refusals.named_road(network, [edge])
    while named(network, road).offsets[-1] + length(car_lane(road[-1])) < STRETCH + 2 * _ROOM:
        if (onward := next(iter(ways_on(network, road[-1])), None)) is None or onward in road:
            raise InputError("The road ends.")
        road.append(onward)
    return road


WAYS_TO_DRAW: dict[str, Callable[[Network, Mapping[str, int], random.Random], Iterator[Road]]] = {
    "edges": single_edges,
    "junctions": side_road_stretches,
}


def scenario_of(town: Town, folder: Path, seed: int) -> Path:
    """A copy, since some scenarios write beside their input."""
    config = folder / "run.sumocfg"
    if config.exists():
        return config
    if town.period is None:
        shutil.copytree(town.source.parent, folder, copy_function=shutil.copyfile)
        folder.chmod(0o755)
        return config
    folder.mkdir(parents=True, exist_ok=True)
    net = town.source.absolute()
    if town.rebuild_signals:
        net = _with_new_signals(net, folder / "town.net.xml")
    trips = ["-n", net, "-r", "random.rou.xml", "-e", TRIPS_UNTIL, "-s", seed]
    trips += ["-p", town.period, "--random-depart", "--fringe-factor", 5, "--validate"]
    command = [sys.executable, TOOLS / "randomTrips.py", *trips]
    subprocess.run(
        list(map(str, command)), cwd=folder, env=environment(), check=True, capture_output=True
    )
    write_config(config, {"net-file": net, "route-files": "random.rou.xml"})
    return config


def _with_new_signals(source: Path, path: Path) -> Path:
    root = xml.read(source)
    for logic in root.findall("tlLogic"):
        if logic.get("programID") != "0":
            root.remove(logic)
    xml.write(root, path)
    run_program("netconvert", ["-s", path, "--tls.rebuild", "-o", path])
    return path


def vehicles_by_edge(config: Path) -> dict[str, int]:
    log = config.with_name("edges.xml")
    if not log.exists():
        run_program(
            "sumo",
            ["-c", config, "--mesosim", "--ignore-route-errors", "--edgedata-output", log],
            cwd=config.parent,
        )
    counts = {edge.attrib["id"]: int(edge.get("left", 0)) for edge in elements(log, "edge")}
    return {edge: count for edge, count in counts.items() if count}


def drawn(folder: Path, way: str, roads: int, seed: int) -> list[tuple[str, str, Road]]:
    """Each road with its town and configuration, in an order in which any part is a fair sample."""
    kept = folder / f"{way}.json"
    if not kept.exists():
        draw, found = random.Random(seed), []
        wanted = 0.0
        towns = [t for t in TOWNS if t.source.exists() and (t.period or way == "edges")]
        for number, town in enumerate(towns):
            config = scenario_of(town, folder / f"town{number}", seed)
            network = Network(read_scenario(config).net_file)
            wanted += town.share * roads / sum(each.share for each in towns)
            for road in WAYS_TO_DRAW[way](network, vehicles_by_edge(config), draw):
                if len(found) >= round(wanted):
                    break
                found.append((town.name, str(config), road))
        kept.write_text(json.dumps(draw.sample(found, len(found))))
    return [(town, config, tuple(road)) for town, config, road in json.loads(kept.read_text())]


def own_check(copy: Path, seed: int) -> tuple[bool, str]:
    """From plain SUMO's own outputs: meetings, long stands and teleports at the site."""
    site = json.loads((copy / "result.json").read_text("utf-8"))["site"]
    arms = [arm for arm in site.values() if isinstance(arm, dict) and "shared" in arm]
    facing = list(zip(site["left"]["shared"], reversed(site["right"]["shared"]), strict=True))
    shared = {edge for pair in facing for edge in pair}
    (copy / "shared.txt").write_text("".join(f"edge:{edge}\n" for edge in shared))
    options = ["--fcd-output", "fcd.xml", "--fcd-output.filter-edges.input-file", "shared.txt"]
    options += [
        "--seed",
        str(seed),
        "--aggregate-warnings",
        "-1",
        "--no-warnings",
        "false",
        *_STATISTICS,
    ]
    warnings = run_program("sumo", ["-c", "run.sumocfg", *options], cwd=copy)
    meetings, longest, moved = 0, 0.0, dict[str, float]()
    for step in elements(copy / "fcd.xml", "timestep"):
        now, used = float(step.attrib["time"]), set()
        for vehicle in step.iterchildren("vehicle"):
            key = vehicle.attrib["id"]
            used.add(vehicle.attrib["lane"].rpartition("_")[0])
            if key not in moved or float(vehicle.attrib["speed"]) > 0.1:
                moved[key] = now
            longest = max(longest, now - moved[key])
        meetings += any(used.issuperset(pair) for pair in facing)
    near = shared | {arm["approach"] for arm in arms}
    starts = re.findall(r"Teleporting vehicle .*lane='(.*)_\d+'", warnings)
    ends = re.findall(r"ends teleporting on edge '(.*)'", warnings)
    teleports = sum(edge in near for edge in starts) + sum(edge in shared for edge in ends)
    is_safe = not meetings and not teleports and longest < LONGEST_STAND
    return is_safe, f"{meetings} steps head-on, {teleports} teleports, stood {longest:.0f} s"


def given_check(command: str, copy: Path, seed: int) -> tuple[bool, str]:
    words = [*shlex.split(command), str(copy / "run.sumocfg"), "--seed", str(seed), *_STATISTICS]
    done = subprocess.run(words, cwd=copy, capture_output=True, text=True, check=False)
    return done.returncode == 0, (done.stdout or done.stderr).strip()[-300:]


def all_trips_end(config: str, copy: Path) -> tuple[bool, str]:
    """In the last check's run, against the random trips that were drawn."""
    trips = sum(1 for _ in elements(Path(config).with_name("random.rou.xml"), "vehicle"))
    (counts,) = (dict(each.attrib) for each in elements(copy / _STATISTICS[1], "vehicles"))
    ended = int(counts["inserted"]) - int(counts["running"])
    return ended == trips, f"{ended} of {trips} trips ended"


def surveyed(
    config: str, road: Road, copy: Path, command: str | None, span: float | None
) -> Record:
    try:
        result = plugin.insert(config, copy, edge=road, length=span, jobs=1)
    except InputError as error:
        over = isinstance(error, InfeasibleError)
        return {"exit": 2, "said": [str(error)], "checks": [], "over_capacity": over}
    except Exception:
        return {"exit": None, "said": [traceback.format_exc()], "checks": []}
    site = json.loads((copy / "result.json").read_text("utf-8"))["site"]
    check = partial(given_check, command) if command else own_check
    record: Record = {
        "exit": int(bool(result.failures)),
        "said": texts(result.notices, "unsafe"),
        "site": site,
        "usual_length_m": result.siting.usual.length,
        "checks": [] if result.failures else [check(copy, seed) for seed in CHECK_SEEDS],
    }
    if span and not result.failures:
        record["checks"].append(all_trips_end(config, copy))
    if outcome(record) != "FAILED THE CHECK":
        shutil.rmtree(copy, ignore_errors=True)
    return record


def outcome(record: Record) -> str:
    if record["exit"] is None:
        return "CRASHED"
    if record["exit"] == 0:
        return "safe" if all(is_safe for is_safe, _ in record["checks"]) else "FAILED THE CHECK"
    if record.get("over_capacity"):
        return "over capacity"
    return "reported unsafe" if "site" in record else "refused"


def summarise(records: list[Record]) -> None:
    for town in [*sorted({record["town"] for record in records}), None]:
        own = [record for record in records if town in (None, record["town"])]
        counts = Counter(map(outcome, own))
        safe = [record for record in own if outcome(record) == "safe"]
        checks = [record["site"]["check"] for record in safe]
        shortened = sum(each["site"]["length_m"] < each["usual_length_m"] - 1 for each in safe)
        print(
            f"{town or 'All'}: {len(own)} roads, {dict(counts)}; of the safe ones, "
            f"{shortened} were shortened, "
            f"{sum(bool(check['seeds']) for check in checks)} were checked by insert and "
            f"{sum(bool(check['rejected']) for check in checks)} needed a remedy"
        )
    for record in records:
        if outcome(record) != "safe":
            why = record["checks"] or " ".join(record["said"])
            print(f"\n{record['town']}, {' '.join(record['road'])}: {outcome(record)}. {why}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--roads", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--draw", choices=WAYS_TO_DRAW, default="edges")
    parser.add_argument("--jobs", type=int, help="roads at once; by default one for each core")
    parser.add_argument("--check", metavar="COMMAND")
    parser.add_argument("--summary", action="store_true", help="only sum up what has been done")
    given = parser.parse_args()
    folder = given.folder.absolute()
    folder.mkdir(parents=True, exist_ok=True)
    log = folder / f"{given.draw}.jsonl"
    log.touch()
    records = [json.loads(line) for line in log.read_text("utf-8").splitlines()]
    roads = [] if given.summary else drawn(folder, given.draw, given.roads, given.seed)
    span = STRETCH if given.draw == "junctions" else None
    done = {(record["town"], *record["road"]) for record in records}
    with ProcessPoolExecutor(given.jobs) as pool:
        started = {
            pool.submit(surveyed, config, road, folder / f"{given.draw}{n}", given.check, span): n
            for n, (town, config, road) in enumerate(roads)
            if (town, *road) not in done
        }
        for future in as_completed(started):
            (town, _, road), found = roads[started[future]], future.result()
            records.append({"town": town, "road": road, **found})
            with log.open("a", encoding="utf-8") as stream:
                print(json.dumps(records[-1]), file=stream)
            print(f"Road {started[future]}: {town}, {road[0]}: {outcome(found)}", flush=True)
    summarise(records)


if __name__ == "__main__":
    main()
