"""What a page opens with: the plan, the wait to expect, and whether SUMO agrees."""

from collections.abc import Sequence

from onelane.core.model import Method, Pair
from onelane.plugin.api.results import PlanResult
from onelane.plugin.evaluation.comparison import Comparison, Verdict
from onelane.plugin.evaluation.measurement import Measurement
from onelane.plugin.output.report import wording
from onelane.plugin.output.report.page import Alarm, Fact, Tone
from onelane.plugin.planning.day_plan import Day

METHODS: dict[Method, str] = {
    "exact": "the exact method",
    "paper": "the paper's method",
    "simulation": "event simulation",
}
_VERDICTS: dict[Verdict, tuple[str, Tone]] = {
    "agrees": ("✓ Agrees", "good"),
    "differs": ("✗ Differs", "bad"),
    "inconclusive": ("Inconclusive", "doubtful"),
}


def dangers(warnings: Sequence[str]) -> list[str]:
    """The warnings that belong in the alarm."""
    return [warning for warning in warnings if "UNSAFE" in warning]


def alarm(failures: Sequence[str], warnings: Sequence[str]) -> Alarm | None:
    grave = dangers(warnings)
    if not failures:
        return Alarm("UNSAFE: do not use this plan", grave) if grave else None
    unsafe = grave or any("head-on" in each or "collision" in each for each in failures)
    happened = (
        f"The run failed: {', '.join(failures)}. What SUMO measured below describes a failed run, "
        "and the predicted waits cannot be relied on."
    )
    headline = "FAILED and UNSAFE" if unsafe else "FAILED"
    return Alarm(f"{headline}: do not use this plan", (happened, *grave))


def plan_fact(result: PlanResult) -> Fact:
    signal, schedule = result.signal, result.schedule()
    if len(schedule) > 1:
        cycles = sorted(entry.plan.cycle for entry in schedule)
        detail = (
            f"Cycles of {cycles[0]:g} to {wording.seconds(cycles[-1])}. At the peak the periods "
            f"are {wording.both(result.periods, 's')}."
        )
        return Fact("The plan", f"{len(schedule)} plans", detail)
    left, right = (wording.seconds(timing.green) for timing in (signal.left, signal.right))
    least = "at least " if signal.clearance == "detected" else ""
    return Fact(
        "The plan: left / right period",
        wording.both(result.periods, "s"),
        f"Greens of {least}{left} and {right}, in a cycle of {wording.seconds(signal.cycle)}.",
    )


def wait_fact(result: PlanResult, trusted: bool) -> Fact:
    label, wait, day = "Mean wait to expect", wording.wait(result.mean_wait), result.day
    if not trusted:
        return Fact(label, "Unknown", f"The model's {wait} assumes a safe plan that runs freely.")
    details = [
        f"That is {minutes}." for minutes in [wording.in_minutes(result.mean_wait)] if minutes
    ]
    if (high := result.predicted.p95_wait) is not None:
        details.append(f"One vehicle in 20 waits over {wording.number(high, ',.0f', 's')}.")
    if day is not None:
        worst = day.worst
        longest = wording.in_minutes(worst.mean_wait) or wording.wait(worst.mean_wait)
        details.append(f"At worst {longest}, at {day.counts.clock(worst.start)}.")
    return Fact(
        label, wait, " ".join(details), "doubtful" if day and day.predicted.overloads else "plain"
    )


def sumo_fact(comparison: Comparison | None, day: Day | None = None) -> Fact:
    if comparison is None:
        return Fact("Checked in SUMO", "Not run", "The waits on this page are predictions.")
    measured = comparison.measured
    if measured.safety.failures:
        return Fact("Checked in SUMO", "✗ Failed", f"{', '.join(measured.safety.failures)}.", "bad")
    verdict, tone = _VERDICTS[comparison.verdict]
    detail = measured_detail(measured)
    if day is not None and measured.vehicles:
        replayed = wording.wait(comparison.replayed.overall.mean)
        detail += f" The model gives {replayed} for the same vehicles. {run_scope(day)}"
    return Fact("Checked in SUMO", verdict, detail, tone)


def run_scope(day: Day) -> str:
    """What SUMO ran, if not the whole day of the counts."""
    if day.measured is None:
        return "SUMO ran the network's own traffic, not the counts."
    end = day.measured.predicted.intervals[-1].end
    return f"SUMO ran until {day.counts.clock(end)}." * (end < day.predicted.intervals[-1].end)


def measured_detail(measured: Measurement) -> str:
    if not measured.vehicles:
        return "No vehicle was measured."
    wait = wording.estimate(measured.wait.overall, unit="s")
    return f"Measured {wait} over {wording.count(measured.vehicles, 'vehicle')}."


def site_summary(result: PlanResult) -> str:
    scenario, road = result.site.scenario, result.site.setup.road
    if scenario.lane.length or scenario.lane.speed:
        speeds = road.speed.map(lambda speed: wording.number(speed * 3.6, ".3g", "km/h"))
        lane = f"of {wording.number(road.length, ',.0f', 'm')} at {_either(speeds)}"
    else:
        lane = f"that takes {_either(scenario.lane.crossing_times.map(wording.seconds))} to cross"
    left, right = result.site.model.flows.map(wording.flow)
    traffic = f"{left} from the left and {right} from the right{' at the peak' * bool(result.day)}"
    return (
        f"A shared lane {lane}, for {traffic}, with {scenario.vehicles.model} vehicles and "
        f"{scenario.signal.clearance} clearance."
    )


def _either(texts: Pair[str]) -> str:
    return " and ".join(dict.fromkeys(texts))


def verdict_summary(comparison: Comparison | None) -> str:
    if comparison is None or comparison.measured.safety.failures:
        return ""
    return f"{comparison.reason} There was no head-on meeting, collision, teleport or gridlock."
