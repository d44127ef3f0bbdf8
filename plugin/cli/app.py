"""Gathers the commands, and turns errors into messages and exit statuses."""

import importlib.metadata
import io
import sys
from typing import Annotated

import typer

from onelane.core.errors import InputError, OnelaneError
from onelane.plugin import progress
from onelane.plugin.cli import calibrate, capacity, compare, insert, paper, plans, study

app = typer.Typer(
    name="onelane",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    plans.run,
    plans.plan,
    plans.predict,
    capacity.capacity,
    calibrate.calibrate,
    compare.compare,
    insert.insert,
    study.study,
    paper.paper,
):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"onelane {importlib.metadata.version('onelane')}")
        raise typer.Exit


@app.callback()
def _onelane(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Time the signals of a single lane that two directions share, and check the plan in SUMO.

    Start with: onelane run roadworks -o out
    """


def run_command() -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    progress.show()
    try:
        app()
    except OnelaneError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0
