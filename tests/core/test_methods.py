import pytest

from onelane.core.errors import InputError
from onelane.core.methods import predict
from onelane.core.model import HOUR, Pair, Site, Stream

TUBE = Site(Stream(180 / HOUR, 420, 3.5), Stream(120 / HOUR, 420, 3.5), "detected")


@pytest.mark.parametrize("method", ["exact", "paper", "simulation"])
def test_each_method_gives_the_papers_wait_in_its_tube(method):
    prediction = predict(TUBE, Pair(705, 600), method)
    assert prediction.method == method
    assert prediction.mean_wait / 60 == pytest.approx(8.2, abs=0.05)


def test_an_unknown_method_is_told_the_choices():
    with pytest.raises(InputError, match="exact, paper, simulation"):
        predict(TUBE, Pair(705, 600), "guess")
