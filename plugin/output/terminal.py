"""Prints blocks. Users' text is never read as markup."""

import sys

from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from onelane.plugin.output.blocks import Bars, Block, Blocks, Entries, Headline, Points, Table

_PLAIN = str.maketrans("\N{NO-BREAK SPACE}−–", " --", "\N{WORD JOINER}")
_BAR_WIDTH = 64
_MARKS = {"r": (".", "red"), "u": ("+", "dark_orange"), "G": ("#", "green"), "y": ("~", "yellow")}


def show(blocks: Blocks) -> None:
    """Sentences follow each other line by line. An empty one, or any other block, parts them."""
    console = Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 100)
    is_parted = False
    for block in blocks:
        if block:
            if is_parted or not isinstance(block, str):
                console.print()
            console.print(_rendered(block), soft_wrap=not isinstance(block, Table))
        if block is not None:
            is_parted = not (block and isinstance(block, str))


def _rendered(block: Block) -> Text | Grid:
    match block:
        case Table():
            return _grid(block)
        case Bars():
            return _bars(block)
        case Entries():
            lines = [f"{name}: {value}" for name, value in block.entries] + list(block.notes)
            return Text("\n  ").join([_text(block.title, "bold"), *map(_text, lines)])
        case Points():
            return _text("\n".join(block.points))
    return _text(str(block), "bold" if isinstance(block, Headline) else "")


def _text(words: str, style: str = "") -> Text:
    return Text(words.translate(_PLAIN), style)


def _grid(table: Table) -> Grid:
    grid = Grid(box=None, pad_edge=False, header_style="bold")
    for number, heading in enumerate(table.headings):
        is_text = number < table.text_columns
        grid.add_column(_text(heading), justify="left" if is_text else "right", overflow="fold")
    for row in table.rows:
        if any(row[1:]):
            grid.add_row(*map(_text, row))
    return grid


def _bars(bars: Bars) -> Text:
    text, width = Text(), max(len(name) for name, _ in bars.signals) + 2
    for name, stages in bars.signals:
        text.append(name.ljust(width))
        for colour, seconds in stages:
            mark, style = _MARKS[colour]
            text.append(mark * max(round(_BAR_WIDTH * seconds / bars.cycle), 1), style)
        text.append("\n")
    return text + f"{'':{width}}cycle {bars.cycle:g} s:  . red  + red-amber  # green  ~ amber"
