"""Many independent replications of the lane, advanced together one period at a time.

In a green that starts at g, with arrivals a_i and H_i the sum of the headways before vehicle i,
the entries are H_i + max(g, max over j ≤ i of (a_j − H_j)): one cumulative maximum.

Each side's random numbers are keyed by the cycle and laid out from the start of its red. Plans
that differ a little thus meet nearly the same traffic in each cycle (common random numbers).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from onelane.core.model import ARMS, TIME_TOLERANCE, Arm, Floats, Periods, Site, rest_of_cycle
from onelane.core.simulation.arrivals import Counts, accumulate, batch_sizes, poisson_columns
from onelane.core.slots import mean_slots

_GAPS, _BATCHES, _HEADWAYS = range(3)


@dataclass(frozen=True, eq=False)
class Green:
    """One period of one side. Columns are replications; times count from the period's start."""

    side: Arm
    clearance: Floats
    queue: Counts
    overflow: Counts
    arrivals: Floats
    entries: Floats
    entered: NDArray[np.bool_]
    served: Counts


def run(
    site: Site, periods: Periods, cycles: range, replications: int, seed: int
) -> Iterator[Green]:
    """The greens of the cycles numbered 0 and up. Those numbered below 0 are the warm-up."""
    approaches = [_Approach(site, periods, arm, replications, seed) for arm in site.stages]
    clearance = np.full(replications, float(site[site.stages[-1]].travel_time))
    for cycle in cycles:
        for stage, approach in enumerate(approaches, 1):
            green = approach.serve(cycle, clearance)
            clearance = _next_clearance(site, periods, [*approaches[stage:], *approaches[:stage]])
            if cycle >= 0:
                yield green


def _next_clearance(site: Site, periods: Periods, coming: list["_Approach"]) -> Floats:
    """Before the first of these, which are in the order of their next greens."""
    entering, *earlier = coming
    clearance, since = np.asarray(site.least_clearance(earlier[-1].side)), 0.0
    for leaving in reversed(earlier):
        since += periods[leaving.side]
        empty = leaving.last_entry + site.travel_time(leaving.side, entering.side) - since
        clearance = np.maximum(clearance, empty)
    return clearance


def _column_counts(marks: NDArray[np.bool_]) -> Counts:
    """Short columns are summed as bytes, which is several times as fast."""
    narrow = np.uint8 if len(marks) < 256 else np.intp
    return np.asarray(marks.view(np.uint8).sum(axis=0, dtype=narrow), dtype=np.intp)


class _Queues:
    """First-in first-out queues of arrival times, as the columns of a ring buffer."""

    def __init__(self, replications: int) -> None:
        self._columns = np.arange(replications)
        self._ring = np.zeros((1, replications))
        self._heads = np.zeros(replications, dtype=np.intp)
        self.lengths = np.zeros(replications, dtype=np.intp)

    def push(self, times: Floats, counts: Counts) -> None:
        """Append the first `counts` of each column of `times`."""
        needed = int(self.lengths.max()) + len(times)
        if needed > len(self._ring):
            self._ring = self.front(1 << needed.bit_length())
            self._heads[:] = 0
        self._ring.reshape(-1)[self._places(self._heads + self.lengths, len(times))] = times
        self.lengths = self.lengths + counts

    def front(self, rows: int) -> Floats:
        """The first `rows` places of each queue. Those past its length hold stale times."""
        return self._ring.take(self._places(self._heads, rows))

    def pop(self, counts: Counts) -> None:
        self._heads += counts
        self.lengths = self.lengths - counts

    def _places(self, starts: Counts, rows: int) -> Counts:
        places = starts + np.arange(rows)[:, None]
        places &= len(self._ring) - 1
        places *= len(self._columns)
        places += self._columns
        return places


