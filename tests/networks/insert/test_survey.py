import signal
import threading
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
from lxml import etree

from onelane.core.errors import InputError, SumoError
from onelane.core.model import Pair
from onelane.networks.binaries import sumo_home
from onelane.networks.insert.arrivals import CountedFlows, arrival_pattern, design_demand
from onelane.networks.insert.survey import passing_types, survey


def surveyed(copy):
    return survey(copy.folder / "baseline.sumocfg", copy.works, copy.layout)


def hourly(passings, works):
    times = passings.map(lambda side: np.array([passing.time for passing in side]))
    return [3600 * flow for flow in design_demand(times, works.scenario.begin, works.end).flows]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rate", "is_random"),
    [
        ('number="600"', False),
        ('period="12"', False),
        ('vehsPerHour="300"', False),
        ('period="exp(0.08333)"', True),
        ('probability="0.08333"', True),
    ],
)
def test_each_form_of_flow_gives_its_rate(town, inserted, rate, is_random):
    copy = inserted(
        town, routes=f'<flow id="f" begin="7:00:00" end="9:00:00" {rate} from="EB" to="AW"/>'
    )
    error = 3 / np.sqrt(600) if is_random else 0.01
    assert hourly(surveyed(copy), copy.works) == [0, pytest.approx(300, rel=error)]


@pytest.mark.slow
def test_the_fleet_is_what_uses_the_lane(build_town, inserted, tmp_path):
    net = build_town(tmp_path / "town", edges={"AB": {"bikeLaneWidth": 1.5}})
    routes = """<vType id="lorry" vClass="truck" length="14"/><vType id="elsewhere"/>
    <flow id="a" end="900" number="30" from="WA" to="BE"/>
    <flow id="b" end="900" number="10" from="WA" to="BE" type="lorry"/>
    <flow id="c" end="900" number="10" from="WA" to="AS" type="elsewhere"/>
    <flow id="own_lane" end="900" number="10" from="WA" to="BE" type="DEFAULT_BIKETYPE"/>
    <flow id="no_lane" end="900" number="5" from="EB" to="AW" type="DEFAULT_BIKETYPE"/>"""
    copy = inserted(net, routes=routes)
    types = etree.fromstring(passing_types(surveyed(copy), copy.works))
    shares = {kind.get("vClass"): kind.get("probability") for kind in types}
    assert shares == {"passenger": "30", "truck": "10", "bicycle": "5"}


def test_a_start_inside_by_coordinates_is_refused(town, inserted):
    copy = inserted(town, routes='<trip id="t" depart="0" fromXY="200,-2" to="BE"/>')
    with pytest.raises(InputError, match="'t' sets off inside"):
        surveyed(copy)


@pytest.mark.slow
def test_a_broken_scenario_is_the_users_error(town, inserted):
    copy = inserted(town, routes='<trip id="t" depart="0" from="nowhere" to="BE"/>')
    with pytest.raises(InputError, match=r"even without the works.*nowhere"):
        surveyed(copy)


@pytest.mark.slow
def test_vehicles_that_a_red_light_holds_for_good_count_too(inserted):
    copy = inserted(sumo_home() / "tools/game/A10KW.sumocfg", ["164719879"], None, None)
    # The route files hold 179 and 157 for half an hour.
    assert hourly(surveyed(copy), copy.works) == pytest.approx([358, 314], rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "edge", "counts"),
    [
        ("wildau", "255274250", (359, 356)),
        ("wildau", "27149243", (366, 355)),
        ("bologna_acosta", "120", (61, 127)),
        ("bologna_acosta", "58[1]", (850, 516)),
    ],
)
def test_real_networks_give_the_counts_of_their_routes(
    third_party_data, inserted, name, edge, counts
):
    copy = inserted(third_party_data / "networks" / name / "run.sumocfg", [edge], None, None)
    assert hourly(surveyed(copy), copy.works) == pytest.approx(counts, rel=0.05)


def poisson(rate, start, end, seed):
    generator = np.random.default_rng(seed)
    return np.sort(generator.uniform(start, end, generator.poisson(rate * (end - start))))


def test_a_day_is_planned_for_its_peak_and_steady_traffic_for_its_mean():
    steady = Pair(poisson(0.05, 0, 86400, 1), poisson(0.05, 0, 86400, 2))
    assert list(design_demand(steady, 0, 86400).flows) == pytest.approx([0.05, 0.05], rel=0.05)
    peaked = Pair(np.sort([*steady.left, *poisson(0.1, 30000, 33600, 3)]), steady.right)
    demand = design_demand(peaked, 0, 86400)
    assert demand.is_peak
    assert demand.flows.left == pytest.approx(0.15, rel=3 / np.sqrt(540))


def test_arrival_patterns_are_told_apart():
    hour = CountedFlows(Pair(0.1, 0.1), 0, 3600, is_peak=False)
    kinds = [arrival_pattern(poisson(0.1, 0, 3600, seed), hour, 120).kind for seed in range(100)]
    assert kinds.count("random") >= 98
    assert arrival_pattern(np.arange(0, 3600, 10.0), hour, 120).kind == "even"
    platoons = (np.arange(0, 3600, 90)[:, None] + np.arange(0, 18, 2.0)).ravel()
    assert arrival_pattern(platoons, hour, 120).kind == "bunched"
    assert arrival_pattern(np.array([5.0]), hour, 120).kind == "too few"


