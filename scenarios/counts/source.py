"""A file of counts, read once: its site's records, day by day."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

from onelane.core.errors import InputError
from onelane.core.model import DAY, Pair, Side
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import classes, words
from onelane.scenarios.counts.days import LinesByDay
from onelane.scenarios.counts.grids import MOST_BYTES, grids_in
from onelane.scenarios.counts.headings import find_layout
from onelane.scenarios.counts.lines import CountLine, flag_columns, site_lines, value_columns
from onelane.scenarios.counts.numbers import CountReader
from onelane.scenarios.counts.records import CountCell, Record
from onelane.scenarios.counts.times import Moment
from onelane.scenarios.files import read_bytes
from onelane.scenarios.suggestions import listed, quoted
from onelane.scenarios.toml_files import naming


class CountSource:
    """`side`: the file has that side's counts alone."""

    def __init__(self, path: Path, options: CountOptions, side: Side | None = None) -> None:
        self.options = options
        data = read_bytes(path, MOST_BYTES)
        with naming(path):
            grid, self.layout = find_layout(grids_in(data, options), options, side)
        self.name = str(path) if grid.sheet is None else f"{path}, sheet {quoted(grid.sheet)}"
        self._title = grid.sheet if options.right_sheet and grid.sheet else path.stem
        with naming(self.name):
            self.site, self._lines, remarks = site_lines(grid, self.layout, options)
            self.by_day = LinesByDay(self._lines, self.layout, options)
            self.heavy_classes = self._heavy_classes()
        self._places = {column: at for at, column in enumerate(value_columns(self.layout))}
        self._flags = flag_columns(self.layout)
        self.notes = [
            *grid.notes,
            *self.layout.notes,
            *([f"Rows passed over as totals or remarks: {listed(remarks)}."] if remarks else []),
            *self.by_day.notes,
            *self._class_notes(),
        ]

    @cached_property
    def numbers(self) -> CountReader:
        """Every day at the site tells how numbers are written."""
        counted = len(self.layout.count_columns)
        texts = {text for line in self._lines for text in line.values[:counted]}
        return CountReader(texts, self.options.decimal_mark)

    @cached_property
    def tells_heavy(self) -> bool:
        named = self._labels and all(map(_is_known_class, self._labels))
        return bool(named or self.heavy_classes or any(g.heavy for g in self.layout.groups))

    @cached_property
    def has_heavy(self) -> bool:
        """Whether any day at the site counts a heavy vehicle."""
        places = [self._places[at] for group in self.layout.groups for at in group.heavy]
        texts = {line.values[at] for line in self._lines for at in places}
        for line in self._lines:
            if line.vehicle_class in self.heavy_classes:
                texts.update(line.values or "1")
        return any(self.numbers.read_or_none(text) for text in texts)

    def both_sides(self, day: str) -> Pair[list[Record]]:
        records = self._records(day)
        if self.layout.a_row_has == "both sides":
            return Pair(records[0::2], records[1::2])
        chosen = words.pick_directions(_directions(records), self.options)
        return chosen.map(lambda labels: _going(records, labels))

    def one_side(self, day: str, side: Side) -> list[Record]:
        if day not in self.by_day.days:
            raise InputError(
                f"The file has no counts for {quoted(day) if day else 'a day without a date'}, "
                f"as the other direction's has. Its days are {listed(self.by_day.days)}."
            )
        records, key = self._records(day), f"{side}_direction"
        labels, wanted = sorted(_directions(records)), getattr(self.options, key)
        if wanted is None or self.layout.direction is None:
            return _going(records, [words.pick(labels, None, key, "directions")])
        return _going(records, words.pick_several(labels, wanted, key, "directions"))

    @cached_property
    def _labels(self) -> list[str]:
        return sorted(
            {line.vehicle_class for line in self._lines} - {""}, key=lambda s: (len(s), s)
        )

    def _heavy_classes(self) -> set[str]:
        wanted = self.options.heavy_classes
        if wanted is None or (self.layout.vehicle_class is None and self.layout.groups):
            heavy = {label: label for label in self._labels if classes.is_heavy(label)}
            return set(classes.without_overlap(heavy))
        if self.layout.vehicle_class is None:
            raise InputError(
                f"{option('heavy_classes')} is {quoted(wanted)}, but no column is known to hold "
                f"the classes. Name it with {option('class_column')}."
            )
        # A scheme's rarer classes may be missing from a file, so a number need not be in it.
        names = words.split_names(wanted, self._labels)
        numbered = {label.lstrip("0"): label for label in self._labels if label.isdecimal()}
        return {
            numbered.get(name.lstrip("0"), name)
            if numbered and name.isdecimal()
            else words.pick(self._labels, name, "heavy_classes", "classes")
            for name in names
        }

    def _class_notes(self) -> Iterator[str]:
        heavy = [self.layout.headings[at] for group in self.layout.groups for at in group.heavy]
        heavy += [label for label in self._labels if label in self.heavy_classes]
        if heavy:
            yield f"The heavy vehicles are {listed(heavy)}."
        elif self._labels and not self.tells_heavy and self.layout.vehicle_class is not None:
            yield (
                f"The classes {listed(self._labels)} in column "
                f"{quoted(self.layout.headings[self.layout.vehicle_class])} are not used for a "
                f"share of heavy vehicles. Name the heavy ones with {option('heavy_classes')}, "
                "or give --heavy-share."
            )

    def _records(self, day: str) -> list[Record]:
        if day in self.by_day.problems:
            raise InputError(self.by_day.problems[day])
        return [record for pair in self.by_day.days[day] for record in self._records_in(*pair)]

    def _records_in(self, line: CountLine, moment: Moment) -> Iterator[Record]:
        layout, moments = self.layout, self.by_day.moments
        if layout.end is not None:
            end = moments[line.end].seconds
            moment = moment._replace(end=end if end > moment.seconds else end + DAY)
        if not line.direction and layout.direction is not None:
            raise InputError(f"Row {line.row} has no direction. Fill it in, or delete the row.")
        direction = line.direction or self._title
        if not layout.groups:
            yield Record(line.row, moment, direction, line.lane, line.vehicle_class, (), ())
        for group in layout.groups:
            yield Record(
                line.row,
                moments[group.label] if layout.a_row_has == "intervals" else moment,
                group.label if layout.a_row_has == "both sides" else direction,
                line.lane,
                line.vehicle_class,
                tuple(self._cell(line, column) for column in group.columns),
                tuple(self._cell(line, column) for column in group.heavy),
            )

    def _cell(self, line: CountLine, column: int) -> CountCell:
        flag = line.values[self._places[self._flags[column]]] if column in self._flags else ""
        return CountCell(line.row, column, line.values[self._places[column]], flag.lower())


def _is_known_class(label: str) -> bool:
    return classes.class_of(label) not in (None, "unknown")


def _directions(records: list[Record]) -> list[str]:
    return list({words.folded(one.direction): one.direction for one in reversed(records)}.values())


def _going(records: list[Record], labels: list[str]) -> list[Record]:
    wanted = set(map(words.folded, labels))
    return [record for record in records if words.folded(record.direction) in wanted]
