import gzip
import shutil

import pytest

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.binaries import sumo_home
from onelane.networks.insert.scenario import read_scenario


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def user(town, tmp_path):
    folder = tmp_path / "my town"
    for name in ("a", "b"):
        (folder / name).mkdir(parents=True)
    (folder / "t own.net.xml.gz").write_bytes(gzip.compress(town.read_bytes()))
    trip = '<routes><trip id="{}" depart="0:01:00" from="WA" to="AB"/></routes>'
    (folder / "a/d.rou.xml.gz").write_bytes(gzip.compress(trip.format("one").encode()))
    (folder / "b/d.rou.xml.gz").write_bytes(gzip.compress(trip.format("two").encode()))
    (folder / "a/main.add.xml").write_text(
        '<!-- licence --><additional><include href="../b/loop.xml"/>'
        '<vType id="DEFAULT_VEHTYPE"><param key="has.ssm.device" value="true"/>'
        f'<param key="device.ssm.file" value="{folder}/ssm.xml"/></vType>'
        '<edgeData id="e" edgesFile="edges.txt" file="../edges.xml"/></additional>'
    )
    (folder / "a/edges.txt").write_text("edge:AB\n")
    (folder / "b/loop.xml").write_text(
        f'<add><inductionLoop id="l" lane="AB_1" pos="350" file="{folder}/l.xml"/></add>'
    )
    (folder / "w.xml").write_text(
        '<data><interval begin="0" end="900"><edge id="AB" traveltime="100"/></interval></data>'
    )
    (folder / "run.sumocfg").write_text(
        '<configuration><input><net v="t%20own.net.xml.gz"/><w value="w.xml"/>'
        '<r value="a/d.rou.xml.gz, b/d.rou.xml.gz"/><additional>a/main.add.xml</additional></input>'
        f'<summary value="{folder}/summary.xml"/><log value="../log.txt"/><e value="0:10:00"/>'
        '<save-state.times value="100"/><remote-port value="1"/><step-length value="0.5"/>'
        "</configuration>"
    )
    return folder


@pytest.mark.slow
def test_the_copy_stands_alone_and_writes_only_into_itself(user, inserted):
    before = snapshot(user)
    copy = inserted(user / "run.sumocfg")
    assert copy.run()[1].keys() == {"one", "two"}
    assert snapshot(user) == before
    written = {path.name for path in (copy.folder / "output").glob("[!.]*")}
    assert written == {
        "l.xml",
        "edges.xml",
        "summary.xml",
        "log.txt",
        "ssm.xml",
        "state_100.00.xml.gz",
    }
    shutil.rmtree(user)
    copy.folder = copy.folder.rename(copy.folder.with_name("moved"))
    assert len(copy.run()[1]) == 2
    assert xml.read(copy.folder / "output/summary.xml")[-1].get("time") == "599.50"
    assert len(xml.read(copy.folder / "output/edges.xml").findall("*/edge")) == 3
    times = [
        float(e.get("traveltime")) for e in xml.read(copy.folder / "scenario/w.xml").iter("edge")
    ]
    assert (len(times), sum(times)) == (3, pytest.approx(100))
    assert "licence" in (copy.folder / "scenario/main.add.xml").read_text()
    assert "remote-port" in copy.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Give one network"),
        ('<net-file value="gone.xml"/>', "gone.xml, which is not a file"),
        ('<net-fiel value="x"/>', "Nearest: net-file"),
        ('<n value="{}"/><mesosim value="true"/>', "mesosim"),
        ('<n value="{}"/><load-state value="s.xml"/>', "load-state"),
        ("<n>", "not well-formed"),
    ],
)
def test_a_bad_configuration_is_refused(town, tmp_path, options, message):
    (tmp_path / "c.sumocfg").write_text(f"<configuration>{options.format(town)}</configuration>")
    with pytest.raises(InputError, match=message):
        read_scenario(tmp_path / "c.sumocfg")


def test_a_file_that_includes_itself_is_refused(town, inserted):
    with pytest.raises(InputError, match="includes itself"):
        inserted(town, additional='<include href="a.add.xml"/>')


@pytest.mark.slow
def test_the_old_format_loads_with_its_configuration(inserted):
    copy = inserted(sumo_home() / "tools/game/A10KW.sumocfg", ["164719879"], None, None)
    assert "Error" not in copy.run("--end", "60")[0]
    assert (copy.folder / "output/tlsstate.xml").exists()


def test_the_copy_warns_of_what_the_plan_leaves_out_and_drops_a_types_teleport_time(
    town, inserted, tmp_path
):
    (tmp_path / "r.xml").write_text(
        '<routes><vType id="hasty" timeToTeleport="20"/>'
        '<trip id="t" type="hasty" depart="0" from="WA" to="BE" insertionChecks="none"/></routes>'
    )
    (tmp_path / "s.sumocfg").write_text(
        f'<c><n v="{town}"/><r v="r.xml"/><ignore-junction-blocker v="0"/>'
        '<time-to-teleport.disconnected v="-1.00"/></c>'
    )
    copy = inserted(tmp_path / "s.sumocfg")
    named = ("ignore-junction-blocker", "insertionChecks in trip 't'", "vType 'hasty'")
    assert [name in note for name, note in zip(named, copy.notes, strict=True)] == [True] * 3
    assert copy.element("hasty").get("timeToTeleport") is None
