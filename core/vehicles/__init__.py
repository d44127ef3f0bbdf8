"""From the queueing model to a signal plan for real or ideal vehicles, and their delay."""
