"""The distributions of a side's wait and queue, from the steady state at the switches.

A vehicle that arrives at time a of the turn is due to enter at S, the end of the workload ahead
of it. The formulas of `kernel` give P(S ≤ s), with p_j counting its own batch's vehicles ahead of
it too. If S < Z it enters then. Otherwise it is number ⌊(S − Z)/δ⌋ of the overflow, and moves
up by each green's slots.

One thing here is approximate: given its place in the overflow, the next clearance is taken as
independent of the vehicle's arrival time. That keeps the mean, and is exact under `fixed`.
"""

import math

import numpy as np

from onelane.core.exact.chain import SteadySide
from onelane.core.exact.kernel import idle_terms
from onelane.core.exact.means import middles
from onelane.core.model import Floats
from onelane.core.prediction import WaitDistribution

_NEGLIGIBLE = 1e-7
_NO_WAIT = 1e-3
"""Seconds. Shorter waits count as none: a zero headway is solved as a tiny one."""
_FINE_POINTS = 4096
_MOST_POINTS = 2000


class SideLaws:
    """The steady state spread back from the nodes over every overflow, and what follows."""

    def __init__(self, side: SteadySide) -> None:
        self._turn = turn = side.turn
        self._reds = turn.other_period + side.clearance_edges
        shares = side.grid.shares
        joint = np.maximum(shares @ (side.start / shares.sum(axis=0)).T, 0.0)
        beyond = np.cumsum(joint.sum(axis=1)[::-1])[::-1]
        joint = joint[: max(1, int((beyond > _NEGLIGIBLE * min(turn.arrivals, 1.0) / 10).sum()))]
        self._joint: Floats = joint / joint.sum()
        """[overflow, cell of the red that follows it]"""
        batch = turn.counts.batch
        self._ahead_in_batch = np.cumsum(batch.probabilities[::-1])[::-1] / batch.mean
        self._size = turn.most_arrivals + len(batch.probabilities)
        self._runs = turn.busy_run + len(batch.probabilities)
        # The red sets the scale of the waits, and may be a small part of the cycle.
        self._steps = int(np.clip(200 * turn.cycle / self._reds[-1], 400, 1200))
        self._step = turn.cycle / self._steps
        self._arrival_times = (np.arange(self._steps) + 0.5) * self._step

    def queue_percentile(self, share: float) -> float:
        """The least number that the queue stays within at this share of the starts of green."""
        fresh = self._turn.counts.chances(middles(self._reds), self._turn.most_arrivals + 1)
        queue = sum(np.convolve(old, new) for old, new in zip(self._joint.T, fresh, strict=True))
        return float(np.searchsorted(np.cumsum(queue), share))

    def missed_green(self) -> float:
        """Each vehicle that misses a green is new to the overflow once, and leaves it once."""
        turn = self._turn
        if not turn.flow:
            return 0.0
        waiting = self._behind()
        places = np.arange(len(waiting))
        leaving = waiting * self._red_ends_by(turn.cycle - places * turn.headway)
        return min(float(leaving.sum()) / turn.arrivals, 1.0)

    def waits(self) -> WaitDistribution:
        ahead = self._ahead(self._arrival_times, self._size)
        due = self._due_by_green_end(ahead)
        first = self._first_green(ahead, due[:, 0])
        later = np.cumsum(self._later_greens(np.maximum(np.diff(due, axis=1), 0.0)))
        length = max(len(first), len(later))
        cumulative = sum(np.pad(part, (0, length - len(part)), "edge") for part in (first, later))
        return _thinned(self._step, np.maximum.accumulate(np.maximum(cumulative, 0.0)))

    def _ahead(self, times: Floats, size: int) -> Floats:
        """The law of A(t) plus the vehicles ahead of one in its own batch."""
        chances = self._turn.counts.chances(times, size)
        if len(self._ahead_in_batch) == 1:
            return chances
        length = 1 << (size + len(self._ahead_in_batch)).bit_length()
        spectrum = np.fft.rfft(chances, length) * np.fft.rfft(self._ahead_in_batch, length)
        return np.fft.irfft(spectrum, length)[..., :size]

    def _behind(self) -> Floats:
        """[place, cell]: the chance of that red, with a vehicle at that place in the overflow."""
        return np.cumsum(self._joint[:0:-1], axis=0)[::-1]

    def _red_ends_by(self, times: Floats) -> Floats:
        """[..., cell]: the share of each cell of the red that is below each time."""
        widths = np.maximum(np.diff(self._reds), 1e-300)
        return np.clip(times[..., None] - self._reds[:-1], 0, widths) / widths

    def _starts_by(self, times: Floats) -> Floats:
        """P(V ≤ t), where V is the moment at which the old overflow has gone."""
        total = np.zeros_like(times)
        for overflow, cells in enumerate(self._joint):
            cumulative = np.concatenate(([0.0], np.cumsum(cells)))
            total += np.interp(times - overflow * self._turn.headway, self._reds, cumulative)
        return total

    def _first_green(self, ahead: Floats, in_time: Floats) -> Floats:
        """[d]: the share of vehicles that enter in their first green, within d steps."""
        turn, steps, times = self._turn, self._steps, self._arrival_times
        fine = np.linspace(turn.other_period, turn.cycle, _FINE_POINTS)
        starts = self._starts_by(fine)

        def started(moments: Floats, size: int) -> Floats:
            return np.interp(moments[:, None] - turn.headway * np.arange(size), fine, starts, 0.0)

        due_by = ahead @ started(times, self._size).T  # [arrival, moment]
        in_green = times[times > turn.other_period - self._step]
        idle = (idle_terms(turn, in_green) * started(in_green, turn.most_arrivals + 1)).sum(axis=1)
        spans = turn.headway * np.arange(1, self._runs + 1, dtype=np.float64)
        idle_before = np.interp(times - spans[:, None], in_green, idle, 0.0)  # [run, moment]
        shares = np.empty(steps)
        for wait, restarted in enumerate(self._restarts(spans) @ idle_before):
            within = np.trace(due_by, wait) - restarted[wait:].sum()
            shares[wait] = within + in_time[steps - wait :].sum()
        return np.append(shares, in_time.sum()) / steps

    def _restarts(self, spans: Floats) -> Floats:
        """[d, run]: p_run(run·δ − d steps), or 0 where that time is not positive."""
        waits = self._step * np.arange(self._steps) + _NO_WAIT
        table = np.zeros((self._steps, len(spans)))
        for run, span in enumerate(spans, 1):
            times = span - waits[waits < span]
            table[: len(times), run - 1] = self._turn.counts.chance_of(
                times, run, self._ahead_in_batch
            )
        return table

    def _due_by_green_end(self, ahead: Floats) -> Floats:
        """[arrival, j]: P(S < Z + jδ)."""
        turn, places, size, runs = self._turn, len(self._joint), self._size, self._runs
        lowest = size + runs
        starts = self._starts_by(turn.cycle + turn.headway * np.arange(-lowest, places))
        due: Floats = ahead @ starts[lowest + np.arange(places) - np.arange(size)[:, None]]
        back = np.arange(1, runs + 1)
        moments = turn.cycle - turn.headway * back
        counts = np.arange(turn.most_arrivals + 1)
        idle = (idle_terms(turn, moments) * starts[lowest - back[:, None] - counts]).sum(axis=1)
        # The sum over the runs is carried from one arrival time to the next.
        next_arrival = np.searchsorted(self._arrival_times, moments, "right")
        short = turn.counts.most(self._step) + len(self._ahead_in_batch)
        since = self._ahead(np.maximum((next_arrival + 0.5) * self._step - moments, 0.0), short)
        a_step = turn.counts.chances(np.array(self._step), short)
        carried = np.zeros(runs + places + short)
        for arrival in range(int(next_arrival.min()), self._steps):
            carried = np.convolve(carried, a_step)[: len(carried)]
            for run in back[next_arrival == arrival]:
                carried[runs - run : runs - run + short] += idle[run - 1] * since[run - 1]
            due[arrival] -= carried[runs : runs + places]
        return due

    def _later_greens(self, missed: Floats) -> Floats:
        """[d]: the share of vehicles that miss a green and wait between d − 1 and d steps."""
        turn, steps, places = self._turn, self._steps, missed.shape[1]
        if not places:
            return np.zeros(1)
        reds = self._behind()
        reds /= reds.sum(axis=1, keepdims=True)
        slots = turn.headway * np.arange(places + 1)
        passes = reds @ self._red_ends_by(turn.cycle - slots).T  # [place, n]: more than n slots
        served = int((np.diagonal(passes) > 0).sum())
        moments = np.append(self._arrival_times, turn.cycle)
        entered = [
            self._red_ends_by(moments - slots[place]) @ reds[place] for place in range(served)
        ]
        entries = np.fft.rfft(np.diff(entered, axis=1, prepend=0.0), 2 * steps)
        exactly = -np.diff(passes, axis=1, prepend=1.0)
        moves = [n for n in range(1, places) if exactly[n:, n].any()]
        waiting = missed.T[:, ::-1] / steps  # [place, age]; step i is an age of i + ½ steps.
        shares = np.zeros(steps + 1)
        while len(waiting) and waiting.sum() > _NEGLIGIBLE / 10:
            front = min(served, len(waiting))
            spectrum = (np.fft.rfft(waiting[:front], 2 * steps) * entries[:front]).sum(axis=0)
            shares = np.append(shares, np.zeros(steps))
            shares[-2 * steps :] += np.maximum(np.fft.irfft(spectrum), 0.0)
            waiting = _moved_up(waiting, exactly, moves)
        return shares


def _moved_up(waiting: Floats, exactly: Floats, moves: list[int]) -> Floats:
    """The overflow after one more green, which has n slots with the chance exactly[place, n]."""
    length = len(waiting)
    moved = np.zeros((max(length - min(moves, default=length), 0), waiting.shape[1]))
    for slots in moves:
        if slots < length:
            moved[: length - slots] += waiting[slots:] * exactly[slots:length, slots, None]
    return moved


def _thinned(step: float, cumulative: Floats) -> WaitDistribution:
    """Every point up to a limit, and ever fewer in a long tail."""
    cumulative = cumulative / cumulative[-1]
    last = max(int(np.searchsorted(cumulative, 1 - _NEGLIGIBLE)), 1)
    kept = np.arange(last + 1)
    if last > _MOST_POINTS:
        sparse = np.geomspace(1, last, math.ceil(_MOST_POINTS * 1.5)).round().astype(int)
        kept = np.append(0, sparse[np.diff(sparse, prepend=0) > 0])
    return WaitDistribution(step * kept.astype(np.float64), np.append(cumulative[kept[:-1]], 1.0))
