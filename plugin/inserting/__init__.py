"""Plans, runs and compares a shared lane in a copy of a user's own scenario."""
