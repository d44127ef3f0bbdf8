"""From a scenario to a calibrated site: every default settled, and the fleet measured in SUMO."""
