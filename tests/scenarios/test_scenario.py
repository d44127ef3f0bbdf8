import gzip
import json
import pickle
import subprocess
import sys

import pytest

from onelane.core.model import Pair
from onelane.scenarios import Scenario, bundled_names, load_scenario

SITE = """name = "Brücke Süd"
[lane]
length = "300 m"
speed = { left = "36 km/h", right = "18 km/h" }
[demand]
left = "360 veh/h"
right = 0
[signal]
hold = true
"""
TYPES = '<?xml version="1.0" encoding="{}"?>\n<routes><vType id="Anhänger"/></routes>'


def test_a_file_is_held_in_si(write):
    scenario = load_scenario(write(SITE))
    assert scenario.lane.crossing_times == Pair(30, 60)
    assert scenario.demand.flows == Pair(0.1, 0)
    assert (scenario.signal.clearance, scenario.signal.amber) == ("fixed", None)
    assert scenario.vehicles.model == "realistic"


def test_the_tube_is_the_papers_asymmetric_case():
    tube = load_scenario("agv-tube")
    assert (tube.lane.crossing_times, tube.lane.headway) == (Pair(420, 420), Pair(3.5, 3.5))
    assert tube.demand.flows == Pair(3 / 60, 2 / 60)
    assert (tube.name, tube.signal.clearance, tube.vehicles.model) == (
        "agv-tube",
        "detected",
        "ideal",
    )


@pytest.mark.parametrize("name", bundled_names())
def test_a_scenario_survives_json_and_pickle(name):
    changes = {"lane.speed": "17.3 mph", "demand.batch_sizes": {1: 2, 3: 1}}
    scenario = load_scenario(name, changes).with_values({"lane.speed.left": "7 ft/s"})
    assert Scenario.from_table(json.loads(json.dumps(scenario.to_table()))) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_a_folder_does_not_hide_a_bundled_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "roadworks").mkdir()
    assert load_scenario("roadworks").lane.length == 300


