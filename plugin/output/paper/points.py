"""A study's rows in the paper's units: minutes, and vehicles a minute."""

from collections.abc import Mapping
from dataclasses import dataclass

from onelane.core.estimate import Estimate
from onelane.core.model import Method, Pair
from onelane.plugin.output.study_result import StudyResult
from onelane.plugin.studies.result import Row

MINUTE = 60.0


@dataclass(frozen=True)
class Point:
    method: Method
    travel_time: float
    flow: float
    """From the left."""
    periods: Pair[float]
    wait: float
    sumo: Estimate | None
    beyond_replay: Estimate | None

    @property
    def period(self) -> float:
        """The search may find that slightly unequal periods suit equal flows best."""
        return sum(self.periods) / 2


def points_of(
    studies: Mapping[str, StudyResult], name: str, method: Method | None = None
) -> list[Point]:
    """The cases that have an answer. A study that was left out has none."""
    rows = studies[name].rows if name in studies else ()
    points = (_point(row) for row in rows if row.status == "ok")
    return [point for point in points if method in (None, point.method)]


def _point(row: Row) -> Point:
    scenario, plan, measured = row.case.scenario, row.plan, row.measured
    assert scenario is not None and plan is not None
    return Point(
        method=plan.method,
        travel_time=scenario.lane.crossing_times.left / MINUTE,
        flow=round(scenario.demand.flows.left * MINUTE, 9),
        periods=plan.periods.map(lambda period: period / MINUTE),
        wait=plan.mean_wait / MINUTE,
        sumo=_in_minutes(measured.wait.overall) if measured else None,
        beyond_replay=_in_minutes(measured.beyond_replay) if measured else None,
    )


def _in_minutes(seconds: Estimate) -> Estimate:
    return Estimate(seconds.mean / MINUTE, seconds.ci95 / MINUTE)
