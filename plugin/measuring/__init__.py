"""Replications in SUMO, each vehicle's delay, and the comparison with the prediction."""
