from pathlib import Path

import pytest

from onelane.core.errors import InputError
from onelane.plugin.output.files import write_csv
from onelane.plugin.output.folder import check_folder, staged


def write(folder, **files):
    with staged(folder) as scratch:
        for name, text in files.items():
            (scratch / name).write_text(text)


def visible(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name[0] != "."}


def test_a_new_output_replaces_the_last_and_leaves_the_users_files(tmp_path):
    write(tmp_path, kept="1", stale="1")
    (tmp_path / "notes").write_text("mine")
    write(tmp_path, kept="2")
    assert visible(tmp_path) == {"kept": "2", "notes": "mine"}


def test_a_users_file_is_never_overwritten(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(InputError, match="did not write it"):
        write(tmp_path, notes="ours", more="ours")
    assert visible(tmp_path) == {"notes": "mine"}


def test_a_users_configuration_is_refused_before_any_work(tmp_path):
    (tmp_path / "run.sumocfg").touch()
    with pytest.raises(InputError, match=r"run\.sumocfg"):
        check_folder(tmp_path)
    with pytest.raises(InputError, match="is a file"):
        check_folder(tmp_path / "run.sumocfg" / "out")


def test_an_error_midway_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), staged(tmp_path / "out") as scratch:
        (scratch / "half").touch()
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "t.csv", ["a", "b", "c"], [["=1+1", -1.5, float("nan")]])
    assert (tmp_path / "t.csv").read_text() == "a,b,c\n'=1+1,-1.5,\n"


@pytest.mark.parametrize("locked", ["a.csv", "stale", "z.csv"])
def test_a_file_that_is_open_elsewhere_is_named_and_the_folder_stays_whole(
    locked, tmp_path, monkeypatch
):
    old = {"a.csv": "1", "stale": "1", "z.csv": "1", "result.json": "1"}
    write(tmp_path, **old)
    move = Path.replace

    def move_as_windows_does(source, target):
        if tmp_path / locked in (source, target):
            raise PermissionError(13, "The file is being used by another process")
        return move(source, target)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{locked}.*Close"):
        patch.setattr(Path, "replace", move_as_windows_does)
        write(tmp_path, **{"a.csv": "2", "new": "2", "z.csv": "2", "result.json": "2"})
    assert visible(tmp_path) == old
    write(tmp_path, new="3")
    assert visible(tmp_path) == {"new": "3"}
