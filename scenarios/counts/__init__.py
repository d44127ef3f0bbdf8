"""Traffic counts as people keep them.

A file becomes rows of text (`grids`), and its headings a layout (`headings`, `layouts`). Its rows
(`lines`) are sorted by site (`table`) and by day (`days`). A day's rows become each direction's
records (`source`, `records`), and those a run of intervals (`intervals`, `arrivals`). Last, every
row and column is accounted for (`accounts`), and the flows are checked for sense (`sense`).
"""

from onelane.scenarios.count_options import CountOptions
from onelane.scenarios.counts.reader import load_counts, read_counts
from onelane.scenarios.counts.result import Counts

__all__ = ["CountOptions", "Counts", "load_counts", "read_counts"]
