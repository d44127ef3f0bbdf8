"""The public way to write a result's report."""

from onelane.plugin.output.report import write_report

__all__ = ["write_report"]
