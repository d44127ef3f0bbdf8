"""Event simulation of the queueing model: sampled in the steady state, or on given arrivals."""

from onelane.core.simulation.arrivals import draw_arrivals
from onelane.core.simulation.replaying import replay, replay_schedule
from onelane.core.simulation.steady import simulate

__all__ = ["draw_arrivals", "replay", "replay_schedule", "simulate"]
