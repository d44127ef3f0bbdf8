"""Short SUMO runs that measure how a fleet behaves on a lane, and their cache."""
