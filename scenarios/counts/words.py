"""What headings and labels mean, and choosing among the labels that a file has."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from onelane.core.errors import InputError
from onelane.core.model import HOUR, SIDES, Pair
from onelane.scenarios.count_options import AND, CountOptions, option
from onelane.scenarios.suggestions import listed, quoted


def names(text: str) -> tuple[str, ...]:
    return tuple(re.split(r",\s*", text))


# Headings without their filler words, the most telling first.
START = names("start, begin, beginning, starting, from, von, beginn, debut, fra, van, desde")
END = names("end, ending, to, until, bis, ende, fin, til, till, tot, eind, hasta")
ARRIVAL = names("arrival, arrivals, arrived, depart, passage")
TIME = names(
    "time, timestamp, datetime, date time, date and time, time stamp, time day, clock, uhrzeit, "
    "zeit, heure, hora, ora, tijd, tid, tidspunkt, aika, czas, hour, hours, hr, stunde, t, "
    "date heure, date et heure, datum zeit, datum uhrzeit, fecha hora, hhmm, hhmmss"
)
PERIOD = names("time interval, time intervals, time period, interval, period")
DAY = names("date, survey date, report date, datum, fecha, data, dato, day, tag, jour")
SITE = names(
    "site, site id, point id, point, station, station id, zst, zahlstelle, site name, "
    "station name, location, location id, counter, counter id, station key, segment id, cosit, "
    "scats, piste, trafikkregistreringspunkt, intersection, intersection name, intersection id, "
    "junction, junction name, messstelle, standort, knoten"
)
DIRECTION = names(
    "direction, direction travel, travel direction, dir, side, richtung, fahrtrichtung, sens, "
    "sentido, richting, retning, riktning, suunta, direzione, kierunek, approach, bound, "
    "direction name, direction description, zufahrt"
)
COUNT = (
    *names("all motor, total, all, gesamt, summe, totaal, totale, total carriageway"),
    *names("trafikkmengde, autot, intensiteit, intensidad, debit, aantal, antal, antall"),
    "",
    *names("qty, quantity, cnt, menge"),
)
# These are whole headings: with a word left out they could be anything.
LANE = names(
    "lane, lane number, lane no, lane id, lane name, felt, spur, fahrstreifen, rijstrook, voie, "
    "carril, corsia, kaista"
)
CLASS = names(
    "class, cl, vehicle class, veh class, class name, classification, classification seq, "
    "vehicle type, veh type, vtype, vehicle category, fahrzeugklasse, fahrzeugart, klasse, classe, "
    "cat, cs"
)
YEAR, MONTH = names("year, yr, yyyy, jahr"), names("month, m, mo, monat")
DAY_OF_MONTH = names("day, d, dd, day of month, tag")
HOURS, MINUTES = names("hour, hh, hr, stunde, heure, hora"), names("minute, mm, min")
SECONDS = names("second, ss, sec")
HALF_OF_DAY = names("am pm, ampm, a m p m, am or pm, meridiem")

_FILLER = frozenset(
    names(
        "count, counts, counted, volume, volumes, vol, flow, flows, traffic, vehicle, vehicles, "
        "veh, vehs, vph, kfz, anzahl, number, n, of, the, per, h, hh, mm, ss, s, sec, seconds, "
        "min, minutes, local"
    )
)
# Each two are opposite; the first enters from the left, as eastbound traffic does on a map.
_WAYS = names(
    "left l lft links gauche, right r rgt rechts droite, e east eastbound eb ost osten, "
    "w west westbound wb westen, n north northbound nb nord norden, "
    "s south southbound sb sud suden, ne northeast northeastbound, sw southwest southwestbound, "
    "se southeast southeastbound, nw northwest northwestbound, 1 r1 ri1 dir1 direction1, "
    "2 r2 ri2 dir2 direction2, a ab, b ba, in inbound, out outbound, up uphill, down downhill"
)
_WAY_OF = {word: rank for rank, words in enumerate(_WAYS) for word in words.split()}
_BESIDE_A_WAY = _FILLER | {*DIRECTION, "total", "all", "hour", "hr"}
_BOTH_WAYS = frozenset(names("c, both, combined, both directions, two way, 2 way, all, beide"))
_SUMMARY = re.compile(
    r"\b((sub)?tota+l\w*|sum|summe|suma|somme|gesamt\w*|razem|average|avg|mean|peak|max|maximum)\b"
)
_PLAIN_TOTAL = re.compile(
    r"((grand|daily|day|sub) ?)?(totals?|totaal|totale|sum|summe|gesamt|both|combined)"
    r"( (volume|flow|count|vehicles|directions))?"
)
_LONGEST_LABEL = 300
"""Split at the wrong separator, a whole line is one label. Its start tells enough."""
_PER = r"(v[eé]h\w*|kfz|fz|mvt|voert\w*)\.? ?(/|per|pro|par|_) ?"
_HOURLY = re.compile(
    rf"{_PER}(h|hr|hour|std|stunde|heure|hora|u|uur)\b|vph\b|per hour\b|hourly (flow )?rate",
    re.IGNORECASE,
)
_NAMED_LENGTHS = {
    1.0: re.compile(rf"{_PER}s(ec\w*)?\b", re.IGNORECASE),
    60.0: re.compile(rf"{_PER}min\w*|per min(ute)?\b", re.IGNORECASE),
    HOUR: re.compile(r"\bhourly\b", re.IGNORECASE),
}
_LENGTH = re.compile(r"\b([0-9]{1,2}) ?min(?:ute)?s?\b")
_PER_INTERVAL = re.compile(rf"{_LENGTH.pattern}|\bper (hour|hr)\b")
_UNITS_OF_TIME = frozenset(names("h, hh, mm, ss, s, sec, seconds, min, minutes"))
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


@lru_cache(maxsize=16384)
def plain(text: str) -> str:
    """Lower-case words with no accent or punctuation, one space apart."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST_LABEL]).casefold()
    bare = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join(re.findall(r"[^\W_]+", bare))


