"""A column of times. Its bare numbers are judged all together: clock times, seconds or minutes."""

import re
from collections.abc import Callable, Collection
from datetime import UTC, datetime
from itertools import pairwise

from onelane.core.errors import InputError
from onelane.core.model import DAY, HOUR
from onelane.scenarios.count_options import option
from onelane.scenarios.counts.dates import SERIALS, from_serial
from onelane.scenarios.counts.times import (
    Moment,
    bare_number,
    clock_text,
    whole_minute,
    written_time,
)
from onelane.scenarios.counts.words import HOURS, plain
from onelane.scenarios.suggestions import listed

_USUAL_STEPS = {60.0 * minutes for minutes in (1, 5, 10, 15, 20, 30, 60, 120, 180, 240)}
_UNIX_TIMES = range(600_000_000, 4_000_000_000)
_ENOUGH_TO_TELL = 12
"""So many arrivals in seconds would hardly all have minutes and seconds below 60."""


def read_times(
    texts: Collection[str], heading: str, unit: str | None, single_vehicles: bool
) -> tuple[dict[str, Moment], str | None]:
    """The moment of each text that has one, and a note on how bare numbers were taken."""
    numbers = {text: number for text in texts if (number := bare_number(text)) is not None}
    moments = {text: when for text in texts if text not in numbers and (when := written_time(text))}
    told = unit or _unit_in(heading)
    read = _number_reading(numbers, told, single_vehicles) if numbers else None
    if read is None:
        return moments, None
    moments |= {text: read(number) for text, number in numbers.items()}
    if told or (read is _hours and set(plain(heading).split()) & set(HOURS)):
        return moments, None
    last = max(numbers, key=numbers.__getitem__)
    meaning = "Unix time" if read is _unix_time else "clock times"
    meaning = "seconds from midnight" if read is _seconds else meaning
    return moments, (
        f"The times are bare numbers, taken as {meaning}: {last} is "
        f"{clock_text(moments[last].seconds)}. If not, give {option('time_unit')}."
    )


def _unit_in(heading: str) -> str | None:
    words = set(plain(heading).split())
    if "hhmm" in plain(heading).replace(" ", ""):
        return "clock"
    if words & {"s", "sec", "seconds"} or heading.lower().startswith("interval_begin"):
        return "s"
    if words & {"min", "minute", "minutes"} and not any(map(str.isdigit, words)):
        return "min"
    return None


def _number_reading(
    written: dict[str, float], unit: str | None, single_vehicles: bool
) -> Callable[[float], Moment] | None:
    numbers = set(written.values())
    if all(int(number) in _UNIX_TIMES for number in numbers):
        return _unix_time
    if unit in ("s", "min"):
        return _seconds if unit == "s" else _minutes
    if single_vehicles:
        return _arrival_reading(written, unit)
    low, high = min(numbers), max(numbers)
    ways = [_hours, _hours_point_minutes, _hours_minutes] if high <= 2400 else []
    are_serials = int(low) in SERIALS and int(high) in SERIALS and any(one % 1 for one in numbers)
    if high <= 1 or are_serials:
        ways.append(_spreadsheet)
    clock = next((way for way in ways if _are_usual([way(one).seconds for one in numbers])), None)
    if unit == "clock" or len(numbers) == 1 or any(re.match("0[0-9]", text) for text in written):
        return clock or (_hours_minutes if _are_hours_minutes(numbers) else None)
    elapsed = [way for way in (_seconds, _minutes) if _are_regular(numbers, way)]
    if clock is None and elapsed == [_seconds]:
        return _seconds
    if _seconds in elapsed or (clock is None and elapsed):
        raise _either_unit(written)
    return clock


def _arrival_reading(
    written: dict[str, float], unit: str | None
) -> Callable[[float], Moment] | None:
    low, high = min(written.values()), max(written.values())
    are_serials = int(low) in SERIALS and int(high) in SERIALS
    if high <= 1 or (are_serials and high - low < 1):
        return _spreadsheet
    fit_clock = all(_hours_minutes_seconds(one).seconds >= 0 for one in written.values())
    fit_minutes = max(map(len, written)) <= 4 and _are_hours_minutes(set(written.values()))
    # Nobody pads seconds from midnight with zeros to the width of a clock time.
    is_padded = {len(text) for text in written} in ({4}, {6}) and min(written).startswith("0")
    if fit_minutes and (unit == "clock" or is_padded):
        return _hours_minutes
    if unit == "clock" or (is_padded and fit_clock and all(map(str.isdigit, written))):
        return _hours_minutes_seconds if fit_clock else _spreadsheet if are_serials else None
    if (fit_minutes or (fit_clock and high >= 10_000)) and len(written) >= _ENOUGH_TO_TELL:
        raise _either_unit(written)
    return None if high <= 24 or (are_serials and high - low < 367) else _seconds


def _either_unit(written: dict[str, float]) -> InputError:
    first = sorted(written, key=written.__getitem__)[:3]
    return InputError(
        f"The times {listed(first)} and so on may be clock times, or seconds or minutes from "
        f'midnight. Give {option("time_unit")}: "clock", "s" or "min".'
    )


def _are_usual(times: list[float]) -> bool:
    """Whether these are whole minutes of one day, a usual counting interval apart."""
    whole = sorted(set(map(whole_minute, times)))
    step = min((later - earlier for earlier, later in pairwise(whole)), default=HOUR)
    on_minutes = all(abs(time - whole_minute(time)) < 5 for time in times)
    return on_minutes and whole[0] >= 0 and whole[-1] <= DAY and step in _USUAL_STEPS


def _are_regular(numbers: set[float], way: Callable[[float], Moment]) -> bool:
    times = [way(number).seconds for number in numbers]
    return not any(time % 60 for time in times) and _are_usual(times)


def _are_hours_minutes(numbers: set[float]) -> bool:
    return max(numbers) >= 100 and all(0 <= _hours_minutes(one).seconds <= DAY for one in numbers)


def _seconds(number: float) -> Moment:
    return Moment(number)


def _minutes(number: float) -> Moment:
    return Moment(number * 60)


def _unix_time(number: float) -> Moment:
    return Moment(number % DAY, str(datetime.fromtimestamp(number, UTC).date()), None, "utc")


def _hours_minutes_seconds(number: float) -> Moment:
    hours_minutes, seconds = divmod(number, 100)
    start = _hours_minutes(hours_minutes).seconds
    return Moment(start + seconds if seconds < 60 and 0 <= start < DAY else -HOUR)


def _hours(number: float) -> Moment:
    return Moment(number * HOUR)


def _hours_point_minutes(number: float) -> Moment:
    return _hours_minutes(round(number * 100, 6))


def _hours_minutes(number: float) -> Moment:
    hours, minutes = divmod(number, 100)
    return Moment(hours * HOUR + minutes * 60 if minutes < 60 and not minutes % 1 else -HOUR)


def _spreadsheet(number: float) -> Moment:
    if number < SERIALS.start:
        return Moment(round(number * DAY, 3))
    days, seconds = divmod(round(number * DAY, 3), DAY)
    return Moment(round(seconds, 3), str(from_serial(int(days))))
