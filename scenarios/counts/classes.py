"""Classes of vehicle, in headings and in labels: which are heavy, and which overlap."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import combinations
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from onelane.core.model import Floats
from onelane.scenarios.counts import words

VehicleClass: TypeAlias = Literal["unmotorised", "light", "heavy", "bus", "truck", "unknown"]
"""`heavy` is trucks and buses together. `unknown` is a class by number or by length."""
_Key = TypeVar("_Key")
NO_VEHICLES = "They count no vehicles."

_NUMBERED = r"(?:class|cls?|cs|klasse|classe|fhwa|cat) ?([0-9]{1,2})"
# The first that fits counts, so that a light truck is light and a motor cycle has a motor.
_PATTERNS: tuple[tuple[VehicleClass, str], ...] = (
    ("light", r"motor ?(cycle|bike)s?|(two|2) wheel\w*( motor)?|m ?c|mcl|krad|mot|motos?"),
    (
        "unmotorised",
        r"(pedal )?(bi)?cycl\w+|bikes?|pcl|p c|ped(estrian)?s?|(fahr)?rad|velos?|radweg|fiets\w*|"
        r"foot ?(way|path)s?|sidewalks?|gehweg|fussganger|pietons?|persons?|people",
    ),
    (
        "light",
        r"lights?( goods| trucks?| duty)?|cars?|taxis?|vans?|lgvs?|pick ?ups?|passenger|night|"
        r"autos?|voitures?|q? ?pkw|lf[wz]|lv|vl|ligeros|leggeri|lette|"
        r"(2|two) axles? (long|4 ti\w+)",
    ),
    (
        "heavy",
        r"heavy(?! goods| trucks?)|heavies|hvs?|hdvs?|sv|schwerverkehr|pesados|pesanti|tunge",
    ),
    ("bus", r"(auto)?bus|buses|busse|coach(es)?|psvs?"),
    (
        "truck",
        r"heavy \w+|hgvs?|[hm]cvs?|ogv ?[12]?|trucks?|lorry|lorries|artic\w*|semis?|trailer|"
        r"single unit|q? ?lkw|lzg?|lo ?a|lastzug|lastwagen|lw|sattel\w*|pl|poids lourds|"
        r"mediums|rigids?|combination|large vehicles?|"
        r"camion\w*|vracht\w*|[3-9] axle?s? (single|double|multi)|2 axles? 6 ti\w+",
    ),
    ("unknown", rf"{_NUMBERED}|[0-9]+ ?(c?m|ft)|unclassified|not classed"),
)
_CLASSES = [(name, re.compile(rf"\b(?:{pattern})\b")) for name, pattern in _PATTERNS]
_MEASURE = re.compile(
    r"\b(speeds?|v|v85|km ?h|kph|mph|geschw\w*|vitesse|avg|average|mean|occ\w*|headway|gap|pcus?|"
    r"factor|flag)\b|^k "
)
_OTHER_QUANTITY = re.compile(
    r"\b(temp\w*|rain\w*|precip\w*|weather|wind|humidity|lat|latitude|lon|lng|longitude|easting|"
    r"northing|quality|valid\w*|status|errors?|uptime|coverage|density|delay|queue|length|"
    r"[0-9]+th|[pv][0-9]{2}|percentile|vpp|sd|std\w*|median|duration|limit|version|timestamp)\b|"
    r"\b(id|no|nr|num|number|code|key|index|seq|ref|year|yr|jahr|month|monat|week|weekday|date)$|"
    r"^((number|no) of |day |time |road |travel )?(row|record|type|bin|dow|wotag|wochentag|day|tag|"
    r"minutes?|min|mm|seconds?|ss|time|interval|period|x|y|lanes?|channel|detector|sensor|zone|"
    r"site|station|direction|dir|region|county)$|^minutes "
)
_SHARE = re.compile(r"%|\b(pct|percent\w*|share|anteil)\b", re.IGNORECASE)
_LANE = re.compile(r"\b(lane|ln|spur|fs|voie) ?[0-9]{1,2}\b")
_QUALIFIERS = re.compile(r"\b(and|goods|motor|pct|percent\w*|rigid|[0-9] axles?)\b")
_WIDE = re.compile(r"\b(lights?|lv|vl|heavy|heavies|hg?vs?|sv|trucks?|lkw|pl|all|total)\b")
_OF_WHICH = re.compile(r"\b(of which|thereof|davon|darunter|dont|waarvan|di cui)\b")
_DESCRIPTION = re.compile(
    r"\b(and|or|with|without|w|o|no|und|mit|ohne|et|incl\w*|excl\w*|goods|motor\w*|pedal|rigid|"
    r"axles?|axl|tires?|tyres?|anh\w*|towing|caravans?|other|small|medium|large|short|long|single|"
    r"double|multi|units?|duty|mini|school|private|public|service|commercial|wheel\w*|suvs?|utes?|"
    r"class\w*|type|length|less|more|than|over|under|above|below|up|to|tons?|tonnes?|pct|"
    r"percent\w*|share|anteil|[a-z]|\w*[0-9]\w*)\b"
)
_OTHER_VEHICLES = re.compile(
    r"\b(tractors?|trams?|shuttles?|farm|agricultural|emergency|scooters?|mopeds?|campers?|"
    r"others?|sonstige|andere|autres)\b|\bvehicles$"
)
_ALSO_CONDITIONS = ("light", "heavy", "night")
"""These may describe the traffic or the hour as well."""
_MOST_PARTS = 8


@lru_cache(maxsize=4096)
def class_of(label: str) -> VehicleClass | None:
    text = _text(label)
    # A bus lane is a lane, whose vehicles are in no other lane's count.
    if _MEASURE.search(text) or re.search(r"\bbus lane\b", text):
        return None
    return next((name for name, pattern in _CLASSES if pattern.search(text)), None)


def strange_words(label: str) -> list[str]:
    """The words of a label that describe no class, lane or direction, as in "Parked cars"."""
    text = _LANE.sub(" ", _text(label))
    for pattern in (*(pattern for _, pattern in _CLASSES), _OF_WHICH, _DESCRIPTION):
        text = pattern.sub(" ", text)
    return [word for word in text.split() if not words.is_filler(word)]


def is_class_name(label: str) -> bool:
    """Whether a cell names a kind of road user and nothing else, unlike "Bus Station"."""
    is_vague = len(label) < 3 or _text(label) in _ALSO_CONDITIONS
    return not is_vague and class_of(label) not in (None, "unknown") and not strange_words(label)


def names_other_vehicles(heading: str) -> bool:
    """Whether a heading names vehicles that are not known to be light or heavy."""
    return bool(_OTHER_VEHICLES.search(_text(heading))) and class_of(heading) is None


def is_heavy(label: str) -> bool:
    return class_of(label) in ("heavy", "bus", "truck")


def is_share(heading: str) -> bool:
    return bool(_SHARE.search(heading.replace("_", " ")))


def is_measure(heading: str) -> bool:
    """Whether a column holds speeds, flags or the like, and so no vehicles."""
    return bool(_MEASURE.search(_text(heading)))


def why_not_traffic(label: str) -> str | None:
    """Why the rows of a lane or a class are no motor traffic. A single letter tells nothing."""
    if len(label) > 1 and (is_measure(label) or is_share(label)):
        return NO_VEHICLES
    return "They count bicycles or people on foot." if class_of(label) == "unmotorised" else None


def is_other_quantity(heading: str) -> bool:
    """Whether a heading names a measure, an id or a part of a date, and so no vehicles."""
    text = _text(re.sub(r"\(.*?\)", " ", heading))
    return is_measure(heading) or bool(
        _OTHER_QUANTITY.search(re.sub(r"\bper \w+", "", text).strip())
    )


def is_sum_of_classes(heading: str) -> bool:
    """Whether a class may include others, as "all HGVs" or "heavy" does."""
    text = set(_text(heading).split())
    return class_of(heading) == "heavy" or bool(text & {"all", "total", "lkw"})


def is_lane(heading: str) -> bool:
    return bool(_LANE.search(_text(heading))) and not is_measure(heading)


def class_number(heading: str) -> int | None:
    found = re.search(rf"\b{_NUMBERED}\b", _text(heading))
    return int(found[1]) if found and class_of(heading) else None


def part_named(heading: str) -> tuple[str, ...]:
    """The words of a heading that name its lane and its class."""
    patterns = (_LANE, *(pattern for _, pattern in _CLASSES))
    return tuple(found[0] for pattern in patterns if (found := pattern.search(_text(heading))))


def way_in(heading: str) -> int | None:
    """The direction in a heading, which may also name a class or a lane."""
    direct = words.way(heading)
    if direct is not None or not (class_of(heading) or is_lane(heading)):
        return direct
    text = _LANE.sub(" ", _text(heading))
    for _, pattern in _CLASSES:
        text = pattern.sub(" ", text)
    return words.way(_QUALIFIERS.sub(" ", text))


def without_overlap(labels: Mapping[_Key, str]) -> list[_Key]:
    """The motor vehicles' classes, less those that a wider class among them includes."""
    kinds = {key: class_of(label) for key, label in labels.items()}
    texts = {key: set(_text(label).split()) for key, label in labels.items()}
    # In the German federal files, Lkw is the sum of Bus, LoA and Lzg.
    if any("lzg" in text for text in texts.values()):
        kinds |= {key: "heavy" for key, text in texts.items() if "lkw" in text}
    sums = {key for key, text in texts.items() if text & {"all", "total"}}
    summed = {kinds[key] for key in sums}
    within_heavy = ("bus", "truck") if "heavy" in kinds.values() else ()
    return [
        key
        for key, kind in kinds.items()
        if kind not in ("unmotorised", *within_heavy) and (key in sums or kind not in summed)
    ]


def within_wider(labels: Mapping[_Key, str], counts: Callable[[_Key], Floats]) -> set[_Key]:
    """The classes that add up to a wider one in every interval, or are called a part of one."""
    parts = {key for key, label in labels.items() if _OF_WHICH.search(_text(label))}
    for wide, label in labels.items():
        kind = class_of(label)
        if kind in (None, "unknown") or not _WIDE.search(_text(label)):
            continue
        kinds = ("bus", "truck") if kind == "heavy" else (kind,)
        family = [key for key in labels if key != wide and class_of(labels[key]) in kinds]
        family = [key for key in family if way_in(labels[key]) == way_in(label)][:_MOST_PARTS]
        numbers = {key: np.nan_to_num(counts(key)) for key in (wide, *family)}
        family = [key for key in family if numbers[key].any()]
        sets = (some for size in range(2, len(family) + 1) for some in combinations(family, size))
        for some in sets:
            if np.allclose(np.sum([numbers[key] for key in some], axis=0), numbers[wide]):
                parts.update(some)
                break
    return parts


def _text(label: str) -> str:
    return re.sub(r"(class[0-9]+)", r"\1 ", words.spaced(label))
