"""The page of `study`."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Alarm, Block, Fact, Page, Picture, Tone, section
from onelane.plugin.output.report import opening, record
from onelane.plugin.output.report.figures.study import draw_agreement, draw_sweep, series_of
from onelane.plugin.output.study_result import StudyResult
from onelane.plugin.output.tables.caveats import assumptions
from onelane.plugin.output.tables.study import (
    MOST_KEYS,
    case_numbers,
    cases_table,
    remarks,
    status,
    statuses,
)
from onelane.plugin.studies.result import Row

_MOST_ROWS = 200
_MOST_REMARKS = 20
_MOST_SERIES = 30


def study_page(result: StudyResult) -> Page:
    sound = [row for row in result.rows if row.plan and status(row) == "ok"]
    scenarios = [row.case.scenario for row in result.rows if row.case.scenario]
    return Page(
        subject="a study",
        title=result.name,
        description=result.study.description,
        alarm=_alarm(result),
        facts=[
            Fact("Cases", f"{len(result.rows):,}", f"{statuses(result)}."),
            _waits_fact(sound),
            _sumo_fact(result),
        ],
        summary=list(_summary(result, sound)),
        warnings=result.warnings,
        sections=[
            section("Waits", _sweeps(result, sound)),
            section("SUMO against the prediction", _agreement(sound)),
            section("Cases", cases_table(result, _MOST_ROWS)),
            section("Problems and warnings by case", remarks(result.rows, _MOST_REMARKS)),
            record.assumptions_section(assumptions(scenarios)),
            record.record_section(scenarios, _settings(result)),
        ],
    )


def _alarm(result: StudyResult) -> Alarm | None:
    groups = {
        name.upper(): rows
        for name in ("UNSAFE", "failed")
        if (rows := [row for row in result.rows if status(row) == name])
    }
    if not groups:
        return None
    counts = " and ".join(f"{wording.count(len(rows), 'case')} {s}" for s, rows in groups.items())
    details = [
        f"{case_numbers(rows)}: {name.lower()}. {'In the first: ' * (len(rows) > 1)}{_why(rows[0])}"
        for name, rows in groups.items()
    ]
    return Alarm(counts, [*details, "Do not use these plans. The figures leave them out."])


def _why(row: Row) -> str:
    return (row.reason or " ".join(row.plan.warnings if row.plan else ())).rstrip(".") + "."


def _waits_fact(sound: Sequence[Row]) -> Fact:
    waits = sorted(row.plan.mean_wait for row in sound if row.plan)
    if not waits:
        return Fact("Mean wait to expect", "Unknown", "No case has a plan that can be used.")
    low, high = wording.number(waits[0]), wording.wait(waits[-1])
    value = high if high.startswith(low) else f"{low} to {high}"
    return Fact("Mean wait to expect", value, f"Over {wording.count(len(waits), 'case')}.")


def _sumo_fact(result: StudyResult) -> Fact:
    runs = [row.measured for row in result.rows if row.measured]
    if not runs:
        return opening.sumo_fact(None)
    counts = Counter("failed" if run.safety.failures else run.verdict for run in runs)
    agreed = counts.pop("agrees", 0)
    value = f"{agreed:,} of {len(runs):,} agree"
    rest = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
    if not rest:
        vehicles = wording.count(sum(run.vehicles for run in runs), "vehicle")
        return Fact("Checked in SUMO", value, f"Over {vehicles}.", "good")
    tone: Tone = "doubtful" if set(counts) == {"inconclusive"} else "bad"
    if tone == "doubtful" and not agreed:
        return Fact("Checked in SUMO", "Inconclusive", "Raise the hours or replications.", tone)
    return Fact("Checked in SUMO", value, f"The rest: {rest}.", tone)


def _summary(result: StudyResult, sound: Sequence[Row]) -> Iterator[str]:
    if result.varied:
        yield f"The study varies {', '.join(result.varied)}."
    if not sound:
        return
    ordered = sorted(sound, key=lambda row: row.plan.mean_wait if row.plan else math.inf)
    ends = {"The shortest wait is in": ordered[0], "The longest is in": ordered[-1]}
    for lead, row in (ends if len(sound) > 1 else {"The one plan is that of": sound[0]}).items():
        assert row.plan is not None
        yield (
            f"{lead} case {row.number}{row.label and f' ({row.label})'}: "
            f"{wording.wait(row.plan.mean_wait)}, with periods of "
            f"{wording.each(row.plan.periods, 's')}."
        )


def _sweeps(result: StudyResult, sound: Sequence[Row]) -> Iterator[Block]:
    def worth(key: str) -> tuple[bool, int]:
        values = [row.case.values[key] for row in sound]
        return all(value.number is not None for value in values), len({v.text for v in values})

    keys = sorted((key for key in result.varied if worth(key)[1] > 1), key=worth, reverse=True)
    caption = "The waits are predicted."
    if any(row.measured for row in sound):
        caption = "Small solid marks are predicted. Hollow ones are SUMO's, with 95% intervals."
    for number, key in enumerate(keys[:MOST_KEYS], 1):
        others, series = series_of(sound, key)
        if is_crowded := len(series) > _MOST_SERIES:
            series = {"": list(sound)}
        alt = f"The mean wait and the cycle against {key}, for {len(sound):,} cases."
        draw = partial(draw_sweep, key=key, series=series, title="; ".join(others))
        yield Picture(f"waits-{number}", 4.0, draw, alt, caption)
        if not is_crowded:
            return


def _agreement(sound: Sequence[Row]) -> Iterator[Block]:
    rows = [row for row in sound if row.measured and row.measured.vehicles]
    if len(rows) > 1:
        alt = f"SUMO's mean wait against the predicted one, for {len(rows):,} cases."
        caption = (
            "Each mark is a case, with its 95% interval. The verdict also sets SUMO against the "
            "replay of the same arrivals."
        )
        yield Picture("agreement", 3.1, partial(draw_agreement, rows=rows), alt, caption)


def _settings(result: StudyResult) -> Iterator[tuple[str, str]]:
    settings = result.settings
    methods = dict.fromkeys(row.plan.method for row in result.rows if row.plan)
    yield "Method", ", ".join(methods) or "none"
    runs = [row.measured for row in result.rows if row.measured]
    if runs:
        counts, seeds = [run.replications for run in runs], RunSettings(seed=settings.seed)
        yield "Replications", wording.extent(counts)
        yield "Hours in each", wording.extent([run.hours for run in runs])
        yield "SUMO's own seeds", wording.extent(list(map(seeds.sumo_seed, range(max(counts)))))
    if precision := settings.precision:
        wanted = wording.seconds(precision.seconds) or f"{100 * (precision.share or 0):g}%"
        yield "Precision wanted", wanted
    yield "Seed", str(settings.seed)
