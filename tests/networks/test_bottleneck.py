import pytest
import sumolib

from onelane.core.errors import InputError, SumoError
from onelane.core.model import Pair
from onelane.networks.binaries import explain_failure, run_program
from onelane.networks.bottleneck import TLS_ID, Road, build_network
from onelane.networks.layout import read_layout


def built(folder, length=300.0, left_hand=False, **options):
    road = Road(length, Pair(8.0, 6.0), Pair(14.0, 14.0), Pair(400.0, 250.0), left_hand)
    build_network(road, folder / "road.net.xml", **options)
    return folder / "road.net.xml"


@pytest.mark.slow
@pytest.mark.parametrize("length", [8.0, 300.0, 12_000.0])
@pytest.mark.parametrize("left_hand", [False, True])
def test_the_lane_is_shared_and_as_long_as_asked(tmp_path, length, left_hand):
    file = built(tmp_path, length, left_hand)
    net = sumolib.net.readNet(str(file))
    assert net.getEdge("left_lane").getBidi() is net.getEdge("right_lane")
    assert len(net.getTrafficLights()) == 1
    (left_x, left_y), (right_x, _) = (
        net.getLane(f"{side}_approach_0").getShape()[-1] for side in ("left", "right")
    )
    assert right_x - left_x == pytest.approx(length, abs=0.01)
    assert (left_y > 0) == left_hand
    layout = read_layout(file, TLS_ID, "right_lane")
    assert layout.left.length == pytest.approx(length, abs=0.01)
    assert {lane.speed for lane in layout.left.inside} == {6.0}


def test_only_the_entries_are_ever_red(tmp_path):
    layout = read_layout(built(tmp_path, exit_signals=True), TLS_ID)
    assert sorted(layout.signal_state("left", "y")) == ["G", "G", "r", "y"]


def test_an_unknown_signal_is_refused_with_the_nearest(tmp_path):
    with pytest.raises(InputError, match="Nearest ids: onelane"):
        read_layout(built(tmp_path), "one")


def test_a_failing_program_gives_its_own_error():
    with pytest.raises(SumoError, match=r"netconvert failed: Error.*nowhere"):
        run_program("netconvert", ["--node-files", "nowhere.xml"])


def test_a_missing_system_library_is_named_with_what_to_install():
    loader = "sumo: error while loading shared libraries: libGL.so.1: cannot open shared object"
    message = explain_failure("sumo", loader)
    assert "libGL.so.1" in message
    assert "apt-get install" in message
