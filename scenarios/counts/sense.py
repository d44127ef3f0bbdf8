"""Whether a day's flows, as they were read, could be the traffic on a road."""

import math
from collections.abc import Iterator
from itertools import groupby, islice, pairwise

from onelane.core.model import DAY, HOUR, SIDES, Pair, Side
from onelane.scenarios.count_options import option
from onelane.scenarios.counts import single_vehicles, words
from onelane.scenarios.counts.result import Counts
from onelane.scenarios.counts.source import CountSource
from onelane.scenarios.suggestions import listed, quoted

# These are assumed. They decide only whether a warning is given.
LANE_CAPACITY = 2400 / HOUR
"""About the most that one lane of a motorway carries."""
_SHORTEST_PEAK = 900.0
_LATE_START = 2 * HOUR
_LONGEST_INTERVAL = 4 * HOUR
_BUSY = 200 / HOUR
"""A flow beside which a quarter of an hour without any vehicle is no matter of chance."""
_MOSTLY_HEAVY = 0.6
_PART_OF_A_VEHICLE = 0.5
_NIGHT_ENDS = 4 * HOUR
_ENOUGH_INTERVALS = 8
_GROWTH_OF_A_RUNNING_TOTAL = 6
_BY_CHANCE = 1e-5
_SPIKE, _LEAST_SPIKE = 10, 99
"""A count of this many times its neighbours, and this many vehicles, may be a code for a fault."""
_LONGEST_SPIKE = 4
"""Intervals."""
_CHECK_THE_COUNTER = "Check that its counter was working."


def doubts(counts: Counts, sources: Pair[CountSource]) -> Iterator[str]:
    """A warning for each thing that a misread file would show."""
    yield from _about_flows(counts)
    yield from _about_hourly_rates(counts, sources)
    yield from islice((text for side in SIDES for text in _about_failures(counts, side)), 1)
    yield from _about_directions(counts, sources)
    yield from single_vehicles.doubts(counts)
    yield from _about_heavy_vehicles(counts)
    yield from _about_times(counts, sources)


def _about_flows(counts: Counts) -> Iterator[str]:
    for side in SIDES:
        name, peak = quoted(counts.directions[side]), counts.busiest(_SHORTEST_PEAK, side)
        if peak and peak.flows[side] > LANE_CAPACITY:
            yield (
                f"{name} has {peak.flows[side] * HOUR:,.0f} veh/h at {counts.clock(peak.start)}, "
                f"and one lane carries about {LANE_CAPACITY * HOUR:,.0f} at most. Unless the road "
                "has more lanes, check that days, sites or totals were not added up, and give "
                f"{option('count_unit')} if the numbers are in veh/h."
            )
        if not counts.totals[side] and any(counts.totals):
            yield f"{name} has no vehicle at all. {_CHECK_THE_COUNTER}"
    flows = [each.flows for each in counts.intervals]
    never_fall = all(b[side] >= a[side] for a, b in pairwise(flows) for side in SIDES)
    grow = all(flows[-1][side] > _GROWTH_OF_A_RUNNING_TOTAL * flows[0][side] for side in SIDES)
    if never_fall and grow and len(flows) >= _ENOUGH_INTERVALS:
        yield (
            "The counts never fall from one interval to the next, as a counter's running total "
            "would not. If they are running totals, give their differences instead."
        )


def _about_failures(counts: Counts, side: Side) -> Iterator[str]:
    """A counter that fails writes zeros, or a code such as 999."""
    runs = [list(run) for _, run in groupby(counts.intervals, lambda each: each.flows[side])]
    for at, run in enumerate(runs if len(runs) > 1 else ()):
        beside = [runs[n][0].flows[side] for n in (at - 1, at + 1) if 0 <= n < len(runs)]
        flow, start, end = run[0].flows[side], run[0].start, run[-1].end
        name = quoted(counts.directions[side])
        when = f"from {counts.clock(start)} to {counts.clock(end)}"
        is_between, vehicles = len(beside) == 2, round(flow * (run[0].end - start))
        is_long = end - start >= (_SHORTEST_PEAK if is_between else _LATE_START)
        is_brief = is_between and len(run) <= _LONGEST_SPIKE
        if not flow and is_long and min(beside) > _BUSY / 2:
            yield f"{name} has no vehicle {when}, next to busy intervals. {_CHECK_THE_COUNTER}"
        elif is_brief and vehicles >= _LEAST_SPIKE and flow > _SPIKE * max(beside) > 0:
            yield (
                f"{name} has a count of {vehicles:,} {when}, over {_SPIKE} times those before and "
                f"after. {_CHECK_THE_COUNTER}"
            )


