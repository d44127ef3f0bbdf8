"""SUMO files, in and out."""
