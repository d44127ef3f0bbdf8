"""`onelane insert`."""

import tempfile
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import TypeAlias

from onelane.core.errors import InputError
from onelane.core.model import Method
from onelane.core.notice import Notice
from onelane.networks.insert.scenario import UserScenario, read_scenario
from onelane.networks.insert.working_copy import set_up
from onelane.networks.insert.works import Works, find_works, place_works
from onelane.plugin.api.pipeline import evaluated
from onelane.plugin.evaluation.network.assessing import assessed
from onelane.plugin.evaluation.network.siting.candidates import CandidateBuilder
from onelane.plugin.evaluation.network.siting.choosing import Siting, choose_site
from onelane.plugin.evaluation.network.siting.lane_safety import judged
from onelane.plugin.evaluation.network.siting.placing import Placement
from onelane.plugin.evaluation.network.testbed import UserNetwork
from onelane.plugin.evaluation.settings import DEFAULT_SEED, NETWORK_REPLICATIONS, RunSettings
from onelane.plugin.output.folder import Folder, check_folder
from onelane.plugin.output.insert_result import InsertResult
from onelane.plugin.output.writing import write_output
from onelane.plugin.planning.controls import ControlChoice
from onelane.plugin.planning.day_options import Limit
from onelane.plugin.planning.in_network import check_overrides
from onelane.plugin.planning.options import (
    PlanOptions,
)
from onelane.plugin.planning.plan import Plan
from onelane.plugin.sumo import progress
from onelane.plugin.sumo.logs import Safety
from onelane.scenarios.unit_systems import written_in
from onelane.scenarios.units import Kind, parse_quantity

_File: TypeAlias = str | PathLike[str]
_SLOWEST = 1.0


def insert(
    sumocfg: _File | None = None,
    output: Folder | None = None,
    *,
    net: _File | None = None,
    routes: _File | Sequence[_File] = (),
    additionals: _File | Sequence[_File] = (),
    edge: str | Sequence[str] = (),
    start: str | float | None = None,
    length: str | float | None = None,
    speed: str | float | None = None,
    tls: str | None = None,
    overrides: Mapping[str, object] = MappingProxyType({}),
    run: bool = False,
    method: Method = "exact",
    hours: float | None = None,
    replications: int = NETWORK_REPLICATIONS,
    control: ControlChoice = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    gui: bool = False,
    max_plans: int | None = None,
    max_wait: Limit = None,
    max_queue: Limit = None,
) -> InsertResult:
    """Put works into a copy of a SUMO scenario, and time them for its traffic.

    An unsafe site raises nothing: it is a result whose `failures` say what happened.

    Args:
        sumocfg: The scenario's configuration, which is only read.
        output: The folder to write, whole or not at all. None writes nothing.
        net: A network, in place of the configuration's.
        routes: Route files, in place of the configuration's.
        additionals: Additional files, likewise.
        edge: The road: one edge or several in a row. Its direction is the left.
        start: Where the first stop line stands along the road: metres, or a text such as "40 m". By
            default it is chosen from the queues.
        length: Stop line to stop line, likewise.
        speed: The limit in the lane: m/s, or a text such as "20 mph". By default 30 km/h.
        tls: The signal of a shared lane that exists already, which gets only a new program.
        overrides: Scenario keys, such as `{"demand.left": "300 veh/h"}`.
        run: Also measure the delays, with the works and without.
        method: How waits are predicted: "exact", "paper" or "simulation".
        hours: The most hours of the scenario's traffic to run. By default all.
        replications: Independent runs of SUMO.
        control: "periodic", "actuated" or "adaptive", in place of the scenario's; or a `Control`
            of your own, its class, or "FILE.py:NAME".
        seed: The seed of all random numbers.
        jobs: Processes at once. By default one for each core.
        gui: Show the first replication in sumo-gui.
        max_plans: With counts, the most plans in the day. By default 4.
        max_wait: With counts, the longest mean wait in a closure window: seconds, or a text such as
            "5 min", which is the default.
        max_queue: Vehicles, or a text such as "200 m". With counts, the longest mean queue in a
            closure window; otherwise a limit on the 95th percentile queue.

    Returns:
        The plan and its site, and with `run` what the works cost the network.

    Raises:
        InputError: The input is wrong, or past a stated limit.
        InfeasibleError: No stable plan exists.
        MethodRefusedError: The site is outside the method's range.
        SumoError: SUMO could not start, crashed or hung.

    Examples:
        >>> result = insert(net="street.net.xml", routes="street.rou.xml", edge="A0B0", length=60)
        >>> result.layout.left.approach.edge, result.failures
        ('A0B0.approach', ())
    """
    settings = RunSettings(hours, replications, seed, jobs, gui)
    options = PlanOptions(method, seed, jobs, None, max_plans, max_wait, max_queue, control=control)
    overrides = {"units": written_in([start, length], [speed]), **overrides}
    options.for_day(check_overrides(overrides))
    check_folder(output)
    files = (_paths(routes), _paths(additionals))
    scenario = read_scenario(_path(sumocfg), _path(net), *files)
    place = _quantity(start, "length", "--from"), _quantity(length, "length", "--length")
    given = Placement((edge,) if isinstance(edge, str) else tuple(edge), *place)
    works = _works(scenario, given, tls, speed)
    with tempfile.TemporaryDirectory(prefix="onelane-") as scratch:
        with progress.bar("Counting the traffic", 1):
            working = set_up(works, Path(scratch))
        if output is not None:
            working.require_apart(Path(output))
        site, siting = choose_site(CandidateBuilder(working, overrides, options, settings), given)
        result = _result(site.plan, site.testbed, siting, run or gui)
        write_output(output, result)
    return result


