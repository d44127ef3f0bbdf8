"""A result as one self-contained page, report.html, with its figures as files beside it.

`pages` puts a kind of result's page together from `sections`, which word what `figures` draw.
"""

from onelane.plugin.output.report.writing import write_report

__all__ = ["write_report"]
