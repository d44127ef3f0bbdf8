import pytest
from scipy.stats import poisson

from onelane.core.limits import Limits
from onelane.core.model import Pair, Stream
from onelane.core.queue_room import LaneSketch, queue_reach


@pytest.mark.parametrize("mean", [0.5, 2, 5, 12, 30])
def test_a_rare_queue_is_about_one_in_a_thousand(mean):
    reach = queue_reach(Stream(1e-9, 30, 2), mean, poisson.ppf(0.95, mean), spacing=1)
    assert reach.rare == pytest.approx(poisson.ppf(0.999, mean), abs=2.5, rel=0.06)


def test_a_shorter_site_has_shorter_queues_and_takes_more_traffic():
    sketch = LaneSketch.for_cars(Pair(600 / 3600, 0.1), 200, 30 / 3.6, Limits(5, max_green=120))
    assert sketch.reaches(50).left.usual < sketch.reaches(200).left.usual
    assert sketch.reaches(50).right.usual < sketch.reaches(50).left.usual
    assert sketch.reaches(2000) is None