def _about_directions(counts: Counts, sources: Pair[CountSource]) -> Iterator[str]:
    options = sources.left.options
    is_chosen = options.left_direction or options.right_direction or options.left_column
    if not is_chosen and words.are_at_right_angles(*counts.directions):
        yield (
            f"The directions {listed(counts.directions)} are not opposite. Check that they are the "
            "two directions of one road."
        )


def _about_hourly_rates(counts: Counts, sources: Pair[CountSource]) -> Iterator[str]:
    """Flows in veh/h that were worked out from 15-minute counts are all multiples of four."""
    length = counts.intervals[0].end - counts.intervals[0].start
    if length == HOUR or counts.arrivals is not None or sources.left.options.count_unit:
        return
    numbers = {round(flow * length, 6) for each in counts.intervals for flow in each.flows}
    factor = 0 if any(each % 1 for each in numbers) else math.gcd(*map(int, numbers))
    signs = [
        f"{quoted(text)} speaks of vehicles per hour"
        for source in sources
        for text in source.table.captions
        if words.is_hourly_rate(text) and not source.has_hourly_rates
    ]
    if factor * length == HOUR and factor ** -len(numbers) < _BY_CHANCE:
        signs.append(f"Every count is a multiple of {factor}, as a flow in veh/h would be")
    if signs:
        yield (
            f"{signs[0]}, but the numbers are read as the vehicles in {length / 60:g} min. Give "
            f'{option("count_unit")} as "veh/h" or as "vehicles".'
        )


def _about_heavy_vehicles(counts: Counts) -> Iterator[str]:
    if (counts.heavy_share or 0) > _MOSTLY_HEAVY:
        yield (
            f"{counts.heavy_share:.0%} of the vehicles are heavy. Check that the cars are counted "
            f"too, and which classes are heavy; {option('heavy_classes')} names them."
        )
    heavy = [each for side in counts.heavy or () for each in side if each]
    if heavy and max(heavy) < _PART_OF_A_VEHICLE:
        yield (
            f"The heavy share of {counts.heavy_share:.2%} is less than one vehicle in every "
            "interval. If 0.12% stands for 12%, correct the file or give --heavy-share."
        )


def _about_times(counts: Counts, sources: Pair[CountSource]) -> Iterator[str]:
    start, end = counts.intervals[0].start, counts.intervals[-1].end
    longest = max(each.end - each.start for each in counts.intervals)
    if end <= HOUR and any(source.by_day.has_guessed_unit for source in sources):
        yield (
            f"The counts seem to cover only the minutes from {counts.clock(start)} to "
            f"{counts.clock(end)}. If they do not, give {option('time_unit')} or "
            f"{option('time_column')}."
        )
    if end - start > DAY + HOUR:
        yield f"The counts cover {(end - start) / HOUR:.3g} hours, but are read as one day."
    if counts.arrivals is not None:
        return
    if longest > _LONGEST_INTERVAL:
        yield (
            f"An interval of {longest / HOUR:.3g} hours hides its peak, since the flow is "
            "taken to be steady within it. Give counts by the hour or less."
        )
    peak = counts.busiest(HOUR)
    if peak and end - start >= DAY - HOUR and peak.start % DAY < _NIGHT_ENDS:
        mean = sum(counts.totals) / (end - start)
        if sum(peak.flows) > max(2 * mean, _BUSY):
            yield (
                f"The busiest hour starts at {counts.clock(peak.start)}, in the night. Check the "
                "file's time zone, and its AM and PM."
            )
