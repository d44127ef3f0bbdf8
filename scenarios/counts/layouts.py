"""Which row holds the headings, and what each column is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Pair
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import words
from onelane.scenarios.counts.grids import Grid, Row
from onelane.scenarios.counts.times import looks_like_time
from onelane.scenarios.suggestions import listed, quoted

_BESIDE_A_MARK = {"time", "interval", "period", "hour", "date", "at", "timestamp", "datetime"}


@dataclass(frozen=True)
class Layout:
    """Columns by index. With no `sides`, `count` or `hours`, each row is one vehicle."""

    headings: Sequence[str]
    last_heading_row: int = 0
    units: Sequence[str] = ()
    """A second row of headings."""
    site: int | None = None
    day: int | None = None
    time: int | None = None
    end: int | None = None
    time_marks: str | None = None
    direction: int | None = None
    count: int | None = None
    sides: Pair[int] | None = None
    """Both directions in a row."""
    hours: Sequence[int] = ()
    """One column per interval, headed by its time."""

    @property
    def count_columns(self) -> list[int]:
        return list(self.sides or self.hours or ([] if self.count is None else [self.count]))

    def title(self, column: int) -> str:
        """A column's heading with the unit below it."""
        return " ".join([*self.headings[column : column + 1], *self.units[column : column + 1]])


def find_layout(grids: list[Grid], options: CountOptions) -> tuple[Grid, Layout]:
    """The one grid that holds counts, and its layout."""
    found, problems = [], []
    for grid in grids:
        try:
            found.append((grid, _layout_in(grid.head, options)))
        except InputError as problem:
            problems.append(str(problem))
        if found and grid.sheet is None:
            break
    sheets = [grid.sheet for grid in grids if grid.sheet is not None]
    if len(found) > 1:
        words.pick([str(grid.sheet) for grid, _ in found], None, "sheet", "sheets of counts")
    if found:
        return found[0]
    if len(sheets) > 1:
        raise InputError(
            f"Sheet {quoted(sheets[0])}: {problems[0]} Or choose another of {listed(sheets)} "
            f"with {option('sheet')}."
        )
    raise InputError(problems[0])


def _layout_in(rows: list[Row], options: CountOptions) -> Layout:
    # If no row will do, the widest is the likeliest to have been meant as headings.
    problem, widest = None, -1.0
    for blank, below in _candidates(rows):
        try:
            return _recognised(blank, below, options)
        except InputError as error:
            width = sum(map(bool, blank.headings)) - (blank.last_heading_row == 0) / 2
            if width > widest:
                problem, widest = error, width
    raise problem or InputError("The file has no row of headings, such as time,left,right.")


def _candidates(rows: list[Row]) -> Iterator[tuple[Layout, list[str]]]:
    """Each row, or two, that might be the headings, with the row below."""
    cells_in = [cells for _, cells in rows] + [[], []]
    for index, (number, cells) in enumerate(rows):
        below, further = cells_in[index + 1 : index + 3]
        if sum(map(bool, below)) > 1 and not any(map(looks_like_time, below)):
            last = rows[index + 1][0]
            if any(map(looks_like_time, further)):
                yield Layout(below, last), further
                yield _two_rows(cells, below, last), further
        else:
            yield Layout(cells, number), below
    for number, cells in rows:
        if sum(map(looks_like_time, cells)) > 1 or any(":" in cell[1:3] for cell in cells):
            if _is_first_of_its_width(number, len(cells), rows):
                yield Layout([str(column + 1) for column in range(len(cells))]), cells
            return


def _is_first_of_its_width(number: int, width: int, rows: list[Row]) -> bool:
    return all(len(cells) < width for earlier, cells in rows if earlier < number)


def _two_rows(upper: list[str], lower: list[str], last: int) -> Layout:
    """Headings with their units below, or with group names above that span several columns."""
    columns = list(zip_longest(upper, lower, fillvalue=""))
    if all(top or not bottom for top, bottom in columns):
        return Layout(upper, last, lower)
    group, joined = "", []
    for top, bottom in columns:
        group = top or group
        joined.append(f"{group} {bottom}".strip() if bottom else top)
    return Layout(joined, last)


def _recognised(blank: Layout, below: list[str], options: CountOptions) -> Layout:
    columns = _Columns(blank.headings, options)
    layout = replace(
        blank,
        site=columns.find("site_column", words.SITE),
        day=columns.find("day_column", words.DAY),
        direction=columns.find("direction_column", words.DIRECTION),
    )
    layout = _with_time(layout, columns)
    if layout.time is None and (by_hour := _with_hours(layout, below)):
        return by_hour
    if layout.time is None and layout.day is not None and not options.day_column:
        layout = replace(layout, time=layout.day, day=None)
    if layout.time is None or (
        layout.last_heading_row and looks_like_time(layout.headings[layout.time])
    ):
        raise columns.cannot_tell("the times", f"Name it with {option('time_column')}.")
    wants_rows = options.direction_column or options.count_column
    if not wants_rows and (sides := columns.sides(layout.last_heading_row > 0)):
        return replace(layout, sides=sides, direction=None)
    if layout.direction is None:
        raise columns.cannot_tell(
            "each direction's counts",
            f"Name them with {option('left_column')} and {option('right_column')} or, for one "
            f"row per direction, with {option('direction_column')} and {option('count_column')}.",
        )
    if layout.time_marks == "arrival":
        return layout
    return replace(layout, count=columns.find("count_column", words.COUNT))


