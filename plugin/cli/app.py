"""Gathers the commands, and turns errors into messages and exit statuses."""

import gc
import importlib.metadata
import io
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from onelane.core.errors import InputError, OnelaneError
from onelane.plugin.cli.commands import COMMANDS
from onelane.plugin.cli.options import COUNTS_HEADING, with_periods_folded
from onelane.plugin.sumo import TRACI_SWITCHES, progress


class _GroupedCommand(TyperCommand):
    """Lists flags under their headings, which typer does only in its boxed help."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        return super().parse_args(ctx, with_periods_folded(args))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for flag in self.get_params(ctx):
            usual = "Arguments" if flag.param_type_name == "argument" else "Options"
            if record := flag.get_help_record(ctx):
                groups.setdefault(getattr(flag, "rich_help_panel", None) or usual, []).append(
                    record
                )
        for heading in sorted(filter(groups.get, groups), key=COUNTS_HEADING.__eq__):
            with formatter.section(heading):
                formatter.write_dl(groups[heading])


def _app_for(words: list[str]) -> typer.Typer:
    """With only the command that was named, since building them all would slow each one's start."""
    app = typer.Typer(
        name="onelane",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_onelane)
    for name in [word for word in words[:1] if word in COMMANDS] or COMMANDS:
        app.command(cls=_GroupedCommand)(COMMANDS[name])
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"onelane {importlib.metadata.version('onelane')}")
        raise typer.Exit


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
    for name in TRACI_SWITCHES:
        os.environ.pop(name, None)
    progress.show()
    app = _app_for(sys.argv[1:])
    gc.freeze()
    gc.enable()
    try:
        app()
    except OnelaneError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0
