"""The best settings of actuated control, in whole seconds and within the limits.

Every candidate meets the same random arrivals. The search walks each setting up or down a ladder
of values, first on all arms together and then on each alone. The delay hardly depends on a maximum
that is seldom reached, so a slight price on each keeps it no longer than it needs to be.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from onelane.core.control.actuated import Actuated, GreenSettings
from onelane.core.day.forecast import places
from onelane.core.demand import Demand
from onelane.core.errors import InfeasibleError
from onelane.core.limits import Limits
from onelane.core.model import Arm, Floats, PerArm, per_arm
from onelane.core.responsive.runs import ArmRun, RandomRuns, ResponsiveModel

Greens: TypeAlias = PerArm[GreenSettings]
Dial: TypeAlias = Literal["extension", "max_green", "gap_reduction", "green_return"]

_WORK = 100_000
_FIRST_REPLICATION = 2_000_000
_PRICE_OF_DOUBLING = 0.004
"""The share of the delay that a maximum twice as long must save."""
_PRICE_OF_QUEUE = 20.0
_LONG_QUEUES = 0.045
"""A little under one in 20, so that another sample keeps the limit too."""
_LEAST_GAIN = 0.002
"""A change that moves every later green can seem to gain this much by chance."""
_SHORTEST_MAXIMUM = 10.0
_FAIR_MAXIMUM = 2
"""Of the first guess. The mean delay alone could keep a minor arm waiting for hours."""
_MOST_SATURATION = 0.95
_BUSY = 0.9
_RUNGS = {"extension": 1.4, "max_green": 1.25, "gap_reduction": 1.5, "green_return": 1.5}


@dataclass(frozen=True)
class DialledIn:
    """Settings that were given, and so are not tuned. None leaves an arm's to the search."""

    extension: PerArm[float | None] | None = None
    max_green: PerArm[float | None] | None = None

    def value(self, dial: Dial, arm: Arm) -> float | None:
        given = {"extension": self.extension, "max_green": self.max_green}.get(dial)
        return given[arm] if given is not None and arm in given.arms else None


