"""What a result can do in a notebook: show itself, give data frames, and draw its figures."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from onelane.core.errors import InputError, OnelaneError
from onelane.plugin.output.blocks import Blocks, Picture
from onelane.plugin.output.json_parts import Json
from onelane.scenarios.unit_systems import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from onelane.plugin.output.report.writing import Reportable

Records: TypeAlias = Mapping[str, Callable[[], list[Json]]]
"""For each table's name, what makes its rows."""


class Displayed(ABC):
    """A result that Jupyter shows as the terminal does."""

    @abstractmethod
    def to_json(self) -> Json: ...

    @abstractmethod
    def _summary(self) -> Blocks: ...

    def _repr_html_(self) -> str:
        from onelane.plugin.output.html import render

        result: Any = self
        units = Units((hasattr(result, "site") and result.site.scenario.units) or "metric")
        notices = {"FAILED": result.failures, "Warning": result.warnings}
        lines = [f"{kind}: {units.converted(t)}" for kind, texts in notices.items() for t in texts]
        return render("notebook.html", notices=lines, parts=list(filter(None, self._summary())))


class Explorable(Displayed):
    """A result with tables of data, and with the figures of a report."""

    def frame(self, name: str) -> "DataFrame":
        """One of the result's tables as a pandas frame. A column's name ends in its unit.

        Args:
            name: "vehicles" after a run, "intervals" with counts, "plans" of `compare`, "cases" of
                a study, or the key of any other list of records in the JSON.

        Raises:
            InputError: The result has no such table.
            OnelaneError: pandas is not installed.

        Examples:
            >>> from onelane.plugin import run
            >>> run("bridge", hours=0.1, replications=1).frame("vehicles").side.unique().tolist()
            ['left', 'right']
        """
        try:
            import pandas
        except ImportError:
            raise OnelaneError('Frames need pandas: pip install "onelane[notebook]".') from None
        own = self._records()
        if name in own:
            return pandas.DataFrame(own[name]())
        lists = {
            key: rows
            for key, rows in self.to_json().items()
            if rows and isinstance(rows, list) and isinstance(rows[0], dict)
        }
        if name not in lists:
            raise _unknown("table", name, {**own, **lists})
        return pandas.json_normalize(lists[name])

    def plot(self, name: str, ax: "Axes | None" = None) -> "Axes":
        """Draw one of the report's figures, and return its axes.

        Args:
            name: As its file in the report's folder, without the suffix, such as "time-space".
            ax: Where to draw. A figure of several panels divides its room. By default a new figure.

        Raises:
            InputError: The result's report has no such figure.

        Examples:
            >>> from onelane.plugin import plan
            >>> plan("agv-tube").plot("timing").get_xlabel()
            'Time in the cycle, s'
        """
        from onelane.plugin.output.report.style import WIDTH, styled

        if name not in (pictures := self._pictures()):
            raise _unknown("figure", name, pictures)
        if ax is None:
            from matplotlib import pyplot

            # Outside our style, whose end would undo the choice of a backend that this makes.
            figure = pyplot.figure(figsize=(WIDTH, pictures[name].height), layout="constrained")
        with styled():
            ax = ax or figure.subplots()
            pictures[name].draw(ax)
        return ax

    def _records(self) -> Records:
        return {}

    def _pictures(self) -> dict[str, Picture]:
        from onelane.plugin.output.report.writing import page_of

        return {each.name: each for each in page_of(cast("Reportable", self)).pictures}


def _unknown(what: str, name: str, known: Mapping[str, object]) -> InputError:
    return InputError(f"This result has no {what} {name!r}. It has: {', '.join(known) or 'none'}.")
