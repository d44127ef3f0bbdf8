import pytest

from onelane.core.errors import InputError
from onelane.plugin import calibrate
from onelane.plugin.site.cache import cached
from onelane.scenarios import load_scenario


def with_types(folder, vehicle_type):
    (folder / "types.xml").write_text(f"<routes>{vehicle_type}</routes>")
    values = {"lane.length": "100 m", "lane.speed": "36 km/h", "lane.approach_speed": "36 km/h"}
    return load_scenario(None, {**values, "vehicles.types": str(folder / "types.xml")})


@pytest.mark.slow
def test_steady_drivers_measure_as_the_car_following_law_says(tmp_path):
    steady = '<vType id="a" sigma="0" speedDev="0" tau="1.5" length="6" minGap="2" accel="2"/>'
    found = calibrate(with_types(tmp_path, steady)).behaviour.left
    assert found.headway == pytest.approx(1.5 + (6 + 2) / 10, rel=0.02)
    assert found.free_crossing == pytest.approx((100 + 6) / 10, rel=0.005)
    # Pulling away to 10 m/s at 2 m/s² loses v/2a, give or take a step.
    assert found.stop_cost == pytest.approx(2.5, abs=1)
    # A car that is within its braking distance when the amber starts drives on.
    assert 3 - found.end_loss == pytest.approx(10 / (2 * 4.5), abs=0.6)


def test_a_type_that_sumo_rejects_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="SUMO rejects the vehicle types"):
        calibrate(with_types(tmp_path, '<vType id="a" accel="fast"/>'))


def test_a_lane_too_long_to_calibrate_is_refused():
    with pytest.raises(InputError, match="12,000 steps"):
        calibrate(load_scenario("roadworks", {"lane.length": "100 km"}))


def test_ideal_vehicles_have_nothing_to_calibrate():
    with pytest.raises(InputError, match="nothing to calibrate"):
        calibrate("agv-tube")


@pytest.mark.parametrize("damage", ["{", "{}", "[]", "null", "0", '"a"', '{"value": "0"}', None])
def test_the_cache_answers_again_and_survives_damage(damage, tmp_path, monkeypatch):
    """None stands for another question's entry, copied over this one."""
    monkeypatch.setenv("ONELANE_CACHE", str(tmp_path))
    assert [cached(int, "question", lambda n=n: n) for n in (1, 2)] == [1, 1]
    [file] = tmp_path.iterdir()
    assert cached(tuple[int, ...], "another", lambda: (3,)) == (3,)
    [other] = set(tmp_path.iterdir()) - {file}
    file.write_text(damage or other.read_text())
    other.write_text(damage or "")
    assert cached(tuple[int, ...], "another", lambda: (5,)) == (5,)
    assert cached(int, "question", lambda: 4) == 4
