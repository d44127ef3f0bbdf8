"""Which columns add up to a count, and which of them count heavy vehicles."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Pair, Side
from onelane.scenarios.count_options import AND, option
from onelane.scenarios.counts import classes, words
from onelane.scenarios.counts.columns import Columns
from onelane.scenarios.counts.markup import SUMO_COUNTS, SUMO_DEPARTED


class ColumnGroup(NamedTuple):
    """The columns of one count in a row."""

    label: str
    columns: tuple[int, ...]
    heavy: tuple[int, ...] = ()


def sumo_columns(columns: Columns) -> tuple[int, int] | None:
    """The detector's or edge's id and its count, in SUMO's own output."""
    headings = [words.plain(heading).replace(" ", "") for heading in columns.headings]
    for tag in ("lane", "edge", "interval", ""):
        keys = [tag + key.lower() for key in SUMO_COUNTS if tag + key.lower() in headings]
        if keys and f"{tag}id" in headings and ("intervalbegin" in headings or "nveh" in keys[0]):
            return headings.index(f"{tag}id"), headings.index(keys[0])
    return None


def row_group(columns: Columns, side: Side | None) -> ColumnGroup | None:
    """The one count in a row. `side`: the file has that side's counts alone."""
    chosen = (side and columns.all_given(f"{side}_column")) or columns.all_given("count_column")
    if not chosen and (sumo := sumo_columns(columns)):
        entered = columns.headings[sumo[1]]
        departed = entered.endswith("entered") and entered.replace("entered", SUMO_DEPARTED)
        chosen = [sumo[1], *(at for at in columns.free if columns.headings[at] == departed)]
    if not chosen:
        totals = columns.all_named(words.COUNT, _is_count)
        totals = [at for at in totals if not words.is_hourly_rate(columns.headings[at])] or totals
        chosen = totals if len(totals) == 1 else []
    if not chosen and side:
        ways = [at for at in columns.free if words.way(columns.headings[at]) is not None]
        chosen = ways if len(ways) == 1 else []
    parts = _parts(columns, [*columns.free, *chosen])
    chosen = chosen or _sum_of(columns, parts)
    if not chosen:
        return None
    named = columns.heavy_given()
    return _group(columns, "", chosen, parts, named)


def side_groups(columns: Columns, has_headings: bool) -> Pair[ColumnGroup] | None:
    """Both directions' counts, where each row has both."""
    given = Pair(*(columns.all_given(f"{side}_column") for side in SIDES))
    if set(given.left) & set(given.right):
        raise InputError(
            f"{option('left_column')} and {option('right_column')} name the same column. "
            f"Choose two of {columns.listed()}."
        )
    by_way = _columns_by_way(columns) if has_headings else {}
    chosen = _chosen(columns, given, by_way)
    if chosen is None:
        return None
    named = columns.heavy_given()
    ways = chosen.map(lambda some: classes.way_in(columns.headings[some[0]]))
    if lost := [
        at
        for at in named
        if at not in chosen.left + chosen.right and classes.way_in(columns.headings[at]) not in ways
    ]:
        # Only the share of both directions together is used, so either side may have them.
        by_way[ways.left] = by_way.get(ways.left, []) + lost

    def group(side: Side) -> ColumnGroup:
        own = list(dict.fromkeys([*chosen[side], *by_way.get(ways[side], [])]))
        own = [at for at in own if side == "left" or at not in lost]
        heavy = [at for at in named if at in own]
        label = _label(columns, chosen[side])
        return _group(columns, label, chosen[side], _parts(columns, own), heavy, bool(named))

    return Pair(group("left"), group("right"))


def unused_classes(columns: Columns, groups: Sequence[ColumnGroup]) -> list[str]:
    """A note, if there are columns of classes but none is known to count heavy vehicles."""
    used = {at for group in groups for at in (*group.columns, *group.heavy)}
    found = [at for at, text in enumerate(columns.headings) if classes.class_of(text)]
    found = [at for at in found if at in used or at not in columns.taken]
    if any(group.heavy for group in groups):
        return []
    if all(classes.class_of(columns.headings[at]) == "light" and at in used for at in found):
        return []
    return [
        f"The classes {columns.listed(found)} are not used for a share of heavy vehicles. "
        f"Name the heavy ones with {option('heavy_classes')}, or give --heavy-share."
    ]


def _is_count(cell: str) -> bool:
    """A mark for a missing count is at home among counts, but a name is not."""
    return not re.search(r"[^\W\d]{5}", cell)


