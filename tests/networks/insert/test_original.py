"""The user's files are blamed for a failure only if they fail by themselves."""

import shutil
from pathlib import Path

import pytest

from onelane.core.errors import InputError, SumoError
from onelane.networks.insert.original import copy_failure
from onelane.networks.insert.scenario import read_scenario

CASES = Path(__file__).parents[2] / "cases" / "networks"
COPY_ERROR = SumoError("sumo failed: Error: The detector 'd' does not fit.")


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(CASES / "loop-over-stop-line", tmp_path / "user"))


def test_a_scenario_that_runs_is_not_blamed_and_its_results_are_not_overwritten(folder, tmp_path):
    (folder / "d.xml").write_text("last week's results")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    error = copy_failure(read_scenario(folder / "s.sumocfg"), COPY_ERROR, tmp_path)
    assert isinstance(error, SumoError)
    assert "your original runs" in str(error) and str(COPY_ERROR) in str(error)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_scenario_that_fails_by_itself_is_reported_with_its_own_error(folder, tmp_path):
    loop = folder / "a.add.xml"
    loop.write_text(loop.read_text().replace("e_0", "nowhere_0"))
    error = copy_failure(read_scenario(folder / "s.sumocfg"), COPY_ERROR, tmp_path)
    assert isinstance(error, InputError)
    assert "does not run even without the works" in str(error) and "nowhere_0" in str(error)
