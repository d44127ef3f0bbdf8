"""Counts, and a folder that `insert` wrote, in the commands that were made for steady flows."""

import pytest

from onelane import plugin
from onelane.core.errors import InputError
from onelane.networks.binaries import run_program
from onelane.scenarios import load_scenario

pytestmark = pytest.mark.slow
COUNTS = "time,left,right\n07:00,30,20\n07:15,110,40\n07:30,50,95\n"
BRIEF = {"replications": 2, "jobs": 1}


@pytest.fixture
def counted(ideal_works, tmp_path):
    (tmp_path / "counts.csv").write_text(COUNTS)
    values = {"vehicles.step_length": "0.5 s", "demand.counts": str(tmp_path / "counts.csv")}
    return ideal_works.with_values(values)


@pytest.fixture(scope="module")
def inserted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("street")
    grid = ["--grid", "--grid.x-number", "2", "--grid.y-number", "1", "--grid.length", "600"]
    run_program("netgenerate", [*grid, "-o", "street.net.xml"], cwd=folder)
    flows = (
        f'<flow id="{e}" from="{e}" to="{e}" end="900" period="exp(0.05)"/>'
        for e in ("A0B0", "B0A0")
    )
    (folder / "street.rou.xml").write_text(f"<routes>{''.join(flows)}</routes>")
    files = {"net": folder / "street.net.xml", "routes": folder / "street.rou.xml"}
    site = {"edge": "A0B0", "start": 270, "length": 60}
    return folder / "out", plugin.insert(None, folder / "out", **files, **site, run=True, **BRIEF)


def test_compare_runs_the_day_that_run_does(counted, tmp_path):
    compared, alone = (
        plugin.compare(counted, tmp_path / "out", **BRIEF),
        plugin.run(counted, **BRIEF),
    )
    ours, *rivals = compared.alternatives
    assert ours.measured.wait == alone.comparison.measured.wait
    webster = next(each for each in rivals if each.plan.name == "webster")
    assert webster.measured.vehicles == ours.measured.vehicles
    assert webster.plan.predicted.mean_wait > compared.mean_wait
    assert (tmp_path / "out" / "timing.csv").exists()


def test_capacity_answers_for_the_critical_interval(counted, ideal_works):
    day = plugin.capacity(counted, 90)
    steady = ideal_works.with_values({"demand.left": "440 veh/h", "demand.right": "160 veh/h"})
    steady = plugin.capacity(steady.with_values({"vehicles.step_length": "0.5 s"}), 90)
    assert day.longest_lane.length == pytest.approx(steady.longest_lane.length)
    assert "07:15-07:30" in " ".join(day.warnings)


def test_a_study_of_counts_runs_the_day_and_notices_new_counts(counted, tmp_path):
    source = tmp_path / "study.toml"
    source.write_text(
        '[lane]\nlength = "250 m"\nspeed = "30 km/h"\nheadway = "2 s"\n[demand]\n'
        'counts = "counts.csv"\n[vehicles]\nmodel = "ideal"\nstep_length = "0.5 s"\n'
    )
    [row] = plugin.study(source, tmp_path / "out", **BRIEF).rows
    alone = plugin.run(counted, **BRIEF).comparison
    assert (row.measured.wait, row.measured.checks) == (alone.wait, alone.checks)
    (tmp_path / "counts.csv").write_text(COUNTS.replace("110", "100"))
    assert plugin.study(source, tmp_path / "out", **BRIEF).runs.reused == 0


def test_compare_runs_in_the_network_of_a_folder(inserted, tmp_path):
    folder, first = inserted
    compared = plugin.compare(folder, tmp_path / "out", **BRIEF)
    assert compared.periods == first.periods
    assert compared.alternatives[0].measured.wait == first.run.comparison.measured.wait
    assert {each.plan.name: each.outcome for each in compared.alternatives}["webster"] != "refused"
    run_program("sumo", ["-c", tmp_path / "out" / "run.sumocfg"])


def test_a_study_varies_the_signal_of_a_folder_but_not_its_road(inserted, tmp_path):
    folder, first = inserted
    source = tmp_path / "study.toml"
    vary = '"signal.clearance" = ["fixed", "detected"]\n"lane.length" = ["60 m", "90 m"]'
    source.write_text(f"[study]\nscenario = '{folder}'\n[vary]\n{vary}")
    fixed, longer, detected, _ = plugin.study(source, tmp_path / "out", **BRIEF).rows
    assert fixed.measured.wait == first.run.comparison.measured.wait
    assert detected.difference.mean < 0
    assert longer.status == "invalid"
    assert "lane.length comes from the SUMO scenario" in longer.reason


def test_a_folder_is_never_written_over_or_given_other_traffic(inserted):
    folder, _ = inserted
    with pytest.raises(InputError, match="is the folder to be read"):
        plugin.compare(folder, folder)
    with pytest.raises(InputError, match=r"demand\.left comes from the SUMO scenario"):
        plugin.compare(load_scenario(folder, {"demand.left": "500 veh/h"}))
