"""Times of day as files write them: clock times, ranges, time stamps and bare numbers."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from onelane.core.model import DAY, HOUR
from onelane.scenarios.counts.dates import readings

_CLOCK = re.compile(
    r"(?:h|hr|hour)?[ _]?([0-9]{1,2})"
    r"(?:[:.h]?([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?)? ?(?:([ap])\.? ?m?\.?|h|hrs|uhr)?"
)
_STAMP = re.compile(
    r"(?:(.*?[0-9].*?)(?:t|,? +))??([0-9]{1,2}:[0-9:.,]+(?: ?[ap]\.?m\.?)?) ?"
    r"(z|utc|gmt|[+-][0-9]{2}(?::?[0-9]{2})?)?"
)
_RANGE = re.compile(r"(.+?) ?(?:[-–—_]|to|bis) ?([^-–—]+)")
_NUMBER = re.compile(r"[0-9]{1,12}(?:[.,][0-9]*)?(?:e[+-]?[0-9]{1,2})?")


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
    return bare_number(text) is not None or written_time(text) is not None


def is_clock_time(text: str) -> bool:
    """Whether a cell is a time by its form alone, as a bare number or a ratio is not."""
    return ":" in text and written_time(text) is not None


def bare_number(text: str) -> float | None:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text.lower()) else None


def written_time(text: str) -> Moment | None:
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
