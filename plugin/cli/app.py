"""Gathers the commands, and turns errors into messages and exit statuses."""

import gc
import importlib.metadata
import io
import sys
from typing import Annotated

import typer

from onelane.core.errors import InputError, OnelaneError
from onelane.plugin.sumo import progress

_MODULES = {
    **dict.fromkeys(("run", "plan", "predict"), "plans"),
    **{name: name for name in ("capacity", "calibrate", "compare", "insert", "study", "paper")},
}


def _app_for(words: list[str]) -> typer.Typer:
    """With only the command that was named, since loading them all would slow each one's start."""
    app = typer.Typer(
        name="onelane",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_onelane)
    for name in [word for word in words[:1] if word in _MODULES] or _MODULES:
        app.command()(getattr(importlib.import_module(f"{__package__}.{_MODULES[name]}"), name))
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
