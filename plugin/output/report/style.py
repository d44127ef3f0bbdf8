"""One look for every figure.

    with styled():
        figure = new_figure(height=3.0)
        figure.subplots().plot(x, y, color=ARM_COLOURS.left)
        save(figure, Path("waits.svg"))

The colours are Okabe and Ito's, which stay apart in every common kind of colour blindness. Text is
never read as mathematics, and an SVG keeps it as text, so the viewer's fonts show any script.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogLocator, NullFormatter

from onelane.core.model import PerArm

INK, GREY, FAINT = "#1d2530", "#66707c", "#e6e9ed"
BLUE, ORANGE, GREEN, VERMILION = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PINK, SKY, YELLOW = "#cc79a7", "#56b4e9", "#f0e442"
SERIES = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, INK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
"""One for each of `SERIES`, for print in black and white."""
ARM_COLOURS = PerArm.of((BLUE, VERMILION, *2 * (PINK, SKY, INK, ORANGE)))
WIDTH = 6.8
"""Inches: the text of an A4 or Letter page."""

_PNG_PIXELS = 1400
_SETTINGS: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.parse_math": False,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 9),
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.columnspacing": 1.4,
    "legend.handletextpad": 0.5,
    "savefig.dpi": 200,
    "svg.fonttype": "none",
    "svg.hashsalt": "onelane",
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save within this. The user's own matplotlibrc plays no part, and is left alone."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def new_figure(height: float) -> Figure:
    """In inches. It needs no pyplot and no display, and makes room for an "outside" legend."""
    return Figure(figsize=(WIDTH, height), layout="constrained")


def panels(axes: Axes, rows: int, columns: int = 1, heights: Sequence[float] = ()) -> list[Axes]:
    """Split the room of `axes`, which becomes the first panel. All share their x axis."""
    if (place := axes.get_subplotspec()) is None:
        left, bottom, right, top = axes.get_position().extents
        place = GridSpec(1, 1, left=left, bottom=bottom, right=right, top=top)[0]
    grid = place.subgridspec(rows, columns, height_ratios=heights or None)
    axes.set_subplotspec(grid[0])
    rest = (axes.figure.add_subplot(grid[n], sharex=axes) for n in range(1, rows * columns))
    found = [axes, *rest]
    for panel in found[:-columns]:
        panel.tick_params(labelbottom=False)
    return found


def legend_above(axes: Axes, keys: Sequence[Artist] = (), **options: Any) -> None:
    """On the right, which leaves the left to a title."""
    handles = list(keys) or axes.get_legend_handles_labels()[0]
    labels = [str(handle.get_label()) for handle in handles]
    options = {"ncols": min(len(handles), 6), "handlelength": 1.5} | options
    axes.legend(
        handles, labels, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, **options
    )


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis 1, 2, 5, 10: the usual powers of ten are set as mathematics."""
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def save(figure: Figure, path: Path) -> None:
    """As .svg or .png. The same figure gives the same bytes."""
    if path.suffix == ".svg":
        # Laid out here, since `savefig` would draw everything once more for it.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(path, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    else:
        figure.savefig(path, dpi=_PNG_PIXELS / figure.get_figwidth(), metadata={"Software": None})
