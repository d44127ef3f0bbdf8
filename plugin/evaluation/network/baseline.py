"""Checks that the copy without its works behaves as the user's original does.

A cut deals SUMO's random numbers to other lanes, so no two runs agree exactly. Both scenarios
are therefore run again with those numbers dealt out anew. They part only where the gap between
the two groups of runs is wider than either group.
"""

import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from onelane.core.errors import OnelaneError
from onelane.core.notice import Notice
from onelane.networks.insert.checkpoints import Checkpoint, Sightings, TimedScenario, checkpoints
from onelane.networks.insert.network import Network
from onelane.networks.insert.original import write_original
from onelane.networks.insert.references import refers_to_road
from onelane.networks.insert.rerouting import drivers_choose
from onelane.networks.insert.working_copy import WorkingCopy
from onelane.networks.insert.works import BASELINE_NET, NewWorks
from onelane.plugin.sumo import progress

_KIND = "baseline-differs"
_MOST_PAIRS = 4
"""Chance alone sorts four runs of each kind into two separate groups once in 35 times, and far
more rarely with a gap as wide as a group."""
_LEAST_SHARE = 0.05
_LEAST_MEAN_SECONDS = 1.0
_LEAST_SECONDS = 10.0
"""These three are assumed: a smaller difference in a count, in a mean time, or in one vehicle's
time is not worth a warning."""
_MOST_NAMED = 3


def baseline_notices(
    working: WorkingCopy, end: float, *, has_detour: bool = False
) -> tuple[Notice, ...]:
    """Compare the two up to the time `end`, if something refers to the cut road or `has_detour`.

    SUMO routes by each edge's mean speed. A slow vehicle lowers that of the whole original road
    but of one piece of the cut road, so a detour can draw other numbers of drivers in the copy.
    """
    works = working.works
    if not isinstance(works, NewWorks):
        return ()
    network = Network(works.scenario.net_file)
    is_referred_to = refers_to_road(works.scenario, works.inventory, network, works.site)
    if not (is_referred_to or has_detour):
        return ()
    points = checkpoints(network, works.site)
    with tempfile.TemporaryDirectory(prefix="onelane-") as scratch:
        options = write_original(works.scenario, Path(scratch), working.copy.left_out)
        original = TimedScenario(Path(scratch), options, points, is_cut=False)
        options = {"net-file": BASELINE_NET, **working.copy.options}
        baseline = TimedScenario(working.folder, options, points, is_cut=True)
        try:
            found = _differences(original, baseline, end, working.copy.moved, is_referred_to)
        except OnelaneError as error:
            text = f"The copy without the works could not be compared with your original. {error}"
            return (Notice(_KIND, text),)
    if not found:
        return ()
    cause = "The cut has changed something that lies on the road or refers to it"
    if drivers_choose(works):
        cause += ", or the routes that SUMO chooses round a jam or a slow vehicle there"
    text = (
        "Even without the works, the copy differs from your original by more than chance. "
        f"{' '.join(found[:_MOST_NAMED])} {cause}. The counted flows and the cost of the works "
        "may be off, so compare baseline.sumocfg with your scenario in sumo-gui."
    )
    return (Notice(_KIND, text),)


def _differences(
    original: TimedScenario,
    baseline: TimedScenario,
    end: float,
    moved: frozenset[str],
    by_vehicle: bool,
) -> list[str]:
    """Run pairs until no difference is left. The `moved` vehicles have their own warning.

    Where only the routes are in doubt, single vehicles tell nothing: one of two equal routes wins.
    """
    before: list[Sightings] = []
    after: list[Sightings] = []
    with progress.bar("Comparing the copy with the original", _MOST_PAIRS) as advance:
        for number in range(_MOST_PAIRS):
            variation = _variation(number, before[0], after[0]) if number else {}
            before.append(original.run(end, variation, moved))
            after.append(baseline.run(end, variation, moved))
            advance(1)
            found = [
                *(_of_vehicles(before, after, end) if by_vehicle else ()),
                *_on_edges(before, after),
                *_in_totals(before, after),
            ]
            if not found:
                break
    return found


