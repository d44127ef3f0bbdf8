"""Event simulation of the queueing model: sampled in the steady state, or on given arrivals."""

from onelane.core.simulation.arrivals import shared_arrivals
from onelane.core.simulation.driving import ArmTraffic, SignalRecord, drive
from onelane.core.simulation.replaying import replay, replay_schedule
from onelane.core.simulation.steady import simulate

__all__ = [
    "ArmTraffic",
    "SignalRecord",
    "drive",
    "replay",
    "replay_schedule",
    "shared_arrivals",
    "simulate",
]
