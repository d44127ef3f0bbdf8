"""A user's own network as a testbed."""
