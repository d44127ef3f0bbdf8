"""What a user describes: scenario files, units, traffic counts and the bundled examples."""

from onelane.scenarios.counts import CountOptions, Counts, load_counts, read_counts
from onelane.scenarios.scenario import Scenario, bundled_names, load_scenario
from onelane.scenarios.study import Case, Study, bundled_study_names, load_study

__all__ = [
    "Case",
    "CountOptions",
    "Counts",
    "Scenario",
    "Study",
    "bundled_names",
    "bundled_study_names",
    "load_counts",
    "load_scenario",
    "load_study",
    "read_counts",
]
