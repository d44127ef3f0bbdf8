"""What lies on the cut road is kept, or a warning names it.

In each case edge e is about 600 m long, and the works take 250 m to 350 m of it.
"""

import shutil
import statistics
from pathlib import Path

import pytest

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.binaries import run_program
from onelane.networks.insert.permissions import Permission

CASES = Path(__file__).parents[2] / "cases" / "networks"
WORKS_SPEED = 30 / 3.6


@pytest.fixture
def case(tmp_path, inserted):
    """Insert works into a case, after replacing texts in its files."""

    def insert(name, *changes):
        folder = shutil.copytree(CASES / name, tmp_path / "user")
        for file, old, new in changes:
            text = (folder / file).read_text()
            assert old in text
            (folder / file).write_text(text.replace(old, new))
        return inserted(folder / "s.sumocfg", ["e"], 250, 100)

    return insert


def original(tmp_path, *options):
    arguments = ["-c", "s.sumocfg", "--tripinfo-output", "t.xml", *options]
    run_program("sumo", arguments, cwd=tmp_path / "user")
    return {trip.get("id"): trip for trip in xml.read(tmp_path / "user/t.xml").iter("tripinfo")}


def mean(trips, key):
    return statistics.fmean(float(trip.get(key)) for trip in trips.values())


def sightings(copy, end=900):
    """Every vehicle in every second of a run with the works."""
    wanted = ["--fcd-output=fcd.xml", "--fcd-output.attributes=speed,lane,pos", f"--end={end}"]
    run_program("sumo", ["-c", "run.sumocfg", *wanted], cwd=copy.folder)
    return list(xml.read(copy.folder / "fcd.xml").iter("vehicle"))


def says(copy, *words):
    return any(all(word in note for word in words) for note in copy.notes)


def test_the_speed_of_an_edge_type_does_not_override_the_works_limit(case):
    steady = ("r.rou.xml", "<routes>", '<routes><vType id="DEFAULT_VEHTYPE" speedDev="0"/>')
    copy = case("type-restriction", steady)
    inside = [float(v.get("speed")) for v in sightings(copy) if "shared" in v.get("lane")]
    assert max(inside) == pytest.approx(WORKS_SPEED, abs=0.02)
    assert copy.notes == ()


def test_a_lower_speed_of_an_edge_type_is_named(case):
    copy = case("type-restriction", ("n.net.xml", 'speed="11.00"', 'speed="5"'))
    assert says(copy, "'t'", "bus", "18 km/h")


def test_the_baseline_keeps_overtaking_and_the_works_run_without_it(case, tmp_path):
    copy = case("stopped-vehicle-opposites")
    for seed in ("50", "2010"):
        copy.run("--seed", seed)
    # Without overtaking, the mean loss is over 30 s greater.
    lost = mean(copy.run(config="baseline.sumocfg")[1], "timeLoss")
    assert lost == pytest.approx(mean(original(tmp_path), "timeLoss"), abs=1.5)
    assert says(copy, "overtaking", "'e'")


def test_a_stop_on_the_opposite_lane_moves_to_its_own_side(case):
    copy = case("stopped-vehicle-opposites", ("r.rou.xml", 'lane="e_0"', 'lane="e_1"'))
    assert "block" in copy.run()[1]
    assert says(copy, "'block'", "opposite lane")


@pytest.mark.parametrize(
    "closure", ['closingLaneReroute id="e_1" allow="all"', 'closingReroute id="e" disallow="bus"']
)
def test_a_lane_that_a_rerouter_opens_stays_shut_in_the_site(case, closure):
    change = ("a.add.xml", 'closingLaneReroute id="e_1" allow="all"', closure)
    copy = case("reversible-lane", change)
    lanes = {vehicle.get("lane") for vehicle in sightings(copy)}
    assert "e.shared_0" in lanes and "e.shared_1" not in lanes
    assert says(copy, "'rr'", "'e_1'")


