"""One side's cycle, from the start of its red to the end of its green, in distribution.

Cut the green into slots of one headway δ, counted back from its end. The number waiting at the
slots' ends obeys Q' = (Q + A − 1)⁺ exactly, whenever within a slot the vehicles enter. Slots that
the clearance takes are filled with phantom vehicles at the head of the queue, so one pass serves
every length of clearance. The last entry is before a slot's end s if nobody waits at s and nobody
arrives later, which gives the next clearance.

The approximations: a side's overflow is independent of the clearance before its green, and the
last entry is spread evenly within its slot.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from onelane.core.day.counts import NOBODY, Count, arrivals, trimmed
from onelane.core.day.demand import CumulativeArrivals
from onelane.core.model import TIME_TOLERANCE, Floats, Periods, Side, Site, Stream, other
from onelane.core.slots import mean_slots, slot_distribution

_STEPS_WITHOUT_HEADWAY = 200
_SPARE_ROOM = 24
_SETTLED = 1e-5


@dataclass(frozen=True, eq=False)
class Clearance:
    """`cumulative[i]` is the chance of at most `times[i]`, the first of which is the least."""

    times: Floats
    cumulative: Floats
    mean: float
    variance: float = 0.0

    @staticmethod
    def constant(time: float) -> "Clearance":
        return Clearance(np.array([time]), np.ones(1), time)

    def at_most(self, times: Floats) -> Floats:
        return np.interp(times, self.times, self.cumulative, left=0.0)


@dataclass(frozen=True, eq=False)
class ServedGreen:
    """What one green did. Counts of vehicles are expected values."""

    green_start: float
    end: float
    capacity: float
    lone_wait: float
    """The mean wait that the signal alone causes."""
    carried: Count
    """The overflow of the green before."""
    in_red: float
    in_cycle: float
    overloaded: bool
    """Whether the flow, and not just one long red at a change of plan, is over capacity."""
    overflow: Count
    entry_times: Floats
    entered: Floats
    """The day's entries so far, after each of `entry_times`."""


@dataclass(frozen=True, eq=False)
class _Green:
    """A green on a lattice of times."""

    overflow: Count
    capacity: float
    nobody_waits: Floats
    """The chance of that at each time of the lattice."""
    entry_times: Floats
    entries: Floats


class Approach:
    """One side's queue, carried from green to green. It starts empty."""

    def __init__(self, site: Site, side: Side, demand: CumulativeArrivals) -> None:
        self._site, self._side, self._stream, self._demand = site, side, site[side], demand
        self._batch_mean = self._stream.batch.mean
        self._least = site.least_clearance(side)
        self._red_start = 0.0
        self.overflow = NOBODY
        self.greens: list[ServedGreen] = []

    def serve_green(self, start: float, periods: Periods, clearance: Clearance) -> Clearance:
        """Serve the period that begins at `start`, and return the clearance after it."""
        period, green_start = periods[self._side], start + clearance.mean
        end, carried = start + period, self.overflow
        at_red, at_green, at_end = self._arrived([self._red_start, green_start, end]).tolist()
        if self._stream.headway:
            slots = self._slots(periods, clearance)
            count = slots.least + len(slots.chances) - 1
            times = end - self._stream.headway * np.arange(count, -1, -1)
            arrived = self._arrived(times.clip(self._red_start)) - at_red
            green = _with_headway(self._stream, carried, slots, times, arrived, green_start)
        else:
            since_start = np.linspace(clearance.times[0], period, _STEPS_WITHOUT_HEADWAY + 1)
            times, started = start + since_start, clearance.at_most(since_start)
            arrived = self._arrived(times) - at_red
            green = _without_headway(started, times, arrived, self._batch_mean)

        red = periods[other(self._side)] + clearance.mean
        flow = (at_end - at_red) / (end - self._red_start)
        # The total is taken from the overflow itself, so that no error builds up over the day.
        entered = at_end - green.overflow.mean - (green.entries.sum() - green.entries.cumsum())
        self.greens.append(
            ServedGreen(
                green_start=green_start,
                end=end,
                capacity=green.capacity,
                lone_wait=(red**2 + clearance.variance) / (2 * sum(periods)),
                carried=carried,
                in_red=at_green - at_red,
                in_cycle=at_end - at_red,
                overloaded=flow * sum(periods) > green.capacity,
                overflow=green.overflow,
                entry_times=green.entry_times,
                entered=entered,
            )
        )
        self.overflow, self._red_start = green.overflow, end
        return self._clearance_after(green, times, arrived, carried)

    def has_settled(self, until: float) -> bool:
        """Whether the last two greens were alike, and the flow stays as it was until then."""
        if len(self.greens) < 4:
            return False
        oldest, earlier, before, last = self.greens[-4:]
        cycle = last.end - before.end
        changes = (
            last.overflow.mean - before.overflow.mean,
            last.green_start - before.green_start - cycle,
            earlier.end - oldest.end - cycle,
        )
        return max(map(abs, changes)) < _SETTLED and self._demand.is_steady(oldest.end, until)

    def repeat_green(self) -> None:
        """Serve the next cycle as the last one, which saves most of the work in a quiet hour."""
        last = self.greens[-1]
        cycle = last.end - self.greens[-2].end
        self._red_start = last.end + cycle
        self.greens.append(
            replace(
                last,
                green_start=last.green_start + cycle,
                end=self._red_start,
                entry_times=last.entry_times + cycle,
                entered=last.entered + last.in_cycle,
            )
        )

    def _arrived(self, times: Floats | list[float]) -> Floats:
        return self._demand.arrived(self._side, np.asarray(times))

    def _slots(self, periods: Periods, clearance: Clearance) -> Count:
        """How many vehicles the green could pass."""
        stream, period = self._stream, periods[self._side]
        shortest = self._site.shortest_green(periods, self._side)
        sure = _sure_slots(shortest, stream)
        spare = self._site[other(self._side)].travel_time - clearance.times[0]
        if spare <= 0:
            return sure
        if stream.headway_cv:
            # Uneven headways blur the steps in capacity: an early start gains slots in proportion.
            gains = np.arange(math.ceil(spare / stream.headway) + 2) - 0.5
            latest = period - shortest - gains * stream.headway
        else:
            gains = np.arange(mean_slots(shortest + spare, stream) - sure.least + 2) - 1
            latest = period - TIME_TOLERANCE - (sure.least + gains) * stream.headway
        at_least = clearance.at_most(latest)
        at_least[0] = 1.0
        chances = at_least.copy()
        chances[:-1] -= at_least[1:]
        return sure + trimmed(0, chances)

    def _clearance_after(
        self, green: _Green, times: Floats, arrived: Floats, carried: Count
    ) -> Clearance:
        least, travel_time = self._least, self._stream.travel_time
        if least == travel_time:
            return Clearance.constant(least)
        done = green.nobody_waits * np.exp((arrived - arrived[-1]) / self._batch_mean)
        done[-1] = 1.0
        unused = carried.chance_of_none * math.exp(-arrived[-1] / self._batch_mean)
        lattice = times - times[-1] + travel_time
        lattice = np.append(lattice[0] - max(self._stream.headway, 1e-6), lattice)
        done = np.append(unused, done)
        knots = np.append(least, lattice[lattice > least])
        cumulative = np.maximum.accumulate(np.interp(knots, lattice, done))
        chances, middles = cumulative[1:] - cumulative[:-1], (knots[1:] + knots[:-1]) / 2
        mean = least * cumulative[0] + chances @ middles
        variance = least**2 * cumulative[0] + chances @ middles**2 - mean**2
        return Clearance(knots, cumulative, float(mean), max(float(variance), 0.0))


