"""The plans that `compare` runs."""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from onelane.core.errors import InputError, SumoError
from onelane.core.model import SIDES, Pair, Periods, Side, per_side
from onelane.core.prediction import Prediction
from onelane.core.timing import ScheduledPlan
from onelane.core.vehicles.lane_model import LaneModel
from onelane.core.webster import webster_periods
from onelane.networks.layout import SiteLayout
from onelane.networks.program import write_phases
from onelane.networks.road_setup import RoadSetup
from onelane.networks.sumo_programs import ToolPhase, alternate_one_way, cycle_adaptation
from onelane.plugin.api.results import PlanResult
from onelane.plugin.evaluation.replication import Program
from onelane.plugin.planning.gap_actuated import ACTUATED, write_actuated

OURS = "onelane"
_NO_CYCLE_LIMIT = 86_400


@dataclass(frozen=True)
class Alternative:
    name: str
    control: str = ""
    """fixed, detected or actuated."""
    program: Program | None = None
    periods: Periods | None = None
    all_red: Pair[float] | None = None
    """By the side whose vehicles it clears."""
    predicted: Prediction | None = None
    refused: str | None = None


def alternatives(
    plan: PlanResult, fixed: LaneModel, detected: LaneModel, setup: RoadSetup, layout: SiteLayout
) -> list[Alternative]:
    """Ours first. Rivals that take a lost time get our all-red; the others keep their own."""
    own = plan.site.model
    another = detected if plan.signal.clearance == "fixed" else fixed
    makers: dict[str, Callable[[], Alternative]] = {
        OURS: lambda: _with_periods(own, plan.periods),
        f"{OURS}-{another.intergreen.clearance}": lambda: _with_periods(
            another, another.best().periods
        ),
        "paper": lambda: _papers(plan),
        "webster": lambda: webster(fixed),
        "alternateOneWay": lambda: _from_tool(alternate_one_way(setup), layout),
        "tlsCycleAdaptation": lambda: _from_tool(cycle_adaptation(setup, own.flows, []), layout),
        "tlsCycleAdaptation-tuned": lambda: tuned_adaptation(fixed, setup),
        ACTUATED: lambda: _actuated(plan, layout),
    }
    return [_made(name, make) for name, make in makers.items()]


def _made(name: str, make: Callable[[], Alternative]) -> Alternative:
    try:
        return replace(make(), name=name)
    except (InputError, SumoError) as refusal:
        return Alternative(name, refused=str(refusal))


def _with_periods(model: LaneModel, periods: Periods) -> Alternative:
    signal = model.intergreen
    try:
        prediction = model.predict(periods)
    except InputError:
        prediction = None
    program = (ScheduledPlan(0.0, signal.plan(periods)),)
    return Alternative("", signal.clearance, program, periods, signal.all_red, prediction)


def _papers(plan: PlanResult) -> Alternative:
    assert plan.paper is not None
    if plan.paper.periods is None:
        return Alternative("", refused=plan.paper.refused)
    return _with_periods(plan.site.model, plan.paper.periods)


def _runnable(model: LaneModel, periods: Periods) -> Periods:
    """In whole seconds, with at least the minimum green."""
    least = model.intergreen.overhead.map(lambda time: time + (model.limits.min_green or 1))
    return per_side(lambda side: float(max(round(periods[side]), math.ceil(least[side]))))


def webster(model: LaneModel) -> Alternative:
    return _with_periods(model, _runnable(model, webster_periods(model.site)))


def tuned_adaptation(model: LaneModel, setup: RoadSetup) -> Alternative:
    """The tool, given the lost time, the headway and the limit on the cycle."""
    signal, site = model.intergreen, model.site
    all_red = math.ceil(sum(signal.all_red) + 2 * signal.red_amber)
    lost = site.left.travel_time + site.right.travel_time - all_red
    options = {
        "--all-red": all_red,
        "--yellow-time": round(signal.amber),
        "--lost-time": max(round(lost / 2), 0),
        "--saturation-headway": (site.left.headway + site.right.headway) / 2,
        "--max-cycle": int(model.limits.max_cycle or _NO_CYCLE_LIMIT),
    }
    arguments = [str(part) for option in options.items() for part in option]
    greens = _greens(cycle_adaptation(setup, model.flows, arguments))
    periods = per_side(lambda side: greens[side] + signal.overhead[side])
    return _with_periods(model, _runnable(model, periods))


def _greens(phases: list[ToolPhase]) -> Pair[float]:
    def of(side: Side) -> float:
        return sum(p.duration for p in phases if p.side == side and p.colour in "Gg")

    if not all(map(of, SIDES)):
        raise InputError("The tool made no program with a green for each side.")
    return per_side(of)


def _from_tool(phases: list[ToolPhase], layout: SiteLayout) -> Alternative:
    greens = _greens(phases)
    all_red = sum(phase.duration for phase in phases if phase.colour == "r") / 2
    between = (sum(phase.duration for phase in phases) - sum(greens)) / 2
    states = [(phase.duration, layout.signal_state(phase.side, phase.colour)) for phase in phases]
    program = _written(lambda path: write_phases(path, layout, states))
    periods = greens.map(lambda green: green + between)
    return Alternative("", "fixed", program, periods, Pair(all_red, all_red))


def _actuated(plan: PlanResult, layout: SiteLayout) -> Alternative:
    program = _written(lambda path: write_actuated(path, layout, plan))
    return Alternative("", "actuated", program, all_red=plan.site.model.intergreen.all_red)


def _written(write: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory() as name:
        write(Path(name, "program.xml"))
        return Path(name, "program.xml").read_bytes()
