import pytest

from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.scenarios import load_scenario


@pytest.fixture(scope="session")
def ideal_works():
    """Road works with the paper's vehicles: T = 30 s, δ = 2 s, 300 veh/h each way."""
    values = {
        "lane.length": "250 m",
        "lane.speed": "30 km/h",
        "lane.headway": "2 s",
        "demand.left": "300 veh/h",
        "demand.right": "300 veh/h",
        "vehicles.model": "ideal",
    }
    return load_scenario(None, values)


@pytest.fixture
def plain_sumo(tmp_path_factory):
    """Run a written folder in SUMO alone, from elsewhere, and give each trip's lost time."""

    def run(folder, *options):
        elsewhere = tmp_path_factory.mktemp("plain")
        arguments = ["-c", folder / "run.sumocfg", "--tripinfo-output", "trips.xml", *options]
        run_program("sumo", arguments, cwd=elsewhere)
        return {
            trip.get("id"): float(trip.get("timeLoss")) + float(trip.get("departDelay"))
            for trip in xml.read(elsewhere / "trips.xml").iter("tripinfo")
        }

    return run
