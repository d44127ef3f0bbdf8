"""Classes of vehicle, in headings and in labels: which are heavy, and which overlap."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal, TypeAlias, TypeVar

from onelane.scenarios.counts import words

VehicleClass: TypeAlias = Literal["unmotorised", "light", "heavy", "bus", "truck", "unknown"]
"""`heavy` is trucks and buses together. `unknown` is a class by number or by length."""
_Key = TypeVar("_Key")

# The first that fits counts, so that a light truck is light and a motor cycle has a motor.
_PATTERNS: tuple[tuple[VehicleClass, str], ...] = (
    ("light", r"motor ?(cycle|bike)s?|(two|2) wheel\w*( motor)?|m ?c|mcl|krad|mot|motos?"),
    ("unmotorised", r"(pedal )?(bi)?cycl\w+|bikes?|pcl|p c|ped(estrian)?s?|(fahr)?rad|velos?"),
    (
        "light",
        r"lights?( goods| trucks?| duty)?|cars?|taxis?|vans?|lgvs?|pick ?ups?|passenger|night|"
        r"q? ?pkw|lfw|lv|vl|ligeros|leggeri|lette",
    ),
    (
        "heavy",
        r"heavy(?! goods| trucks?)|heavies|hvs?|hdvs?|sv|schwerverkehr|pesados|pesanti|tunge",
    ),
    ("bus", r"bus|buses|busse|coach(es)?|psvs?"),
    (
        "truck",
        r"heavy \w+|hgvs?|[hm]cvs?|ogv ?[12]?|trucks?|lorry|lorries|artic\w*|semis?|trailer|"
        r"single unit|q? ?lkw|lzg|loa|lastzug|sattel\w+|pl|poids lourds|camion\w*|vracht\w*",
    ),
    ("unknown", r"(class|cls?|klasse|classe|fhwa|cat) ?[0-9]{1,2}|[0-9]+ ?(c?m|ft)|unclassified"),
)
_CLASSES = [(name, re.compile(rf"\b(?:{pattern})\b")) for name, pattern in _PATTERNS]
_MEASURE = re.compile(
    r"\b(speeds?|v|v85|km ?h|kph|mph|geschw\w*|vitesse|avg|average|mean|occ\w*|headway|gap|pcus?|"
    r"factor|flag)\b|^k "
)
_SHARE = re.compile(r"%|\b(pct|percent\w*|share|anteil)\b", re.IGNORECASE)
_LANE = re.compile(r"\b(lane|ln|spur|fs|voie) ?[0-9]{1,2}\b")
_QUALIFIERS = re.compile(r"\b(and|goods|motor|pct|percent\w*|rigid|[0-9] axles?)\b")


@lru_cache(maxsize=4096)
def class_of(label: str) -> VehicleClass | None:
    text = _text(label)
    if _MEASURE.search(text):
        return None
    return next((name for name, pattern in _CLASSES if pattern.search(text)), None)


def is_heavy(label: str) -> bool:
    return class_of(label) in ("heavy", "bus", "truck")


def is_share(heading: str) -> bool:
    return bool(_SHARE.search(heading.replace("_", " ")))


def is_measure(heading: str) -> bool:
    """Whether a column holds speeds, flags or the like, and so no vehicles."""
    return bool(_MEASURE.search(_text(heading)))


def is_lane(heading: str) -> bool:
    return bool(_LANE.search(_text(heading))) and not is_measure(heading)


def way_beside(heading: str) -> int | None:
    """The direction in a heading that also names a class or a lane."""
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


def _text(label: str) -> str:
    return re.sub(r"(class[0-9]+)", r"\1 ", words.spaced(label))
