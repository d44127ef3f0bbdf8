"""Map the error of the paper's mean wait against the exact method, over λT and saturation.

Run `python benchmarks/paper_error.py`. It prints the tables and redraws the picture in docs/images.
"""

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from onelane.core.errors import MethodRefusedError
from onelane.core.methods import predict
from onelane.core.model import ClearanceRule, Floats, Pair, Site, Stream

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "paper-error.png"
PER_CROSSING = (0.5, 1.5, 2.5, 4, 7, 14, 28)
SATURATIONS = (0.95, 0.85, 0.75, 0.65, 0.55, 0.45, 0.35)
PANELS: tuple[tuple[str, float, float, ClearanceRule], ...] = (
    ("Road works", 60, 2, "detected"),
    ("Tube", 420, 3.5, "detected"),
    ("Tube", 420, 3.5, "fixed"),
)
HIGHEST_SATURATION = 0.98
NO_PERIODS = math.inf
REFUSED = math.nan


def error_percent(site: Site, degree: float) -> float:
    """At the equal periods, a whole number of slots long, within 0.05 of this saturation."""
    stream = site.left
    if degree <= 2.1 * stream.load:
        return NO_PERIODS
    lost = 2 * stream.flow * stream.travel_time
    fewest = math.floor(lost / (HIGHEST_SATURATION - 2 * stream.load)) + 1
    slots = max(round(lost / (degree - 2 * stream.load)), fewest)
    if abs(lost / slots + 2 * stream.load - degree) > 0.05:
        return NO_PERIODS
    period = stream.travel_time + slots * stream.headway
    periods = Pair(period, period)
    try:
        paper = predict(site, periods, "paper").mean_wait
    except MethodRefusedError:
        return REFUSED
    return 100 * (paper / predict(site, periods, "exact").mean_wait - 1)


def error_map(travel_time: float, headway: float, rule: ClearanceRule) -> Floats:
    streams = [Stream(vehicles / travel_time, travel_time, headway) for vehicles in PER_CROSSING]
    sites = [Site(stream, stream, rule) for stream in streams]
    return np.array([[error_percent(site, degree) for site in sites] for degree in SATURATIONS])


def label(error: float) -> str:
    if math.isnan(error):
        return "refuses"
    if error == NO_PERIODS:
        return ""
    return f"{error:+.{1 if abs(error) < 10 else 0}f}"


def print_table(title: str, errors: Floats) -> None:
    print(f"\n{title}\n\n| Saturation | {' | '.join(f'λT = {each}' for each in PER_CROSSING)} |")
    print("|---" * (len(PER_CROSSING) + 1) + "|")
    for degree, row in zip(SATURATIONS, errors, strict=True):
        print(f"| {degree:.0%} | {' | '.join(map(label, row))} |")


def draw(axes: Axes, title: str, errors: Floats) -> AxesImage:
    colours = SymLogNorm(linthresh=2, vmin=-100, vmax=100)
    image = axes.imshow(np.ma.masked_invalid(errors), cmap="RdBu_r", norm=colours, aspect="auto")
    for (row, column), error in np.ndenumerate(errors):
        colour = "white" if abs(error) > 15 else "black"
        axes.text(column, row, label(error), ha="center", va="center", size=8, color=colour)
    axes.set_xticks(range(len(PER_CROSSING)), map(str, PER_CROSSING))
    axes.set_yticks(range(len(SATURATIONS)), (f"{degree:.0%}" for degree in SATURATIONS))
    axes.set(title=title, xlabel="λT: arrivals from each side per crossing", facecolor="0.85")
    return image


def main() -> None:
    figure = Figure(figsize=(14, 4.2), layout="constrained")
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for axes, (name, travel_time, headway, rule) in zip(panels, PANELS, strict=True):
        title = f"{name}: T = {travel_time} s, δ = {headway} s, {rule}"
        errors = error_map(travel_time, headway, rule)
        print_table(title, errors)
        image = draw(axes, title, errors)
    panels[0].set_ylabel("Saturation (±5 points)")
    bar = figure.colorbar(image, ax=panels, ticks=[-100, -10, -1, 1, 10, 100], format="%+d")
    bar.set_label("Error of the paper's mean wait (%)")
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=100)


if __name__ == "__main__":
    main()
