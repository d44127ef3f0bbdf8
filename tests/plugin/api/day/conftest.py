import pytest


@pytest.fixture
def with_counts(tmp_path):
    """A scenario with these rows of counts in place of its flows."""

    def make(scenario, rows, heading="time,left,right", **values):
        path = tmp_path / "counts.csv"
        path.write_text("\n".join([heading, *rows]))
        keys = {f"signal.{key}": value for key, value in values.items()}
        return scenario.with_values({"demand.counts": path, **keys})

    return make


@pytest.fixture
def tidal(with_counts, ideal_works):
    """From 07:00 to 08:00 the left brings 1000 vehicles, and no allowed plan passes 970."""
    rows = ["06:00,250,150", "07:00,1000,300", "08:00,400,250", "09:00,250,600", "10:00,150,200"]
    return with_counts(ideal_works, rows, max_green="90 s")
