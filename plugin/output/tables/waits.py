"""The waits: predicted, measured in SUMO and replayed."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from onelane.core.model import HOUR, SIDES
from onelane.core.prediction import Prediction, SidePrediction
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Headline, Table
from onelane.plugin.output.tables.site import arm_names, queue
from onelane.plugin.output.wording import METHODS, capital, number

if TYPE_CHECKING:
    from onelane.core.estimate import Estimate, Means
    from onelane.plugin.evaluation.evaluating import Evaluation
    from onelane.plugin.evaluation.measurement import Measurement
    from onelane.plugin.output.results import PlanResult
    from onelane.plugin.planning.day_plan import Day

_PARTS = {
    "queue": "waiting for green, and in the queue",
    "uneven_discharge": "greens that pass uneven numbers",
    "stops": "braking and pulling away",
    "following": "following slower vehicles",
    "open_road": "less what the open road costs too",
}


def prediction_table(result: "PlanResult") -> Table:
    predicted, site, names = result.predicted, result.site, arm_names(result.site)
    arms = [predicted[arm] for arm in names.arms]
    waits: list[SidePrediction | Prediction] = [*arms, predicted]

    def queues(name: str, form: str) -> list[str]:
        return [*(queue(site, a, getattr(predicted[a], name), form) for a in names.arms), ""]

    green = "maximum" if result.control.responsive else "shortest"
    saturation = "Degree of saturation" + ", at the maximum" * result.control.responsive
    rows = [
        ("Mean wait, s", *(wording.interval(e.mean_wait, e.ci95) for e in waits)),
        *(
            (f"  {label}", *(number(getattr(each.parts, name, None)) for each in arms), "")
            for name, label in _PARTS.items()
        ),
        ("95th percentile wait, s", *(number(each.p95_wait) for each in waits)),
        ("Mean queue as green starts", *queues("mean_queue", ".1f")),
        ("95th percentile queue", *queues("p95_queue", ".0f")),
        ("Vehicles that miss a green", *(number(each.missed_green, ".1%") for each in arms), ""),
        (saturation, *(number(each.saturation, ".0%") for each in arms), ""),
        ("Numerical error, s", *[""] * len(arms), number(predicted.numerical_error, ".2g")),
    ]
    note = f"The degree of saturation is a cycle's arrivals over what the {green} green can pass."
    return Table(
        (f"Predicted ({predicted.method})", *map(capital, names), "Overall"),
        rows,
        note,
        by_arm=True,
    )


def means_table(result: "PlanResult") -> Table:
    predicted, day, check = result.predicted, result.day, result.evaluation
    names = arm_names(result.site)
    label = "" if day and predicted.method == "exact" else f" by {METHODS[predicted.method]}"
    if day and check and run_scope(day):
        label += " for that time" if day.measured else " for the counts"
    predicted = day.measured.summary if day and day.measured else predicted

    def in_order(means: "Means") -> list["Estimate"]:
        return [*(means[arm] for arm in names.arms), means.overall]

    waits: list[SidePrediction | Prediction] = [*(predicted[a] for a in names.arms), predicted]
    rows = [(f"Predicted{label}", *(wording.interval(e.mean_wait, e.ci95) for e in waits))]
    if check is not None:
        label = "SUMO, in a failed run" if check.safety.failures else "Measured in SUMO"
        difference = wording.estimate(check.difference, "+.1f")
        rows += [
            (label, *map(wording.estimate, in_order(check.measured.wait))),
            ("Same arrivals, replayed", *(number(e.mean) for e in in_order(check.replayed))),
            ("Paired difference", *[""] * len(names.arms), difference),
        ]
    return Table(
        ("Mean wait, s", *map(capital, names), "Overall"),
        rows,
        " ".join(_notes(result)),
        by_arm=True,
    )


def _notes(result: "PlanResult") -> Iterator[str]:
    if (check := result.evaluation) and check.vehicles:
        is_one = len(check.measured.samples) == 1
        yield (
            f"± is a 95% interval, from {'batch means' if is_one else 'the replications'}. The "
            "replay passes SUMO's own arrivals through the queueing model, so the paired "
            "difference between the two is what the model misses."
        )
        if result.day:
            yield run_scope(result.day)
    flows = result.day.counts.totals if result.day else result.site.model.flows
    for arm, name in arm_names(result.site).items():
        if not flows[arm]:
            origin = f"the {name}" if arm in SIDES else name
            yield f"No traffic comes from {origin}: its predicted wait is a lone vehicle's."


def run_scope(day: "Day") -> str:
    """What SUMO ran, if not the whole day of the counts."""
    if day.measured is None:
        return "SUMO ran the network's own traffic, not the counts."
    end = day.measured.predicted.intervals[-1].end
    return f"SUMO ran until {day.counts.clock(end)}." * (end < day.predicted.intervals[-1].end)


def day_delay_line(day: "Day | None") -> str | None:
    if day is None or day.measured is None:
        return None
    run = day.measured
    return (
        f"Delay in vehicle-hours: predicted {number(run.predicted.total_delay / HOUR)}, "
        f"SUMO {wording.vehicle_hours(run.delay)}, replayed {number(run.replayed_delay / HOUR)}."
    )


def safety_words(measured: "Measurement") -> str:
    failures = ", ".join(measured.safety.failures)
    return failures or "no head-on meeting, collision, teleport or gridlock"


def verdict_line(comparison: "Evaluation") -> Headline:
    return Headline(f"Verdict: {comparison.verdict}. {comparison.reason}")
