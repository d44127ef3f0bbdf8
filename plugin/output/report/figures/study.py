"""A study's waits against what it varies, and SUMO's against the predicted."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from onelane.core.model import HOUR
from onelane.plugin.output.report import style
from onelane.plugin.studies.result import Row
from onelane.scenarios.unit_systems import Units

_UNITS = {"time": ("s", 1.0), "flow": ("veh/h", HOUR), "share": ("%", 100.0)}
_VERDICTS = {
    "agrees": ("o", style.BLUE),
    "inconclusive": ("s", style.GREY),
    "differs": ("X", style.VERMILION),
}
_MOST_LABELS = 8
_MOST_VECTOR_POINTS = 1500
_WIDE_RANGE = 20.0


def series_of(rows: Sequence[Row], key: str) -> tuple[list[str], dict[str, list[Row]]]:
    """The keys that vary independently of `key`, and the rows for each set of their values."""

    def kinds(*keys: str) -> int:
        return len({tuple(row.case.values[each].text for each in keys) for row in rows})

    others = [other for other in rows[0].case.values if kinds(key, other) > kinds(key)]
    series = defaultdict(list)
    for row in rows:
        series["; ".join(row.case.values[other].text for other in others)].append(row)
    return others, dict(series)


def draw_sweep(axes: Axes, key: str, series: Mapping[str, Sequence[Row]], title: str) -> None:
    """Every row has a plan. `title` says what the series' labels are."""
    rows = [row for group in series.values() for row in group]
    waits, cycles = style.panels(axes, 2, heights=(2.2, 1))
    places, is_numeric = _places(cycles, rows, key)
    keys = []
    for number, (label, group) in enumerate(series.items()):
        ordered = sorted(group, key=lambda row: places[row.number])
        across = [places[row.number] for row in ordered]
        is_line = is_numeric and len(set(across)) == len(across) > 1
        look = _look(number, len(series))
        look["rasterized"] = len(rows) > _MOST_VECTOR_POINTS
        _draw_series(waits, cycles, across, ordered, look, is_line)
        if label and number % math.ceil(len(series) / _MOST_LABELS) == 0:
            keys.append(Line2D([], [], label=_short(label), markersize=3.5, **look))
    axes.figure.align_ylabels([waits, cycles])
    waits.set_ylabel("Mean wait, s")
    cycles.set_ylabel("Cycle, s")
    _scale(waits)
    _scale(cycles)
    if keys:
        columns = int(np.clip(90 // (max(len(str(key.get_label())) for key in keys) + 8), 1, 5))
        title += f" ({len(keys)} of {len(series)} named)" * (len(keys) < len(series))
        style.legend_above(waits, keys, title=_short(title, 90), ncols=columns)


def draw_agreement(axes: Axes, rows: Sequence[Row]) -> None:
    """Every row has a plan and a measured wait."""
    for verdict, (marker, colour) in _VERDICTS.items():
        chosen = [row for row in rows if row.measured and row.measured.verdict == verdict]
        if chosen:
            label, is_crowded = f"{verdict} ({len(chosen):,})", len(rows) > _MOST_VECTOR_POINTS
            look = {"color": colour, "marker": marker, "label": label, "rasterized": is_crowded}
            _draw_measured(axes, [row.plan.mean_wait for row in chosen if row.plan], chosen, look)
    ends = axes.dataLim.intervalx * (0.95, 1.05)
    axes.plot(ends, ends, color=style.INK, linewidth=0.8, label="as predicted", zorder=1)
    axes.set(xlabel="Predicted mean wait, s", ylabel="Mean wait in SUMO, s")
    style.legend_above(axes)


def _short(text: str, most: int = 60) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def _places(axes: Axes, rows: Sequence[Row], key: str) -> tuple[dict[int, float], bool]:
    """Label the axis, and give each case's place on it, and whether the places are numbers."""
    values = {row.number: row.case.values[key] for row in rows}
    numbers = {case: value.number for case, value in values.items() if value.number is not None}
    if len(numbers) == len(values):
        scenario = rows[0].case.scenario
        units = Units((scenario.units if scenario else None) or "metric")
        kinds = _UNITS | {"length": units.length, "speed": units.speed}
        unit, factor = kinds.get(values[rows[0].number].kind or "", ("", 1.0))
        axes.set_xlabel(f"{key}, {unit}" if unit else key)
        return {case: factor * number for case, number in numbers.items()}, True
    order = {text: n for n, text in enumerate(dict.fromkeys(v.text for v in values.values()))}
    shown = list(order)[:: math.ceil(len(order) / _MOST_LABELS)]
    axes.set_xticks([order[text] for text in shown], [_short(t, 70 // len(shown)) for t in shown])
    axes.set(xlabel=key, xlim=(-0.5, len(order) - 0.5))
    return {case: order[value.text] for case, value in values.items()}, False


def _look(number: int, count: int) -> dict[str, Any]:
    if count <= len(style.SERIES):
        return {"color": style.SERIES[number], "marker": style.MARKERS[number]}
    return {"color": colormaps["viridis"](0.9 * number / (count - 1)), "marker": "o"}


def _draw_series(
    waits: Axes,
    cycles: Axes,
    across: Sequence[float],
    rows: Sequence[Row],
    look: dict[str, Any],
    is_line: bool,
) -> None:
    plans = [row.plan for row in rows if row.plan]
    predicted: dict[str, Any] = {**look, "ms": 3, "lw": 1.1, "ls": "-" if is_line else ""}
    waits.plot(across, [plan.mean_wait for plan in plans], **predicted)
    cycles.plot(across, [sum(plan.periods) for plan in plans], **predicted)
    _draw_measured(waits, across, rows, look)


def _draw_measured(
    axes: Axes, across: Sequence[float], rows: Sequence[Row], look: dict[str, Any]
) -> None:
    points = [
        (place, row.measured.wait.overall.mean, row.measured.wait.overall.ci95)
        for place, row in zip(across, rows, strict=True)
        if row.measured
    ]
    if points:
        places, means, errors = np.array(points).T
        errors = np.where(np.isfinite(errors), errors, 0)
        axes.errorbar(places, means, errors, linestyle="", elinewidth=0.7, mfc="none", ms=7, **look)


def _scale(axes: Axes) -> None:
    """By the values, so that one wide interval does not flatten them."""
    values = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    low, high = np.nanmin(values), np.nanmax(values)
    if high > _WIDE_RANGE * low > 0:
        axes.set(yscale="log", ylim=(low / 1.3, high * 1.3))
        style.plain_log_ticks(axes.yaxis)
    else:
        axes.set_ylim(0, max(1.12 * high, 1))
