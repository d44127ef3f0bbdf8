"""What a user describes: scenario files, units, traffic counts and the bundled examples."""

import importlib
from typing import TYPE_CHECKING

from onelane.scenarios.count_options import CountOptions
from onelane.scenarios.scenario import Scenario, bundled_names, load_scenario

if TYPE_CHECKING:
    from onelane.scenarios.counts import Counts, load_counts, read_counts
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
_ON_FIRST_USE = {
    **dict.fromkeys(("Counts", "load_counts", "read_counts"), "counts"),
    **dict.fromkeys(("Case", "Study", "bundled_study_names", "load_study"), "study"),
}


def __getattr__(name: str) -> object:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_ON_FIRST_USE[name]}"), name)
