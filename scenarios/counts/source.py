"""One site's records, day by day."""

from collections.abc import Iterator
from functools import cached_property

from onelane.core.errors import InputError
from onelane.core.model import DAY, Pair, Side
from onelane.scenarios.count_options import option
from onelane.scenarios.counts import classes, words
from onelane.scenarios.counts.days import LinesByDay
from onelane.scenarios.counts.lines import CountLine, flag_columns, value_columns
from onelane.scenarios.counts.numbers import CountReader, read_share
from onelane.scenarios.counts.records import CountCell, Record
from onelane.scenarios.counts.table import CountTable
from onelane.scenarios.counts.times import Moment
from onelane.scenarios.counts.unused_columns import UnusedColumns
from onelane.scenarios.suggestions import listed, quoted
from onelane.scenarios.toml_files import naming


class CountSource:
    def __init__(self, table: CountTable, site: str | None) -> None:
        self.table, self.name = table, table.name
        self.options, self.layout = table.options, table.layout
        self.site = table.choose_site(site)
        self._lines = table.by_site[self.site]
        with naming(self.name):
            self.by_day = LinesByDay(self._lines, self.layout, self.options)
            self.heavy_classes = self._heavy_classes()
        self._places = {column: at for at, column in enumerate(value_columns(self.layout))}
        self._flags = flag_columns(self.layout)
        self._last_read: dict[str, list[Record]] = {}
        self.notes = [*table.notes, *self.by_day.notes, *self._class_notes()]

    @cached_property
    def numbers(self) -> CountReader:
        """Every day at the site tells how numbers are written."""
        return CountReader(self.table.count_texts(self._lines), self.options.decimal_mark)

    @cached_property
    def sums_by_day(self) -> dict[str, float]:
        return {day: self.table.sum_of(self.lines(day), self.numbers) for day in self.by_day.days}

    @cached_property
    def shares_are_fractions(self) -> bool:
        """Whether a bare 0.12 means 12%, as it must if 0.12% is mostly less than one vehicle."""
        heavy = [(group, at) for group in self.layout.groups for at in group.heavy]
        pairs = [
            (line.values[self._places[at]], line.values[self._places[group.columns[0]]])
            for group, at in heavy
            if classes.is_share(self.layout.title(at))
            for line in self._lines
            if "%" not in line.values[self._places[at]]
        ]
        read = self.numbers.read_or_none
        shares = [(share, read(count) or 0) for text, count in pairs if (share := read_share(text))]
        if not shares or max(shares)[0] > 1:
            return False
        return 2 * sum(share * count / 100 < 0.9 for share, count in shares) > len(shares)

    def is_rate(self, column: int) -> bool:
        """Whether a column's numbers are flows in veh/h, and not vehicles."""
        if self.options.count_unit is not None:
            return self.options.count_unit == "veh/h"
        title = self.layout.title(column)
        return words.is_hourly_rate(title) or title == "interval_flow"

    @property
    def has_hourly_rates(self) -> bool:
        return any(map(self.is_rate, self.layout.count_columns))

    def lines(self, day: str) -> list[CountLine]:
        return [line for line, _ in self.by_day.days[day]]

    def unused_columns(self, day: str) -> UnusedColumns:
        return UnusedColumns(self.lines(day), self.layout, self.options, self.numbers)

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
        return any(self.numbers.read_or_none(text) or read_share(text) for text in texts)

    def both_sides(self, day: str) -> Pair[list[Record]]:
        records = self.records(day)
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
        records, key = self.records(day), f"{side}_direction"
        labels, wanted = sorted(_directions(records)), getattr(self.options, key)
        if wanted is None or not self._lines[0].direction:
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
            counted = (label for label in self._labels if not classes.why_not_traffic(label))
            heavy = {label: label for label in counted if classes.is_heavy(label)}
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
        if self.shares_are_fractions:
            yield "The shares of heavy vehicles are taken as fractions, so that 0.12 is 12%."
        if heavy:
            yield f"The heavy vehicles are {listed(heavy)}."
        elif self._labels and not self.tells_heavy and self.layout.vehicle_class is not None:
            yield (
                f"The classes {listed(self._labels)} in column "
                f"{quoted(self.layout.headings[self.layout.vehicle_class])} are not used for a "
                f"share of heavy vehicles. Name the heavy ones with {option('heavy_classes')}, "
                "or give --heavy-share."
            )

    def records(self, day: str) -> list[Record]:
        """Of every direction, lane and class."""
        if day in self.by_day.problems:
            raise InputError(self.by_day.problems[day])
        if day not in self._last_read:
            timed = self.by_day.days[day]
            self._last_read = {day: [one for pair in timed for one in self._records_in(*pair)]}
        return self._last_read[day]

    def _records_in(self, line: CountLine, moment: Moment) -> Iterator[Record]:
        layout, moments = self.layout, self.by_day.moments
        if layout.end is not None:
            end = moments[line.end].seconds
            moment = moment._replace(end=end if end > moment.seconds else end + DAY)
        if not line.direction and layout.direction is not None:
            raise InputError(f"Row {line.row} has no direction. Fill it in, or delete the row.")
        direction = line.direction or self.table.title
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
