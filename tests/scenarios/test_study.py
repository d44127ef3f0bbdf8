import pickle

import pytest

from onelane.core.model import Pair
from onelane.scenarios import bundled_study_names, load_scenario, load_study


@pytest.fixture
def study_of(write):
    def study_of(vary, settings=""):
        text = f'[study]\nscenario = "roadworks"\n{settings}\n[vary]\n{vary}'
        return load_study(write(text, "sweep.toml"))

    return study_of


def test_cases_are_the_product_with_the_last_key_fastest(study_of):
    study = study_of(
        '"lane.length" = ["100 m", "0,3 km"]\nsignal.clearance = ["fixed", "detected"]'
    )
    assert (study.name, study.sumo, study.varied) == (
        "sweep",
        True,
        ("lane.length", "signal.clearance"),
    )
    rows = [(c.index, c.scenario.lane.length, c.scenario.signal.clearance) for c in study.cases]
    assert rows == [
        (0, 100, "fixed"),
        (1, 100, "detected"),
        (2, 300, "fixed"),
        (3, 300, "detected"),
    ]
    length, rule = study.cases[2].values.values()
    assert (length.text, length.number, rule.text, rule.number) == ("0,3 km", 300, "fixed", None)
    assert study.cases[2].scenario == load_scenario("roadworks", {"name": "sweep"})
    assert pickle.loads(pickle.dumps(study)) == study


@pytest.mark.parametrize(
    ("line", "texts"),
    [
        ('lane.length = { from = "1 km", to = "1.25 km", step = "100 m" }', "1 km|1.1 km|1.2 km"),
        (
            '"lane.speed.left" = { from = "30 mph", to = "20 mph", count = 3 }',
            "30 mph|25 mph|20 mph",
        ),
        ('vehicles.heavy_share = { from = 0, to = "30%", step = "10%" }', "0%|10%|20%|30%"),
        ("demand.batch_mean = { from = 1, to = 1.3, step = 0.1 }", "1|1.1|1.2|1.3"),
    ],
)
def test_ranges_keep_their_unit_and_reach_their_end(line, texts, study_of):
    study = study_of(line)
    assert "|".join(case.values[study.varied[0]].text for case in study.cases) == texts
    assert all(case.scenario for case in study.cases)


def test_keys_move_together(study_of):
    study = study_of('"demand.left, demand.right" = ["360 vph", ["720 vph", "180 vph"]]')
    assert [case.scenario.demand.flows for case in study.cases] == [Pair(0.1, 0.1), Pair(0.2, 0.05)]


def test_periods_and_method(study_of):
    both = study_of('"periods.both" = ["2 min"]\nmethod = ["Paper"]', 'method = "exact"').cases[0]
    assert (both.periods, both.method) == (Pair(120, 120), "paper")
    each = study_of('periods.left = ["90 s"]\nperiods.right = ["1 min"]', 'method = "exact"')
    assert (each.cases[0].periods, each.cases[0].method) == (Pair(90, 60), "exact")


def test_settings(study_of):
    study = study_of("", 'hours = "30 min"\nSUMO = false\nseed = 0\nprecision = "2%"')
    assert (study.hours, study.sumo, study.seed, len(study.cases)) == (0.5, False, 0, 1)
    assert study.precision.half_width(200) == 4
    assert study_of("", 'precision = "3 s"').precision.half_width(200) == 3


def test_an_invalid_combination_is_a_row(study_of):
    good, bad = study_of('vehicles.model = ["realistic", "ideal"]').cases
    assert (good.problem, bad.scenario) == (None, None)
    assert "lane.headway" in bad.problem


def test_a_varied_key_may_be_absent_from_the_base(write):
    write('[lane]\nspeed = "36 km/h"\n[demand]\ncounts = "day.csv"', "sites/base.toml")
    path = write('[study]\nscenario = "sites/base.toml"\n[vary.lane]\nlength = ["50 m"]')
    scenario = load_study(path).cases[0].scenario
    assert scenario.lane.crossing_times == Pair(5, 5)
    assert scenario.demand.counts == path.parent / "sites" / "day.csv"


@pytest.mark.parametrize(
    ("vary", "settings", "part"),
    [
        ('lane.lenght = ["1 m"]', "", 'mean "length"'),
        ('lane.length = "1 m"', "", "give a list"),
        ("lane.length = []", "", "give a list"),
        ('lane.length = { from = "1 m", to = "9 m" }', "", "step or count"),
        ('lane.length = { from = "1 m", to = "9 m", step = 0 }', "", "more than zero"),
        ('lane.length = { from = "1 m", to = "9 km", step = "1e-9 m" }', "", "limit"),
        ('signal.clearance = { from = "a", to = "b", count = 2 }', "", "no range"),
        ('lane.length = ["1 m"]\n"Lane.Length" = ["2 m"]', "", "twice"),
        ('periods.left = ["1 min"]', "", "periods.right"),
        ('"demand.left, demand.right" = [["1 vph"]]', "", "1 values for 2 keys"),
        (
            'lane.length = { from = "1 m", to = "9 m", count = 101 }\n'
            'lane.speed = { from = "1 m/s", to = "9 m/s", count = 100 }',
            "",
            "10,100 cases",
        ),
        ("", "replication = 3", 'mean "replications"'),
        ("", "replications = 2.5", "whole number"),
        ("", "precision = 0.02", '"2%"'),
        ("", "max_replications = 9", "study.precision"),
        ("", "[lane]\nlength = 300", "no unit"),
    ],
)
def test_what_fails_the_whole_study(vary, settings, part, study_of, refused):
    refused(lambda: study_of(vary, settings), "sweep.toml", part)


def test_every_bundled_study_has_a_valid_case():
    invalid = [
        name
        for name in bundled_study_names()
        if not any(case.scenario for case in load_study(name).cases)
    ]
    assert invalid == []
