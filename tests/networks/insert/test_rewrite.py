"""The town's edge AB is 388 m long, and the works take 100 m to 300 m of it."""

import pytest

from onelane.core.errors import InputError
from onelane.networks import xml
from onelane.networks.binaries import run_program

VEHICLES = """
<route id="through" edges="WA AB BE"/><route id="on" edges="AB BE"/><route id="off" edges="WA AB"/>
<route id="loop" edges="AB BA" repeat="1"/>
<routeDistribution id="mix"><route refId="on" probability="1"/>
  <route id="north" edges="AB BN" probability="1"/></routeDistribution>
<vehicle id="named" depart="0" route="through"/>
<vehicle id="late" depart="0" route="on" departPos="350"/>
<vehicle id="back" depart="10" route="on" departPos="-30"/>
<vehicle id="early" depart="10" route="off" arrivalPos="50"/>
<vehicle id="indexed" depart="20" route="through" departEdge="1" departPos="40" arrivalEdge="2"/>
<vehicle id="indexed_end" depart="20" route="through" arrivalEdge="1" arrivalPos="340"/>
<vehicle id="mixed" depart="30" route="mix" departPos="340"/>
<vehicle id="looping" depart="30" route="loop" departPos="330"/>
<vehicle id="fast" depart="40" departPos="90" departSpeed="13.8"><route edges="AB BE"/></vehicle>
<vehicle id="stopping" depart="50" route="through"><stop lane="AB_1" endPos="60" duration="2"/>
  <stop edge="AB" startPos="330" endPos="350" duration="2"/></vehicle>
<trip id="trip" depart="60" from="AB" to="AB"/>
<trip id="via" depart="70" from="WA" to="AW" via="AB BA"/>
<trip id="via_own" depart="80" from="AB" departPos="320" via="AB" to="BN"/>
<trip id="zones" depart="90" fromTaz="z" toTaz="z"/>
<trip id="near_end" depart="100" from="WA" to="AB" arrivalPos="-20"/>
<flow id="flow" begin="110" end="111" number="1" route="off" arrivalPos="70"/>
"""
ZONE = '<taz id="z" edges="AB"/>'


def original(town, tmp_path):
    files = ["-n", town, "-r", "d.rou.xml", "-a", "a.add.xml", "--tripinfo-output", "t.xml"]
    run_program("sumo", [*files, "--end", "3000"], cwd=tmp_path)
    return {trip.get("id"): trip for trip in xml.read(tmp_path / "t.xml").iterchildren("*")}


def test_every_vehicle_drives_as_far_as_it_did(town, inserted, tmp_path):
    copy = inserted(town, routes=VEHICLES, additional=ZONE)
    warnings, trips = copy.run()
    before = original(town, tmp_path)
    assert len(before) == 16
    assert (warnings, copy.notes, trips.keys()) == ("", (), before.keys())
    for name in before.keys() - {"mixed", "zones"}:
        driven = float(before[name].get("routeLength"))
        assert float(trips[name].get("routeLength")) == pytest.approx(driven, abs=0.05), name
    assert trips["mixed"].get("departLane") == "AB_1"


INSIDE = """
<trip id="a" depart="0" from="{0}" departPos="150" to="BE"/>
<trip id="b" depart="0" from="{1}" departPos="{2}" to="BE" departLane="1"/>
<vehicle id="c" depart="0" arrivalPos="130"><route edges="WA {0}"/></vehicle>
<trip id="d" depart="20" from="WA" to="BE"><stop busStop="near" duration="5"/>
  <stop parkingArea="far" duration="5"/></trip>
<vehicle id="e" depart="30"><route edges="WA {0}"/></vehicle>
<vehicle id="f" depart="30"><route edges="{1} BE"/></vehicle>
"""
PLACES = """<busStop id="near" lane="{0}_1" startPos="120" endPos="140"/>
<parkingArea id="far" lane="{1}_1" startPos="{3}" endPos="{2}" roadsideCapacity="2"/>"""


@pytest.mark.parametrize("names", [("AB", "AB", 280, 265), ("AM", "MB", 60, 45)])
def test_nothing_starts_halts_or_ends_in_the_shared_lane(town, chain, names, inserted, tmp_path):
    net, edges = (town if names[0] == "AB" else chain), list(dict.fromkeys(names[:2]))
    copy = inserted(net, edges, routes=INSIDE.format(*names), additional=PLACES.format(*names))
    _, trips = copy.run("--stop-output", tmp_path / "stops.xml")
    lanes = {trip.get(key) for trip in trips.values() for key in ("departLane", "arrivalLane")}
    stops = [stop.get("lane") for stop in xml.read(tmp_path / "stops.xml").iter("stopinfo")]
    way = copy.layout.left
    assert len(trips) == 6
    assert not lanes & {lane.id for lane in way.inside}
    assert stops == [way.approach.id, way.exit.id]
    assert all(word in " ".join(copy.notes) for word in ("busStop near", "parkingArea far", "a, b"))


