"""Whether a scenario's drivers could go another way, and would gain by it."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from onelane.core.model import Floats
from onelane.networks.insert.network import Network, car_lanes, length
from onelane.networks.insert.works import Works
from onelane.networks.layout import SiteLayout
from onelane.networks.sumo_entries import is_set

_MOST_TRIPS = 40
_REROUTING = ("device.rerouting.probability", "device.rerouting.explicit")


def drivers_choose(works: Works) -> bool:
    """Whether SUMO finds any vehicle's route as it runs."""
    asked = (works.scenario.options.get(option, "0") for option in _REROUTING)
    return works.inventory.has_free_routes or any(map(is_set, asked))


def detour_costs(net_file: Path, layout: SiteLayout, trips: Sequence[tuple[str, str]]) -> Floats:
    """For a sample of trips between these edges, the seconds more that avoiding the site takes.

    Infinite where there is no other way. No wait at the signal is counted.
    """
    network = Network(net_file)
    sample = trips[:: len(trips) // _MOST_TRIPS + 1]
    entries = {way.approach.edge for _, way in layout.items()}
    through, around = (_free_times(network, sample, closed) for closed in ((), entries))
    return np.array([b - a for a, b in zip(through, around, strict=True) if np.isfinite(a)])


def _free_times(
    network: Network, trips: Sequence[tuple[str, str]], closed: Collection[str]
) -> list[float]:
    """The quickest way for each trip, if nobody drives on from the `closed` edges."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    lanes = {key: found[0] for key, edge in network.roads.items() if (found := car_lanes(edge))}
    number = {edge: index for index, edge in enumerate(lanes)}
    times = {
        (number[edge], number[onward]): length(lanes[onward]) / float(lanes[onward].attrib["speed"])
        for edge in lanes.keys() - set(closed)
        for link in network.links_from[edge]
        if (onward := link.get("to", "")) in lanes
    }
    rows, columns = np.array(list(times), np.int32).reshape(-1, 2).T
    graph = csr_array((list(times.values()), (rows, columns)), shape=(len(lanes), len(lanes)))
    driven = [(number[start], number[end]) for start, end in trips if {start, end} <= lanes.keys()]
    return [float(dijkstra(graph, indices=[start])[0, end]) for start, end in driven]
