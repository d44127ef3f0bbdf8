"""What a user describes: scenario files, units, traffic counts and the bundled examples."""

from onelane.scenarios.count_options import CountOptions
from onelane.scenarios.scenario import Scenario, bundled_names, load_scenario

__all__ = ["CountOptions", "Scenario", "bundled_names", "load_scenario"]
