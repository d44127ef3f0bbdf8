"""The steps of docs/insert.md, from an OpenStreetMap file of a made-up village."""

from onelane import plugin
from onelane.networks import xml
from onelane.networks.binaries import run_program

PLACES = {
    1: (0, 0),
    2: (25, 0),
    3: (45, 4),
    4: (65, 5),
    5: (85, 0),
    6: (110, 0),
    7: (25, -12),
    8: (85, 12),
}
"""East and north, in ten-thousandths of a degree."""
WAYS = {
    100: ("secondary", 1, 2, 3, 4, 5, 6),
    200: ("residential", 2, 7),
    300: ("residential", 5, 8),
}
IMPORT = (
    "--osm-files village.osm -o village.net.xml --geometry.remove --junctions.join "
    "--tls.guess-signals --osm.sidewalks --crossings.guess"
)
TRIPS = "-n village.net.xml -r village.rou.xml -e 3600 -p 5 --random-depart --fringe-factor max"


def write_village(path):
    root = xml.document("osm", "none")
    root.attrib.clear()
    for key, (east, north) in PLACES.items():
        xml.add(root, "node", id=key, lon=10 + east / 1e4, lat=50 + north / 1e4)
    for key, (kind, *nodes) in WAYS.items():
        way = xml.add(root, "way", id=key)
        for node in nodes:
            xml.add(way, "nd", ref=node)
        for name, value in {"highway": kind, "maxspeed": 50, "sidewalk": "both"}.items():
            xml.add(way, "tag", k=name, v=value)
    xml.write(root, path)


def test_from_an_import_to_a_safe_run(tmp_path):
    write_village(tmp_path / "village.osm")
    run_program("netconvert", IMPORT.split(), cwd=tmp_path)
    run_program("randomTrips.py", TRIPS.split(), cwd=tmp_path)
    files = {"net": tmp_path / "village.net.xml", "routes": tmp_path / "village.rou.xml"}
    site = {"edge": "100#1", "start": "140m", "length": "150m", "speed": "30km/h"}
    result = plugin.insert(None, tmp_path / "works", **files, **site, run=True, replications=1)
    assert result.failures == ()
    assert (result.run.trips, result.run.unfinished) == (720, 0)
    measured = result.run.comparison.measured.wait.overall.mean
    assert abs(result.run.comparison.difference.mean) < 0.1 * measured
