import json

import numpy as np
import pytest

from onelane import plugin
from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.plugin.sumo.setup import read_setup

COUNTS = "time,left,right\n06:00,40,20\n06:30,60,30\n07:00,300,60\n07:30,60,300\n"


@pytest.fixture
def street(tmp_path):
    """Write a street whose traffic runs for an hour from `begin`, and give insert's arguments."""

    def make(begin):
        grid = ["--grid", "--grid.x-number=2", "--grid.y-number=1", "--grid.length=1000"]
        run_program("netgenerate", [*grid, "-o", "n.net.xml"], cwd=tmp_path)
        span = f'begin="{begin}" end="{begin + 3600}" period="exp(0.04)" departSpeed="max"'
        flows = "".join(f'<flow id="{e}" from="{e}" to="{e}" {span}/>' for e in ("A0B0", "B0A0"))
        (tmp_path / "d.rou.xml").write_text(f"<routes>{flows}</routes>")
        (tmp_path / "counts.csv").write_text(COUNTS)
        (tmp_path / "s.sumocfg").write_text(
            f'<configuration><n value="n.net.xml"/><r value="d.rou.xml"/><b value="{begin}"/>'
            "</configuration>"
        )
        site = {"edge": "A0B0", "length": "150 m", "jobs": 1}
        overrides = {"demand.counts": tmp_path / "counts.csv"}
        return {"sumocfg": tmp_path / "s.sumocfg", "overrides": overrides, **site}

    return make


def assert_switches(folder, begin, wanted):
    """The WAUT and the controller switch at cycles' ends, within half a cycle of these times."""
    first, *_ = schedule = read_setup(folder).schedule
    waut = [float(e.get("time")) for e in xml.read(folder / "signal.add.xml").iter("wautSwitch")]
    assert [begin, *waut] == [entry.start for entry in schedule]
    for entry, switch, time in zip(schedule, waut, wanted, strict=False):
        assert (switch - entry.start) % entry.plan.cycle == 0
        assert abs(switch - time) <= entry.plan.cycle / 2
    assert len(waut) == len(wanted) > 0
    return first.plan


@pytest.mark.slow
def test_a_scenario_on_the_clock_gets_the_plans_of_its_hours(street, tmp_path):
    result = plugin.insert(output=tmp_path / "out", run=True, replications=1, **street(25_400))
    *_, current, last = result.day.schedule
    assert assert_switches(tmp_path / "out", 25_400, [last.start]) == current.plan
    document = json.loads((tmp_path / "out/result.json").read_text())
    assert result.failures == () and len(document["intervals"]) == 4
    # Were the replay's cycles out of step with SUMO's, most vehicles would be far off.
    comparison = result.run.comparison
    vehicles, replayed = comparison.measured.samples[0].vehicles, comparison.replayed_waits[0]
    for own, waits in zip(vehicles, replayed, strict=True):
        assert np.median(abs(own.wait - waits)) < 10
    assert any("own vehicles" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_scenario_outside_the_counts_begins_with_them(street, tmp_path):
    result = plugin.insert(output=tmp_path / "out", **street(0))
    first, *later = result.day.schedule
    wanted = [entry.start - first.start for entry in later]
    assert assert_switches(tmp_path / "out", 0, wanted) == first.plan
    assert any("stands for 06:00:00" in warning for warning in result.warnings)
    assert (tmp_path / "out/timing.csv").exists()


def test_a_days_limit_needs_counts(street):
    with pytest.raises(InputError, match="--counts"):
        plugin.insert(**{**street(0), "overrides": {}}, max_plans=2)
