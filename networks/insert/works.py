"""A user's scenario with a shared lane in it, ready to be written out."""

import shutil
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Arm, Floats, Pair, PerArm, per_side
from onelane.networks import xml
from onelane.networks.insert.calibrators import thinning
from onelane.networks.insert.copying import ScenarioCopy, write_copy
from onelane.networks.insert.existing import secure
from onelane.networks.insert.inventory import Inventory, take_inventory
from onelane.networks.insert.locate import locate
from onelane.networks.insert.network import Network
from onelane.networks.insert.patch import WorksNetwork, with_works, write_baseline, write_unshared
from onelane.networks.insert.places import STOPPING_PLACES
from onelane.networks.insert.rewrite import ProgramRemover, Rewriter, SiteRewriter
from onelane.networks.insert.scenario import UserScenario, read_scenario
from onelane.networks.insert.site import WorkSite
from onelane.networks.layout import SiteLayout

WORKS_NET = "works.net.xml"
BASELINE_NET = "baseline.net.xml"
BASELINE_CONFIG = "baseline.sumocfg"

_USUAL_SPEED = 30 / 3.6
_TO_FINISH = 7200.0
"""Seconds that a scenario with no end is given after its last departure."""


@dataclass(frozen=True)
class Works(ABC):
    scenario: UserScenario
    inventory: Inventory
    bypassing: Pair[frozenset[str]]
    """The vehicle classes that have a lane of their own past the site."""

    @property
    def end(self) -> float:
        """When a run stops at the latest."""
        given = self.scenario.end
        return self.inventory.last_departure + _TO_FINISH if given is None else given

    @property
    def changes_road(self) -> bool:
        """Whether the works bring more than the signal, such as a speed limit."""
        return True

    def uses_lane(self, arm: Arm, vehicle_type: str) -> bool:
        """Whether such a vehicle waits at this arm's signal. On a side road, all do."""
        vehicle_class = self.inventory.vehicle_type(vehicle_type).get("vClass")
        return arm not in SIDES or vehicle_class not in self.bypassing[arm]

    def write_files(self, folder: Path, *, outputs: bool) -> ScenarioCopy:
        """Write all but the networks. They have the same edges, so these files serve both."""
        copy = write_copy(self.scenario, self._rewriter(), folder, outputs=outputs)
        return replace(copy, notes=(*self.network.notes, *self.network.detours.notes, *copy.notes))

    def write_networks(self, folder: Path) -> SiteLayout:
        """Write WORKS_NET and BASELINE_NET."""
        if (content := self.network.content) is None:
            with xml.opened(self.scenario.net_file) as source:
                content = source.read()
        (folder / WORKS_NET).write_bytes(content)
        self._write_baseline(folder)
        return self.network.layout

    @property
    @abstractmethod
    def network(self) -> WorksNetwork: ...

    @property
    @abstractmethod
    def road(self) -> Collection[str]:
        """The user's own edges on which the site lies."""

    @abstractmethod
    def _write_baseline(self, folder: Path) -> None: ...

    @abstractmethod
    def _rewriter(self) -> Rewriter: ...


