"""Columns that spaces line up, whose cells and headings may hold spaces themselves."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

_WORD = re.compile(r"\S+")
_RULE = re.compile(r"[-=_+*|<>^~ ]*")
_LONGEST_LINE = 2000


@dataclass(frozen=True)
class AlignedColumns:
    borders: list[float]
    heading_line: int
    lines: int
    """How many lines of data showed them."""

    def rows(self, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
        """A word goes to the column in which its middle lies, so a wide number may stick out."""
        for index in range(self.heading_line, len(lines)):
            if _RULE.fullmatch(lines[index]):
                continue
            cells = [""] * (len(self.borders) + 1)
            for word in _WORD.finditer(lines[index]):
                column = bisect(self.borders, sum(word.span()) / 2)
                cells[column] = f"{cells[column]} {word[0]}".lstrip()
            yield index + 1, cells


def find_columns(lines: list[str]) -> AlignedColumns | None:
    """From the lines that are mostly numbers, and the line above them."""
    numeric = {at: line for at, line in enumerate(lines) if _is_data(line)}
    if not numeric:
        return None
    [(usual, _)] = Counter(len(line.split()) for line in numeric.values()).most_common(1)
    data = {at: line for at, line in numeric.items() if len(line.split()) == usual}
    first = min(data)
    if _is_heading_of_times(data[first]) and len(data) > 1:
        above = [first]
        del data[first]
    else:
        above = [at for at in range(first) if at not in numeric and not _RULE.fullmatch(lines[at])]
    if not above or not all("  " in line for line in (lines[above[-1]], *data.values())):
        return None
    blocks = _blocks(lines[above[-1]], list(data.values()))
    borders = [(before[1] + after[0]) / 2 for before, after in pairwise(blocks)]
    return AlignedColumns(borders, above[-1], len(data)) if borders else None


def _is_data(line: str) -> bool:
    words = line.split() if len(line) < _LONGEST_LINE and "\t" not in line else []
    return len(words) > 1 and sum(word[0].isdigit() for word in words) * 3 >= len(words)


def _is_heading_of_times(line: str) -> bool:
    return line.count(":") > 2 and line.lstrip()[0].isalpha() and ":" in line.split()[-2]


def _blocks(heading: str, data: list[str]) -> list[tuple[int, int]]:
    """The stretches that hold text. One without both a heading and data joins a close one."""
    lines = [heading, *data]
    width = max(map(len, lines))
    ink = "".join(
        "x" if "".join(column).strip() else " "
        for column in zip(*(line.ljust(width) for line in lines), strict=True)
    )

    def is_whole(start: int, end: int) -> bool:
        return bool(heading[start:end].strip()) and any(line[start:end].strip() for line in data)

    blocks: list[tuple[int, int]] = []
    for start, end in (word.span() for word in _WORD.finditer(ink)):
        close = blocks and start - blocks[-1][1] == 1
        if close and not (is_whole(start, end) and is_whole(*blocks[-1])):
            start = blocks.pop()[0]
        blocks.append((start, end))
    return blocks
