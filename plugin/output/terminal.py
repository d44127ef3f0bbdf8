"""Prints blocks. It lays out its own tables: loading rich would add a tenth to a short command."""

import os
import unicodedata
from collections.abc import Iterator

import typer

from onelane.plugin.output.blocks import Bars, Block, Blocks, Entries, Headline, Points, Table

_PLAIN = str.maketrans("\N{NO-BREAK SPACE}−–", " --", "\N{WORD JOINER}\N{ESCAPE}")
_BAR_WIDTH = 64
_MARKS = {"r": (".", "red"), "u": ("+", "yellow"), "G": ("#", "green"), "y": ("~", "yellow")}


def show(blocks: Blocks) -> None:
    """Sentences follow each other line by line. An empty one, or any other block, parts them."""
    is_parted, colour = False, False if os.environ.get("NO_COLOR") else None
    for block in blocks:
        if block:
            gap = "\n" * (is_parted or not isinstance(block, str))
            typer.echo(gap + "\n".join(_lines(block)), color=colour)
        if block is not None:
            is_parted = not (block and isinstance(block, str))


def _lines(block: Block) -> Iterator[str]:
    match block:
        case Table():
            yield "\n\n".join("\n".join(_table(part)) for part in block.parts)
        case Bars():
            yield from _bars(block)
        case Entries():
            lines = (*(f"{name}: {value}" for name, value in block.entries), *block.notes)
            yield typer.style(_plain(block.title), bold=True)
            yield from (f"  {_plain(line)}" for line in lines)
        case Points():
            yield from map(_plain, block.points)
        case str():
            yield typer.style(_plain(block), bold=isinstance(block, Headline))


def _plain(text: str) -> str:
    return text.translate(_PLAIN)


def _width(text: str) -> int:
    letters = (letter for letter in text if not unicodedata.combining(letter))
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in letters)


def _table(table: Table) -> Iterator[str]:
    filled = (row for row in table.rows if any(row[1:]))
    rows = [list(map(_plain, row)) for row in (table.headings, *filled)]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pads = (" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (
            cell + pad if number < table.text_columns else pad + cell
            for number, (cell, pad) in enumerate(zip(row, pads, strict=True))
        )
        yield typer.style("  ".join(cells).rstrip(), bold=row is rows[0])


def _bars(bars: Bars) -> Iterator[str]:
    width = max(_width(name) for name, _ in bars.signals) + 2
    for name, stages in bars.signals:
        line = _plain(name) + " " * (width - _width(name))
        for colour, seconds in stages:
            mark, shade = _MARKS[colour]
            line += typer.style(mark * max(round(_BAR_WIDTH * seconds / bars.cycle), 1), shade)
        yield line
    yield f"{'':{width}}cycle {bars.cycle:g} s:  . red  + red-amber  # green  ~ amber"
