"""What a page opens with: the plan, the wait to expect, and whether SUMO agrees."""

from onelane.core.verdict import Verdict
from onelane.plugin.evaluation.evaluating import Evaluation
from onelane.plugin.evaluation.measurement import Measurement
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Fact, Tone
from onelane.plugin.output.results import CompareResult, PlanResult
from onelane.plugin.output.tables.site import arm_names
from onelane.plugin.output.tables.waits import run_scope
from onelane.plugin.output.wording import capital
from onelane.plugin.planning.day_plan import Day

_VERDICTS: dict[Verdict, tuple[str, Tone]] = {
    "agrees": ("✓ Agrees", "good"),
    "differs": ("✗ Differs", "bad"),
    "inconclusive": ("Inconclusive", "doubtful"),
}


def plan_fact(result: PlanResult) -> Fact:
    signal, names = result.signal, arm_names(result.site)
    schedule = result.day.schedule if result.day else ()
    periods = wording.each(result.periods, "s")
    if result.control.responsive:
        return Fact(
            "The plan",
            capital(result.control.name),
            f"Greens follow the traffic. A cycle averages {sum(result.periods):.0f} s.",
        )
    if len(schedule) > 1:
        cycles = wording.extent([entry.plan.cycle for entry in schedule])
        detail = f"Cycles of {cycles} s. At the peak the periods are {periods}."
        return Fact("The plan", f"{len({entry.plan.periods for entry in schedule})} plans", detail)
    greens = wording.listed(wording.seconds(signal[arm].green) for arm in names.arms)
    least = "at least " * (signal.clearance != "fixed")
    detail = f"Greens of {least}{greens}, in a cycle of {wording.seconds(signal.cycle)}."
    detail += " An arm with 0 is served on demand." * bool(signal.on_demand)
    return Fact(f"The plan: {' / '.join(names)} period", periods, detail)


def wait_fact(result: PlanResult, trusted: bool) -> Fact:
    label, wait, day = "Mean wait to expect", wording.wait(result.mean_wait), result.day
    if not trusted:
        return Fact(label, "Unknown", f"The model's {wait} assumes a safe plan that runs freely.")
    minutes = wording.in_minutes(result.mean_wait)
    details = [f"That is {minutes}."] if minutes else []
    if (high := result.predicted.p95_wait) is not None:
        details.append(f"One vehicle in 20 waits over {wording.number(high, '.0f', 's')}.")
    if day is not None:
        longest = wording.in_minutes(day.worst.mean_wait) or wording.wait(day.worst.mean_wait)
        details.append(f"At worst {longest}, at {day.counts.clock(day.worst.start)}.")
    tone: Tone = "doubtful" if day and day.predicted.overloads else "plain"
    return Fact(label, wait, " ".join(details), tone)


def sumo_fact(comparison: Evaluation | None, day: Day | None = None) -> Fact:
    if comparison is None:
        return Fact("Checked in SUMO", "Not run", "The waits on this page are predictions.")
    measured = comparison.measured
    if measured.safety.failures:
        return Fact("Checked in SUMO", "✗ Failed", f"{', '.join(measured.safety.failures)}.", "bad")
    verdict, tone = _VERDICTS[comparison.verdict]
    detail = _measured_detail(measured)
    if day is not None and measured.vehicles:
        replayed = wording.wait(comparison.replayed.overall.mean)
        detail += f" The model gives {replayed} for the same vehicles. {run_scope(day)}"
    return Fact("Checked in SUMO", verdict, detail, tone)


def alternatives_fact(result: CompareResult) -> Fact:
    label, measured = "Against the others in SUMO", result.alternatives[0].measured
    if result.failures or measured is None:
        return Fact(label, "✗ Failed", f"{', '.join(result.failures)}.", "bad")
    if better := sum(each.outcome == "better" for each in result.alternatives):
        return Fact(label, f"Beaten by {better}", _measured_detail(measured), "doubtful")
    if result.undecided:
        return Fact(label, "Too few runs to tell", _measured_detail(measured), "doubtful")
    return Fact(label, "Not beaten", _measured_detail(measured))


def _measured_detail(measured: Measurement) -> str:
    if not measured.vehicles:
        return "No vehicle was measured."
    wait = wording.estimate(measured.wait.overall, unit="s")
    return f"Measured {wait} over {wording.count(measured.vehicles, 'vehicle')}."