@pytest.mark.slow
def test_detectors_stay_in_place_and_count_the_same(town, inserted, tmp_path):
    out = 'period="9999" file="d.xml"'
    detectors = f"""
    <inductionLoop id="loop" lane="AB_1" pos="200" {out}/>
    <e1Detector id="back" lane="AB_1" pos="-10" nextEdges="BE" {out}/>
    <laneAreaDetector id="area" lane="AB_1" pos="50" endPos="350" {out}/>
    <laneAreaDetector id="sized" lane="AB_1" pos="50" length="200" {out}/>
    <laneAreaDetector id="ending" lane="AB_1" endPos="350" length="200" {out}/>
    <laneAreaDetector id="lanes" lanes="WA_1 AB_1" pos="100" endPos="150" {out}/>
    <entryExitDetector id="zone" {out}><detEntry lane="AB_1" pos="20"/>
      <detExit lane="AB_1" pos="320"/></entryExitDetector>
    <routeProbe id="probe" edge="AB" period="9999" file="p.xml"/>
    <edgeData id="data" edges="AB" file="e.xml"/>
    <poi id="poi" lane="AB_1" pos="380"/>"""
    steady = '<vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0"/>'
    flow = '<flow id="f" from="WA" to="BE" end="100" number="5"/>'
    copy = inserted(town, routes=steady + flow, additional=detectors)
    assert copy.run(config="baseline.sumocfg")[0] == ""
    assert not (tmp_path / "d.xml").exists()
    original(town, tmp_path)

    def readings(path):
        keys = ("nVehContrib", "nVehEntered", "vehicleSum", "sampledSeconds", "meanTravelTime")
        rows = xml.read(path).iter("interval")
        return {(r.get("id"), k): float(r.get(k)) for r in rows for k in keys if r.get(k)}

    assert len(readings(tmp_path / "d.xml")) == 14
    assert readings(copy.folder / "output/d.xml") == pytest.approx(
        readings(tmp_path / "d.xml"), 0.01
    )
    assert len(xml.read(copy.folder / "output/e.xml").findall("*/edge")) == 3
    assert copy.element("loop").get("pos") == "95"
    assert copy.run()[0] == ""


def test_rerouters_signs_and_calibrators_still_act(town, inserted):
    additional = """<route id="cal" edges="AB BE"/>
    <rerouter id="r" edges="WA"><interval begin="0" end="50"><destProbReroute id="AB"/></interval>
    </rerouter>
    <rerouter id="closed" edges="BA"><interval begin="2000" end="2100">
      <closingReroute id="AB"/><closingLaneReroute id="BA_1"/></interval></rerouter>
    <variableSpeedSign id="v" lanes="AB_1"><step time="0" speed="20"/></variableSpeedSign>
    <calibrator id="c" edge="AB" pos="150" output="c.xml">
      <flow begin="200" end="300" route="cal" vehsPerHour="180"/></calibrator>"""
    copy = inserted(
        town, routes='<trip id="t" depart="0" from="WA" to="AS"/>', additional=additional
    )
    _, trips = copy.run()
    assert trips.pop("t").get("arrivalLane") == "AB_1"
    assert {trip.get("departLane") for trip in trips.values()} == {"AB.approach_1"}
    assert copy.element("v").get("lanes") == "AB.approach_1 AB_1"
    closed = {closure.get("id") for closure in copy.element("closed")[0]}
    assert closed == {"AB.approach", "AB.shared", "AB", "BA.approach_1"}
    assert (copy.folder.parent / "works_c.xml").exists()


def test_people_still_walk_and_meet_their_rides(town, inserted, tmp_path):
    routes = """
    <person id="along" depart="0"><walk edges="WA AB BE"/></person>
    <person id="against" depart="0"><walk edges="BE AB WA"/></person>
    <person id="routed" depart="0" departPos="20"><walk from="AB" to="AB" arrivalPos="350"/>
      <stop edge="AB" duration="5"/><walk edges="AB BN"/></person>
    <person id="rider" depart="0"><walk from="WA" busStop="s"/><ride to="BE" lines="b"/></person>
    <person id="alighter" depart="0" departPos="50"><ride from="WA" to="AB" lines="b"/>
      <walk to="AS"/></person>
    <container id="box" depart="0"><tranship from="AB" to="BE"/></container>
    <trip id="b" depart="400" from="WA" to="BE">
      <stop edge="WA" endPos="55" duration="5"/>
      <stop busStop="s" duration="5"/></trip>"""
    stop = '<busStop id="s" lane="AB_1" startPos="120" endPos="140"/>'
    warnings, trips = inserted(town, routes=routes, additional=stop).run()
    before = original(town, tmp_path)
    assert (warnings, trips.keys()) == ("", before.keys())
    assert len(trips) == 7
    for name in ("along", "against", "routed"):
        walked = float(before[name][0].get("routeLength"))
        assert float(trips[name][0].get("routeLength")) == pytest.approx(walked, abs=2)
    assert all(trips[name].find("ride").get("vehicle") == "b" for name in ("rider", "alighter"))


def test_a_route_that_turned_round_inside_now_turns_clear_of_the_queue(chain, inserted):
    routes = '<vehicle id="v" depart="0"><route edges="WA AM MA AW"/></vehicle>'
    copy = inserted(chain, ["AM", "MB"], routes=routes)
    assert copy.element("v")[0].get("edges") == (
        "WA AM.approach AM MB.shared MB BE EB BM.approach BM MA.shared MA AW"
    )
    assert any("'AM' into 'MA'" in note for note in copy.notes)
    assert copy.run()[1].keys() == {"v"}


def test_a_random_start_in_the_site_is_refused(chain, inserted):
    routes = '<vehicle id="v" depart="0" departEdge="random"><route edges="WA AM"/></vehicle>'
    with pytest.raises(InputError, match="'v'"):
        inserted(chain, ["AM", "MB"], routes=routes)
