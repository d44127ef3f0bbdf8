"""SUMO's step, and times that must fall on it."""

import math
from collections.abc import Iterable

_IDEAL_STEPS = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05)
_STEPS_A_CROSSING = 300


def is_on_step(time: float, step: float) -> bool:
    return math.isclose(time / step, round(time / step), rel_tol=0, abs_tol=1e-6)


def round_up(time: float, step: float = 1.0) -> float:
    return round(math.ceil(time / step - 1e-6) * step, 6)


def signal_time(time: float, step: float) -> float:
    """Whole seconds, as a controller holds them, and then whole steps, lest SUMO cut them short."""
    return round_up(round_up(time), step)


def ideal_step(
    travel_time: float, headway: float, periods: list[float], all_red: Iterable[float]
) -> float:
    """The longest step that is small beside T and δ; if possible, one that the plan falls on."""
    longest = max(min(travel_time / _STEPS_A_CROSSING, headway / 2), _IDEAL_STEPS[-1])
    steps = [step for step in _IDEAL_STEPS if step <= longest + 1e-9]
    steps = [step for step in steps if all(is_on_step(time, step) for time in periods)] or steps
    fitting = (step for step in steps if all(is_on_step(time, step) for time in all_red))
    return next((step for step in fitting if step >= min(0.1, steps[0])), steps[0])
