"""The waits: predicted, measured in SUMO and replayed."""

from collections.abc import Iterator, Sequence

import numpy as np

from onelane.core.estimate import Estimate
from onelane.core.model import HOUR, SIDES, Floats, Pair, per_side
from onelane.core.prediction import WaitDistribution
from onelane.plugin.api.results import PlanResult
from onelane.plugin.evaluation.comparison import Comparison
from onelane.plugin.evaluation.measurement import Means, Measurement
from onelane.plugin.output.report import wording
from onelane.plugin.output.report.figures.waits import distribution_figure
from onelane.plugin.output.report.page import Block, Picture, Section, Table, section
from onelane.plugin.output.report.sections.answer import METHODS, run_scope
from onelane.plugin.planning.day_plan import MeasuredDay

_COLUMNS = ("Left", "Right", "Overall")
_PARTS = {
    "queue": "Waiting for green, and in the queue",
    "uneven_discharge": "Greens that pass uneven numbers",
    "stops": "Braking and pulling away",
    "following": "Following slower vehicles",
    "open_road": "Less what the open road costs too",
}


def waits_section(
    result: PlanResult, measured: Measurement | None, comparison: Comparison | None
) -> Section:
    predicted = result.predicted
    return section(
        "Waits",
        [
            _means(result, measured, comparison),
            _day_delay(result.day.measured) if result.day and result.day.measured else None,
            _distributions(
                per_side(lambda side: predicted[side].distribution), measured, comparison
            ),
            *_parts(result),
        ],
    )


def _measured_rows(
    measured: Measurement | None, comparison: Comparison | None
) -> list[tuple[str, ...]]:
    rows = []
    if measured is not None:
        label = "SUMO, in a failed run" if measured.safety.failures else "Measured in SUMO"
        rows.append((label, *map(wording.estimate, _in_order(measured.wait))))
    if comparison is not None:
        replayed = (wording.number(each.mean) for each in _in_order(comparison.replayed))
        rows.append(("Same arrivals, replayed", *replayed))
        rows.append(
            ("SUMO less the replay", "", "", wording.estimate(comparison.difference, "+z,.1f"))
        )
    return rows


def _means_note(measured: Measurement | None, comparison: Comparison | None) -> str:
    if measured is None or not measured.vehicles:
        return ""
    groups = "replications" if len(measured.samples) > 1 else "stretches of the one replication"
    note = f"± is a 95% interval, from the spread between {groups}."
    if comparison is None:
        return note
    return (
        f"{note} The replay passes SUMO's own arrivals through the queueing model, so it has the "
        "same luck: the last row is what the model misses."
    )


def _distributions(
    predicted: Pair[WaitDistribution | None],
    measured: Measurement | None,
    comparison: Comparison | None,
) -> Picture | None:
    sampled = {}
    if measured is not None and measured.vehicles:
        samples = measured.samples
        sampled["SUMO"] = _pooled(measured, [s.vehicles.map(lambda v: v.wait) for s in samples])
        if comparison is not None:
            sampled["replayed"] = _pooled(measured, comparison.replayed_waits)
    if not sampled and not any(predicted):
        return None
    shown = [*sampled, *(["predicted"] if any(predicted) else [])]
    caption = "The distribution of the wait"
    caption += ", over all replications." if sampled else ", as predicted."
    alt = f"Cumulative distribution of the wait on each side: {', '.join(shown)}."
    return Picture("waits", distribution_figure(predicted, sampled), alt, caption)


def _in_order(means: Means) -> Sequence[Estimate]:
    return means.left, means.right, means.overall


def _pooled(measured: Measurement, waits: Sequence[Pair[Floats]]) -> Pair[Floats]:
    pairs = list(zip(measured.samples, waits, strict=True))
    return per_side(
        lambda side: np.concatenate(
            [each[side][sample.vehicles[side].measured] for sample, each in pairs]
        )
    )


def _means(
    result: PlanResult, measured: Measurement | None, comparison: Comparison | None
) -> Table:
    predicted, day = result.predicted, result.day
    notes = [_means_note(measured, comparison)]
    method = "" if day and predicted.method == "exact" else f" by {METHODS[predicted.method]}"
    if day and measured and run_scope(day):
        notes.append(run_scope(day))
        method += " for that time" if day.measured else " for the counts"
        predicted = day.measured.summary if day.measured else predicted
    means = (
        wording.interval(each.mean_wait, each.ci95)
        for each in (predicted.left, predicted.right, predicted)
    )
    notes += [
        f"No traffic comes from the {side}: its predicted wait is a lone vehicle's."
        for side in SIDES
        if not (day.counts.totals if day else result.site.model.flows)[side]
    ]
    return Table(
        ("Mean wait, s", *_COLUMNS),
        [
            (f"Predicted{method}", *means),
            *_measured_rows(measured, comparison),
        ],
        " ".join(filter(None, notes)),
    )


def _day_delay(day: MeasuredDay) -> Table:
    row = (
        "Vehicle-hours",
        wording.number(day.predicted.total_delay / HOUR),
        wording.vehicle_hours(day.delay),
        wording.number(day.replayed_delay / HOUR),
    )
    return Table(("Total delay", "Predicted", "SUMO", "Replayed"), [row])


def _parts(result: PlanResult) -> Iterator[Block]:
    predicted, site = result.predicted, result.site.model.site
    if predicted.left.parts is None or predicted.right.parts is None:
        return
    rows = []
    for name, label in _PARTS.items():
        part = Pair(getattr(predicted.left.parts, name), getattr(predicted.right.parts, name))
        rows.append((label, *map(wording.number, (*part, site.overall(part)))))
    totals = (predicted.left.mean_wait, predicted.right.mean_wait, predicted.mean_wait)
    yield Table(
        ("Parts of the predicted wait, s", *_COLUMNS),
        [*rows, ("Total", *map(wording.number, totals))],
        "The predicted distribution is that of the first part, moved by the mean of the others.",
    )
