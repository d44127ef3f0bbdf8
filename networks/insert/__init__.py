"""Puts a shared lane into a copy of a user's own scenario."""
