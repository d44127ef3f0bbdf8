"""Runs SUMO in worker processes, under the controller, and reads what it logged."""
