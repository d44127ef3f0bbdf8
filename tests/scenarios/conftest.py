import pytest

from onelane.core.errors import InputError
from onelane.scenarios import CountOptions, read_counts


@pytest.fixture
def write(tmp_path):
    def write(content, name="site.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def counts_of(write):
    def counts_of(content, **options):
        return read_counts(write(content, "counts.csv"), CountOptions(**options))

    return counts_of


@pytest.fixture
def refused():
    """Checks that a call raises a one-line InputError that has all of these parts."""

    def refused(call, *parts):
        with pytest.raises(InputError) as caught:
            call()
        message = str(caught.value)
        assert [part for part in parts if part not in message] == [], message
        assert "\n" not in message

    return refused


@pytest.fixture
def table_of():
    """Counts as (start in minutes, end in minutes, left vehicles, right vehicles)."""

    def table_of(counts):
        return [
            (
                one.start / 60,
                one.end / 60,
                *(round(f * (one.end - one.start), 6) for f in one.flows),
            )
            for one in counts.intervals
        ]

    return table_of