@pytest.mark.parametrize(
    "saved",
    [
        *(SITE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        SITE.replace("\n", "\r\n"),
        SITE.replace("\n", "\r"),
        SITE.replace("[lane]", "[Lane]").replace("left", "LEFT").replace("true", "True"),
        SITE.replace('"300 m"', "“0,3 KM”").replace(" = ", "\u00a0= "),
    ],
    ids=range(9),
)
def test_however_it_is_saved_a_file_reads_the_same(saved, write):
    assert load_scenario(write(saved)) == load_scenario(write(SITE))


def test_batches():
    def batch(key, value):
        return load_scenario("roadworks", {f"demand.{key}": value}).demand.batch

    assert batch("batch_mean", "1.5").mean == pytest.approx(1.5)
    assert batch("batch_sizes", "1 = 3, 3 = 1").probabilities == (0.75, 0, 0.25)
    assert load_scenario("roadworks").demand.batch.probabilities == (1,)


def test_overrides_alone_and_as_strings(refused):
    flags = {"lane.travel_time": "1min", "lane.left_hand": "true", "vehicles.heavy_share": "0.1"}
    scenario = load_scenario(None, flags)
    assert (scenario.lane.left_hand, scenario.vehicles.heavy_share) == (True, 0.1)
    refused(lambda: scenario.demand.flows, "demand.left", "demand.right")


def test_an_override_displaces_what_it_contradicts(write):
    works = load_scenario("roadworks")
    counted = works.with_values({"demand.counts": "a.csv", "demand.site": 7})
    assert (counted.demand.left, counted.demand.site) == (None, "7")
    assert counted.with_values({"demand.left": "300 vph", "demand.right": "200 vph"}) == works
    timed = works.with_values({"lane.travel_time": "1 min"})
    assert (timed.lane.length, timed.lane.crossing_times) == (None, Pair(60, 60))
    assert timed.with_values({"lane.length": "300 m"}) == works
    ideal = works.with_values({"vehicles.model": "Ideal", "lane.headway": "2 s"})
    assert (ideal.vehicles.heavy_share, ideal.lane.approach_speed) == (0, None)
    own = works.with_values({"vehicles.types": write(TYPES.format("UTF-8"), "own.xml")})
    assert own.vehicles.heavy_share == 0
    assert own.with_values({"vehicles.heavy_share": "5%"}) == works


def test_one_side_can_be_overridden_and_a_key_taken_out():
    changes = {"lane.speed.right": "54 km/h", "lane.approach_speed": None}
    lane = load_scenario("roadworks", changes).lane
    assert (lane.crossing_times, lane.approach_speed) == (Pair(36, 20), None)


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1", "UTF-16"])
def test_vehicle_types_travel_with_the_scenario(encoding, write):
    types = write(gzip.compress(TYPES.format(encoding).encode(encoding)), "fleet/own.xml.gz")
    scenario = load_scenario(write(SITE + "[vehicles]\ntypes = 'fleet\\own.xml.gz'"))
    types.unlink()
    assert scenario.vehicles.types_xml == '<routes><vType id="Anhänger"/></routes>'
    assert Scenario.from_table(scenario.to_table()) == scenario
    assert scenario.with_values({"signal.amber": "4 s"}).vehicles == scenario.vehicles


@pytest.mark.parametrize(
    ("content", "part"),
    [
        ("<routes>", "well-formed"),
        ("<routes/>", "no <vType>"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><vType/>', "entity"),
        (gzip.compress(b" " * 21_000_000), "20 MB"),
    ],
    ids=range(4),
)
def test_bad_vehicle_types(content, part, write, refused):
    types = write(content, "own.xml")
    refused(lambda: load_scenario("bridge", {"vehicles.types": types}), "own.xml", part)


@pytest.mark.parametrize(
    ("old", "new", "parts"),
    [
        ("length", "lenght", ["lane.lenght", 'mean "length"']),
        ("hold = true", 'headway = "2 s"', ["belongs under [lane]"]),
        ("[signal]", "[signals]", ['mean "signal"']),
        ('"300 m"', "300 m", ["line 3", "quotes"]),
        ('"300 m"', "300", ["lane.length", '"300 m"']),
        ('"18 km/h"', "0", ["lane.speed.right", "at least"]),
        (', right = "18 km/h"', "", ["lane.speed", "both sides"]),
        ('length = "300 m"', "", ["no length"]),
        ("[lane]", '[lane]\ntravel_time = "1 min"', ["Leave one out"]),
        ("[lane]", '[lane]\nLength = "1 km"', ["twice"]),
        ("[demand]", '[demand]\ncounts = "a.csv"', ["not both"]),
        ("[demand]", "[demand]\nday = 2024-05-14", ["--day", "--counts"]),
        ("[demand]", "[demand]\nbatch_mean = nan", ["not a number"]),
        ("[demand]", "[demand]\nbatch_sizes = { 0 = 1 }", ["from 1 to"]),
        ("hold = true", 'clearance = "detect"', ['mean "detected"']),
        ("hold = true", 'min_green = "9 s"\nmax_green = "8 s"', ["more than"]),
        ("hold = true", '[vehicles]\nstep_length = "0.3 s"\nmodel = "ideal"', ["divide"]),
        ("hold = true", '[vehicles]\nmodel = "ideal"', ["lane.headway"]),
        (
            "hold = true",
            'amber = "3 s"\n[vehicles]\nmodel = "ideal"',
            ["signal.amber", "no effect"],
        ),
        ("hold = true", '[vary]\n"lane.length" = []', ["onelane study"]),
        ("Süd", "\\u001b", ["control character"]),
    ],
)
def test_errors_name_the_file_the_key_and_the_remedy(old, new, parts, write, refused):
    refused(lambda: load_scenario(write(SITE.replace(old, new))), "site.toml", *parts)


def test_a_missing_file_suggests_a_bundled_name(refused):
    refused(lambda: load_scenario("roadwork"), 'mean "roadworks"', "tunnel")


def test_loading_imports_nothing_heavy():
    code = (
        "import sys, onelane.scenarios as s; s.load_scenario('roadworks');"
        "print({'openpyxl', 'charset_normalizer', 'scipy', 'lxml'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
