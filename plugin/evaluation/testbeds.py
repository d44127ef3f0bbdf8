"""Picks a plan's testbed."""

from collections.abc import Iterator
from contextlib import contextmanager

from onelane.plugin.evaluation.settings import RunSettings
from onelane.plugin.evaluation.testbed import Testbed
from onelane.plugin.planning.plan import Plan


@contextmanager
def open_testbed(plan: Plan, settings: RunSettings) -> Iterator[Testbed]:
    """The network that the scenario names, or else a road of our own."""
    if folder := plan.site.scenario.lane.network:
        from onelane.plugin.evaluation.network.testbed import reopened

        with reopened(folder, plan, settings) as network:
            yield network
    elif plan.day is None:
        from onelane.plugin.evaluation.road.steady import steady_road

        yield steady_road(plan, settings)
    else:
        from onelane.plugin.evaluation.road.day import day_road

        yield day_road(plan, plan.day, settings)
