"""What a user may ask of `closures`, checked before any work is done."""

import re
from dataclasses import dataclass, replace

from onelane.core.errors import InputError
from onelane.core.model import DAY, HOUR
from onelane.plugin.planning.day_options import DayOptions, Limit, day_options
from onelane.scenarios import Scenario
from onelane.scenarios.counts.reader import counts_path
from onelane.scenarios.counts.times import written_time
from onelane.scenarios.suggestions import quoted
from onelane.scenarios.units import parse_number, parse_quantity

_MONEY = re.compile(
    r"([^\d\s.,+-]{0,4}) ?([\d.,]+) ?([^\d\s/]{0,4})(?: ?/ ?(?:veh\W?)?h(?:our|r)?)?"
)
_MOST_MONEY = 1e9


@dataclass(frozen=True)
class ValueOfTime:
    amount: float
    """For one vehicle-hour."""
    currency: str


@dataclass(frozen=True)
class ClosureOptions:
    limits: DayOptions
    between: tuple[float, float] | None
    """The hours of the clock in which works are allowed: seconds from midnight, the end later."""
    min_length: float
    value_of_time: ValueOfTime | None

    def allows(self, start: float, length: float) -> bool:
        """For an interval that starts at this time on the clock."""
        if self.between is None:
            return True
        first, last = self.between
        return last - first >= DAY or (start - first) % DAY + length <= last - first + 1e-6


def closure_options(
    scenario: Scenario,
    max_wait: Limit,
    max_queue: Limit,
    between: str | None,
    min_length: Limit,
    value_of_time: Limit,
) -> ClosureOptions:
    counts_path(scenario)
    limits = day_options(scenario, "exact", None, max_wait, max_queue)
    assert limits is not None
    if max_queue is None and (own := scenario.signal.max_queue):
        wait = None if max_wait is None else limits.max_wait
        limits = replace(limits, max_wait=wait, side_queues=own)
    return ClosureOptions(limits, _hours(between), _length(min_length), _money(value_of_time))


def _hours(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    span = written_time(text)
    if span is None or span.end is None or span.day or span.seconds >= DAY:
        raise InputError(f"--between is {quoted(text)}; give two times, such as 20:00-06:00.")
    return span.seconds, span.end


def _length(given: Limit) -> float:
    if given is None:
        return HOUR
    length = (
        parse_quantity(given, "time", place="--min-length") if isinstance(given, str) else given
    )
    if not 0 <= length <= 366 * DAY:
        raise InputError(f"--min-length is {quoted(given)}; give up to a year, such as 6h.")
    return length


def _money(given: Limit) -> ValueOfTime | None:
    if given is None:
        return None
    match = _MONEY.fullmatch(str(given).strip())
    amount = parse_number(match[2], place="--value-of-time") if match else 0.0
    if match is None or not 0 < amount < _MOST_MONEY:
        raise InputError(
            f"--value-of-time is {quoted(given)}; give the cost of one vehicle-hour, above zero, "
            'such as 20 or "20 EUR".'
        )
    return ValueOfTime(amount, match[1] or match[3])
