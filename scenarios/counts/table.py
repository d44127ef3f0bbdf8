"""A file of counts, read once: its layout, and its rows by site."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product
from pathlib import Path

from onelane.core.errors import InputError
from onelane.core.model import Side
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import classes, words
from onelane.scenarios.counts.column_doubts import of_another_meaning
from onelane.scenarios.counts.dates import day_in
from onelane.scenarios.counts.day_columns import with_days_in_rows
from onelane.scenarios.counts.grids import grids_in
from onelane.scenarios.counts.headings import find_layout
from onelane.scenarios.counts.limits import MOST_BYTES
from onelane.scenarios.counts.lines import CountLine, no_column, read_lines
from onelane.scenarios.counts.numbers import CountReader
from onelane.scenarios.counts.result import LeftOut
from onelane.scenarios.counts.times import bare_number, is_clock_time
from onelane.scenarios.counts.total_rows import wrong_totals
from onelane.scenarios.files import read_bytes
from onelane.scenarios.suggestions import listed, quoted
from onelane.scenarios.toml_files import naming


class CountTable:
    """`side`: the file has that side's counts alone."""

    def __init__(self, path: Path, options: CountOptions, side: Side | None = None) -> None:
        self.options = options
        data = read_bytes(path, MOST_BYTES)
        with naming(path):
            grids = [with_days_in_rows(grid, options) for grid in grids_in(data, options)]
            self._grid, self.layout = find_layout(grids, options, side)
        sheet = self._grid.sheet
        self._other_sheets = [each.sheet for each in grids if each.sheet != sheet]
        self.name = str(path) if sheet is None else f"{path}, sheet {quoted(sheet)}"
        self.title = sheet if options.right_sheet and sheet else path.stem
        """What names the direction, where nothing in the file does."""
        with naming(self.name):
            self._lines, self._remarks = read_lines(self._grid, self.layout, options)
        self._titles = [row for row in self._grid.head if row[0] < self.layout.last_heading_row]
        with naming(self.name):
            self._refuse_days_added_up()
        self.by_site: dict[str, list[CountLine]] = {}
        spellings: dict[str, str] = {}
        for line in self._lines:
            site = spellings.setdefault(words.folded(line.site), " ".join(line.site.split()))
            self.by_site.setdefault(site, []).append(line)
        self.sites = sorted(self.by_site, key=lambda site: (len(site), site))
        passed = list(dict.fromkeys(number for number, _ in self._remarks))
        self.notes = [
            *self._grid.notes,
            *self.layout.notes,
            *([f"Rows passed over as totals or remarks: {listed(passed)}."] if passed else []),
        ]

    def choose_site(self, wanted: str | None) -> str:
        with naming(self.name):
            if self.sites == [""] and self.layout.site is None and wanted is not None:
                raise no_column("site", wanted, self.layout)
            return words.pick(self.sites, wanted, "site", "sites")

    def count_texts(self, lines: Iterable[CountLine]) -> Counter[str]:
        counted = len(self.layout.count_columns)
        return Counter(text for line in lines for text in line.values[:counted])

    @cached_property
    def sums_by_site(self) -> dict[str, float]:
        """Of the columns of counts. Where each row is a vehicle, the number of rows."""
        return {site: self.sum_of(lines, self._numbers) for site, lines in self.by_site.items()}

    def sum_of(self, lines: list[CountLine], numbers: CountReader) -> float:
        if not self.layout.groups:
            return float(len(lines))
        return numbers.total(self.count_texts(lines)) or 0.0

    @cached_property
    def left_out(self) -> tuple[LeftOut, ...]:
        """What belongs to no site and no day."""
        return tuple(
            replace(each, scope="file") for each in (*self._grid.left_out, *self._left_out())
        )

    @cached_property
    def wrong_totals(self) -> dict[CountLine, str]:
        """A warning for each total that does not add up, by the row of counts next to it."""
        if not self._remarks:
            return {}
        return dict(wrong_totals(self._lines, self._remarks, self.layout, self._numbers))

    @cached_property
    def captions(self) -> list[str]:
        """The titles above the headings, and the heading of the times."""
        titles = [" ".join(filter(None, cells)) for _, cells in self._titles]
        time = self.layout.time
        return titles if time is None else [*titles, self.layout.title(time)]

    def warnings(self) -> Iterator[str]:
        yield from of_another_meaning(self.captions)
        if (sheet := self._grid.sheet) and classes.is_class_name(sheet):
            yield (
                "The sheet's name is that of one class of vehicle, and no other sheet is added to "
                "it. Put all the classes on one sheet."
            )
        timed = [
            number
            for number, cells in self._titles
            if is_clock_time(cells[0]) and any(map(bare_number, cells[1:]))
        ]
        if timed:
            yield (
                f"The rows {listed(timed)} look like counts, but stand above the headings in row "
                f"{self.layout.last_heading_row} and are not read. Give each table its own file."
            )

    @cached_property
    def _numbers(self) -> CountReader:
        return CountReader(self.count_texts(self._lines), self.options.decimal_mark)

    def _refuse_days_added_up(self) -> None:
        """Where the days stand side by side in a way that could not be taken apart."""
        options = self.options
        if options.count_column or options.left_column or options.right_column:
            return
        rows = [row for row in self._grid.head if row[0] <= self.layout.last_heading_row][-3:]
        for (number, cells), group in product(rows, self.layout.groups):
            above = [day_in(cells[at])[0] for at in group.columns if at < len(cells)]
            days = list(dict.fromkeys(filter(None, above)))
            if len(days) > 1 and not {"from", "to", "start", "end"} & {
                *words.plain(" ".join(cells)).split()
            }:
                raise InputError(
                    f"Row {number} has the days {listed(days)} above columns that would be added "
                    f"up. Name one day's columns with {option('left_column')} and "
                    f"{option('right_column')}, or with {option('count_column')}."
                )

    def _left_out(self) -> Iterator[LeftOut]:
        if self._remarks:
            counted = self.layout.count_columns
            texts = Counter(cells[at] for _, cells in self._remarks for at in counted)
            rows = list(dict.fromkeys(number for number, _ in self._remarks))
            name = f"row{'s' * (len(rows) > 1)} {listed(rows[:5])}"
            name += f" and {len(rows) - 5:,} more" * (len(rows) > 5)
            yield LeftOut(name, self._numbers.total(texts), "Totals, titles or remarks.")
        if len(self._titles) > 1:
            name = f"rows above row {self.layout.last_heading_row}"
            yield LeftOut(name, None, "Titles and headings.")
        for sheet in self._other_sheets:
            reason = f"No counts were found in it; {option('sheet')} tells why."
            yield LeftOut(f"sheet {quoted(sheet)}", None, reason)
