"""A study's cases."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from onelane.core.notice import texts
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Block, Points, Table

if TYPE_CHECKING:
    from onelane.plugin.output.study_result import StudyResult
    from onelane.plugin.studies.result import Row

MOST_KEYS = 3


def status(row: "Row") -> str:
    """A plan can be unsafe without a run that shows it."""
    is_unsafe = row.status == "unsafe" or (row.plan and texts(row.plan.notices, "unsafe"))
    return "UNSAFE" if is_unsafe else row.status


def statuses(result: "StudyResult") -> str:
    counts = Counter(map(status, result.rows))
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def case_numbers(rows: Sequence["Row"]) -> str:
    listed = ", ".join(str(row.number) for row in rows[:10])
    more = f" and {len(rows) - 10:,} more" * (len(rows) > 10)
    return f"Case{'s' * (len(rows) > 1)} {listed}{more}"


def cases_table(result: "StudyResult", most: int) -> Iterator[Block]:
    is_spread = len(result.varied) <= MOST_KEYS
    words = ["Case", *(result.varied if is_spread else ["Values"]), "Outcome"]
    numbers, note = ["Periods", "Predicted"], "Times are in seconds."
    if result.reference is not None:
        numbers += ["SUMO", "Paired difference"]
        note += f" Differences are from case {result.reference.number}, on common random numbers."

    def cells(row: "Row") -> list[str]:
        plan, measured = row.plan, row.measured if row.status == "ok" else None
        return [
            str(row.number),
            *([value.text for value in row.case.values.values()] if is_spread else [row.label]),
            measured.verdict if measured and status(row) == "ok" else status(row),
            wording.each(plan.periods if plan else row.case.periods),
            wording.number(plan.mean_wait if plan and status(row) != "UNSAFE" else None),
            wording.estimate(measured.wait.overall if measured else None),
            wording.estimate(row.difference, "+.1f"),
        ][: len(words) + len(numbers)]

    if len(result.rows) > most:
        note += f" These are the first {most}; results.csv has all {len(result.rows):,}."
    yield Table([*words, *numbers], list(map(cells, result.rows[:most])), text_columns=len(words))
    yield note


def remarks(rows: Sequence["Row"], most: int) -> Iterator[Block]:
    """Cases with the same problem or warning are taken together, the gravest first."""
    cases: dict[str, list[Row]] = {}
    for row in sorted(rows, key=lambda row: (status(row) != "UNSAFE", row.status == "ok")):
        for text in filter(None, (row.reason, *(row.plan.warnings if row.plan else ()))):
            cases.setdefault(text, []).append(row)
    if cases:
        yield Points([f"{case_numbers(group)}: {text}" for text, group in cases.items()][:most])
    if len(cases) > most:
        yield f"results.csv has {len(cases) - most:,} more."
