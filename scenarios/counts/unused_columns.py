"""Why each column that is not read may be left out. Where no reason is found, the user is asked."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, zip_longest

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import Floats
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import classes, column_doubts, words
from onelane.scenarios.counts.layouts import Layout
from onelane.scenarios.counts.lines import CountLine, value_columns
from onelane.scenarios.counts.numbers import CountReader, agree
from onelane.scenarios.counts.result import LeftOut
from onelane.scenarios.suggestions import listed, quoted
from onelane.scenarios.units import MOST_VEHICLES_AN_HOUR

_SITE_WORDS = re.compile(
    r"\b(site|station|location|counter|intersection|junction|place|road|street|ort|stelle)\b"
)
_LENGTH_WORDS = re.compile(r"\b(duration|dauer|minutes|(interval|period)( length)?$)")
_USUAL_LENGTHS = {unit * n: 60.0 * n for n in (5, 10, 15, 20, 30, 60) for unit in (60, 1)}
"""The seconds that a number of minutes, or of seconds, stands for."""
_INTERVALS_IN_AN_HOUR = (2, 3, 4, 6, 12, 60)
_MOST_VALUES = 3
_ENOUGH_TO_TELL = 4
"""Fewer numbers than this may equal a sum by chance."""
_NO_VEHICLES = "It counts no vehicles."
_ZEROS = "It holds only zeros."
_TAKEN_AS_WITHIN = "It is taken to be part of the count, and not to count heavy vehicles."
_WITHIN = "Its vehicles are part of the count."


class UnusedColumns:
    """The columns of one day's rows that give neither a label nor a count."""

    def __init__(
        self, lines: list[CountLine], layout: Layout, options: CountOptions, numbers: CountReader
    ) -> None:
        self._lines, self._layout, self._options, self._numbers = lines, layout, options, numbers
        self._cells = list(zip_longest(*(line.cells for line in lines), fillvalue=""))
        used = {*layout.label_columns, *value_columns(layout)}
        self._columns = [at for at, some in enumerate(self._cells) if at not in used and any(some)]
        self._arrays: dict[int, Floats] = {}

    def left_out(self) -> Iterator[LeftOut]:
        """Raises InputError if a column may count vehicles, or may name sites."""
        self._ask_about_sites()
        reasons = {at: self._reason(at) for at in self._columns}
        if doubtful := [at for at, reason in reasons.items() if reason is None]:
            raise self._question(doubtful)
        for at, reason in reasons.items():
            has_sum = self._is_numeric(at)
            yield LeftOut(
                f"column {self._name(at)}",
                self.total(at) if has_sum else None,
                str(reason),
                has_vehicles=has_sum and reason not in (_NO_VEHICLES, _ZEROS),
            )

    def total(self, column: int, rows: list[int] | None = None) -> float:
        values = self._values(column)
        return round(float(np.nansum(values if rows is None else values[rows])), 6)

    @property
    def has_unexplained_numbers(self) -> bool:
        numeric = (at for at in self._columns if self._is_numeric(at) and self.total(at))
        free = (at for at in numeric if at not in self._layout.ignored)
        return any(self._reason_in_heading(at) is None for at in free)

    def common_labels(self) -> list[str]:
        """The texts that are the same in every row."""
        return [self._cells[at][0] for at in self._columns if len(set(self._cells[at])) == 1]

    def classes_of_unknown_weight(self) -> dict[str, float]:
        """The vehicles in each class that may be heavy, and is not among the heavy ones."""
        counted = self._layout.count_columns
        added = counted if any(map(self._class, counted)) else self._further_classes
        # Classes by length are a second way to divide the same vehicles.
        unknown = [
            at for at in added if not self._class(at) or classes.class_number(self._heading(at))
        ]
        unknown = [at for at in unknown if self._class(at) in (None, "unknown")]
        return {self._heading(at): self.total(at) for at in unknown}

    def warnings(self) -> Iterator[str]:
        layout, rows = self._layout, [line.row for line in self._lines]
        lists_vehicles = not layout.groups and not layout.is_from_sumo
        ways = [f"{line.direction} {line.lane}" for line in self._lines]
        for at in (at for at in self._columns if at not in layout.ignored):
            yield from column_doubts.flagged(self._heading(at), self._cells[at], rows)
            if lists_vehicles:
                yield from column_doubts.several_counters(self._heading(at), self._cells[at], ways)
        if self._is_named:
            return
        yield from column_doubts.in_other_units([*map(layout.title, layout.count_columns)])
        heavy = [] if self._options.heavy_classes else self._heavy
        read = dict.fromkeys([*layout.count_columns, *heavy])
        yield from column_doubts.strange_classes([*map(self._heading, read)], self._how_to_count)
        for group in layout.groups:
            added = {self._heading(at): self._values(at) for at in group.columns}
            yield from column_doubts.counted_twice(added, self._how_to_count)
        yield from self._against_totals()

    def _against_totals(self) -> Iterator[str]:
        """Where the file's totals and their parts do not agree."""
        if not self._layout.groups:
            return
        counted = float(np.nansum(self._counts))
        numeric = [at for at in self._columns if at not in self._layout.ignored]
        numeric = [at for at in numeric if self._is_numeric(at)]
        slow = sum(self.total(at) for at in numeric if self._class(at) == "unmotorised")
        ways = sum(self.total(at) for at in numeric if words.way(self._heading(at)) is not None)
        for at in (at for at in numeric if words.is_plain_total(self._heading(at))):
            is_whole = not np.isnan(self._values(at)).any()
            if is_whole and not any(agree(self.total(at), counted + x) for x in (0, slow, ways)):
                yield (
                    f"Column {self._name(at)} adds up to {self.total(at):,.10g}, but the counts "
                    f"that were read add up to {counted:,.10g}. Check which columns it covers."
                )
        if self._is_sum_of_classes:
            return
        named = {at: self._heading(at) for at in (*numeric, *self._heavy) if self._class(at)}
        # Classes by length or by number may be a second way to divide the same vehicles.
        named = {at: text for at, text in named.items() if self._class(at) != "unknown"}
        parts = sum(map(self.total, {*classes.without_overlap(named)} - self._within_wider))
        parts += sum(map(self.total, self._further_classes))
        if parts > counted and not agree(parts, counted) and not ways:
            yield (
                f"The classes of vehicle add up to {parts:,.10g}, which is more than the "
                f"{counted:,.10g} in {self._names(self._layout.count_columns)}. If that is not "
                f"all of the traffic, {self._how_to_count}."
            )
        elif slow and agree(parts + slow, counted) and not agree(parts, counted):
            yield (
                f"The count in {self._names(self._layout.count_columns)} includes {slow:,.10g} "
                f"bicycles or people on foot. To leave them out, {self._how_to_count}."
            )

    def stated_lengths(self) -> Iterator[tuple[str, float]]:
        """The headings and columns that state how long an interval is, each with those seconds."""
        for title in map(self._layout.title, self._layout.count_columns):
            if (length := words.stated_length(title)) and not words.is_hourly_rate(title):
                yield title, length
        for at in self._columns:
            if _LENGTH_WORDS.search(words.spaced(self._heading(at))):
                values = set(self._values(at).tolist())
                if len(values) == 1 and (value := values.pop()) in _USUAL_LENGTHS:
                    yield self._heading(at), _USUAL_LENGTHS[value]

    def telling_apart(self) -> str | None:
        """An error's text, if rows are alike but for one of these columns."""
        labels = [line.labels for line in self._lines]
        if len(set(labels)) == len(labels):
            return None
        telling = [
            at
            for at in self._columns
            if 2 * len(set(self._cells[at])) <= len(labels)
            and len(set(zip(labels, self._cells[at], strict=True))) == len(labels)
        ]
        if not telling:
            return None
        at = min(telling, key=lambda at: (self._is_numeric(at), len(set(self._cells[at]))))
        # A speed or a second count can differ between two rows by chance.
        if self._is_numeric(at) and len(set(labels)) * 3 > len(labels) * 2:
            return None
        if words.gist(self._heading(at)) in words.DIRECTION:
            return (
                f"Column {self._name(at)} gives each row a direction, and so do the headings "
                f"{self._names(self._layout.count_columns)}. If those are turns, give "
                f"{option('direction_column')}, and name all of the turns with "
                f"{option('count_column')}, joined by +."
            )
        return (
            f"Intervals are counted twice or more, in rows that differ in column {self._name(at)}: "
            f"{listed(dict.fromkeys(self._cells[at]))}. If these are sites, name the column with "
            f"{option('site_column')} and choose one with {option('site')}. If they are lanes or "
            f"classes to add up, name it with {option('lane_column')} or "
            f"{option('class_column')}. If they are days, use {option('day_column')}."
        )

    def _ask_about_sites(self) -> None:
        if any(line.site for line in self._lines):
            return
        for at in self._columns:
            if at in self._layout.ignored or not _SITE_WORDS.search(
                words.spaced(self._heading(at))
            ):
                continue
            ways = [words.folded(line.direction) for line in self._lines]
            named = {pair for pair in zip(ways, self._cells[at], strict=True) if pair[1]}
            if len(named) > len(set(ways)) and not self._is_numeric(at):
                raise InputError(
                    f"Column {self._name(at)} may name several sites: "
                    f"{listed(sorted({site for _, site in named}))}. If it does, name it with "
                    f"{option('site_column')}. If not, name it with {option('ignore_column')}."
                )

    def _question(self, doubtful: list[int]) -> InputError:
        sums = ", ".join(f"{self._name(at)} (sum {self.total(at):,.10g})" for at in doubtful[:20])
        some, them = ("columns", "them") if len(doubtful) > 1 else ("column", "it")
        return InputError(
            f"The {some} {sums} may count vehicles, and nothing tells whether "
            f"{self._names(self._layout.count_columns)} already includes those. To add {them}, "
            f"{self._how_to_count}, joined by +. To leave {them} out, name {them} with "
            f"{option('ignore_column')}."
        )

    def _reason(self, at: int) -> str | None:
        if at in self._layout.ignored:
            return "You asked to leave it out."
        if not self._is_numeric(at):
            values = list(dict.fromkeys(filter(None, self._cells[at])))
            return f"It holds labels such as {listed(values[:_MOST_VALUES])}."
        if not self._layout.groups or self._layout.is_from_sumo:
            return _NO_VEHICLES
        if not self.total(at):
            return _ZEROS
        reason = self._reason_in_heading(at) or self._reason_in_numbers(at)
        return reason or ("It belongs to no interval." if self._is_by_time else None)

    def _reason_in_heading(self, at: int) -> str | None:
        heading, kind = self._layout.title(at), self._class(at)
        # Among classes that are added up, "low speed vehicles" is one more, and not a speed.
        may_be_class = kind or (self._is_sum_of_classes and classes.names_other_vehicles(heading))
        if classes.is_share(heading) or (not may_be_class and classes.is_other_quantity(heading)):
            return _NO_VEHICLES
        if words.spaced(heading) in words.CLASS:
            return _NO_VEHICLES
        if kind == "unmotorised":
            return "It counts bicycles or people on foot."
        if self._is_named:
            return "It is not among the columns that you named."
        if not kind and words.is_summary(heading) and words.way(heading) is None:
            return "It is a total, a mean or a peak."
        way, options = classes.way_in(heading), self._options
        if way is not None and self._layout.a_row_has == "both sides":
            own = {classes.way_in(self._heading(at)) for at in self._layout.count_columns}
            if way not in own and (options.left_direction or options.right_direction):
                return "It counts another direction."
            if way not in own:
                return None
        is_within = (kind and not self._is_sum_of_classes) or at in self._within_wider
        return _WITHIN if is_within or classes.is_lane(heading) else None

    def _reason_in_numbers(self, at: int) -> str | None:
        values = self._values(at)
        known = values[~np.isnan(values)]
        has_fractions = (known % 1).any() and not np.nansum(self._counts % 1)
        is_constant = len(set(known)) == 1 and len(set(self._counts)) > 2
        is_index = known[0] <= 1 and len(known) > 2 and (np.diff(known) == 1).all()
        may_be_class = classes.names_other_vehicles(heading := self._heading(at))
        is_label = is_constant and not self._is_sum_of_classes and classes.way_in(heading) is None
        looks_like_no_count = has_fractions or is_index or is_label
        if known.min() > MOST_VEHICLES_AN_HOUR or (looks_like_no_count and not may_be_class):
            return _NO_VEHICLES
        if any(_same(values, derived) for derived in self._derived):
            return "It is a sum of the counts, or their hourly rate."
        is_total = all(words.is_whole_count(self._heading(at)) for at in self._layout.count_columns)
        if is_total and not (values > self._counts).any():
            return _TAKEN_AS_WITHIN
        return _WITHIN if self._is_one_of_the_parts(at) else None

    @cached_property
    def _derived(self) -> list[Floats]:
        """The counts again: as they are, as hourly rates, and as running or hourly sums."""
        return [
            each for some in (self._counts, *self._by_group) for each in self._derived_from(some)
        ]

    def _derived_from(self, counts: Floats) -> Iterator[Floats]:
        yield from (counts * factor for factor in (1, 4, 6, 12, 60))
        for length in (*_INTERVALS_IN_AN_HOUR, None):
            ending, starting = np.full_like(counts, np.nan), np.full_like(counts, np.nan)
            for rows in self._series:
                sums = np.concatenate(([0], np.nancumsum(counts[rows])))
                if length is None:
                    ending[rows] = sums[1:]
                elif length <= len(rows):
                    ending[rows[length - 1 :]] = sums[length:] - sums[:-length]
                    starting[rows[: 1 - length]] = sums[length:] - sums[:-length]
            yield from (ending, starting)

    def _is_one_of_the_parts(self, at: int) -> bool:
        """Whether it adds up, with others like it, to the count or to a class that is counted."""
        counted = self._layout.count_columns
        wholes = [self._counts, *self._by_group]
        wide = [column for column in counted if classes.is_sum_of_classes(self._heading(column))]
        if wide and self._class(at):
            wholes.append(np.sum([*map(self._values, wide)], axis=0))
        return any(
            _same(parts, whole) for parts in self._sums_of_parts.get(at, ()) for whole in wholes
        )

    @cached_property
    def _sums_of_parts(self) -> dict[int, list[Floats]]:
        """By unexplained column: the sum of all such, with the classes too, and of its run."""
        counted = self._layout.count_columns
        heavy = [at for at in self._heavy if at not in counted]
        free = [at for at in self._columns if self._is_numeric(at)]
        unknown = [at for at in free if self._reason_in_heading(at) is None]
        motorised = [at for at in (*free, *heavy) if self._class(at) not in (None, "unmotorised")]

        def added(columns: Iterable[int]) -> Floats:
            sums: Floats = np.nansum([self._values(at) for at in columns], axis=0)
            return sums

        shared = [added(unknown), added({*unknown, *motorised})]
        found: dict[int, list[Floats]] = {}
        for _, run in groupby(enumerate(unknown), lambda pair: pair[1] - pair[0]):
            neighbours = [at for _, at in run]
            sums = [*shared, added(neighbours)]
            found |= dict.fromkeys(neighbours, sums)
        return found

    @cached_property
    def _heavy(self) -> list[int]:
        return [at for group in self._layout.groups for at in group.heavy]

    @cached_property
    def _further_classes(self) -> list[int]:
        """The unexplained columns, if they and the known classes together make up the count."""
        free = [at for at in self._columns if self._is_numeric(at)]
        within = [at for at in free if self._reason(at) in (_WITHIN, _TAKEN_AS_WITHIN)]
        if not (unknown := [at for at in within if self._reason_in_heading(at) is None]):
            return []
        known = {at: self._heading(at) for at in (*free, *self._heavy) if self._class(at)}
        parts = sum(map(self.total, {*classes.without_overlap(known), *unknown}))
        slow = sum(self.total(at) for at in known if self._class(at) == "unmotorised")
        counted = float(np.nansum(self._counts))
        return unknown if agree(parts, counted) or agree(parts + slow, counted) else []

    @cached_property
    def _series(self) -> list[list[int]]:
        """The places of each direction's rows."""
        series: dict[tuple[str, ...], list[int]] = {}
        for at, line in enumerate(self._lines):
            series.setdefault((line.direction, line.lane, line.vehicle_class), []).append(at)
        return list(series.values())

    @cached_property
    def _by_group(self) -> list[Floats]:
        if self._layout.a_row_has != "both sides":
            return []
        return [np.sum([*map(self._values, each.columns)], axis=0) for each in self._layout.groups]

    @cached_property
    def _counts(self) -> Floats:
        """Each row's vehicles."""
        counts: Floats = np.sum([*map(self._values, self._layout.count_columns)], axis=0)
        return counts

    @cached_property
    def _within_wider(self) -> set[int]:
        named = {at: self._heading(at) for at in range(len(self._cells)) if self._class(at)}
        return classes.within_wider(named, self._values)

    @cached_property
    def _is_sum_of_classes(self) -> bool:
        return any(map(self._class, self._layout.count_columns))

    @property
    def _is_by_time(self) -> bool:
        return self._layout.a_row_has == "intervals"

    @property
    def _is_named(self) -> bool:
        options = self._options
        return any((options.count_column, options.left_column, options.right_column))

    @property
    def _how_to_count(self) -> str:
        has_both = self._layout.a_row_has == "both sides"
        keys = ["left_column", "right_column"] if has_both else ["count_column"]
        return f"name all the columns to count with {' and '.join(map(option, keys))}"

    def _values(self, at: int) -> Floats:
        if at not in self._arrays:
            known = {text: self._numbers.read_or_none(text) for text in set(self._cells[at])}
            self._arrays[at] = np.array([known[text] for text in self._cells[at]], dtype=float)
        return self._arrays[at]

    def _is_numeric(self, at: int) -> bool:
        """Marks for missing counts, such as a dash, make no column one of text."""
        texts = Counter(text for text in self._cells[at] if any(map(str.isalnum, text)))
        numbers = int(np.count_nonzero(~np.isnan(self._values(at))))
        return numbers > 0 and 2 * numbers >= texts.total()

    def _heading(self, at: int) -> str:
        return self._layout.headings[at] if at < len(self._layout.headings) else ""

    def _class(self, at: int) -> classes.VehicleClass | None:
        return None if classes.is_share(self._heading(at)) else classes.class_of(self._heading(at))

    def _name(self, at: int) -> str:
        return quoted(self._heading(at) or at + 1)

    def _names(self, columns: Sequence[int]) -> str:
        return " + ".join(map(self._name, columns[:20])) + " + ..." * (len(columns) > 20)


def _same(values: Floats, expected: Floats) -> bool:
    """Whether they are equal wherever both are known, and not just because both are zero."""
    both = ~np.isnan(values + expected)
    are_enough = both.sum() >= min(_ENOUGH_TO_TELL, np.count_nonzero(~np.isnan(values)))
    return bool(are_enough and values[both].any() and (abs(values - expected)[both] < 1e-6).all())
