"""Times of day as files write them: clock times, ranges, time stamps and bare numbers."""

import re
import unicodedata
from collections.abc import Callable, Collection
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from onelane.core.model import DAY, HOUR
from onelane.scenarios.counts.dates import SERIALS, from_serial, readings
from onelane.scenarios.counts.words import plain

_CLOCK = re.compile(
    r"(?:h|hr|hour)?[ _]?([0-9]{1,2})"
    r"(?:[:.h]?([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?)? ?(?:([ap])\.? ?m?\.?|h|hrs|uhr)?"
)
_STAMP = re.compile(
    r"(?:(.*?[0-9].*?)(?:t|,? +))??([0-9]{1,2}:[0-9:.,]+(?: ?[ap]\.?m\.?)?) ?"
    r"(z|utc|gmt|[+-][0-9]{2}(?::?[0-9]{2})?)?"
)
_RANGE = re.compile(r"(.+?) ?(?:[-–—]|to|bis) ?([^-–—]+)")
_NUMBER = re.compile(r"[0-9]{1,12}(?:[.,][0-9]*)?(?:e[+-]?[0-9]{1,2})?")
_USUAL_STEPS = {60.0 * minutes for minutes in (1, 5, 10, 15, 20, 30, 60, 120, 180, 240)}


class Moment(NamedTuple):
    seconds: float
    """From midnight."""
    day: str = ""
    end: float | None = None
    """Where the cell is a range."""
    zone: str = ""


def clock_text(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours if seconds == DAY else hours % 24:02}:{minutes:02}"


def whole_minute(seconds: float) -> float:
    return round(seconds / 60) * 60.0


def looks_like_time(text: str) -> bool:
    return _number(text) is not None or _written(text) is not None


def read_times(texts: Collection[str], heading: str, single_vehicles: bool) -> dict[str, Moment]:
    """The moment of each text that has one. Bare numbers are judged all together."""
    numbers = {text: number for text in texts if (number := _number(text)) is not None}
    moments = {text: when for text in texts if text not in numbers and (when := _written(text))}
    if numbers and (read := _number_reading(set(numbers.values()), heading, single_vehicles)):
        moments |= {text: read(number) for text, number in numbers.items()}
    return moments


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text.lower()) else None


def _written(text: str) -> Moment | None:
    if len(text) > 80:
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split()).lstrip("'")
    if (seconds := _clock(text)) is not None:
        return Moment(seconds)
    if (span := _RANGE.fullmatch(text)) and (moment := _range(span[1], span[2])):
        return moment
    stamp = _STAMP.fullmatch(text)
    if stamp and (seconds := _clock(stamp[2])) is not None:
        return Moment(seconds, stamp[1] or "", None, stamp[3] or "") if _dated(stamp[1]) else None
    return None


@lru_cache(maxsize=1024)
def _dated(text: str | None) -> bool:
    return text is None or any(readings(text))


@lru_cache(maxsize=4096)
def _clock(text: str) -> float | None:
    match = _CLOCK.fullmatch({"noon": "12:00", "midnight": "0:00"}.get(text, text))
    if match is None or int(match[1]) > (12 if match[4] else 47):
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
    return hours * HOUR + int(match[2] or 0) * 60 + float((match[3] or "0").replace(",", "."))


def _range(first: str, second: str) -> Moment | None:
    end = _clock(second)
    if end is None:
        return None
    day, start = "", _clock(first)
    if start is None:
        # After a date, 07:00-08:00 is a range, but an ISO stamp's 07:00:00-08:00 is a time zone.
        day, _, clock = first.rpartition(" ")
        start = _clock(clock) if clock.count(":") == 1 and _dated(day) else None
    if start is None:
        return None
    if second.rstrip(".").endswith("m") and first[-1].isdigit():
        # "1-2 pm": the start takes the half of the day that puts it just before the end.
        start = (end - (end - start) % (DAY / 2)) % DAY
    return Moment(start, day, end if end > start else end + DAY)


def _number_reading(
    numbers: set[float], heading: str, single_vehicles: bool
) -> Callable[[float], Moment] | None:
    words = set(plain(heading).split())
    low, high = min(numbers), max(numbers)
    if words & {"s", "sec", "seconds"}:
        return Moment
    if words & {"min", "minute", "minutes"} and not any(map(str.isdigit, words)):
        return lambda minutes: Moment(minutes * 60)
    are_serials = int(low) in SERIALS and int(high) in SERIALS
    if single_vehicles:
        if high <= 1 or (are_serials and high - low < 1):
            return _spreadsheet
        return None if high <= 24 or (are_serials and high - low < 367) else Moment
    ways = [_hours, _hours_point_minutes, _hours_minutes] if high <= 2400 else []
    if high <= 1 or are_serials:
        ways.append(_spreadsheet)
    return next((way for way in ways if _are_usual([way(one).seconds for one in numbers])), None)


def _are_usual(times: list[float]) -> bool:
    """Whether these are whole minutes of one day, a usual counting interval apart."""
    whole = sorted(set(map(whole_minute, times)))
    step = min((later - earlier for earlier, later in pairwise(whole)), default=HOUR)
    on_minutes = all(abs(time - whole_minute(time)) < 5 for time in times)
    return on_minutes and whole[0] >= 0 and whole[-1] <= DAY and step in _USUAL_STEPS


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