@dataclass(frozen=True)
class NewWorks(Works):
    site: WorkSite
    speed: float
    nodes: Mapping[str, tuple[str, str]]
    no_turning: float = 0.0
    """Metres before each stop line in which turnarounds are closed, where there is another way."""
    thinning: frozenset[str] = frozenset()
    """The calibrators that go before the site, because the count shows them to remove vehicles."""

    @property
    def road(self) -> Collection[str]:
        return self.site.course_of.keys()

    def after_count(self, passings: PerArm[Floats]) -> "NewWorks":
        """Return these same works, unless the count calls for another copy."""
        found = thinning(self._additionals, self.site, passings)
        return replace(self, thinning=found) if found and not self.thinning else self

    @cached_property
    def network(self) -> WorksNetwork:
        with _whole(self.scenario):
            net_file, signals = self.scenario.net_file, self.inventory.signals
            return with_works(
                net_file, self.site, self.speed, signals, self.no_turning, self._additionals
            )

    @cached_property
    def _additionals(self) -> list[xml.Element]:
        """The user's elements on which the network, or the rewriting of others, depends."""
        wanted = ("type", "variableSpeedSign", "calibrator", *STOPPING_PLACES)
        elements = self.scenario.elements("additional-files")
        return [deepcopy(element) for element in elements if element.tag in wanted]

    def _write_baseline(self, folder: Path) -> None:
        write_baseline(self.scenario.net_file, self.site, self._additionals, folder / BASELINE_NET)

    def _rewriter(self) -> Rewriter:
        detours, additionals = self.network.detours, self._additionals
        return SiteRewriter(
            self.site, self.inventory, self.nodes, detours, additionals, self.thinning
        )


@dataclass(frozen=True)
class ExistingWorks(Works):
    secured: WorksNetwork
    baseline: Path | None = None
    """The network before the works, if that is known."""

    @property
    def changes_road(self) -> bool:
        return self.baseline is not None

    @property
    def network(self) -> WorksNetwork:
        return self.secured

    @property
    def layout(self) -> SiteLayout:
        return self.secured.layout

    @cached_property
    def road(self) -> Collection[str]:
        return {lane.edge for section in self.layout.sections for lane in section.lanes}

    def _write_baseline(self, folder: Path) -> None:
        if self.baseline is None:
            write_unshared(folder / WORKS_NET, self.layout, folder / BASELINE_NET)
        else:
            shutil.copyfile(self.baseline, folder / BASELINE_NET)

    def _rewriter(self) -> Rewriter:
        return ProgramRemover(self.layout, self.inventory, self.network.detours)


def place_works(
    scenario: UserScenario,
    edges: Sequence[str],
    start: float | None = None,
    length: float | None = None,
    speed: float | None = None,
) -> NewWorks:
    """Works on these edges, by default on most of them, at 30 km/h or the road's lower limit."""
    network = Network(scenario.net_file)
    with _whole(scenario):
        site = locate(network, edges, start, length)
    bypassing = site.courses.map(
        lambda course: network.bypassing(f"{course.approach.edge}_{course.approach.car_lane}")
    )
    nodes = {edge: network.ends(edge) for edge in network.roads}
    speed = min(_USUAL_SPEED, site.road_speed) if speed is None else speed
    return NewWorks(scenario, take_inventory(scenario), bypassing, site, speed, nodes)


def find_works(scenario: UserScenario, tls_id: str, left_edge: str | None = None) -> ExistingWorks:
    """The shared lane that the network has already, by its signal."""
    network = Network(scenario.net_file)
    inventory = take_inventory(scenario)
    with _whole(scenario):
        secured = secure(network, tls_id, left_edge, inventory.signals)
    bypassing = per_side(lambda side: network.bypassing(secured.layout[side].approach.id))
    return ExistingWorks(scenario, inventory, bypassing, secured)


def reopen_works(folder: Path, layout: SiteLayout) -> ExistingWorks:
    """The site in a copy that was written earlier."""
    scenario = read_scenario(folder / BASELINE_CONFIG, folder / WORKS_NET)
    prefix = scenario.options.get("output-prefix", "").removeprefix("baseline.")
    scenario = replace(scenario, options={**scenario.options, "output-prefix": prefix})
    works = find_works(scenario, layout.tls_id, layout.left.approach.edge)
    return replace(works, baseline=folder / BASELINE_NET)


@contextmanager
def _whole(scenario: UserScenario) -> Iterator[None]:
    try:
        yield
    except (KeyError, IndexError, ValueError) as error:
        raise InputError(
            f"{scenario.net_file} is incomplete near the site ({type(error).__name__}: {error}). "
            "Rebuild it with netconvert or netedit."
        ) from None
