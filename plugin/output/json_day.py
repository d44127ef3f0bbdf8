"""What a day of counts adds to result.json."""

from collections.abc import Iterator

from onelane.core.day import ClosureWindow, Overload
from onelane.core.model import HOUR, SIDES, Pair
from onelane.plugin.output import json_parts
from onelane.plugin.output.json_parts import Json
from onelane.plugin.planning.day_plan import Day
from onelane.scenarios import Counts
from onelane.scenarios.queue_limit import QueueSize


def day_json(day: Day, spacing: Pair[float]) -> Json:
    single, measured = day.single, day.measured
    whole = {
        "counts": counts_json(day.counts),
        "schedule": [
            {
                **_span(day, entry.start, end),
                "plan": number,
                "set_for": day.counts.clock(set_for),
                "set_for_s": set_for,
                "periods_s": entry.plan.periods,
                "signal": json_parts.signal(entry.plan),
            }
            for (entry, end), number, (set_for, _) in zip(
                day.time_slots(), day.plan_numbers, day.set_times, strict=True
            )
        ],
        "delay_veh_h": day.predicted.total_delay / HOUR,
        "single_plan": single
        and {
            "periods_s": single.periods,
            "mean_wait_s": single.predicted.mean_wait,
            "delay_veh_h": single.predicted.total_delay / HOUR,
        },
        "gain": day.gain,
        "overloads": [_overload(day, each, spacing) for each in day.predicted.overloads],
        "closure_limits": {
            "max_wait_s": day.closures.max_wait,
            "max_queue": day.closures.max_queue,
            **queue_limits(day.closures.queues, spacing),
            "meaning": "the mean wait over both sides, and each side's mean queue",
        },
        "closure_windows": [_window(day, each, spacing) for each in day.closures.windows],
        "measured": measured
        and {
            "end_s": measured.predicted.intervals[-1].end,
            "delay_veh_h": measured.delay.mean / HOUR,
            "ci95_veh_h": measured.delay.ci95 / HOUR,
            "replayed_veh_h": measured.replayed_delay / HOUR,
            "predicted_veh_h": measured.predicted.total_delay / HOUR,
        },
    }
    return {"day": whole, "intervals": list(_intervals(day))}


def _span(day: Day, start: float, end: float) -> Json:
    return {"start_s": start, "end_s": end, "from": day.clock(start), "until": day.clock(end)}


def _intervals(day: Day) -> Iterator[Json]:
    waits = iter(day.measured.waits if day.measured else ())
    for each in day.predicted.intervals:
        wait = next(waits, None)
        yield {
            **_span(day, each.start, each.end),
            **{f"{side}_veh_h": each.flows[side] * HOUR for side in SIDES},
            "periods_s": each.periods,
            "mean_wait_s": each.mean_wait,
            **{
                side: {
                    "mean_wait_s": each.waits[side],
                    "mean_queue": each.mean_queues[side],
                    "p95_queue": each.p95_queues[side],
                    "saturation": each.saturation[side],
                }
                for side in SIDES
            },
            "measured": wait and {"mean_wait_s": wait.mean, "ci95_s": wait.ci95},
        }


def _overload(day: Day, overload: Overload, spacing: Pair[float]) -> Json:
    return {
        "side": overload.side,
        **_span(day, overload.start, overload.drained),
        "duration_s": overload.drained - overload.start,
        "peak_s": overload.peak_time,
        "peak_queue": overload.peak_queue,
        "peak_queue_m": overload.peak_queue * spacing[overload.side],
    }


def queue_limits(sizes: Pair[QueueSize | None], spacing: Pair[float]) -> Json:
    """The limit on each side that has one, in vehicles and in metres."""

    def limit(size: QueueSize, each: float) -> Json:
        vehicles = size.amount / each if size.in_metres else size.amount
        return {"max_queue": vehicles, "max_queue_m": vehicles * each}

    return {side: limit(size, spacing[side]) for side, size in sizes.items() if size}


def window_sides(window: ClosureWindow, spacing: Pair[float]) -> Json:
    return {
        side: {
            "worst_wait_s": window.worst_waits[side],
            "p95_queue": window.p95_queues[side],
            "p95_queue_m": window.p95_queues[side] * spacing[side],
        }
        for side in SIDES
    }


def _window(day: Day, window: ClosureWindow, spacing: Pair[float]) -> Json:
    return {
        **_span(day, window.start, window.end),
        "worst_wait_s": window.worst_wait,
        "worst_queue": window.worst_queue,
        **window_sides(window, spacing),
        "schedule": [
            {"start_s": each.start, "set_for_s": each.set_for, "periods_s": each.periods}
            for each in window.switches
        ],
    }


def counts_json(counts: Counts) -> Json:
    peak = counts.peak
    return {
        "site": counts.site,
        "day": counts.day,
        "directions": counts.directions,
        "vehicles": counts.totals,
        "single_arrivals": counts.arrivals is not None,
        "time_marks": counts.time_marks,
        "heavy_share": counts.heavy_share,
        "peak": {
            "start_s": peak.start,
            "end_s": peak.end,
            **{f"{side}_veh_h": peak.flows[side] * HOUR for side in SIDES},
        },
        "notes": counts.notes,
        "left_out": [
            {"name": each.name, "sum": each.total, "reason": each.reason}
            for each in counts.left_out
        ],
    }
