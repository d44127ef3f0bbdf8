"""Prints results. Users' text is never read as markup."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, TypeVar

import typer
from rich.console import Console
from rich.table import Table

from onelane.plugin.output.json_parts import Json, dumps

if TYPE_CHECKING:
    from onelane.core.estimate import Estimate

console = Console(
    markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 100
)


class Printable(Protocol):
    @property
    def warnings(self) -> tuple[str, ...]: ...

    @property
    def failures(self) -> tuple[str, ...]: ...

    def to_json(self) -> Json: ...


_Result = TypeVar("_Result", bound=Printable)


def finish(
    result: _Result, show: Callable[[_Result], None], as_json: bool, output: Path | None = None
) -> None:
    """Print the result and its warnings. A failed run ends with status 1."""
    if as_json:
        sys.stdout.write(dumps(result.to_json()))
    else:
        show(result)
        if output is not None:
            report = output / "report.html"
            say(f"\nWrote {output}" + (f"; open {report}" if report.exists() else ""))
    sys.stdout.flush()
    for warning in result.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if result.failures:
        print(f"FAILED: {', '.join(result.failures)}.", file=sys.stderr)
        raise typer.Exit(1)


def say(text: str, style: str | None = None) -> None:
    console.print(text, style=style, soft_wrap=True)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Rows with nothing past their label are left out. Numbers are set to the right."""
    grid = Table(box=None, pad_edge=False, header_style="bold")
    for number, heading in enumerate(headings):
        grid.add_column(
            heading, justify="left" if number < text_columns else "right", overflow="fold"
        )
    for row in rows:
        if any(row[1:]):
            grid.add_row(*row)
    console.print()
    console.print(grid)


def number(value: float | None, form: str = ".1f") -> str:
    return "" if value is None or not math.isfinite(value) else format(value, form)


def with_interval(mean: float, ci95: float | None, form: str = ".1f") -> str:
    return number(mean, form) + (f" ± {number(ci95)}" if number(ci95) else "")


def estimate(found: "Estimate | None", form: str = ".1f") -> str:
    return "" if found is None else with_interval(found.mean, found.ci95, form)


def both(times: Iterable[float] | None) -> str:
    return ", ".join(f"{time:g}" for time in times or ())


def duration(seconds: float) -> str:
    return f"{seconds:.1f} s" + (f" ({seconds / 60:.2f} min)" if seconds >= 180 else "")