class _Approach:
    def __init__(
        self, site: Site, periods: Periods, side: Arm, replications: int, seed: int
    ) -> None:
        self.side, self._stream = side, site[side]
        self._period, self._red, self._cycle = (
            periods[side],
            rest_of_cycle(periods, side),
            sum(periods),
        )
        self._seed = seed
        self._columns = np.arange(replications)
        self._queues = _Queues(replications)
        self.last_entry = np.full(replications, -np.inf)
        self._next_entry = np.full(replications, -np.inf)

    def serve(self, cycle: int, clearance: Floats) -> Green:
        """Let a cycle's vehicles arrive, and pass those that the green can."""
        new = self._arrive(cycle) - self._red
        queue = self._queues.lengths + _column_counts(new <= clearance)
        counts = _column_counts(new < self._period)
        self._queues.push(new[: counts.max()] + cycle * self._cycle, counts)

        offsets = self._offsets(cycle, clearance)
        rows = len(offsets) - 1
        arrivals = self._queues.front(rows) - cycle * self._cycle
        entries = arrivals - offsets[:-1]
        entries[0] = np.maximum(entries[0], np.maximum(clearance, self._next_entry - self._cycle))
        entries = accumulate(np.maximum, entries) + offsets[:-1]
        entered = entries < self._period - TIME_TOLERANCE
        entered &= np.arange(rows)[:, None] < self._queues.lengths
        served = _column_counts(entered)
        self._depart(served, entries, offsets)
        overflow = self._queues.lengths
        return Green(self.side, clearance, queue, overflow, arrivals, entries, entered, served)

    def _rng(self, cycle: int, purpose: int) -> np.random.Generator:
        key = (ARMS.index(self.side), purpose, cycle % 2**32)
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=key))

    def _arrive(self, cycle: int) -> Floats:
        """Arrival times from the start of red; those past the cycle's length are void."""
        stream, width = self._stream, len(self._columns)
        if stream.flow == 0:
            return np.full((1, width), 2.0 * self._cycle)
        times = poisson_columns(stream.batch_rate, self._cycle, width, self._rng(cycle, _GAPS))
        if len(stream.batch.probabilities) == 1:
            return times
        sizes = batch_sizes(stream.batch, self._rng(cycle, _BATCHES).random(times.shape))
        sizes *= times < self._cycle
        counts = sizes.sum(axis=0)
        members = np.full((width, counts.max()), 2.0 * self._cycle)
        members[np.arange(counts.max()) < counts[:, None]] = times.T.repeat(sizes.T.ravel())
        return members.T

    def _offsets(self, cycle: int, clearance: Floats) -> Floats:
        """H_0 = 0, H_1, ...: one more than the most vehicles that this green can pass."""
        stream, waiting = self._stream, max(int(self._queues.lengths.max()), 1)
        longest = self._period - float(clearance.min())
        rows = int(min(waiting, mean_slots(longest, stream) + 1))
        if stream.headway_cv == 0 or stream.headway == 0:
            return stream.headway * np.arange(rows + 1.0)[:, None]
        rng, shape = self._rng(cycle, _HEADWAYS), stream.headway_cv**-2
        offsets = np.zeros((1, len(self._columns)))
        while len(offsets) <= waiting and (len(offsets) == 1 or offsets[-1].min() < longest):
            headways = rng.gamma(shape, stream.headway / shape, (rows, len(self._columns)))
            offsets = np.vstack([offsets, offsets[-1] + accumulate(np.add, headways)])
            rows = 1 + rows // 4
        return offsets

    def _depart(self, counts: Counts, entries: Floats, offsets: Floats) -> None:
        self._queues.pop(counts)
        last, columns = counts - 1, self._columns
        offsets = np.broadcast_to(offsets, (len(offsets), len(columns)))
        latest = entries[last, columns]
        following = latest + offsets[counts, columns] - offsets[last, columns]
        self.last_entry = np.where(counts > 0, latest, self.last_entry - self._cycle)
        self._next_entry = np.where(counts > 0, following, self._next_entry - self._cycle)
