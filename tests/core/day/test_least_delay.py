import itertools

import numpy as np
import pytest

from onelane.core.day.least_delay import least_delay


@pytest.mark.parametrize("seed", range(20))
def test_no_choice_of_plans_with_as_few_switches_has_less_delay(seed):
    rng = np.random.default_rng(seed)
    delays = np.where(rng.random((6, 3)) < 0.2, np.inf, rng.random((6, 3)))
    most, tied = seed % 4, {int(rng.integers(1, 6))}

    def delay(path):
        return delays[range(6), path].sum()

    def switches(path):
        return {at for at in range(1, 6) if path[at] != path[at - 1]}

    paths = [list(each) for each in itertools.product(range(3), repeat=6)]
    possible = [each for each in paths if np.isfinite(delay(each)) and not switches(each) & tied]
    few = [each for each in possible if len(switches(each)) <= most]
    found = least_delay(delays, most, tied)
    assert found in (few or possible or [None])
    if few:
        assert delay(found) == pytest.approx(min(map(delay, few)))
