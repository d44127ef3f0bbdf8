"""The copy without its works is run beside the original, and any difference is named."""

import shutil
from pathlib import Path

import pytest

from onelane import plugin
from onelane.networks import xml
from onelane.networks.insert import works as works_module
from onelane.networks.insert.scenario import read_scenario
from onelane.networks.insert.working_copy import set_up
from onelane.networks.insert.works import BASELINE_NET, place_works
from onelane.plugin.evaluation.network.baseline import baseline_notices

CASES = Path(__file__).parents[2] / "cases" / "networks"
END = 750
NO_DEVICES = "".join(
    f'<param key="has.{device}.device" value="false"/>' for device in ("tripinfo", "fcd")
)


def working_copy(name, tmp_path, additional=None):
    user = shutil.copytree(CASES / name, tmp_path / "user")
    if additional:
        (user / "a.add.xml").write_text(f"<additional>{additional}</additional>")
    (folder := tmp_path / "copy").mkdir()
    return set_up(place_works(read_scenario(user / "s.sumocfg"), ["e"], 250, 100), folder)


def slow_down(net_file, lane, speed):
    root = xml.read(net_file)
    root.find(f"edge/lane[@id='{lane}']").set("speed", str(speed))
    xml.write(root, net_file)


@pytest.mark.parametrize(
    "name",
    ["loop-over-stop-line", "stopped-vehicle-opposites", "jump-into-lane"],
)
def test_a_faithful_copy_draws_no_warning_and_leaves_the_users_folder_alone(name, tmp_path):
    assert baseline_notices(working_copy(name, tmp_path), END) == ()
    assert {path.name: path.read_bytes() for path in (tmp_path / "user").iterdir()} == {
        path.name: path.read_bytes() for path in (CASES / name).iterdir()
    }


def test_drivers_who_are_only_drawn_in_another_order_are_no_difference(tmp_path):
    """The copy gives this flow routes of its own, after which SUMO draws other speed factors."""
    routes = '<route id="a" edges="e"/><route id="b" edges="e out"/>'
    flow = '<flow id="x" route="mix" departPos="450" begin="0" end="500" period="45"/>'
    additional = f'<routeDistribution id="mix">{routes}</routeDistribution>{flow}'
    assert baseline_notices(working_copy("loop-over-stop-line", tmp_path, additional), END) == ()


def test_a_slower_baseline_is_named_by_its_edge_whatever_the_devices(tmp_path):
    additional = f'<vType id="DEFAULT_VEHTYPE">{NO_DEVICES}</vType><poi id="p" lane="e_0" pos="9"/>'
    working = working_copy("loop-over-stop-line", tmp_path, additional)
    # These 90 m now take 4.7 s longer.
    slow_down(working.folder / BASELINE_NET, "-e.shared_0", 8)
    (notice,) = baseline_notices(working, END)
    assert notice.kind == "baseline-differs"
    assert "along edge '-e'" in notice.text and "edge 'e'" not in notice.text


def test_one_vehicle_that_has_lost_its_stop_is_named(tmp_path):
    stop = '<stop lane="e_0" endPos="500" duration="60" parking="true"/>'
    van = f'<vehicle id="van" depart="200"><route edges="in e out"/>{stop}</vehicle>'
    working = working_copy("loop-over-stop-line", tmp_path, van)
    written = working.folder / "scenario" / "a.add.xml"
    written.write_text(written.read_text().replace('duration="60"', 'duration="0"'))
    (notice,) = baseline_notices(working, END)
    assert "Vehicle 'van' passes the end of edge 'e'" in notice.text


def test_a_baseline_that_does_not_run_is_not_passed(tmp_path):
    working = working_copy("loop-over-stop-line", tmp_path)
    (working.folder / BASELINE_NET).unlink()
    (notice,) = baseline_notices(working, END)
    assert "could not be compared" in notice.text


def test_no_run_is_made_where_nothing_refers_to_the_road(tmp_path):
    working = working_copy("output-placeholder", tmp_path)
    (working.folder / BASELINE_NET).unlink()
    assert baseline_notices(working, END) == ()


@pytest.mark.slow
def test_insert_warns_of_a_wrong_baseline(monkeypatch):
    write_baseline = works_module.write_baseline

    def wrongly(*arguments):
        write_baseline(*arguments)
        slow_down(arguments[-1], "e.shared_0", 5)

    monkeypatch.setattr(works_module, "write_baseline", wrongly)
    result = plugin.insert(CASES / "loop-over-stop-line/s.sumocfg", edge="e", start=250, length=100)
    assert "baseline-differs" in {notice.kind for notice in result.notices}