def test_nobody_is_caught_in_the_shared_lane_as_the_road_closes(case):
    closure = '<closingReroute id="e" allow="bus"/>'
    closures = "".join(
        f'<interval begin="{begin}" end="{begin + 50}">{closure}</interval>'
        for begin in range(100, 900, 70)
    )
    loop = '<inductionLoop id="d" lane="e_0" pos="248" length="4" period="300" file="d.xml"/>'
    rerouter = ("a.add.xml", loop, f'<rerouter id="r" edges="-in">{closures}</rerouter>')
    lenient = ("s.sumocfg", "</conf", '<ignore-route-errors value="true"/></conf')
    seen = sightings(case("loop-over-stop-line", rerouter, lenient))
    late = [v for v in seen if v.get("lane") == "e.shared_0" and float(v.get("pos")) > 50]
    assert min(float(vehicle.get("speed")) for vehicle in late) > 1


@pytest.mark.parametrize("first", [{}, {"allow": "bus taxi"}, {"disallow": "bus truck"}])
@pytest.mark.parametrize("second", [{"allow": "all"}, {"disallow": "all"}, {"allow": "bus"}])
def test_two_permissions_together_let_in_whoever_either_does(first, second):
    def lets_in(rule, kind):
        listed = rule.get("allow", rule.get("disallow", "")).split()
        return (kind in listed or "all" in listed) == ("allow" in rule)

    both = (Permission.of(first) | Permission.of(second)).attributes
    for kind in ("bus", "taxi", "truck", "passenger"):
        assert lets_in(both, kind) == (lets_in(first, kind) or lets_in(second, kind))


def test_a_moved_parking_area_keeps_its_length_and_its_drivers_their_alternative(case):
    copy = case("parking-moved-to-exit")
    seen = sightings(copy, 1500)
    stood = [v for v in seen if "shared" in v.get("lane") and v.get("speed") == "0.00"]
    stops = xml.read(copy.folder / "output/st.xml").iter("stopinfo")
    area = copy.element("p1", "parkingArea")
    assert len(stood) < 10
    assert {stop.get("parkingArea") for stop in stops} == {"p1", "p2", "p3"}
    assert float(area.get("endPos")) - float(area.get("startPos")) == 80
    assert says(copy, "parkingArea p1") and says(copy, "'p3'", "shortens")


@pytest.mark.parametrize("place", ['pos="248" length="4"', 'pos="-360" length="130"'])
def test_a_loop_across_a_stop_line_still_counts_everyone(case, place):
    copy = case("loop-over-stop-line", ("a.add.xml", 'pos="248" length="4"', place))
    trips = copy.run()[1]
    intervals = xml.read(copy.folder / "output/d.xml").iter("interval")
    counted = sum(int(interval.get("nVehEntered")) for interval in intervals)
    assert counted == sum(name.startswith("l.") for name in trips)
    assert says(copy, "inductionLoop 'd'")


def test_a_speed_bump_stays_a_bump(case):
    copy = case("speed-bump")
    speeds = {lane.edge: lane.speed for lane in copy.layout.left.inside if not lane.is_internal}
    assert speeds == pytest.approx({"e": WORKS_SPEED, "b": 2.5, "f.shared": WORKS_SPEED})
    assert says(copy, "edge 'b'", "9 km/h")


CALIBRATOR = (
    '<calibrator id="c" edge="e" pos="50"><flow begin="0" end="3000" speed="5"/></calibrator>'
)
SIGN = '<variableSpeedSign id="c" lanes="e_0"><step time="0" speed="5"/></variableSpeedSign>'


@pytest.mark.parametrize("setter", [CALIBRATOR, CALIBRATOR.replace("3000", "600"), SIGN])
def test_a_set_speed_holds_on_the_whole_edge_of_the_baseline(case, setter, tmp_path):
    copy = case("calibrator-speed", ("a.add.xml", CALIBRATOR, setter))
    # The baseline's network holds a sign, for which the schema of networks has no place.
    arguments = ["-c", "baseline.sumocfg", "--tripinfo-output", "t.xml"]
    run_program("sumo", arguments, cwd=copy.folder)
    trips = dict(enumerate(xml.read(copy.folder / "t.xml").iter("tripinfo")))
    assert mean(trips, "duration") == pytest.approx(mean(original(tmp_path), "duration"), rel=0.01)
    assert says(copy, "'c'", "18 km/h")


