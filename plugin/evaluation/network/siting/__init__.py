"""Chooses a site in a user's network that does not lock. docs/insert.md describes how."""
