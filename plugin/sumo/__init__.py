"""Runs SUMO in worker processes, under the controller, and reads what it logged."""

TRACI_SWITCHES = ("LIBSUMO_AS_TRACI", "LIBTRACI_AS_TRACI")
"""Variables that turn traci into another library, and make it print. Our processes drop them."""
