"""When the lane can be shut, over every day of the counts."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from onelane.core.control.periodic import Periodic
from onelane.core.day.closure_limits import ClosureLimits, ClosureWindow
from onelane.core.day.forecast import forecast, summary
from onelane.core.day.switching import starts_of
from onelane.core.demand import Demand
from onelane.core.errors import InputError
from onelane.core.model import DAY, HOUR, Interval, Pair, per_side
from onelane.core.notice import Notice, notices_of
from onelane.core.timing import ScheduledPlan
from onelane.plugin.planning.cautions import LONG_RED, longest_red
from onelane.plugin.planning.closure_options import ClosureOptions
from onelane.plugin.planning.controls import is_responsive
from onelane.plugin.planning.day_plan import Closures, Day
from onelane.plugin.planning.day_windows import closure_limits, window_search
from onelane.plugin.planning.making import refuse_side_roads
from onelane.plugin.planning.plan import Plan
from onelane.plugin.site.defaults import CalibratedSite, calibrated_site, covering_green
from onelane.scenarios import Counts, Scenario
from onelane.scenarios.counts.heavy import with_counted_heavy
from onelane.scenarios.counts.reader import CountFile, counts_path
from onelane.scenarios.counts.series import CountSeries
from onelane.scenarios.scenario import require_networks_own

_MOST_ON_ONE_LANE = 1500 / HOUR
_MOST_BAD_DAYS = 5
_NOTABLY_HEAVIER = 0.05
"""Assumed: a window with this much more of a heavy share than the fleet draws a warning."""


@dataclass(frozen=True, kw_only=True)
class ClosurePlan:
    """Times are the seconds that have passed since the first day's midnight."""

    site: CalibratedSite = field(repr=False)
    series: CountSeries = field(repr=False)
    options: ClosureOptions
    limits: ClosureLimits
    windows: tuple[ClosureWindow, ...] = field(repr=False)
    heavy_share: float | None
    """Counted in the hours that one lane could carry at all."""
    notices: tuple[Notice, ...]

    @property
    def ranked(self) -> list[ClosureWindow]:
        """The longest first, and of equally long ones that with the least delay."""
        return sorted(self.windows, key=lambda each: (round(each.start - each.end), each.delay))


def plan_closures(scenario: Scenario, options: ClosureOptions, jobs: int | None) -> ClosurePlan:
    require_networks_own(scenario)
    refuse_side_roads(scenario)
    series = CountSeries(CountFile(counts_path(scenario), scenario.demand))
    if not any(_allowed(series, options)):
        raise InputError("No interval of the counts lies within --between. Give other hours.")
    share = _fleets_heavy_share(series)
    scenario, about_heavy = with_counted_heavy(scenario, share, series.has_heavy)
    site = calibrated_site(scenario, flows=Pair(0.0, 0.0), jobs=jobs)
    while True:
        limits = closure_limits(site, options.limits, by_worse_side=True)
        windows = _windows(site, limits, series, options)
        plans = {switch.periods for window in windows for switch in window.switches}
        greens = (t.green for each in plans for _, t in site.model.intergreen.plan(each).items())
        if (covering := covering_green(site, max(greens, default=0.0), jobs)) is site:
            break
        site = covering
    about_heavy = about_heavy or tuple(_heavier_windows(site, series, windows))
    return ClosurePlan(
        site=site,
        series=series,
        options=options,
        limits=limits,
        windows=windows,
        heavy_share=share,
        notices=(*about_heavy, *site.notices, *_notices(site, series, windows)),
    )


def _allowed(series: CountSeries, options: ClosureOptions) -> Iterator[Interval]:
    for each, _ in series.intervals():
        on_clock = series.clock.day_at(each.start).on_clock(each.start)
        if options.allows(on_clock, each.end - each.start):
            yield each


def _fleets_heavy_share(series: CountSeries) -> float | None:
    """A trunk road can be shut only at night, when far more of its traffic is heavy.

    --between plays no part, or it would change the fleet and with it the verdict on an hour.
    """
    quiet = (each for each in series.intervals() if sum(each[0].flows) <= _MOST_ON_ONE_LANE)
    share = _heavy_share(quiet)
    return _heavy_share(series.intervals()) if share is None else share


def _heavy_share(counted: Iterable[tuple[Interval, float | None]]) -> float | None:
    heavy = total = 0.0
    for each, share in counted:
        if share is not None:
            vehicles = sum(each.flows) * (each.end - each.start)
            heavy, total = heavy + share * vehicles, total + vehicles
    return heavy / total if total else None


