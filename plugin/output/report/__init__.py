"""A result as one self-contained page, report.html, with its figures as files beside it.

A page is made of `output.tables` and of `pictures`, which word what `figures` draw.
"""

from onelane.plugin.output.report.writing import write_report

__all__ = ["write_report"]
