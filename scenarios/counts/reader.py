"""From a file of counts, or one for each direction, to each day's flows."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Pair
from onelane.scenarios.count_options import AND, CountOptions, option
from onelane.scenarios.counts import words
from onelane.scenarios.counts.accounts import with_accounts
from onelane.scenarios.counts.arrivals import from_arrivals
from onelane.scenarios.counts.intervals import from_intervals
from onelane.scenarios.counts.records import Record
from onelane.scenarios.counts.result import CountedDay, Counts
from onelane.scenarios.counts.sense import doubts
from onelane.scenarios.counts.source import CountSource
from onelane.scenarios.counts.table import CountTable
from onelane.scenarios.scenario import Scenario
from onelane.scenarios.suggestions import listed, quoted
from onelane.scenarios.toml_files import naming

_NO_OPTIONS = CountOptions()


def load_counts(scenario: Scenario) -> Counts:
    """The counts that a scenario names, read with its options. See `read_counts`."""
    return read_counts(counts_path(scenario), scenario.demand)


def counts_path(scenario: Scenario) -> Path:
    if scenario.demand.counts is None:
        raise InputError(f"The scenario has no counts. Give {option('counts')}.")
    return scenario.demand.counts


def read_counts(path: str | Path, options: CountOptions = _NO_OPTIONS) -> Counts:
    """One day at one site.

    Args:
        path: A text table, an xlsx workbook, a web page or SUMO's detector output.
        options: How to read it, where the file itself does not tell.

    Raises:
        InputError: The file cannot be read, can be read in two ways, or has a gap on that day.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "counts.csv")
    ...     _ = path.write_text("time,left,right\\n07:00,62,35\\n07:15,80,41\\n")
    ...     tuple(read_counts(path).totals)
    (142.0, 76.0)
    """
    file = CountFile(path, options)
    if len(file.days) > 1:
        asked = "The file has" if options.day is None else f"{option('day')} names"
        raise InputError(
            f"{file.name}: {asked} {len(file.days)} days: {listed(file.days)}. Choose one with "
            f"{option('day')}. `onelane closures` answers for several."
        )
    return file.read(file.days[0])


class CountFile:
    """One site's counts, read once. Going through its days takes time in proportion to them."""

    def __init__(
        self,
        path: str | Path,
        options: CountOptions = _NO_OPTIONS,
        tables: Pair[CountTable] | None = None,
    ) -> None:
        """`tables` spares reading the file again for each of its sites."""
        self._options = options
        self.sources = _sources(tables or count_tables(Path(path), options), options.site)
        self.name = self.sources.left.name
        self.site = AND.join(dict.fromkeys(one.site for one in self.sources if one.site)) or None
        self._calendar = self.sources.left.by_day.calendar
        with naming(self.name):
            self.days = self._calendar.choose_several(self.sources.left.by_day.days, options.day)
        """The labels of the days that `options.day` asks for, in order."""

    def __iter__(self) -> Iterator[CountedDay]:
        for day in self.days:
            try:
                yield CountedDay(day, self._calendar.date_of(day), self.read(day))
            except InputError as error:
                yield CountedDay(day, self._calendar.date_of(day), None, str(error))

    def read(self, day: str) -> Counts:
        """The day's counts, with every row and column accounted for, and checked for sense."""
        try:
            counts, used = self._read(day)
        except InputError:
            self._ask_what_tells_rows_apart(day)
            raise
        counts = replace(counts, warnings=tuple(dict.fromkeys(doubts(counts, self.sources))))
        return with_accounts(counts, self.sources, used, day)

    def read_again(self, day: str) -> Counts:
        """The same flows, without the checks, for a day that has passed them."""
        return self._read(day)[0]

    def _ask_what_tells_rows_apart(self, day: str) -> None:
        for source in self.sources:
            has_rows = day in source.by_day.days and source.layout.groups
            if has_rows and (question := source.unused_columns(day).telling_apart()):
                raise InputError(f"{source.name}: {question}") from None

    def _read(self, day: str) -> tuple[Counts, Pair[list[Record]]]:
        sources, records = self.sources, self._records(day)
        directions = records.map(_direction)
        marks = sources.left.by_day.time_marks
        read = from_arrivals if marks == "arrival" else from_intervals
        counts, used = read(sources, records, directions, day)
        notes = [*sources.left.notes, *sources.right.notes]
        if zones := sorted({one.moment.zone.upper() for side in records for one in side} - {""}):
            notes.append(f"Times are taken as written, in the file's time zone ({listed(zones)}).")
        notes += [*self._direction_notes(directions), *counts.notes]
        counts = replace(
            counts,
            day=day or None,
            site=self.site,
            notes=tuple(dict.fromkeys(notes)),
            time_marks=marks,
            has_heavy=any(source.has_heavy for source in sources),
        )
        return counts, used

    def _records(self, day: str) -> Pair[list[Record]]:
        if self.sources.left is self.sources.right:
            with naming(self.name):
                return self.sources.left.both_sides(day)
        records = []
        for side in SIDES:
            with naming(self.sources[side].name):
                records.append(self.sources[side].one_side(day, side))
        return Pair(*records)

    def _direction_notes(self, directions: Pair[str]) -> Iterator[str]:
        options = self._options
        named = (options.left_direction, options.right_direction, options.right_counts)
        if any((*named, options.right_sheet, options.left_column, options.right_column)):
            return
        if words.way(directions.left) != 0:
            yield (
                f"{quoted(directions.left)} is taken as the left and {quoted(directions.right)} as "
                f"the right. {option('left_direction')} swaps them."
            )


def count_tables(path: Path, options: CountOptions) -> Pair[CountTable]:
    """Each side's table, which is the same one unless each has its own file or sheet."""
    if options.right_counts is None and options.right_sheet is None:
        both = CountTable(path, options)
        return Pair(both, both)
    left = CountTable(path, options.model_copy(update={"right_column": None}), "left")
    changes = {"left_column": None, "sheet": options.right_sheet or options.sheet}
    right = CountTable(options.right_counts or path, options.model_copy(update=changes), "right")
    told_apart = any(getattr(options, f"right_{key}") for key in ("column", "direction"))
    if left.name == right.name and not told_apart:
        raise InputError(f"{left.name} is given for both directions. Give each its own counts.")
    return Pair(left, right)


def _sources(tables: Pair[CountTable], site: str | None) -> Pair[CountSource]:
    left = CountSource(tables.left, site)
    right = left if tables.right is tables.left else CountSource(tables.right, site)
    if (left.by_day.time_marks == "arrival") != (right.by_day.time_marks == "arrival"):
        raise InputError(
            f"Of {left.name} and {right.name}, one lists single vehicles and one counts intervals. "
            f"Give two of a kind, or name the counts with {option('count_column')}."
        )
    return Pair(left, right)


def _direction(records: list[Record]) -> str:
    spellings = {words.folded(record.direction): record.direction for record in reversed(records)}
    return AND.join(sorted(spellings.values()))
