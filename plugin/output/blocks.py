"""What is said, apart from how it looks. All text is plain: each renderer escapes it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar, Literal, TypeAlias

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Tone: TypeAlias = Literal["plain", "good", "doubtful", "bad"]

_MOST_COLUMNS = 5


@dataclass(frozen=True)
class Fact:
    """One of the few figures that a page opens with."""

    label: str
    value: str
    detail: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Alarm:
    headline: str
    details: Sequence[str]


class Headline(str):
    """A sentence that stands out."""

    kind: ClassVar[str] = "headline"


@dataclass(frozen=True)
class Table:
    """Each row starts with its label. Rows with nothing more are left out."""

    kind: ClassVar[str] = "table"
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    """The terminal leaves it out."""
    text_columns: int = 1
    """The columns after these hold numbers."""
    by_arm: bool = False
    """Whether it has a column for each arm."""

    @property
    def parts(self) -> list["Table"]:
        """Itself, or several to go below each other where a page could not hold all the arms."""
        columns = len(self.headings) - 1
        if not self.by_arm or columns <= _MOST_COLUMNS:
            return [self]
        size = math.ceil(columns / math.ceil(columns / _MOST_COLUMNS))

        def part(first: int) -> "Table":
            headings, *rows = (
                (r[0], *r[first : first + size]) for r in (self.headings, *self.rows)
            )
            return replace(
                self, headings=headings, rows=rows, note=self.note * (first + size > columns)
            )

        return [part(first) for first in range(1, columns + 1, size)]


@dataclass(frozen=True)
class Entries:
    kind: ClassVar[str] = "entries"
    title: str
    entries: Sequence[tuple[str, str]]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Points:
    kind: ClassVar[str] = "points"
    points: Sequence[str]


@dataclass(frozen=True)
class Bars:
    """What each signal shows through a cycle: SUMO's letter for the colour, and the seconds."""

    kind: ClassVar[str] = "bars"
    signals: Sequence[tuple[str, Sequence[tuple[str, float]]]]
    cycle: float


@dataclass(frozen=True)
class Picture:
    kind: ClassVar[str] = "picture"
    name: str
    """Of its file, without the suffix."""
    height: float
    """Inches, at the width of a page."""
    draw: Callable[["Axes"], None]
    alt: str
    caption: str


Block: TypeAlias = str | Table | Entries | Points | Bars | Picture
Blocks: TypeAlias = Iterable[Block | None]


@dataclass(frozen=True)
class PageSection:
    title: str
    blocks: tuple[Block, ...]


def section(title: str, blocks: Blocks) -> PageSection:
    """A section with no blocks is not shown."""
    return PageSection(title, tuple(block for block in blocks if block))


@dataclass(frozen=True)
class Page:
    subject: str
    """What kind of report it is."""
    title: str
    description: str
    alarm: Alarm | None
    facts: Sequence[Fact]
    summary: Sequence[str]
    warnings: Sequence[str]
    sections: Sequence[PageSection]

    @property
    def pictures(self) -> list[Picture]:
        blocks = (block for part in self.sections for block in part.blocks)
        return [block for block in blocks if isinstance(block, Picture)]