@lru_cache(maxsize=256)
def _sure_slots(green: float, stream: Stream) -> Count:
    return trimmed(0, slot_distribution(green, stream))


def _with_headway(
    stream: Stream, carried: Count, slots: Count, times: Floats, arrived: Floats, green_start: float
) -> _Green:
    phantoms = Count(0, slots.chances[::-1])
    queue = carried + arrivals(stream.batch, float(arrived[0])) + phantoms
    overflow, empty, idle = _pass_slots(stream, queue, arrived[1:] - arrived[:-1])

    blocked = np.zeros(len(times))
    blocked[: len(phantoms.chances)] = 1 - phantoms.chances.cumsum()
    entries = (1 - idle - blocked[:-1]).clip(0)
    nobody_yet = carried.chance_of_none * np.exp(-arrived / stream.batch.mean)

    # The queue at green start leaves in step with that start; later vehicles at any moment.
    total = float(entries.sum())
    waiting = carried.mean + float(np.interp(green_start, times, arrived))
    load = float(arrived[-1] - arrived[0]) / max(len(entries), 1)
    in_step = waiting / max(total * (1 - load), waiting, 1e-12)
    shift = green_start - (times[-1] - stream.headway * (slots.mean - 0.5))
    entry_times = times[1:] - stream.headway / 2 + shift * in_step
    return _Green(overflow, slots.mean, empty + nobody_yet * blocked, entry_times, entries)


def _pass_slots(stream: Stream, queue: Count, means: Floats) -> tuple[Count, Floats, Floats]:
    """The queue at the end, the chance of none at each slot's edge, and that of an unused slot."""
    if queue.least > len(means):
        queue += arrivals(stream.batch, float(means.sum()))
        overflow = trimmed(queue.least - len(means), queue.chances)
        return overflow, np.zeros(len(means) + 1), np.zeros(len(means))
    rounded: list[float] = means.round(9).tolist()
    kernels = {mean: _kernel(stream, mean) for mean in set(rounded)}
    chances = queue.from_zero()
    total = arrivals(stream.batch, float(means.sum()))
    size = max(len(chances), len(chances) + total.least + len(total.chances) - len(means))
    size += _SPARE_ROOM + max(map(len, kernels.values()))
    empty, idle = [float(chances[0])], []
    for mean in rounded:
        joined = np.correlate(chances, kernels[mean], "full")
        idle.append(joined[0])
        joined[1] += joined[0]
        empty.append(joined[1])
        chances = joined[1:size]
    return trimmed(0, chances), np.array(empty), np.array(idle)


def _kernel(stream: Stream, mean: float) -> Floats:
    """A slot's arrivals, reversed for `correlate`, and two long at least."""
    return np.append(arrivals(stream.batch, mean).from_zero(), 0.0)[::-1].copy()


def _without_headway(started: Floats, times: Floats, arrived: Floats, batch_mean: float) -> _Green:
    """Everyone enters as soon as the green has started."""
    nobody_waits = started + (1 - started) * np.exp(-arrived / batch_mean)
    entry_times = np.append(times[0], (times[1:] + times[:-1]) / 2)
    entries = np.diff(arrived * started, prepend=0.0)
    return _Green(NOBODY, math.inf, nobody_waits, entry_times, entries)
