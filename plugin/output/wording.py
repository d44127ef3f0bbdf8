"""Numbers as a reader wants them. What is unknown is an empty text."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from onelane.core.model import HOUR, Method

if TYPE_CHECKING:
    from onelane.core.estimate import Estimate

METHODS: dict[Method, str] = {
    "exact": "the exact method",
    "paper": "the paper's method",
    "simulation": "event simulation",
}
_SPACE = "\N{NO-BREAK SPACE}"
_LONG_WAIT = 180.0


def number(value: float | None, form: str = ".1f", unit: str = "") -> str:
    """`form` is a precision such as ".1f", after a plus if the sign is wanted."""
    if value is None or not math.isfinite(value):
        return ""
    sign, _, precision = form.rpartition(".")
    digits = format(value, f"{sign}z{',' * (abs(value) >= 10_000)}.{precision}")
    return digits.replace("-", "−", value < 0) + (unit and _SPACE + unit)


def exact(value: float | None, unit: str = "") -> str:
    """A value that was set, so with all its digits."""
    return number(value, ".8g", unit)


def seconds(value: float | None) -> str:
    return exact(value, "s")


def wait(value: float | None) -> str:
    return number(value, unit="s")


def in_minutes(value: float) -> str:
    """Empty for a wait that is plain enough in seconds."""
    return number(value / 60, ".2f", "min") if value >= _LONG_WAIT else ""


def duration(value: float) -> str:
    return wait(value) + (in_minutes(value) and f" ({in_minutes(value)})")


def hours_and_minutes(value: float) -> str:
    hours, minutes = divmod(round(value / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def interval(mean: float, ci95: float | None, form: str = ".1f", unit: str = "") -> str:
    if not (number(mean) and number(ci95)):
        return number(mean, form, unit)
    return f"{number(mean, form)}{_SPACE}±{_SPACE}{number(ci95, form.lstrip('+'), unit)}"


def estimate(found: "Estimate | None", form: str = ".1f", unit: str = "") -> str:
    return "" if found is None else interval(found.mean, found.ci95, form, unit)


def each(times: Iterable[float] | None, unit: str = "") -> str:
    """One for each arm, as in "59 / 49 s"."""
    text = f"{_SPACE}/{_SPACE}".join(map(exact, times or ()))
    return text + (text and unit and _SPACE + unit)


def listed(texts: Iterable[str]) -> str:
    *most, last = list(texts) or [""]
    return f"{', '.join(most)} and {last}" if most else last


def distinct(texts: Iterable[str]) -> str:
    return listed(dict.fromkeys(texts))


def hourly(per_second: float) -> str:
    flow = per_second * HOUR
    return number(flow, ".0f" if flow >= 10 else ".2g")


def flows(per_second: Iterable[float]) -> str:
    return f"{listed(map(hourly, per_second))}{_SPACE}veh/h"


def vehicle_hours(delay: "Estimate") -> str:
    return interval(delay.mean / HOUR, delay.ci95 / HOUR)


def extent(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end:.10g}" for end in (min(values), max(values))))


def count(amount: float, noun: str) -> str:
    return f"{number(amount, '.0f')} {noun}{'s' * (round(amount) != 1)}"


def capital(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the rest of a name alone."""
    return text[:1].upper() + text[1:]
