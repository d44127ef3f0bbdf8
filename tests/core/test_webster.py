import pytest

from onelane.core.model import Site, Stream
from onelane.core.webster import webster_periods


def test_the_cycle_and_split_of_a_worked_example():
    # L = 50 s and Y = 0.3 + 0.2, so the cycle is 160 s and its 110 s of green split 66 to 44.
    periods = webster_periods(Site(Stream(0.15, 20, 2), Stream(0.1, 30, 2)))
    assert tuple(periods) == pytest.approx((30 + 66, 20 + 44))
