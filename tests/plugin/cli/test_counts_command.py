import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from onelane.core.errors import InputError
from onelane.plugin import closures, counts, plan
from onelane.plugin.cli.app import _app_for
from onelane.scenarios import load_scenario, read_counts
from onelane.scenarios.counts.clean import clean_table

CASES = Path(__file__).parents[2] / "cases" / "counts"
QUARTERS = [10, 20, 50, 40, 60, 30, 10, 5]
TWO_SITES = "site,date,time,NB,SB,cycles\n" + "".join(
    f"{site},2024-05-{day},{7 + at // 4}:{at % 4 * 15:02},{count},{day},1\n"
    for site, day in (("Elm", 13), ("Elm", 15), ("Oak", 13))
    for at, count in enumerate(QUARTERS)
    if (site, at) != ("Oak", 2)
)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sites.csv").write_text(TWO_SITES)


def printed(*words):
    done = CliRunner().invoke(_app_for(["counts"]), ["counts", *words], catch_exceptions=False)
    assert done.exit_code == 0
    return done.stdout


def test_every_site_and_day_is_listed_with_its_gaps():
    first, _, bad = json.loads(printed("sites.csv", "--json"))["days"]
    assert (first["site"], first["day"]) == ("Elm", "2024-05-13")
    assert first["vehicles"] == {"left": sum(QUARTERS), "right": 8 * 13}
    [peak] = first["peak_hours"]
    assert (peak["start"], peak["left_veh_h"]) == ("07:30", 50 + 40 + 60 + 30)
    assert (first["left_out"][0]["name"], first["left_out"][0]["sum"]) == ('column "cycles"', 8)
    assert bad["gaps"] == [{"direction": w, "start": "07:30", "end": "07:45"} for w in ("NB", "SB")]
    shown = printed("sites.csv")
    assert "3 days at 2 sites, of which 1 cannot be used" in shown
    assert "site Elm, 2024-05-14: the day is not listed" in shown
    assert "Choose one day with --site and --day," in shown
    assert "Choose one day with --day," in printed("sites.csv", "--site", "Elm")


def test_the_reading_options_choose_one_day():
    shown = printed("sites.csv", "--site", "elm", "--day", "2024-05-15", "--left-direction", "SB")
    assert "left (SB): 120 vehicles" in shown
    assert [day.site for day in counts("sites.csv", day="2024-05-15").days] == ["Elm"]


@pytest.mark.parametrize(
    ("path", "options", "cause"),
    [(CASES / "daily-total-only.xls", {}, "daily total"), ("sites.csv", {"sit": 1}, '"site"')],
)
def test_bad_input_writes_nothing(path, options, cause):
    with pytest.raises(InputError, match=cause):
        counts(path, "out", **options)
    assert not Path("out").exists()


@pytest.mark.slow
def test_the_folder_has_a_figure_and_a_table_that_reads_back_equal():
    result = counts("sites.csv", "out")
    assert Path("out/counts.png").stat().st_size and Path("out/counts.svg").stat().st_size
    again = counts("out/counts.csv")
    assert [(c.site, c.day, c.intervals) for c in again.read] == [
        (c.site, c.day, c.intervals) for c in result.read
    ]
    with pytest.raises(InputError, match="overwritten"):
        counts("out/counts.csv", "out")


AUTUMN = "".join(f"2024-10-27 {h}:00,{n},1\n" for n, h in enumerate([0, 1, 2, 2, 3]))


@pytest.mark.parametrize(
    "content",
    [
        "time,N,S\n" + AUTUMN,
        "time,N,S\n23:00,1,2\n0:00,3,4\n1:00,5,6\n",
        "time;N;S\n7:00;1,125;9999,0\n8:00;0,5;4\n",
        "time,dir,class\n23:59:00.25,N,car\n23:59:30,S,bus\n0:00:10,N,hgv\n",
    ],
)
def test_awkward_counts_survive_the_clean_table(content):
    Path("own.csv").write_text(content)
    own = read_counts("own.csv")
    headings, rows = clean_table([own])
    Path("clean.csv").write_text("\n".join(map(",".join, [headings, *rows])))
    again = read_counts("clean.csv")
    assert (again.intervals, again.heavy_share) == (own.intervals, own.heavy_share)
    assert own.arrivals is None or again.arrivals.map(list) == own.arrivals.map(list)


@pytest.mark.parametrize("command", [plan, closures])
def test_a_command_passes_on_the_warnings_about_its_counts(command):
    Path("day.csv").write_text("time,N,S\n7:00,10,20\n8:00,11,22\nTotal,50,42\n")
    ideal = {"vehicles.model": "ideal", "lane.travel_time": "30 s", "lane.headway": "2 s"}
    result = command(load_scenario(None, ideal | {"demand.counts": "day.csv"}), max_wait="3 min")
    assert "doubtful-counts" in [notice.kind for notice in result.notices]
