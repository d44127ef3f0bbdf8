"""The command `study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from onelane import plugin
from onelane.plugin.cli import options
from onelane.plugin.cli.terminal import both, estimate, finish, number, say, table

if TYPE_CHECKING:
    from onelane.plugin.studies.result import Row, StudyResult, Work

_MOST_ROWS = 30
_MOST_REASONS = 5

Output = Annotated[
    Path,
    typer.Option("-o", "--output", metavar="DIR", help="The folder to write, or to resume in."),
]
Hours = Annotated[
    float | None, typer.Option(help="Hours measured in each run, in place of the study's.")
]
Replications = Annotated[
    int | None, typer.Option(help="Runs of each case, in place of the study's.")
]
Seed = Annotated[int | None, typer.Option(help="The seed, in place of the study's.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
]


def study(
    source: Annotated[
        str, typer.Argument(metavar="STUDY", help="A study file, or the name of a bundled one.")
    ],
    output: Output,
    hours: Hours = None,
    replications: Replications = None,
    seed: Seed = None,
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Plan and run many scenarios and seeds. The same command resumes."""
    result = plugin.study(
        source,
        output,
        hours=hours,
        replications=replications,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
    )
    finish(result, _show, as_json, output)


def statuses(result: "StudyResult") -> str:
    return ", ".join(f"{count:,} {status}" for status, count in result.statuses.items())


def _show(result: "StudyResult") -> None:
    say(f"{result.name}: {statuses(result)}", "bold")
    say(_work("Plans", result.plans) + f" {_work('SUMO runs', result.runs)}" * result.settings.sumo)
    headings = ["Case", *result.varied, "status", "periods", "predicted"]
    if result.reference is not None:
        headings += ["SUMO", f"less case {result.reference.number}"]
    rows = (_cells(row)[: len(headings)] for row in result.rows[:_MOST_ROWS])
    table(headings, rows, text_columns=len(result.varied) + 2)
    more = len(result.rows) - _MOST_ROWS
    say("\nTimes are in seconds." + f" results.csv has {more:,} more cases." * (more > 0))
    for row in [row for row in result.rows if row.reason][:_MOST_REASONS]:
        say(f"Case {row.number}: {row.reason}")


def _work(what: str, work: "Work") -> str:
    return f"{what}: {work.needed:,}, of which {work.reused:,} reused."


def _cells(row: "Row") -> list[str]:
    plan, wait = row.plan, row.measured.wait.overall if row.measured else None
    return [
        str(row.number),
        *(value.text for value in row.case.values.values()),
        row.status,
        both(plan.periods if plan else None),
        number(plan.mean_wait if plan else None),
        estimate(wait),
        estimate(row.difference, "+.1f"),
    ]
