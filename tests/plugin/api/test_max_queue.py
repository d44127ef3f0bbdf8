import pytest

from onelane import plugin
from onelane.core.errors import InputError
from onelane.scenarios import load_scenario


def test_a_length_on_one_side_binds_and_is_reported(ideal_works):
    free = plugin.plan(ideal_works)
    metres = (free.predicted.left.p95_queue - 0.5) * free.site.spacing.left
    held = plugin.plan(ideal_works.with_values({"signal.max_queue.left": f"{metres} m"}))
    [binding] = held.to_json()["binding"]
    assert (
        held.predicted.left.p95_queue == binding["value_veh"] == free.predicted.left.p95_queue - 1
    )
    assert binding["cost_s"] == pytest.approx(held.mean_wait - free.mean_wait, abs=0.05)
    assert load_scenario(None, held.to_json()["scenario"]) == held.site.scenario


def test_the_flag_sets_the_limit_where_there_are_no_counts(ideal_works):
    assert plugin.plan(ideal_works, max_queue="25 veh").site.model.limits.max_queue.right == 25
    given = plugin.predict(ideal_works, (200, 200), max_queue=15)
    assert any("left queue breaks max_queue" in text for text in given.warnings)


@pytest.mark.parametrize("value", ["0", "3 min", -2, "many", True, {"up": 3}])
def test_a_bad_limit_is_refused_under_its_key(ideal_works, value):
    with pytest.raises(InputError, match=r"signal\.max_queue"):
        ideal_works.with_values({"signal.max_queue": value})
