"""Lets an editable install find the four folders in the project's root, links or no links."""

from pathlib import Path

__path__ = [str(Path(__file__).resolve().parents[2])]
