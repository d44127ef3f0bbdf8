"""Traffic counts as people keep them.

A file becomes rows of text (`grids`), its headings a layout (`layouts`), the rows of one site and
day records (`records`), and those a run of intervals (`timeline`).
"""

from onelane.scenarios.count_options import CountOptions
from onelane.scenarios.counts.reader import load_counts, read_counts
from onelane.scenarios.counts.result import Counts

__all__ = ["CountOptions", "Counts", "load_counts", "read_counts"]