def _variation(number: int, original: Sightings, baseline: Sightings) -> dict[str, int]:
    """Return the options for a further pair of runs, which show what chance alone can do.

    SUMO deals its lanes out to several random generators. With another number of them, drivers
    dawdle differently but the same vehicles set off. That is usually all that a cut changes. Where
    the first pair drew other drivers too, only another seed varies as much.
    """
    drawn = original.speed_factors
    if any(drawn.get(key, factor) != factor for key, factor in baseline.speed_factors.items()):
        return {"seed": number}
    return {"threads": 1, "thread-rngs": number}


def _on_edges(before: Sequence[Sightings], after: Sequence[Sightings]) -> Iterator[str]:
    points = list(before[0].times)
    starts = {point.edge: point for point in points if not point.is_at_end}
    named = set()
    for point in points:
        old, new = ([len(run.times[point]) for run in runs] for runs in (before, after))
        if point.edge not in named and _is_apart(old, new):
            named.add(point.edge)
            yield (
                f"{new[0]} vehicles pass {_place(point)} in the copy, and {old[0]} in the original."
            )
        if point.is_at_end and (start := starts.get(point.edge)):
            was, now = ([_mean_time(run, start, point) for run in runs] for runs in (before, after))
            if all((*was, *now)) and _is_apart(was, now, _LEAST_MEAN_SECONDS):
                yield (
                    f"Vehicles take {now[0]:.1f} s on average along edge {point.edge!r} in the "
                    f"copy, and {was[0]:.1f} s in the original."
                )


def _mean_time(run: Sightings, start: Checkpoint, end: Checkpoint) -> float:
    """Zero if no vehicle drove the whole way."""
    entered, left = run.times[start], run.times[end]
    taken = [left[key] - entered[key] for key in entered if left.get(key, -1) > entered[key]]
    return statistics.fmean(taken) if taken else 0.0


def _of_vehicles(
    before: Sequence[Sightings], after: Sequence[Sightings], end: float
) -> Iterator[str]:
    """Name the vehicles at the checkpoint where the two part first.

    One that never passes counts as passing when the run ends. A vehicle that just misses a green
    in some run shows how much chance can do, so the widest spread of any vehicle holds for all.
    """
    partings = []
    for point in before[0].times:
        vehicles = sorted({key for run in (*before, *after) for key in run.times[point]})
        old, new = (
            {key: [run.times[point].get(key, end) for run in runs] for key in vehicles}
            for runs in (before, after)
        )
        tolerance = _LEAST_SECONDS + max(map(_spread, (*old.values(), *new.values())), default=0)
        firsts = {key: min(*old[key], *new[key]) for key in vehicles}
        parted = [key for key in vehicles if _gap(old[key], new[key]) > tolerance]
        if parted := sorted(parted, key=firsts.__getitem__):
            partings.append((firsts[parted[0]], point, parted))
    if partings:
        _, point, (first, *others) = min(partings, key=lambda parting: parting[0])
        now, was = (_when(runs[0].times[point].get(first)) for runs in (after, before))
        more = len(others) - _MOST_NAMED
        listed = ", ".join(map(repr, others[:_MOST_NAMED])) + f" and {more} more" * (more > 0)
        yield (
            f"Vehicle {first!r} passes {_place(point)} {now} in the copy, and {was} in the "
            "original." + f" These differ there too: {listed}." * bool(others)
        )


def _in_totals(before: Sequence[Sightings], after: Sequence[Sightings]) -> Iterator[str]:
    for words in before[0].totals:
        old, new = ([run.totals[words] for run in runs] for runs in (before, after))
        if _is_apart(old, new):
            yield f"{new[0]:.0f} {words} in the copy, and {old[0]:.0f} in the original."


def _is_apart(old: Sequence[float], new: Sequence[float], least: float = 0.0) -> bool:
    noticed = max(_LEAST_SHARE * statistics.fmean(old), least)
    return _gap(old, new) > max(_spread(old), _spread(new)) + noticed


def _gap(old: Sequence[float], new: Sequence[float]) -> float:
    """Negative where the two groups overlap."""
    return max(min(new) - max(old), min(old) - max(new))


def _spread(values: Sequence[float]) -> float:
    return max(values) - min(values)


def _place(point: Checkpoint) -> str:
    return f"the {'end' if point.is_at_end else 'start'} of edge {point.edge!r}"


def _when(time: float | None) -> str:
    return "at no time" if time is None else f"at {time:.0f} s"
