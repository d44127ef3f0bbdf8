"""Where each row and column of a day went: into the counts, or the list of what is left out."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from onelane.core.model import DAY, HOUR, Interval, Pair
from onelane.scenarios.count_options import option
from onelane.scenarios.counts import classes, single_vehicles, words
from onelane.scenarios.counts.column_doubts import of_ending_times, of_the_afternoon
from onelane.scenarios.counts.numbers import agree
from onelane.scenarios.counts.records import Record, is_every_class, within_wider
from onelane.scenarios.counts.result import Counts, LeftOut
from onelane.scenarios.counts.source import CountSource
from onelane.scenarios.suggestions import listed, quoted
from onelane.scenarios.toml_files import naming

_NOTICEABLE_SHARE = 0.01
"""The heavy share is rounded to a whole percent."""


def with_accounts(
    counts: Counts, sources: Pair[CountSource], used: Pair[list[Record]], day: str
) -> Counts:
    """The counts with their classes, with what is left out, and with totals that do not agree.

    Raises:
        InputError: A column that is not read may count vehicles.
    """
    is_one_file = sources.left is sources.right
    files = (
        [(sources.left, used.left + used.right)] if is_one_file else zip(sources, used, strict=True)
    )
    left_out, warnings = [], []
    by_class: dict[str, float] = {}
    for source, records in files:
        with naming(source.name):
            account = _DayAccount(source, records, day)
            prefix = "" if is_one_file else f"{source.table.title}: "
            left_out += [replace(each, name=prefix + each.name) for each in account.left_out()]
            warnings += [f"{source.name}: {text}" for text in account.warnings(counts.intervals)]
            for name, vehicles in account.classes():
                by_class[name] = by_class.get(name, 0.0) + vehicles
    return replace(
        counts,
        left_out=tuple(left_out),
        warnings=(*warnings, *counts.warnings),
        classes=tuple(by_class.items()),
    )


class _DayAccount:
    def __init__(self, source: CountSource, used: list[Record], day: str) -> None:
        self._source, self._used, self._day = source, used, day
        self._columns = source.unused_columns(day)
        self._records = source.records(day)
        self._directions = {words.folded(record.direction) for record in self._records}
        self._unused: dict[tuple[str, str], list[Record]] = {}
        """The records that no count includes, by the label that tells why, and its kind."""
        self._sort_out()

    def left_out(self) -> Iterator[LeftOut]:
        yield from self._columns.left_out()
        for (kind, label), records in self._unused.items():
            reason = classes.why_not_traffic(label) or "Their vehicles are part of the total."
            if kind == "direction" and classes.class_of(label) != "unmotorised":
                is_sum = words.is_combined(label, self._directions)
                reason = f"They count {'both directions' if is_sum else 'another direction'}."
            elif not kind:
                reason = "They stand for the hour that the clocks skip."
            name = f"rows of the {kind} {quoted(label)}" if kind else "rows flagged z"
            has_vehicles = reason != classes.NO_VEHICLES
            yield LeftOut(name, self._sum(records), reason, has_vehicles=has_vehicles)
        source, table = self._source, self._source.table
        if others := len(source.sums_by_day) - 1:
            rest = sum(source.sums_by_day.values()) - source.sums_by_day[self._day]
            name = f"rows of {others:,} other day{'s' * (others > 1)}"
            yield LeftOut(name, rest, "Choose another day with --day.", scope="others")
        if others := len(table.sites) - 1:
            rest = sum(table.sums_by_site.values()) - table.sums_by_site[source.site]
            name = f"rows of {others:,} other site{'s' * (others > 1)}"
            yield LeftOut(name, rest, "Choose another site with --site.", scope="others")
        yield from table.left_out

    def warnings(self, intervals: Sequence[Interval]) -> Iterator[str]:
        table, lengths = self._source.table, {each.end - each.start for each in intervals}
        yield from table.warnings()
        if intervals[0].start >= HOUR and intervals[-1].end <= DAY / 2:
            yield from of_the_afternoon([*table.captions, *self._columns.common_labels()])
        is_told = self._source.options.time_marks or table.layout.time_marks
        if self._source.by_day.time_marks == "start" and not (is_told or self._used[0].moment.end):
            yield from of_ending_times(table.captions)
        labels = {record.vehicle_class for record in self._used}
        if all(map(classes.why_not_traffic, labels)):
            yield (
                f"The only rows are those of {listed(sorted(labels))}, and they are read as motor "
                "vehicles. Check that this is the right file."
            )
        if table.wrong_totals:
            lines = self._source.lines(self._day)
            yield from [table.wrong_totals[line] for line in lines if line in table.wrong_totals][
                :2
            ]
        yield from self._columns.warnings()
        if not table.layout.groups:
            yield from single_vehicles.restarts(self._used)
        for heading, stated in self._columns.stated_lengths() if table.layout.groups else ():
            if stated not in lengths:
                yield (
                    f"Column {quoted(heading)} speaks of {stated / 60:.2g} min, but the times are "
                    f"{min(lengths) / 60:g} min apart. Each count is taken to fill that time."
                )
        for (kind, label), records in self._unused.items():
            if kind == "direction" and words.is_combined(label, self._directions):
                times = {record.moment for record in records}
                parts: dict[str, list[Record]] = {}
                for one in (one for one in self._records if one.moment in times):
                    if not words.is_combined(one.direction, self._directions):
                        parts.setdefault(one.direction, []).append(one)
                stated, sums = self._sum(records), [*map(self._sum, parts.values())]
                # A file may have a total for each direction too.
                if not any(agree(stated, each) for each in sums):
                    yield from _unless_equal(label, stated, "directions", sum(sums))
        yield from self._about_classes()
        yield from self._about_unknown_weights()
        lanes = self._parts("lane")
        if lanes and not any(record.vehicle_class for record in lanes):
            whole = [
                record for record in self._used if record.direction in {r.direction for r in lanes}
            ]
            yield from _unless_equal(whole[0].lane, self._sum(whole), "lanes", self._sum(lanes))

    def classes(self) -> Iterator[tuple[str, float]]:
        """The vehicles of each class that the file names, in the directions that are read."""
        layout = self._source.layout
        own = [
            one
            for one in self._records
            if ("direction", one.direction) not in self._unused
            and ("lane", one.lane) not in self._unused
        ]
        by_label: dict[str, list[Record]] = {}
        for record in own:
            by_label.setdefault(record.vehicle_class, []).append(record)
        for label, some in by_label.items():
            if label and classes.why_not_traffic(label) != classes.NO_VEHICLES:
                yield label, self._sum(some)
        rows = {record.row for record in own}
        places = [at for at, line in enumerate(self._source.lines(self._day)) if line.row in rows]
        for at, heading in enumerate(layout.headings if layout.groups else ()):
            if classes.class_of(heading) and not classes.is_share(heading):
                yield heading, self._columns.total(at, places)

    def _about_classes(self) -> Iterator[str]:
        """A total's rows against those of its classes. Heavy ones alone need not fill it."""
        totals = {r.vehicle_class for r in self._records} - {label for _, label in self._unused}
        parts = self._parts("class")
        if len(totals) != 1 or classes.class_of(total := totals.pop()) or not parts:
            return
        within = within_wider(parts)
        stated = self._sum(self._used)
        found = self._sum([record for record in parts if record.vehicle_class not in within])
        if found > stated or any(classes.class_of(r.vehicle_class) == "light" for r in parts):
            yield from _unless_equal(total, stated, "classes of motor vehicle", found)

    def _about_unknown_weights(self) -> Iterator[str]:
        """A share from only some of the heavy classes would be too low."""
        source = self._source
        if source.options.heavy_classes or not source.tells_heavy:
            return
        found = dict(self.classes())
        if "heavy" in map(classes.class_of, found):
            return
        labels = {one.vehicle_class for one in self._records if one.vehicle_class in found}
        unknown = self._columns.classes_of_unknown_weight() | {
            label: found[label]
            for label in sorted(labels)
            if classes.class_of(label) in (None, "unknown") and not is_every_class(label)
        }
        if sum(unknown.values()) > _NOTICEABLE_SHARE * self._sum(self._used):
            yield (
                f"The classes {listed(name for name in unknown if unknown[name])} are taken as "
                "light vehicles, so the heavy share may be too low. Name all the heavy classes "
                f"with {option('heavy_classes')}."
            )

    def _parts(self, kind: str) -> list[Record]:
        """The records of the lanes or classes that a total was used in place of."""
        labels = [label for of, label in self._unused if of == kind]
        traffic = [label for label in labels if not classes.why_not_traffic(label)]
        return [record for label in traffic for record in self._unused[kind, label]]

    def _sort_out(self) -> None:
        counted = {cell[:2] for record in self._used for cell in record.cells}
        vehicles = {record.row for record in self._used if not record.cells}
        used: list[Record] = []
        unused: list[Record] = []
        for record in self._records:
            is_used = record.cells[0][:2] in counted if record.cells else record.row in vehicles
            (used if is_used else unused).append(record)
        kinds = {"direction": "direction", "class": "vehicle_class", "lane": "lane"}
        labels = {kind: {getattr(one, key) for one in used} for kind, key in kinds.items()}
        for record in unused:
            own = {kind: getattr(record, key) for kind, key in kinds.items()}
            kind = next((kind for kind in kinds if own[kind] not in labels[kind]), "")
            self._unused.setdefault((kind, own.get(kind, "")), []).append(record)

    def _sum(self, records: list[Record]) -> float:
        if not self._source.layout.groups:
            return float(len(records))
        texts = Counter(cell.text for record in records for cell in record.cells)
        return self._source.numbers.total(texts) or 0.0


def _unless_equal(label: str, stated: float, parts: str, found: float) -> Iterator[str]:
    if not agree(stated, found):
        yield (
            f"The rows of {quoted(label)} add up to {stated:,.10g}, but those of the single "
            f"{parts} add up to {found:,.10g}. Check that none is missing."
        )
