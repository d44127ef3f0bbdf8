"""`run` with a precision."""

import pytest

from onelane import plugin
from onelane.core.errors import InputError
from onelane.plugin.evaluation.precision import next_count


@pytest.mark.slow
def test_it_runs_on_until_the_interval_is_narrow_enough_or_says_that_it_is_not(ideal_works):
    works = ideal_works.with_values({"vehicles.step_length": "0.5 s"})

    def run(**options):
        result = plugin.run(works, hours=0.3, **options)
        return result, result.to_json()["run"]["replications"]

    first, count = run(precision="50%", jobs=1)
    assert count == len(first.comparison.measured.samples) == 4
    assert not first.warnings

    capped, count = run(precision="0.00001 s", replications=6, jobs=2)
    assert count == 6
    assert "precision-not-reached" in [notice.kind for notice in capped.notices]
    assert capped.comparison.difference == run(replications=6, jobs=1)[0].comparison.difference


@pytest.mark.parametrize(("short_by", "count"), [(0.9, 10), (1.01, 12), (1.3, 17), (9.0, 18)])
def test_an_interval_narrows_with_the_root_of_the_count(short_by, count):
    assert next_count(10, short_by, most=18) == count


@pytest.mark.parametrize("precision", ["0%", "2", "fine", "-1 s"])
def test_a_precision_needs_a_size_and_a_unit(precision):
    with pytest.raises(InputError, match="--precision"):
        plugin.run("roadworks", precision=precision)