def _columns_by_way(columns: Columns) -> dict[int | None, list[int]]:
    by_way: dict[int | None, list[int]] = {}
    counted = {at for side in SIDES for at in columns.all_given(f"{side}_column")}
    for at in sorted({*columns.free, *counted}):
        if (way := classes.way_in(columns.headings[at])) is not None and columns.holds(
            at, _is_count
        ):
            by_way.setdefault(way, []).append(at)
    return by_way


def _chosen(
    columns: Columns, given: Pair[list[int]], by_way: dict[int | None, list[int]]
) -> Pair[list[int]] | None:
    if all(given):
        return given
    counts = [(way, some) for way in by_way for some in _counts_among(columns, by_way[way])]
    if known := given.left or given.right:
        way = classes.way_in(columns.headings[known[0]])
        opposite = [some for other, some in counts if way is not None and other == way ^ 1]
        return given.map(lambda some: some or opposite[0]) if len(opposite) == 1 else None
    ways = {way for way, _ in counts}
    paired = [some for way, some in counts if way is not None and way ^ 1 in ways]
    labelled = {_label(columns, some): some for some in paired}
    if not paired or len(labelled) < len(paired):
        return None
    # A class that one direction lacks would be missing from its count.
    classified = [some for some in paired if classes.class_of(columns.headings[some[0]])]
    if len(set(map(len, classified))) > 1:
        return None
    picked = words.pick_directions(labelled, columns.options)
    return picked.map(lambda labels: [at for label in labels for at in labelled[label]])


def _counts_among(columns: Columns, of_one_way: list[int]) -> list[list[int]]:
    """A direction's own columns or, if it has none, its lanes or classes together."""
    whole = [[at] for at in of_one_way if words.way(columns.headings[at]) is not None]
    parts = _sum_of(columns, _parts(columns, of_one_way))
    return whole or ([parts] if parts else [])


def _parts(columns: Columns, among: list[int]) -> list[int]:
    """The columns that each count one class or one lane."""
    return [
        at
        for at in dict.fromkeys(among)
        if classes.class_of(columns.headings[at]) or classes.is_lane(columns.headings[at])
        if columns.holds(at, _is_count)
    ]


def _sum_of(columns: Columns, parts: list[int]) -> list[int]:
    titles = {
        at: columns.headings[at] for at in parts if not classes.is_share(columns.headings[at])
    }
    lanes = [at for at, title in titles.items() if not classes.class_of(title)]
    within = classes.within_wider(titles, columns.numbers)
    chosen = lanes or [at for at in classes.without_overlap(titles) if at not in within]
    # The same lanes or classes again are those of another day, site or direction.
    named = Counter(classes.part_named(titles[at]) for at in chosen)
    comes_again = named and min(named.values()) > 1 and (lanes or len(named) > 1)
    if comes_again or len({titles[at] for at in chosen}) < len(chosen):
        columns.repeated = chosen
        return []
    return chosen if len(chosen) > 1 else []


def _label(columns: Columns, chosen: list[int]) -> str:
    """The heading or, of several, the words that they share, which name the direction."""
    titles = [columns.headings[at] for at in chosen]
    shared = [word for word in titles[0].split() if all(word in each.split() for each in titles)]
    if len(titles) > 1 and words.way(label := " ".join(shared).strip("()[]")) is not None:
        return label
    return AND.join(titles)


def _group(
    columns: Columns,
    label: str,
    chosen: list[int],
    parts: list[int],
    named: list[int],
    only_named: bool = False,
) -> ColumnGroup:
    if len(chosen) > 1:
        columns.notes.append(f"The columns {columns.listed(chosen)} are added up.")
    if named or only_named:
        return ColumnGroup(label, tuple(chosen), tuple(named))
    # Where the user counts some classes alone, the others are not part of the traffic.
    among = chosen if any(classes.class_of(columns.headings[at]) for at in chosen) else parts
    titles = {at: columns.headings[at] for at in among if classes.is_heavy(columns.headings[at])}
    numbers = {at: title for at, title in titles.items() if not classes.is_share(title)}
    shares = {at: title for at, title in titles.items() if at not in numbers}
    within = classes.within_wider(numbers, columns.numbers)
    apart = {at: title for at, title in numbers.items() if at not in within} or numbers
    heavy = list(apart) if among is chosen else classes.without_overlap(apart or shares)
    return ColumnGroup(label, tuple(chosen), tuple(heavy))