def spaced(heading: str) -> str:
    """As `plain`, with a heading such as LaneNumber taken apart."""
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:_LONGEST_LABEL]))


@lru_cache(maxsize=16384)
def gist(heading: str) -> str | None:
    """A heading less its units and filler words. None for an empty one."""
    # "% of day" is no day.
    heading = re.sub(r"^ *%", "percent ", heading)
    words = spaced(_BRACKETS.sub(" ", heading)).split() or spaced(heading).split()
    words = _PER_INTERVAL.sub("count", " ".join(words)).split()
    if words and _UNITS_OF_TIME.issuperset(words) and words != ["s"]:
        return " ".join(words)
    if words in (["vehicle"], ["vehicle", "number"]):
        return "id"
    return " ".join(word for word in words if word not in _FILLER) if words else None


@lru_cache(maxsize=4096)
def way(label: str) -> int | None:
    """The direction that a label or heading names. Opposite ones differ in the last bit."""
    for text in (_BRACKETS.sub(" ", label), label):
        words = [word for word in plain(text).split() if not word.isdigit() or len(word) == 1]
        telling = [word for word in words if word not in _BESIDE_A_WAY]
        for some in (telling, [word for word in words if word in ("n", "s") and not telling]):
            if (rank := _WAY_OF.get("".join(some))) is not None:
                return rank
    return None


def are_at_right_angles(first: str, second: str) -> bool:
    ways = {way(first), way(second)}
    return bool(ways & {way("east"), way("west")} and ways & {way("north"), way("south")})


@lru_cache(maxsize=4096)
def is_summary(text: str) -> bool:
    return bool(_SUMMARY.search(plain(text)))


@lru_cache(maxsize=4096)
def is_total(label: str) -> bool:
    """Stricter than `is_summary`, for columns that hold names such as Peak Road."""
    return bool(_SUMMARY.fullmatch(plain(label).removeprefix("grand ")))


@lru_cache(maxsize=4096)
def is_plain_total(label: str) -> bool:
    """Whether a label promises a sum of all, unlike "Average" or "AM total"."""
    return bool(_PLAIN_TOTAL.fullmatch(plain(label)))


def is_whole_count(heading: str) -> bool:
    """Whether a column's heading says that it counts all vehicles."""
    return bool({"total", "all", "kfz", "gesamt", "summe", "totaal"} & {*spaced(heading).split()})


@lru_cache(maxsize=4096)
def folded(label: str) -> str:
    """The same for all spellings of one label. Arrows and signs may be all that tells two apart."""
    return " ".join(unicodedata.normalize("NFKC", label).casefold().rstrip(".").split())


