"""The scratch copy of a scenario on which the traffic is counted and the runs are made."""

import math
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from onelane.core.errors import InputError
from onelane.core.model import HOUR, Floats, Pair, PerArm, per_side
from onelane.networks.config import CONFIG_FILE, write_config
from onelane.networks.insert.arrivals import CountedFlows, design_demand
from onelane.networks.insert.copying import ScenarioCopy
from onelane.networks.insert.surroundings import Surroundings, read_surroundings
from onelane.networks.insert.survey import Passing, passing_types, survey
from onelane.networks.insert.works import BASELINE_CONFIG, BASELINE_NET, WORKS_NET, NewWorks, Works
from onelane.networks.layout import SiteLayout
from onelane.networks.road_setup import PROGRAM_FILE


@dataclass(frozen=True)
class WorkingCopy:
    works: Works
    folder: Path
    """Holds the networks, and files that write no output of their own."""
    copy: ScenarioCopy
    layout: SiteLayout
    surroundings: Surroundings
    passings: Pair[Floats]
    """When each side's vehicles reach the stop line, were nothing to hold them up."""
    types_xml: str
    demand: CountedFlows
    turning: Pair[float]
    """Metres before each stop line at which vehicles that left the site turn round to queue there.
    Infinite where none does."""
    passed: PerArm[tuple[Passing, ...]]
    """Without the works."""
    undiverted: PerArm[float] | None = None
    """The flows without the works, where `demand` holds those that still come with them."""

    def run_end(self, hours: float | None) -> float:
        """`hours` count from the first vehicle at the site."""
        first = min((times[0] for times in self.passings if len(times)), default=None)
        start = self.works.scenario.begin if first is None else float(first)
        return self.works.end if hours is None else min(self.works.end, start + hours * HOUR)

    def publish(self, folder: Path, forced: Mapping[str, object]) -> None:
        """The finished copy, but for its signal program. `forced` options replace the user's."""
        for name in (WORKS_NET, BASELINE_NET):
            shutil.copyfile(self.folder / name, folder / name)
        options = {**self.works.write_files(folder, outputs=True).options, **forced}
        prefix = f"baseline.{options.get('output-prefix', '')}"
        without = {"net-file": BASELINE_NET, **options, "output-prefix": prefix}
        write_config(folder / BASELINE_CONFIG, without)
        with_works = {"net-file": WORKS_NET, **with_additional(options, PROGRAM_FILE)}
        write_config(folder / CONFIG_FILE, with_works)

    def require_apart(self, output: Path) -> None:
        for source in sorted(self.copy.sources):
            if source.is_relative_to(output.resolve()):
                raise InputError(
                    f"{output} holds {source.name}, one of the files to be read. "
                    "Give the copy a folder of its own with -o."
                )


def set_up(works: Works, folder: Path) -> WorkingCopy:
    layout = works.write_networks(folder)
    copy = works.write_files(folder, outputs=False)
    write_config(folder / BASELINE_CONFIG, {"net-file": BASELINE_NET, **copy.options})
    passings = survey(folder / BASELINE_CONFIG, works, layout)
    times = passings.map(lambda side: np.array([passing.time for passing in side]))
    if isinstance(works, NewWorks) and (changed := works.after_count(times)) is not works:
        return set_up(changed, Path(tempfile.mkdtemp(dir=folder)))
    surroundings = read_surroundings(folder / WORKS_NET, layout)
    return WorkingCopy(
        works,
        folder,
        copy,
        layout,
        surroundings,
        times,
        passing_types(passings, works),
        design_demand(times, works.scenario.begin, _traffic_end(works, times)),
        passings.map(lambda side: _turning(side, surroundings.lengths)),
        passings,
    )


def moved(working: WorkingCopy, works: NewWorks, folder: Path) -> WorkingCopy:
    """The copy for another site on the same road. The count is kept if the same vehicles pass."""
    before = working.works
    assert isinstance(before, NewWorks)
    if working.copy.notes or works.no_turning or not before.site.holds(works.site):
        return set_up(works, folder)
    layout = works.write_networks(folder)
    gained = per_side(
        lambda side: layout[side].approach.length - working.layout[side].approach.length
    )
    return replace(
        working,
        works=works,
        folder=folder,
        copy=works.write_files(folder, outputs=False),
        layout=layout,
        surroundings=read_surroundings(folder / WORKS_NET, layout),
        turning=per_side(lambda side: working.turning[side] + gained[side]),
    )


def _traffic_end(works: Works, times: PerArm[Floats]) -> float:
    """A few vehicles are not to be spread over the hours in which the network only empties."""
    last = max(float(arm.max(initial=works.inventory.last_departure)) for arm in times)
    return min(max(last + 1, works.scenario.begin + HOUR / 4), works.end)


def _turning(passings: Iterable[Passing], lengths: Mapping[str, float]) -> float:
    loops = (each.since_leaving for each in passings if each.since_leaving)
    return min((sum(lengths[edge] for edge in loop) / 2 for loop in loops), default=math.inf)


def with_additional(options: Mapping[str, object], name: str) -> dict[str, object]:
    """The file is loaded last, so that its signal program is the one that runs."""
    listed = [options["additional-files"], name] if "additional-files" in options else [name]
    return {**options, "additional-files": ",".join(map(str, listed))}