class Tuner:
    """`holds` is how many standing vehicles each arm's detector counts."""

    def __init__(
        self,
        model: ResponsiveModel,
        demand: Demand,
        holds: PerArm[int],
        given: DialledIn,
        seed: int,
        effort: float = 1.0,
    ) -> None:
        self._model, self._demand, self._holds, self._given = model, demand, holds, given
        self._signal, self._limits = model.lane.intergreen, model.lane.limits
        self._arms = arms = holds.arms
        self._flows = per_arm(arms, lambda arm: max(each.flows[arm] for each in demand.intervals))
        self._min_green = float(math.ceil(self._limits.min_green or self._signal.min_green))
        self._least = max(self._min_green, 1.0)
        self._most = float(math.floor(self._limits.max_green or 1e9))
        self._ceilings = dict.fromkeys(arms, self._most)
        self.sample = RandomRuns.drawn(model, demand, _WORK * effort, 1, seed, _FIRST_REPLICATION)
        self._costs: dict[Greens, float] = {}

    def best(self, *, counts_queues: bool = False) -> Actuated:
        """Raises InfeasibleError if even the shortest maxima break `max_cycle` or `max_red`."""
        is_fixed = self._signal.clearance == "fixed"
        counting: Dial = "green_return" if is_fixed else "gap_reduction"
        greens = self._first_guess(counts_queues)
        busy = [arm for arm in self._arms if self._flows[arm]]
        dials: list[Dial] = [counting] if counts_queues else []
        dials += ["extension", "max_green"]
        groups = [busy, *([arm] for arm in busy)]
        if len(busy) < 2:
            # A lone direction is held up only by the red that must pass before its green returns.
            groups, dials = [busy], ["extension"] if self._signal.least_red else []
        for group in groups:
            for dial in dials:
                free = [arm for arm in group if self._given.value(dial, arm) is None]
                greens = self._walked(greens, dial, free) if free else greens
        return Actuated(self._signal, greens)

    def widest_maxima(self, tuned: Actuated) -> PerArm[float]:
        """The tuned maxima, lengthened as far as fairness and the limits allow. Call after `best`.

        They suit a rule that weighs each vehicle, and needs a maximum only as a safeguard.
        """
        greens = tuned.greens
        for share in () if self._given.max_green else (1.0, 0.5, 0.25):
            wider = PerArm.of(
                replace(each, max_green=each.max_green + self._spare(arm, each) * share // 1)
                for arm, each in tuned.greens.items()
            )
            if self._fits(wider):
                greens = wider
                break
        return greens.map(lambda green: green.max_green)

    def _spare(self, arm: Arm, green: GreenSettings) -> float:
        return max(self._ceilings[arm] - green.max_green, 0.0)

    def mean_delay(self, runs: Sequence[PerArm[ArmRun]]) -> float:
        window = self.sample.window
        lost = [each.delays[each.arrived_in(window)] for run in runs for each in run]
        return math.fsum(float(each.sum()) for each in lost) / max(sum(map(len, lost)), 1)

    def cost(self, runs: Sequence[PerArm[ArmRun]]) -> float:
        """The mean delay, made dearer by any queue beyond its limit."""
        limits, excess = self._limits.max_queue, 0.0
        for arm, limit in limits.items() if limits else ():
            if limit < math.inf:
                queues = busy_queues(self._demand, arm, [run[arm] for run in runs])
                # The share of long queues tells of small steps, which a percentile does not.
                often = np.count_nonzero(queues > limit) / max(len(queues), 1) - _LONG_QUEUES
                excess += max(often, 0.0) + max(p95_count(queues) / max(limit, 1.0) - 1, 0.0)
        return self.mean_delay(runs) * (1 + _PRICE_OF_QUEUE * excess)

    def _priced(self, greens: Greens) -> float:
        if greens not in self._costs:
            runs = list(self.sample.under(self._model, Actuated(self._signal, greens)))
            doublings = sum(math.log2(green.max_green) for green in greens)
            self._costs[greens] = self.cost(runs) * (1 + _PRICE_OF_DOUBLING * doublings)
        return self._costs[greens]

    def _walked(self, greens: Greens, dial: Dial, arms: list[Arm]) -> Greens:
        """Up the ladder while that pays, or else down it. One poor rung does not end a walk."""
        for upwards in (True, False):
            best, poor = greens, 0
            needed = 0.0 if dial == "max_green" and not upwards else _LEAST_GAIN
            for trial in self._ladder(greens, dial, arms, upwards):
                ratio = self._priced(trial) / max(self._priced(best), 1e-9)
                best, poor = (trial, 0) if ratio < 1 - needed else (best, poor + 1)
                if poor > (len(arms) > 1 and ratio < 1.01):
                    break
            if best != greens:
                return best
        return greens

    def _ladder(
        self, greens: Greens, dial: Dial, arms: list[Arm], upwards: bool
    ) -> Iterator[Greens]:
        saturation = max(self._saturation(greens), _MOST_SATURATION)

        def turned(arm: Arm, green: GreenSettings) -> GreenSettings:
            if arm not in arms:
                return green
            low, high = self._range(dial, arm, green)
            value = min(max(_next_rung(getattr(green, dial), _RUNGS[dial], upwards), low), high)
            return replace(green, **{dial: value})  # type: ignore[arg-type]

        while (trial := PerArm.of(turned(*each) for each in greens.items())) != greens:
            if dial == "max_green" and (
                not self._fits(trial) or self._saturation(trial) > saturation
            ):
                return
            yield (greens := trial)

    def _range(self, dial: Dial, arm: Arm, green: GreenSettings) -> tuple[float, float]:
        if dial == "max_green":
            shortest = max(_SHORTEST_MAXIMUM, self._least, green.extension)
            return min(shortest, green.max_green), max(self._ceilings[arm], green.max_green)
        longest = float(math.ceil(self._signal.all_red[arm]))
        return (0.0, min(longest, green.max_green)) if dial == "extension" else (1.0, 10 * longest)

    def _first_guess(self, counts_queues: bool) -> Greens:
        """Maxima that clear nearly every queue; within tight limits, those with most to spare."""
        cycle = self._model.clearing_cycle(self._demand.peak.flows)
        guesses = [self._guess(cycle * 0.95**step, counts_queues) for step in range(150)]
        for arm, green in guesses[0].items():
            self._ceilings[arm] = min(_FAIR_MAXIMUM * green.max_green, self._most)
        allowed = [each for each in guesses if self._fits(each)]
        if self._given.max_green is not None:
            return (allowed or guesses)[0]
        if not allowed:
            raise InfeasibleError(_no_room(self._limits, sum(self._signal.overhead)))
        roomy = (each for each in allowed if self._saturation(each) < _MOST_SATURATION)
        return next(roomy, None) or min(allowed, key=self._saturation)

    def _guess(self, cycle: float, counts_queues: bool) -> Greens:
        is_fixed = self._signal.clearance == "fixed"
        scale = cycle / self._model.clearing_cycle(self._demand.peak.flows)

        def of(arm: Arm) -> GreenSettings:
            all_red, headway = self._signal.all_red[arm], self._model.traffic[arm].headway
            share = 0.0 if is_fixed or not self._flows[arm] else 0.6 if counts_queues else 0.3
            vehicles = self._flows[arm] * cycle
            # Far beyond the mean gap an extension never runs out, and no small change tells.
            gap = share and min(share * all_red, 4 * share / self._flows[arm])
            spare = 2 * math.sqrt(vehicles) * headway + gap + _SHORTEST_MAXIMUM
            spare += all_red * (is_fixed and counts_queues and self._flows[arm] > 0)
            longest = min(
                max(round(1.5 * vehicles * headway + scale * spare), self._least), self._most
            )
            allowance = float(math.ceil(all_red)) if counts_queues and self._flows[arm] else None
            extension = self._given.value("extension", arm)
            return GreenSettings(
                self._min_green,
                float(min(round(gap), longest)) if extension is None else extension,
                self._given.value("max_green", arm) or float(longest),
                None if is_fixed else allowance,
                self._holds[arm],
                allowance if is_fixed else None,
            )

        return per_arm(self._arms, of)

    def _saturation(self, greens: Greens) -> float:
        maxima = greens.map(lambda green: green.max_green)
        return max(self._model.saturation(maxima, self._demand.peak.flows))

    def _fits(self, greens: Greens) -> bool:
        """The limits hold for the longest cycle, in which every arm runs to its maximum."""
        maxima, limits = [green.max_green for green in greens], self._limits
        cycle = sum(self._signal.overhead) + sum(maxima)
        red = cycle - min(maxima) - self._signal.amber
        return cycle <= (limits.max_cycle or math.inf) and red <= (limits.max_red or math.inf)


def busy_queues(demand: Demand, arm: Arm, runs: Sequence[ArmRun]) -> Floats:
    """At the greens of the intervals in which this arm is at its busiest, or nearly."""
    flows = np.array([each.flows[arm] for each in demand.intervals])
    is_busy = flows >= _BUSY * flows.max()
    busy = [run.queues[is_busy[places(demand.intervals, run.greens[:, 0])]] for run in runs]
    return np.concatenate(busy)


def p95_count(counts: Floats) -> float:
    return float(np.quantile(counts, 0.95, method="inverted_cdf")) if len(counts) else 0.0


def _next_rung(value: float, ratio: float, upwards: bool) -> float:
    if upwards:
        return float(max(round(value * ratio), math.floor(value) + 1))
    return float(min(round(value / ratio), math.ceil(value) - 1))


def _no_room(limits: Limits, overhead: float) -> str:
    given = {"max_cycle": limits.max_cycle, "max_red": limits.max_red}
    named = " and ".join(f"signal.{key} = {value:g} s" for key, value in given.items() if value)
    return (
        f"No settings keep within {named}: a cycle's all-reds and ambers alone take "
        f"{overhead:g} s, and each arm needs its minimum green. Raise the limit, or shorten "
        "the lane."
    )
