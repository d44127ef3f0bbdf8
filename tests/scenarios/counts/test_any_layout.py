"""Known counts, in layouts drawn at random, are read back equal or refused with the cause."""

import csv
import io
import tempfile
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from onelane.core.errors import InputError
from onelane.scenarios import CountOptions, read_counts
from onelane.scenarios.counts.clean import clean_table

WAYS = [("left", "right"), ("NB", "SB"), ("Eastbound", "Westbound"), ("N", "S")]
PARTS = [("",), ("Lane 1", "Lane 2"), ("Cars", "HGV"), ("Pkw", "Lfw", "Lkw")]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%A %d %B %Y"]
TIMES = {
    "clock": lambda m, _: f"{m // 60:02}:{m % 60:02}",
    "seconds": lambda m, _: f"{m // 60}:{m % 60:02}:00",
    "military": lambda m, _: f"{m // 60:02}{m % 60:02}",
    "am": lambda m, _: f"{(m // 60 - 1) % 12 + 1}:{m % 60:02} {'AP'[m >= 720]}M",
    "range": lambda m, step: "-".join(TIMES["clock"](t, 0) for t in (m, m + step)),
}
# Each fault, with words that its refusal must have.
FAULTS = {
    "a missing row": "gap",
    "an empty cell": "never taken as zero",
    "a row twice": "twice",
    "an unknown column": '"Xq"',
    "no day chosen": "--day",
}


@dataclass
class Survey:
    ways: tuple
    parts: tuple
    days: list
    minutes: list
    step: int
    counts: dict
    """By day, minute, way and part."""

    def expected(self, day):
        def of(minute, way):
            return sum(self.counts[day, minute, way, part] for part in self.parts)

        return [(m, m + self.step, *(of(m, way) for way in self.ways)) for m in self.minutes]


def survey_of(random):
    step, start = random.choice([5, 15, 30, 60]), random.randrange(5, 15) * 60
    minutes = [start + step * at for at in range(random.randrange(5, 9))]
    days = [date(2024, 5, 13) + timedelta(at) for at in range(random.choice([1, 2, 3]))]
    ways, parts = random.choice(WAYS), random.choice(PARTS)
    keys = product(days, minutes, ways, parts)
    return Survey(ways, parts, days, minutes, step, {k: random.randrange(1, 60) for k in keys})


def one_day(survey, day, shape, time):
    """Headings, rows, and how many columns of labels they start with."""
    ways, parts, minutes = survey.ways, survey.parts, survey.minutes
    count = lambda *key: survey.counts[day, *key]  # noqa: E731
    part_heading = ["Lane" if "Lane" in parts[0] else "Class"] * any(parts)
    if shape == "both in a row":
        columns = list(product(ways, parts))
        rows = [[time(m), *(count(m, *column) for column in columns)] for m in minutes]
        return ["Time", *(" ".join(column).strip() for column in columns)], rows, 1
    if shape == "a row for each way":
        rows = [[time(m), w, *(count(m, w, p) for p in parts)] for m in minutes for w in ways]
        return ["Time", "Direction", *(part or "Volume" for part in parts)], rows, 2
    if shape == "a row for each count":
        keys = product(minutes, ways, parts)
        rows = [[time(m), w, *[p] * any(parts), count(m, w, p)] for m, w, p in keys]
        return ["Time", "Direction", *part_heading, "Count"], rows, 2 + any(parts)
    rows = [[w, *[p] * any(parts), *(count(m, w, p) for m in minutes)] for w in ways for p in parts]
    return ["Direction", *part_heading, *map(time, minutes)], rows, 1 + any(parts)


def spoil(fault, rows):
    middle = len(rows) // 2
    if fault == "a missing row":
        time = rows[middle][0]
        rows[:] = [row for row in rows if row[0] != time]
    elif fault == "an empty cell":
        rows[middle][-1] = ""
    elif fault == "a row twice":
        rows[middle:middle] = [list(row) for row in rows if row[0] == rows[middle][0]]


