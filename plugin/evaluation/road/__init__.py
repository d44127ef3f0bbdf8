"""A straight road of our own as a testbed."""
