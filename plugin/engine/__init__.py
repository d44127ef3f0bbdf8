"""Runs SUMO, in worker processes, and reads what it logged."""