@pytest.mark.parametrize(
    ("position", "flow"),
    [
        (330, 'vehsPerHour="60" route="own"'),
        (330, 'type="slow"'),
        (450, 'type="slow"'),
    ],
)
def test_a_calibrator_acts_on_vehicles_before_they_reach_the_site(case, position, flow, tmp_path):
    calibrator = f"""<vType id="slow" maxSpeed="4"/><route id="own" edges="e out"/>
    <calibrator id="c" edge="e" pos="{position}">
      <flow begin="0" end="3000" {flow}/></calibrator>"""
    copy = case("calibrator-speed", ("a.add.xml", CALIBRATOR, calibrator))

    def passing(folder, config):
        wanted = ["--fcd-output=fcd.xml", "--fcd-output.attributes=type,lane,x", "--end=1200"]
        run_program("sumo", ["-c", config, *wanted], cwd=folder)
        seen = list(xml.read(folder / "fcd.xml").iter("vehicle"))
        start = min(float(v.get("x")) for v in seen if v.get("lane").startswith("e"))
        ours = (v for v in seen if v.get("lane").startswith("e"))
        return {v.get("id"): v.get("type") for v in ours if 260 < float(v.get("x")) - start < 300}

    before = passing(tmp_path / "user", "s.sumocfg")
    after = passing(copy.folder, "baseline.sumocfg")
    assert set(after.values()) == set(before.values())
    assert len(after) == pytest.approx(len(before), abs=3)


OWN_ROUTE = 'period="53"><route edges="in e out"/>'


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("jump-on-works-edge", []),
        ("jump-into-lane", []),
        ("jump-into-lane", [("r.rou.xml", OWN_ROUTE, 'period="53" route="we">')]),
    ],
)
def test_a_jump_lands_where_it_did(case, name, changes, tmp_path):
    copy = case(name, *changes)
    landed = {v.get("lane") for v in sightings(copy) if v.get("id").startswith("j")}
    trips, before = copy.run()[1], original(tmp_path)
    assert "e.shared_0" not in landed
    assert trips.keys() == before.keys() and says(copy, "'j' jumps")
    assert all(trips[key].get("arrivalLane") == before[key].get("arrivalLane") for key in trips)


def test_a_jump_that_sumo_would_route_is_refused_by_name(case):
    with pytest.raises(InputError, match="flow 'j' jumps"):
        case("jump-into-lane", ("r.rou.xml", OWN_ROUTE, 'period="53" from="in" to="out">'))


def test_a_rerouter_still_turns_those_who_set_off_beyond_the_site(case):
    back = '<interval begin="0" end="99"><destProbReroute id="terminateRoute"/></interval>'
    rerouter = f'<rerouter id="r" edges="e">{back}</rerouter>'
    trip = '<trip id="t" depart="0" from="e" departPos="450" to="out"/>'
    copy = case("calibrator-speed", ("a.add.xml", CALIBRATOR, rerouter + trip))
    assert copy.run("--end", "99")[1]["t"].get("arrivalLane") == "e_0"


@pytest.mark.parametrize(
    ("thing", "name"),
    [
        ('<trip id="t" depart="0" from="e" departPos="random" to="out"/>', "trip t"),
        (
            '<person id="p" depart="0"><walk from="in" to="e" arrivalPos="280"/></person>',
            "person p",
        ),
        (CALIBRATOR.replace('"50"', '"450"').replace('speed="5"', 'vehsPerHour="9"'), "'c'"),
        (
            '<route id="w" edges="e"><stop edge="e" startPos="9" endPos="450" speed="3"/></route>',
            "route 'w'",
        ),
    ],
)
def test_what_cannot_stay_as_it_was_is_named(case, thing, name):
    assert says(case("calibrator-speed", ("a.add.xml", CALIBRATOR, thing)), name)


def test_placeholders_in_the_names_of_outputs_are_kept(case):
    copy = case("output-placeholder")
    for _ in range(2):
        run_program("sumo", ["-c", "run.sumocfg", "--end", "10"], cwd=copy.folder)
    assert len(list((copy.folder / "output").glob("t_[0-9]*.xml"))) == 2
    assert list((copy.folder / "output").glob("s_[0-9]*.xml"))