def _with_time(layout: Layout, columns: "_Columns") -> Layout:
    marked = {
        mark: columns.named(names, _BESIDE_A_MARK)
        for mark, names in (("start", words.START), ("arrival", words.ARRIVAL), ("end", words.END))
    }
    time = columns.given("time_column")
    if time is None:
        # A column of periods may only number them, so a column of ends goes before it.
        plain, period = columns.named(words.TIME), columns.named(words.PERIOD)
        choices = (marked["start"], marked["arrival"], plain, marked["end"], period)
        time = next((column for column in choices if column is not None), None)
    if time is None:
        return layout
    columns.taken.add(time)
    told = next((mark for mark, column in marked.items() if column == time), None)
    marks = columns.options.time_marks or told
    end = marked["end"] if marked["end"] != time and marks in ("start", None) else None
    day = None if layout.day == time else layout.day
    return replace(layout, time=time, end=end, time_marks=marks, day=day)


def _with_hours(layout: Layout, below: list[str]) -> Layout | None:
    hours = [column for column, text in enumerate(layout.headings) if looks_like_time(text)]
    if len(hours) < 2 or abs(hours[1] - hours[0]) > 1 or not layout.last_heading_row:
        return None
    direction = layout.direction
    if direction is None:
        # An unnamed corner above the directions. A first row of counts has a direction there.
        corners = [
            column
            for column, (heading, cell) in enumerate(zip(layout.headings, below, strict=False))
            if column not in hours and words.way(heading) is None
            if not cell.isdigit() and words.way(cell) is not None
        ]
        direction = corners[0] if corners else None
    if direction is None:
        return None
    # A mistyped time must be reported, not taken for some other column.
    hours = [
        column
        for column, text in enumerate(layout.headings)
        if column in hours or (text[:1].isdigit() and not words.is_summary(text))
    ]
    return replace(layout, hours=hours, direction=direction)


class _Columns:
    """Looks columns up by option, or else by the usual headings."""

    def __init__(self, headings: Sequence[str], options: CountOptions) -> None:
        self.headings = headings
        self.options = options
        self._gists = [words.gist(heading) for heading in headings]
        keys = [key for key in CountOptions.model_fields if key.endswith("_column")]
        self.taken = {column for key in keys if (column := self.given(key)) is not None}

    def given(self, key: str) -> int | None:
        wanted: str | None = getattr(self.options, key)
        if wanted is None:
            return None
        numbers = [str(column + 1) for column in range(len(self.headings))]
        if wanted in numbers and wanted not in self.headings:
            return numbers.index(wanted)
        names = [heading for heading in self.headings if heading]
        return self.headings.index(words.pick(names, wanted, key, "columns"))

    def named(self, names: Sequence[str], ignored: set[str] | None = None) -> int | None:
        """The column with the earliest of these names, unless two columns share it."""
        gists = [
            gist and " ".join(word for word in gist.split() if word not in (ignored or ()))
            for gist in self._gists
        ]
        for name in names:
            found = [at for at, gist in enumerate(gists) if gist == name and at not in self.taken]
            if ignored and len(found) > 1:
                found = [at for at in found if "date" not in str(self._gists[at])]
            if found:
                return found[0] if len(found) == 1 else None
        return None

    def find(self, key: str, names: Sequence[str]) -> int | None:
        column = self.given(key)
        return self.named(names) if column is None else column

    def sides(self, has_headings: bool) -> Pair[int] | None:
        left, right = (self.given(f"{side}_column") for side in SIDES)
        if left is not None and right is not None:
            if left == right:
                raise InputError(
                    f"{option('left_column')} and {option('right_column')} name the same column. "
                    f"Choose two of {listed(self.headings)}."
                )
            return Pair(left, right)
        ways = {
            column: way
            for column, heading in enumerate(self.headings)
            if has_headings and (way := words.way(heading)) is not None
        }
        if (known := right if left is None else left) is not None:
            opposite = [column for column, way in ways.items() if way ^ 1 == ways.get(known)]
            if len(opposite) != 1:
                return None
            return Pair(opposite[0], known) if left is None else Pair(known, opposite[0])
        return self._sides_by_direction(ways)

    def _sides_by_direction(self, ways: dict[int, int]) -> Pair[int] | None:
        paired = [at for at, way in ways.items() if way ^ 1 in ways.values()]
        labels = [self.headings[at] for at in paired]
        if not labels or len(set(labels)) < len(labels):
            return None
        return words.pick_directions(labels, self.options).map(self.headings.index)

    def cannot_tell(self, what: str, remedy: str) -> InputError:
        return InputError(
            f"No heading tells which column holds {what}. "
            f"The columns are {listed(filter(None, self.headings))}. {remedy}"
        )
