"""Finding a column: by an option, by its heading, or by what it holds."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import Floats
from onelane.scenarios.count_options import CountOptions, option
from onelane.scenarios.counts import classes, words
from onelane.scenarios.counts.times import bare_number
from onelane.scenarios.suggestions import listed, quoted

_KEYS = [key for key in CountOptions.model_fields if key.endswith("_column")]


class Columns:
    """The columns under one row of headings, judged by the first rows below it."""

    def __init__(
        self,
        headings: Sequence[str],
        rows: Sequence[list[str]],
        options: CountOptions,
        by_content: bool,
    ) -> None:
        self.by_content = by_content
        """Whether times and directions may be told by the cells alone."""
        self.headings = headings
        self.options = options
        self.notes: list[str] = []
        self.repeated: list[int] = []
        """Columns that were not added up, because the same lanes or classes come again."""
        self._rows = rows
        self._gists = [words.gist(heading) for heading in headings]
        self.ignored = self.all_given("ignore_column")
        self.taken = {column for key in _KEYS for column in self.all_given(key)}

    @property
    def free(self) -> list[int]:
        return [at for at in range(len(self.headings)) if at not in self.taken]

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self._rows if column < len(row) and row[column]]

    def numbers(self, column: int) -> Floats:
        """One for each row, with zero where a cell holds anything else."""
        cells = ("".join(row[column : column + 1]) for row in self._rows)
        return np.array([bare_number(cell) or 0.0 for cell in cells])

    def holds(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether half its cells pass, which leaves room for totals, remarks and slips."""
        cells = self.cells(column)
        return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    def varies(self, column: int) -> bool:
        return len(set(self.cells(column))) > 1

    def starts_with(self, column: int, test: Callable[[str], object]) -> bool:
        return any(map(test, self.cells(column)[:1]))

    def all_given(self, key: str) -> list[int]:
        wanted: str | None = getattr(self.options, key)
        names = [] if wanted is None else words.split_names(wanted, self.headings)
        return list(dict.fromkeys(self._by_name(name, key) for name in names))

    @cached_property
    def of_classes(self) -> int | None:
        """The column that gives each row's class: by an option, a heading, or the names in it."""
        if self.options.class_column:
            return self.given("class_column")
        headed, found = self.headed(words.CLASS), self.holding(classes.is_class_name)
        found = [at for at in found if words.spaced(self.headings[at]) not in words.LANE]
        # Names tell more than a scheme's numbers, unless the user has given some of those.
        is_settled = headed is not None and (headed in found or self.options.heavy_classes)
        return headed if is_settled or len(found) != 1 else self.take(found[0], "classes")

    def heavy_given(self) -> list[int]:
        """The columns of `heavy_classes`. Where classes are numbered, a number is a class."""
        if self.of_classes is not None:
            return []
        numbers = [classes.class_number(heading) for heading in self.headings]
        names = words.split_names(self.options.heavy_classes or "", self.headings)
        if not all(name.isdecimal() and name not in self.headings for name in names):
            return self.all_given("heavy_classes")
        wanted = set(map(int, names))
        of_classes = {at + 1 for at, text in enumerate(self.headings) if classes.class_of(text)}
        # A scheme's rarer classes may be missing from a file, so not every number need be there.
        if wanted <= {*numbers} or (wanted & {*numbers} and not wanted <= of_classes):
            return [at for at, number in enumerate(numbers) if number in wanted]
        return self.all_given("heavy_classes")

    def given(self, key: str) -> int | None:
        columns = self.all_given(key)
        if len(columns) > 1:
            raise InputError(
                f"{option(key)} names {len(columns)} columns. Choose one of {self.listed()}."
            )
        return columns[0] if columns else None

    def _by_name(self, wanted: str, key: str) -> int:
        numbers = [str(column + 1) for column in range(len(self.headings))]
        if wanted in numbers and wanted not in self.headings:
            return numbers.index(wanted)
        names = [heading for heading in self.headings if heading]
        if names.count(wanted) > 1:
            places = [at + 1 for at, heading in enumerate(self.headings) if heading == wanted]
            raise InputError(
                f"{option(key)} is {quoted(wanted)}, which heads the columns {listed(places)}. "
                "Give one of these numbers."
            )
        return self.headings.index(words.pick(names, wanted, key, "columns"))

    def gist(self, column: int, ignored: frozenset[str] = frozenset()) -> str | None:
        gist = self._gists[column]
        return gist and " ".join(word for word in gist.split() if word not in ignored)

    def all_named(
        self,
        names: Sequence[str],
        test: Callable[[str], object] = bool,
        ignored: frozenset[str] = frozenset(),
    ) -> list[int]:
        """The free columns with the earliest of these names, whose cells pass the test."""
        gists = {at: self.gist(at, ignored) for at in self.free}
        for name in names:
            if found := [at for at in gists if gists[at] == name and self.holds(at, test)]:
                return found
        return []

    def named(self, names: Sequence[str], test: Callable[[str], object] = bool) -> int | None:
        """The same, if there is just one."""
        found = self.all_named(names, test)
        return found[0] if len(found) == 1 else None

    def headed(self, names: Sequence[str]) -> int | None:
        """The first free column with just such a heading, no word of it left out."""
        return next((at for at in self.free if words.spaced(self.headings[at]) in names), None)

    def find(self, key: str, names: Sequence[str]) -> int | None:
        column = self.given(key)
        return self.take(self.named(names) if column is None else column)

    def holding(self, test: Callable[[str], object]) -> list[int]:
        """The free columns whose cells pass the test, whatever their headings."""
        return [at for at in self.free if self.cells(at) and self.holds(at, test)]

    def take(self, column: int | None, taken_as: str | None = None) -> int | None:
        if column is not None:
            self.taken.add(column)
            if taken_as:
                name = quoted(self.headings[column] or column + 1)
                self.notes.append(f"Column {name} is taken as the {taken_as}, by what it holds.")
        return column

    def listed(self, columns: Sequence[int] | None = None) -> str:
        names = self.headings if columns is None else [self.headings[at] for at in columns]
        return listed(filter(None, names))

    def cannot_tell(self, what: str, remedy: str) -> InputError:
        return InputError(
            f"No heading tells which column holds {what}. The columns are {self.listed()}. {remedy}"
        )