def table_of_days(survey, fault, random):
    shapes = ["both in a row", "a row for each way", "a row for each count"]
    shape = random.choice(shapes + ["times across"] * (fault in (None, "no day chosen")))
    style, written = TIMES[random.choice(list(TIMES))], random.choice(DATES)
    tables = [one_day(survey, day, shape, lambda m: style(m, survey.step)) for day in survey.days]
    extra = "Xq" if fault == "an unknown column" else random.choice([None, "Speed", "Total"])
    labels = tables[0][2]
    for headings, rows, _ in tables:
        spoil(fault, rows)
        if extra and (extra != "Total" or (len(headings) > labels + 1 and not fault)):
            headings.append(extra)
            for row in rows:
                row.append(sum(row[labels:]) if extra == "Total" else random.randrange(200, 300))
        if not fault and random.random() < 0.3:
            rows.append(
                ["Total", *[""] * (labels - 1), *map(sum, list(zip(*rows, strict=True))[labels:])]
            )
    names = [day.strftime(written) for day in survey.days]
    across = ["side by side"] * (shape != "times across" and len(names) > 1)
    how = random.choice(["a column", "blocks", *across])
    if how == "a column":
        rows = [[name, *row] for name, each in zip(names, tables, strict=True) for row in each[1]]
        return [["Date", *tables[0][0]], *rows]
    if how == "blocks":
        return [
            row
            for n, each in zip(names, tables, strict=True)
            for row in ([n], each[0], *each[1], [])
        ]
    width = len(tables[0][0]) - labels
    top = [*[""] * labels, *(cell for name in names for cell in (name, *[""] * (width - 1)))]
    lines = zip(*([headings, *rows] for headings, rows, _ in tables), strict=False)
    return [
        top,
        *([*same[0][:labels], *(c for row in same for c in row[labels:])] for same in lines),
    ]


def saved(rows, random):
    rows = [["Mill Road survey"], []] * random.randrange(2) + rows
    form = random.choice([",", ",", ";", "\t", "html", "xlsx"])
    if form == "xlsx":
        book, stream = openpyxl.Workbook(), io.BytesIO()
        for row in rows:
            book.active.append(row)
        book.save(stream)
        return stream.getvalue()
    if form == "html":
        return (
            "<table>" + "".join("<tr>" + "".join(f"<td>{c}" for c in row) for row in rows)
        ).encode()
    text = io.StringIO()
    csv.writer(text, delimiter=form).writerows(rows)
    return text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))


def read(content, **options):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "counts").write_bytes(content)
        return read_counts(Path(folder, "counts"), CountOptions(**options))


def vehicles(counts):
    return [
        (one.start / 60, one.end / 60, *(round(f * (one.end - one.start), 6) for f in one.flows))
        for one in counts.intervals
    ]


@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_sound_counts_are_read_back_equal_and_so_is_their_clean_table(random):
    survey = survey_of(random)
    day = random.choice(survey.days)
    counts = read(saved(table_of_days(survey, None, random), random), day=day)
    assert vehicles(counts) == survey.expected(day)
    assert not [text for text in counts.warnings if "total" in text or "adds up" in text]
    if survey.parts[-1] in ("HGV", "Lkw"):
        heavy = sum(n for key, n in survey.counts.items() if key[::3] == (day, survey.parts[-1]))
        assert counts.heavy_share == pytest.approx(heavy / sum(counts.totals))
    headings, rows = clean_table([counts])
    again = read("\n".join(map(",".join, [headings, *rows])).encode())
    assert (vehicles(again), again.day) == (survey.expected(day), str(day))
    assert again.heavy_share == pytest.approx(counts.heavy_share)


@settings(max_examples=100)
@given(st.randoms(use_true_random=True), st.sampled_from(list(FAULTS)))
def test_a_fault_is_refused_with_its_cause(random, fault):
    survey = survey_of(random)
    if fault == "no day chosen" and len(survey.days) == 1:
        fault = "an empty cell"
    options = {} if fault == "no day chosen" else {"day": random.choice(survey.days)}
    with pytest.raises(InputError) as refusal:
        read(saved(table_of_days(survey, fault, random), random), **options)
    assert FAULTS[fault] in str(refusal.value)
