"""The steps of docs/insert.md, from an OpenStreetMap file of a made-up village."""

import shutil
from pathlib import Path

import pytest

from onelane import plugin
from onelane.networks.binaries import run_program

pytestmark = pytest.mark.slow

VILLAGE = Path(__file__).parents[4] / "docs" / "examples" / "village.osm"
IMPORT = (
    "--osm-files village.osm -o village.net.xml --geometry.remove --junctions.join "
    "--tls.guess-signals --osm.sidewalks --crossings.guess"
)
TRIPS = "-n village.net.xml -r village.rou.xml -e 3600 -p 5 --random-depart --fringe-factor max"


def test_from_an_import_to_a_safe_run(tmp_path):
    shutil.copy(VILLAGE, tmp_path)
    run_program("netconvert", IMPORT.split(), cwd=tmp_path)
    run_program("randomTrips.py", TRIPS.split(), cwd=tmp_path)
    files = {"net": tmp_path / "village.net.xml", "routes": tmp_path / "village.rou.xml"}
    site = {"edge": "100#1", "start": "140m", "length": "150m", "speed": "30km/h"}
    result = plugin.insert(None, tmp_path / "works", **files, **site, run=True, replications=1)
    assert result.failures == ()
    assert (result.run.trips, result.run.unfinished) == (720, 0)
    measured = result.run.comparison.measured.wait.overall.mean
    assert abs(result.run.comparison.difference.mean) < 0.1 * measured