def _windows(
    site: CalibratedSite, limits: ClosureLimits, series: CountSeries, options: ClosureOptions
) -> tuple[ClosureWindow, ...]:
    search = window_search(site, limits)

    def among(intervals: Iterable[Interval]) -> list[ClosureWindow]:
        return [window for run in _without_gaps(intervals) for window in search.windows(run)]

    windows = among(_allowed(series, options))
    reaches_round = len(windows) > 1 and (windows[0].start, windows[-1].end) == (0, DAY)
    if series.is_typical_day and reaches_round:
        day = list(_allowed(series, options))
        turn = windows[-1].start
        night = [each for each in day if each.start >= turn]
        morning = (
            each for each in day if each.start <= windows[0].end and each.end <= windows[1].start
        )
        windows[:] = windows[1:-1] + among([*night, *(_moved(each, DAY) for each in morning)])
    return tuple(each for each in windows if each.end - each.start >= options.min_length - 1e-6)


def _moved(interval: Interval, by: float) -> Interval:
    return Interval(interval.start + by, interval.end + by, interval.flows)


def _without_gaps(intervals: Iterable[Interval]) -> Iterator[Iterator[Interval]]:
    """The runs of intervals that follow each other."""
    run, last = 0, None

    def number(interval: Interval) -> int:
        nonlocal run, last
        run, last = run + (interval.start != last), interval.end
        return run

    return (group for _, group in itertools.groupby(intervals, number))


def _notices(
    site: CalibratedSite, series: CountSeries, windows: tuple[ClosureWindow, ...]
) -> Iterator[Notice]:
    yield from notices_of("doubtful-counts", series.warnings)
    bad = [day for day in series.clock.days if day.problem]
    for day in bad[:_MOST_BAD_DAYS]:
        yield Notice("bad-day", f"{day.label} is left out. {day.problem}")
    if len(bad) > _MOST_BAD_DAYS:
        yield Notice(
            "bad-day", f"So are {len(bad) - _MOST_BAD_DAYS} more days, which --json lists."
        )
    if is_responsive(site.scenario, None):
        text = "The windows and their timings are for periodic plans: signal.control is not used."
        yield Notice("ignored-key", text)
    plans = {switch.periods for window in windows for switch in window.switches}
    if plans and (red := longest_red(site.model, plans)) > LONG_RED + 1e-6:
        yield Notice(
            "long-red",
            f"A red lasts up to {red / 60:.1f} min. After 4 min, drivers may take the signal for "
            "broken. --max-red 4min gives the windows that keep to that, if the site allows it.",
        )
    if plans and site.model.intergreen.clearance != "fixed":
        text = "The greens are the least, and count on all-reds that end early. They need their "
        yield Notice("timer-overload", text + "detectors: for a timer, use --clearance fixed.")


def _heavier_windows(
    site: CalibratedSite, series: CountSeries, windows: tuple[ClosureWindow, ...]
) -> Iterator[Notice]:
    vehicles = site.scenario.vehicles
    if site.is_ideal or vehicles.types_xml is not None or not series.has_heavy:
        return
    spans = [(each.start, each.end) for each in windows]
    if series.is_typical_day:
        spans += [(0.0, end - DAY) for _, end in spans if end > DAY]
    share = _heavy_share(each for span in spans for each in series.intervals(*span))
    if share and share > vehicles.heavy_share + _NOTABLY_HEAVIER:
        yield Notice(
            "heavier-windows",
            f"In the hours of these windows {share:.0%} of the vehicles are heavy, but the timings "
            f"and the waits are for {vehicles.heavy_share:.0%}. Give --heavy-share {share:.0%} to "
            "plan for those hours.",
        )


def window_plan(closures: ClosurePlan, window: ClosureWindow) -> Plan:
    """A window's first 24 hours as a day's plan, to be run. Times count from its own midnight."""
    series, model = closures.series, closures.site.model
    first, until = series.clock.day_at(window.start), min(window.end, window.start + DAY)
    intervals = [each for each, _ in series.intervals(window.start, until)]
    if series.is_typical_day:
        intervals += [_moved(each, DAY) for each, _ in series.intervals(0, until - DAY)]
        intervals = [each for each in intervals if each.start >= window.start]
    demand = Demand(tuple(_moved(each, -first.midnight) for each in intervals), model.batch)
    switches = [each for each in window.switches if each.start < until]
    schedule = [(start - first.midnight, periods) for start, periods in starts_of(tuple(switches))]
    plans = tuple(ScheduledPlan(start, model.intergreen.plan(each)) for start, each in schedule)
    predicted = forecast(model, demand.intervals, schedule)
    totals = per_side(lambda side: sum(e.flows[side] * (e.end - e.start) for e in intervals))
    counts = Counts(demand.intervals, totals, series.directions, first.label)
    signal = max((entry.plan for entry in plans), key=lambda plan: plan.cycle)
    return Plan(
        site=replace(closures.site, model=model.with_flows(demand.peak.flows)),
        demand=demand,
        control=Periodic(plans),
        signal=signal,
        predicted=summary(predicted, signal.periods, None),
        day=Day(counts, plans, predicted, None, Closures(None, None, ())),
    )