def stated_length(heading: str) -> float | None:
    """The seconds in an interval, where a heading such as "15-min count" states them."""
    if found := _LENGTH.search(spaced(heading)):
        return int(found[1]) * 60.0
    return next((length for length, name in _NAMED_LENGTHS.items() if name.search(heading)), None)


def is_filler(word: str) -> bool:
    """Whether a word may stand beside a direction or a class and add nothing to it."""
    return word in _BESIDE_A_WAY or word in _WAY_OF


def is_hourly_rate(heading: str) -> bool:
    return bool(_HOURLY.search(heading))


def pick(labels: Sequence[str], wanted: str | None, key: str, what: str) -> str:
    """The label that option `key` asks for, or the only one."""
    if wanted is None:
        if len(labels) == 1:
            return labels[0]
        raise InputError(
            f"The file has {len(labels)} {what}: {listed(labels)}. Choose one with {option(key)}."
        )
    matches = [label for label in labels if label == wanted] or [
        label for label in labels if plain(label).lstrip("0") == plain(wanted).lstrip("0")
    ]
    if not matches and key.endswith("_direction") and way(wanted) is not None:
        matches = [label for label in labels if way(label) == way(wanted)]
    if len(matches) != 1:
        raise InputError(
            f"{option(key)} is {quoted(wanted)}, which is not exactly one of the file's {what}. "
            f"Choose from {listed(labels)}."
        )
    return matches[0]


def pick_several(labels: Sequence[str], wanted: str, key: str, what: str) -> list[str]:
    """The labels that option `key` asks for, each once."""
    names = split_names(wanted, labels)
    return list(dict.fromkeys(pick(labels, name, key, what) for name in names))


def split_names(wanted: str, labels: Collection[str]) -> list[str]:
    """The names in "cars + vans", "cars, vans" or "4-7", unless a label is written just so."""
    if folded(wanted) in map(folded, labels):
        return [wanted]
    for mark in (AND, "+", ","):
        if len(parts := [part.strip() for part in wanted.split(mark) if part.strip()]) > 1:
            return [name for part in parts for name in split_names(part, labels)]
    span = re.fullmatch(r"([0-9]{1,3}) ?- ?([0-9]{1,3})", wanted)
    numbers = range(int(span[1]), int(span[2]) + 1) if span else ()
    return list(map(str, numbers)) or [wanted]


def is_combined(label: str, among: Collection[str] = ()) -> bool:
    """Whether a label stands for both directions. Beside A, B or D, a C is one more arm."""
    if plain(label) == "c" and any(plain(other) in ("a", "b", "d") for other in among):
        return False
    return way(label) is None and (plain(label) in _BOTH_WAYS or is_summary(label))


def pick_directions(labels: Collection[str], options: CountOptions) -> Pair[list[str]]:
    """The labels of the left and the right, which do not depend on the order of the rows."""
    ordered = sorted(labels, key=lambda label: (way(label) is None, way(label), label))
    chosen = {
        side: pick_several(ordered, wanted, f"{side}_direction", "directions")
        for side in SIDES
        if (wanted := getattr(options, f"{side}_direction")) is not None
    }
    named = [label for some in chosen.values() for label in some]
    others = [label for label in ordered if not is_combined(label, ordered) and label not in named]
    keys = f"{option('left_direction')} and {option('right_direction')}"
    if len(chosen) < 2 and len(chosen) + len(others) > 2:
        raise InputError(
            f"The file has the directions {listed(ordered)}. Choose two with {keys}. "
            "To add up several, put + between them."
        )
    if len(chosen) + len(others) < 2:
        why = ", and a combined count cannot be split" * any(map(is_combined, ordered))
        raise InputError(
            f"The only directions counted are {listed(ordered)}. A plan needs each of the two by "
            f"itself{why}. Choose another day or site or, if the "
            f"other direction has a file of its own, give {option('right_counts')}. If another "
            f"column holds the directions, name it with {option('direction_column')}."
        )
    if not chosen and way(others[0]) == way("right"):
        others.reverse()
    left, right = (chosen.get(side) or [others.pop(0)] for side in SIDES)
    if both := [label for label in left if label in right]:
        raise InputError(f"{keys} are both {quoted(both[0])}. Choose two of {listed(ordered)}.")
    return Pair(left, right)