def _result(plan: Plan, testbed: UserNetwork, siting: Siting, run: bool) -> InsertResult:
    evaluation = evaluated(plan, testbed)[0].comparison if run else None
    failures = evaluation.safety.notices if evaluation else ()
    if any(notice.kind == "ignores-signal" for notice in plan.notices):
        failures += (Notice("site-check", "vehicles that ignore the signal", "failure"),)
    safety = siting.check.safety + (evaluation.safety if evaluation else Safety())
    plan = judged(plan, testbed.layout, siting.check.lane_use, safety)
    found = assessed(Plan.of(plan, *testbed.notices, *failures), testbed, siting, evaluation)
    return InsertResult.of(found, testbed=testbed)


def _works(
    scenario: UserScenario, given: Placement, tls: str | None, speed: str | float | None
) -> Works:
    edges, start, length = given.edges, given.start, given.length
    if tls is not None:
        if (start, length, speed) != (None, None, None) or len(edges) > 1:
            raise InputError(
                "--tls times a shared lane as it is, so leave out --from, --length and --speed. "
                "One --edge may say which direction is the left."
            )
        return find_works(scenario, tls, edges[0] if edges else None)
    if not edges:
        raise InputError("Name the road with --edge ID, or a shared lane's signal with --tls ID.")
    limit = _quantity(speed, "speed", "--speed")
    if limit is not None and limit < _SLOWEST:
        raise InputError(f"--speed is {speed}. Give at least {_SLOWEST * 3.6:g} km/h.")
    return place_works(scenario, edges, start, length, limit)


def _quantity(given: str | float | None, kind: Kind, flag: str) -> float | None:
    if given is None:
        return None
    if not isinstance(given, str):
        given = f"{given} {'m' if kind == 'length' else 'm/s'}"
    return parse_quantity(given, kind, place=flag, default_unit="m" if kind == "length" else None)


def _path(given: _File | None) -> Path | None:
    return None if given is None else Path(given)


def _paths(given: _File | Sequence[_File]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | PathLike) else list(map(Path, given))