def passing_fleet(copy):
    types = etree.fromstring(passing_types(surveyed(copy), copy.works))
    return {kind.get("id"): kind for kind in types}


def test_the_fleet_has_what_vehicles_set_for_themselves(town, inserted):
    routes = """<vType id="base" length="9" scale="2"/><vType id="van" refId="base" accel="1"/>
    <flow id="a.1" end="900" number="5" from="WA" to="BE" type="van" speedFactor="0.519"/>
    <trip id="b" depart="9" from="WA" to="BE"><param key="has.bluelight.device" value="1"/></trip>
    <trip id="elsewhere" depart="9" from="WA" to="AS" speedFactor="0.1"/>"""
    blue, van = passing_fleet(inserted(town, routes=routes)).values()
    assert [param.get("key") for param in blue] == ["has.bluelight.device"]
    own = [van.get(key) for key in ("length", "accel", "speedFactor", "speedDev", "scale")]
    assert own == ["9", "1", "0.5", "0", None]


def test_the_fleet_has_what_another_seed_may_send(town, inserted):
    routes = """<vType id="car"/><vType id="tractor"/><vType id="cart"/><vType id="elsewhere"/>
    <vTypeDistribution id="mix" vTypes="car tractor" probabilities="1 0.000001"/>
    <flow id="a" end="900" number="5" from="WA" to="BE" type="mix"/>
    <flow id="b" end="900" probability="0.0000001" from="WA" to="BE" type="cart"/>
    <flow id="c" end="900" probability="0.0000001" from="WA" to="AS" type="elsewhere"/>"""
    assert set(passing_fleet(inserted(town, routes=routes))) == {"car", "tractor", "cart"}


def test_the_fleet_has_those_who_may_draw_a_route_through_the_site(town, inserted):
    routes = """<vType id="car"/><vType id="tractor"/><vType id="cart"/><vType id="never"/>
    <route id="through" edges="WA AB BE"/><route id="past" edges="WA AS"/>
    <routeDistribution id="seldom" routes="through past" probabilities="0.000001 1"/>
    <flow id="a" end="900" number="5" from="WA" to="BE" type="car"/>
    <flow id="b" end="900" number="5" route="seldom" type="tractor"/>
    <flow id="c" end="900" probability="0.0000001" route="through" type="cart"/>
    <vehicle id="d" depart="0" type="never"><routeDistribution>
    <route edges="WA AB BE" probability="0"/><route edges="WA AS" probability="1"/>
    </routeDistribution></vehicle>"""
    assert set(passing_fleet(inserted(town, routes=routes))) == {"car", "tractor", "cart"}


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ('<flow id="f" end="1e12" period="10" from="WA" to="BE"/>', "flow 'f'.*at most 31 days"),
        ('<flow id="f" number="1000000000" period="9" from="WA" to="BE"/>', "at most 31 days"),
        ('<flow id="f" end="3600" number="1000000000" from="WA" to="BE"/>', "at most 2,000,000"),
        ('<personFlow id="p" period="0.001"><walk edges="WA"/></personFlow>', "personFlow 'p'"),
        ('<route id="round" edges="WA AW" repeat="1000000000"/>', "route 'round'"),
        ('<trip id="t" depart="1e10" from="WA" to="BE"/>', "trip 't'"),
    ],
)
def test_a_demand_that_never_ends_is_refused(town, inserted, demand, message):
    with pytest.raises(InputError, match=message):
        inserted(town, routes=demand)


def test_an_endless_flow_is_taken_as_far_as_the_scenario_goes(town, inserted, tmp_path):
    flow = '<flow id="f" end="1e12" period="10" from="WA" to="BE"/>'
    (tmp_path / "endless.rou.xml").write_text(f"<routes>{flow}</routes>")
    files = f'<n value="{town}"/><r value="endless.rou.xml"/><e value="1000"/>'
    (tmp_path / "s.sumocfg").write_text(f"<configuration>{files}</configuration>")
    copy = inserted(tmp_path / "s.sumocfg")
    assert hourly(surveyed(copy), copy.works) == pytest.approx([360, 0], rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_count_that_is_killed_is_reported_and_not_replaced(town, inserted, how):
    copy = inserted(town, routes='<flow id="f" end="2000000" period="3" from="WA" to="BE"/>')

    def kill_once_it_counts():
        while True:
            for child in psutil.Process().children():
                with suppress(psutil.Error):
                    if "--mesosim=true" in child.cmdline() and child.cpu_times().user > 0.2:
                        return child.send_signal(how)
            time.sleep(0.02)

    threading.Thread(target=kill_once_it_counts, daemon=True).start()
    with pytest.raises(SumoError, match="sumo was killed"):
        surveyed(copy)


def test_a_vehicle_that_would_close_the_road_parks_instead(town, inserted):
    trip = '<trip id="{}" depart="0" from="WA" to="BE"><stop edge="AB" endPos="200" {}/></trip>'
    routes = trip.format("long", 'duration="900"') + trip.format("brief", 'duration="20"')
    copy = inserted(town, routes=routes)
    parks = [copy.element(key).find("stop").get("parking") for key in ("long", "brief")]
    assert parks == ["true", None]
    assert any("trip 'long' stands on the site for 900 s" in note for note in copy.notes)
