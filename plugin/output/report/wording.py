"""Numbers as a reader wants them. What is unknown is an empty text."""

import math
from collections.abc import Sequence

from onelane.core.estimate import Estimate
from onelane.core.model import HOUR, Pair

_SPACE = "\N{NO-BREAK SPACE}"
_LONG_WAIT = 180.0


def number(value: float | None, form: str = "z,.1f", unit: str = "") -> str:
    if value is None or not math.isfinite(value):
        return ""
    return format(value, form).replace("-", "−") + (unit and _SPACE + unit)


def seconds(value: float | None) -> str:
    """A time that was set, so with all its digits."""
    return number(value, ",.8g", "s")


def wait(value: float | None) -> str:
    return number(value, unit="s")


def in_minutes(value: float) -> str:
    """Empty for a wait that is plain enough in seconds."""
    return number(value / 60, unit="min") if value >= _LONG_WAIT else ""


def interval(mean: float, ci95: float | None, form: str = "z,.1f", unit: str = "") -> str:
    if not (number(mean) and number(ci95)):
        return number(mean, form, unit)
    return f"{number(mean, form)}{_SPACE}±{_SPACE}{number(ci95, form.lstrip('+'), unit)}"


def estimate(found: Estimate | None, form: str = "z,.1f", unit: str = "") -> str:
    return "" if found is None else interval(found.mean, found.ci95, form, unit)


def both(times: Pair[float] | None, unit: str = "") -> str:
    if times is None:
        return ""
    return f"{times.left:.8g}{_SPACE}/{_SPACE}{number(times.right, '.8g', unit)}"


def flow(per_second: float) -> str:
    hourly = per_second * HOUR
    return number(hourly, ",.0f" if hourly >= 10 else ".2g", "veh/h")


def vehicle_hours(delay: Estimate) -> str:
    return interval(delay.mean / HOUR, delay.ci95 / HOUR)


def queue(vehicles: float | None, spacing: float, form: str = ",.0f") -> str:
    if vehicles is None:
        return ""
    return f"{vehicles:{form}} ({number(vehicles * spacing, ',.0f', 'm')})"


def extent(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{end:.10g}" for end in (min(values), max(values))))


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"
