"""The traffic in SUMO's first replication: its way through the lane, and its queues."""

from collections.abc import Callable

import numpy as np

from onelane.core.model import SIDES, Pair
from onelane.core.prediction import Prediction
from onelane.plugin.api.results import PlanResult
from onelane.plugin.evaluation.measurement import Measurement
from onelane.plugin.output.report import wording
from onelane.plugin.output.report.figures.day import clock_axis
from onelane.plugin.output.report.figures.queues import longest_queues, queue_figure
from onelane.plugin.output.report.figures.signals import time_space_figure
from onelane.plugin.output.report.page import Picture, Section, Table, section


def trajectories_section(result: PlanResult, measured: Measurement | None) -> Section:
    title, length = "Vehicles in SUMO", result.site.setup.road.length
    if measured is None:
        return section(title, [])
    sample = measured.samples[0]
    if not sample.trajectories:
        stopped = "The run had stopped before" if sample.safety.gridlocks else "No vehicle came in"
        return section(title, [f"{stopped} the cycles that are traced for the time-space diagram."])
    caption = (
        "Each line is the front of one vehicle in the first replication; where it is level, the "
        "vehicle stands, and where it is pale, it has left the shared lane. Queues are traced only "
        "near the lane."
    )
    if sample.signals:
        caption += " The bars are what the signals really showed at the two stop lines."
    alt = (
        f"Time-space diagram of {wording.count(len(sample.trajectories), 'vehicle')} at a shared "
        f"lane of {length:.0f} m, with time across and distance upwards."
    )
    figure = time_space_figure(sample.trajectories, sample.signals, length)
    if clock := _clock(result):
        [axes] = figure.axes
        clock_axis(axes, axes.get_xlim(), clock)
    return section(title, [Picture("time-space", figure, alt, caption)])


def _clock(result: PlanResult) -> Callable[[float], str] | None:
    """Only where SUMO ran the counts: a user's network keeps its own time."""
    return result.day.counts.clock if result.day and result.day.measured else None


def queues_section(result: PlanResult, measured: Measurement | None) -> Section:
    table = None if result.day else _predicted_queues(result.predicted, result.site.spacing)
    return section("Queues", [_measured_queues(result, measured), table])


def _measured_queues(result: PlanResult, measured: Measurement | None) -> Picture | None:
    if measured is None:
        return None
    vehicles = measured.samples[0].vehicles
    arrivals = np.concatenate([side.arrival[side.measured] for side in vehicles])
    if not len(arrivals):
        return None
    span = float(arrivals.min()), float(arrivals.max()) + 1
    left, right = (longest_queues(side, np.array(span))[0] for side in vehicles)
    longest = f"The longest queues were {left:.0f} on the left and {right:.0f} on the right."
    caption = (
        "Vehicles in the first replication that would have reached the stop line but had not yet "
        f"crossed it. {longest}"
    )
    alt = f"The queue on each side through time. {longest}"
    figure = queue_figure(vehicles, span, None if result.day else result.predicted, _clock(result))
    return Picture("queues", figure, alt, caption)


def _predicted_queues(predicted: Prediction, spacing: Pair[float]) -> Table:
    def queue(name: str, form: str) -> list[str]:
        return [wording.queue(getattr(predicted[s], name), spacing[s], form) for s in SIDES]

    def figure(name: str, form: str) -> list[str]:
        return [wording.number(getattr(predicted[side], name), form) for side in SIDES]

    return Table(
        ("Predicted", "Left", "Right"),
        [
            ("Mean queue as green starts, vehicles", *queue("mean_queue", ".1f")),
            ("95th percentile of that queue", *queue("p95_queue", ".0f")),
            ("95th percentile wait, s", *figure("p95_wait", ",.1f")),
            ("Vehicles that miss a green", *figure("missed_green", ".1%")),
            ("Saturation", *figure("saturation", ".0%")),
        ],
        "Saturation is a cycle's arrivals over what the shortest green can pass.",
    )
