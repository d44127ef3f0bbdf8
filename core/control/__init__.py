"""Rules that decide which arm has green, and the interlock that keeps any of them safe."""

from onelane.core.control.rule import ArmReading, Control, Decision, Observation

__all__ = ["ArmReading", "Control", "Decision", "Observation"]
