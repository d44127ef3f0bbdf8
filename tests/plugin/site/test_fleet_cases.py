"""Fleets and options that an all-red sized by speed alone does not cover."""

import pytest

from onelane.networks import xml
from onelane.plugin import insert, plan, run
from onelane.scenarios import load_scenario

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("brief_calibration")]


def kinds(result):
    return {notice.kind: notice.severity for notice in result.notices}


def inserted(folder, edge="ab", length=150, **more):
    return insert(folder / "s.sumocfg", folder / "out", edge=edge, length=length, **more)


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new, 1))


def option(folder, name):
    return float(next(xml.read(folder / "out" / "run.sumocfg").iter(name)).get("value"))


@pytest.mark.slow
def test_a_built_in_type_is_part_of_the_fleet(case):
    site = plan(case("fleets/built-in-bikes") / "s.toml").site
    classes = [kind.get("vClass") for kind in site.setup.fleet.vehicle_types]
    assert dict(zip(classes, site.setup.fleet.shares, strict=True)) == {"bicycle": 0.3, "bus": 0.7}
    # SUMO's cyclists average 20 km/h.
    assert min(site.model.intergreen.all_red) > 200 / (20 / 3.6)


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["fixed", "timed", "detected"])
@pytest.mark.parametrize("control", ["periodic", "actuated"])
def test_red_runners_meet_nobody_under_any_rule(rule, control, case, meetings):
    folder = case("fleets/red-runners")
    values = {"signal.clearance": rule, "signal.control": control}
    result = plan(load_scenario(folder / "s.toml", values), folder / "out")
    assert result.site.clearances.left.is_safe
    assert result.site.model.intergreen.min_all_red > 10
    assert meetings(folder / "out", "--end", 3600) == 0


@pytest.mark.slow
def test_red_runners_do_meet_behind_an_all_red_sized_without_them(case, meetings):
    folder = case("fleets/red-runners")
    result = plan(load_scenario(folder / "s.toml", {"signal.all_red": "21 s"}), folder / "out")
    assert kinds(result)["short-all-red"] == "unsafe"
    assert not result.site.clearances.left.is_safe
    assert meetings(folder / "out", "--end", 3600) > 0


def test_the_hold_is_no_guard_against_a_driver_who_has_yet_to_enter(case):
    values = {"signal.all_red": "5 s", "signal.hold": True}
    result = plan(load_scenario(case("fleets/red-runners") / "s.toml", values))
    assert kinds(result)["short-all-red"] == "unsafe"


@pytest.mark.slow
def test_the_all_red_covers_the_back_of_the_longest_platoon(case, meetings):
    folder = case("fleets/idm-long-green")
    scenario = load_scenario(folder / "s.toml", {"signal.red_amber": "0 s"})
    busy = plan(scenario, folder / "out")
    quiet = plan(scenario.with_values({"demand.left": "100 veh/h", "demand.right": "100 veh/h"}))
    assert busy.site.clearances.left.longest_green >= busy.signal.left.green > 450
    assert busy.signal.left.all_red > quiet.signal.left.all_red
    assert meetings(folder / "out", "--end", 2.1 * busy.signal.cycle) == 0


@pytest.mark.slow
def test_the_all_red_covers_a_flows_own_speed_factor(case, meetings):
    folder = case("networks/slow-flow")
    result = inserted(folder, "WE", 100, overrides={"signal.hold": False})
    assert result.signal.left.all_red > result.site.setup.road.length / (0.4 * 30 / 3.6)
    assert meetings(folder / "out") == 0


@pytest.mark.slow
def test_a_blue_light_is_named_as_unsafe(case):
    result = inserted(case("networks/blue-light"))
    assert kinds(result)["ignores-signal"] == "unsafe"
    assert result.failures
    assert "bluelight" in result.site.clearances.left.not_covered[0]


@pytest.mark.slow
def test_teleports_out_of_the_lane_are_put_off(case):
    folder = case("networks/bidi-teleport")
    result = inserted(folder, length=None)
    assert option(folder, "time-to-teleport.bidi") >= max(2 * result.signal.cycle, 300)
    assert any("time-to-teleport.bidi" in warning for warning in result.warnings)


@pytest.mark.slow
def test_another_car_following_model_works(case, meetings):
    folder = case("networks/w99")
    inserted(folder)
    assert meetings(folder / "out") == 0


@pytest.mark.slow
def test_a_fleet_that_collides_is_told_of_a_step_that_works(case, meetings):
    folder = case("networks/w99")
    edit(folder / "r.rou.xml", 'carFollowModel="W99"', 'tau="0.5"')
    result = inserted(folder)
    (advice,) = (notice.text for notice in result.notices if notice.kind == "colliding-fleet")
    assert "At a step of 0.5 s they did not" in advice
    assert "vehicles that collide" in result.site.clearances.left.not_covered
    assert meetings(folder / "out") == 0


@pytest.mark.slow
@pytest.mark.parametrize("step", [0.3, 0.4, 2])
def test_any_step_works(step, case, meetings):
    folder = case("networks/odd-step")
    edit(folder / "s.sumocfg", "0.4", str(step))
    # SUMO's drivers collide unless they react within a step.
    edit(
        folder / "r.rou.xml", "<routes>", f'<routes><vType id="DEFAULT_VEHTYPE" tau="{step + 1}"/>'
    )
    result = inserted(folder, length=100)
    timing = result.signal.left
    for time in (timing.all_red, timing.red_amber, timing.amber):
        assert time / step == pytest.approx(round(time / step))
    assert meetings(folder / "out") == 0


@pytest.mark.slow
def test_a_run_on_our_own_road_works_at_an_odd_step():
    scenario = load_scenario("roadworks", {"lane.length": "80 m", "vehicles.step_length": "0.7 s"})
    result = run(scenario, hours=0.3, replications=1, jobs=1)
    assert result.to_json()["measured"]["vehicles"] > 50
    assert result.failures == ()


@pytest.mark.slow
def test_calibration_drives_with_the_users_options(case):
    folder = case("networks/w99")
    edit(folder / "r.rou.xml", 'carFollowModel="W99"', 'vClass="bicycle" latAlignment="compact"')
    in_file = inserted(folder, length=50).site.model.site.left.headway
    edit(folder / "s.sumocfg", "<net-file", '<lateral-resolution value="0.8"/><net-file')
    abreast = inserted(folder, length=50).site.model.site.left.headway
    # Several cyclists fit side by side.
    assert abreast < 0.7 * in_file


def test_the_all_red_is_sized_for_the_longest_vehicle():
    values = {"lane.length": "80 m", "vehicles.heavy_share": 0}
    cars = plan(load_scenario("roadworks", values)).site.clearances.left
    trucks = plan(load_scenario("roadworks", values | {"vehicles.longest": "25 m"})).site
    assert (cars.distance, trucks.clearances.left.distance) == (85, 105)
    assert trucks.clearances.left.all_red >= cars.all_red + 20 / (30 / 3.6)
    short = plan(load_scenario("roadworks", values | {"vehicles.longest": "3 m"}))
    assert short.site.clearances.left == cars
    assert "longest-vehicle" in kinds(short)
