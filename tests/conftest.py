import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keep calibrations out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ONELANE_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def third_party_data():
    """The folder of real networks and counts, which are not ours to ship."""
    folder = os.environ.get("ONELANE_TEST_DATA")
    if not folder:
        pytest.skip("set ONELANE_TEST_DATA to the folder of third-party networks and counts")
    return Path(folder)
