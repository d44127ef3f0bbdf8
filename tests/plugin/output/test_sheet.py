"""The timing sheet, and the units in which it and the other outputs speak."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from functools import partial

import pytest

from onelane import plugin
from onelane.core.notice import Notice
from onelane.plugin.output.sheet import write_sheet
from onelane.plugin.output.tables.site import all_red_lines

METRIC = re.compile(r"\d (m|km|km/h)\b")
IN_FEET = {"lane.travel_time": None, "lane.length": "880 ft", "lane.speed": "30 mph"}
BROWSER = shutil.which("chromium") or shutil.which("google-chrome")


def test_it_names_the_directions_and_gives_the_times_of_the_json(written, lane):
    names = {"lane.directions": {"left": "<i>north</i>", "right": "south"}}
    sheet = written(plugin.plan, lane(names), hours=0.1, page="sheet.html")
    signal = json.loads((sheet.folder / "result.json").read_text())["signal"]
    [_, times] = sheet.page.xpath("//tbody/tr[th = 'Left (<i>north</i>)']")
    assert float(times[3].text) == signal["left"]["green_s"]
    assert sheet.row("From Right (south)") == ["0 + 20 + 0 = 20", "–"]
    assert "not checked in SUMO" in sheet.text
    assert not sheet.page.xpath("//script|//img|//i")


def test_an_intergreen_is_amber_all_red_and_red_amber(insert):
    timing = insert.result.signal.right
    terms, total = insert.sheet.row("From Left (B0C0)")[1].split(" = ")
    assert terms == f"{timing.amber:g} + {timing.all_red:g} + {timing.red_amber:g}"
    assert float(total) == timing.period - timing.green


def test_an_all_red_that_leaves_somebody_out_is_not_called_safe(insert, tmp_path):
    site = insert.result.site
    for left_out, is_safe in (((), True), (("cyclists",), False)):
        found = site.clearances.map(partial(replace, not_covered=left_out))
        result = replace(insert.result, site=replace(site, clearances=found))
        write_sheet(tmp_path, result)
        for text in ((tmp_path / "sheet.html").read_text(), " ".join(all_red_lines(result.site))):
            assert ("Safe all-red" in text, "not cover cyclists" in text) == (is_safe, not is_safe)


@pytest.mark.slow
def test_actuated_settings_for_three_arms_are_those_of_the_json(written, lane):
    road = {"side_roads": [{"name": "Mill <Lane>", "at": "300 ft", "to_left": "30 veh/h"}]}
    options = {"control": "actuated", "hours": 0.1, "page": "sheet.html"}
    sheet = written(plugin.plan, lane(IN_FEET | road), **options)
    document = json.loads((sheet.folder / "result.json").read_text())
    dials = [document["control"][arm]["max_green_s"] for arm in ("left", "right", "side1")]
    assert list(map(float, sheet.row("Maximum green, s"))) == pytest.approx(dials, rel=0.001)
    assert float(sheet.row("From Mill <Lane>")[1].split()[-1]) == document["intergreens_s"][2][1]
    assert "Actuated control" in sheet.text and "cycle of" not in sheet.text
    assert not METRIC.search(sheet.text)


def test_a_day_has_its_plans_and_the_counts_directions(day_plan):
    assert day_plan.sheet.row("1") == day_plan.row("1")
    assert "Over capacity" in day_plan.sheet.text
    assert day_plan.sheet.row("Right (<b>in</b>)")[1] == "1040 veh/h"


def test_an_unsafe_plan_says_so_first_and_promises_no_wait(gridlock):
    sheet = gridlock.sheet
    assert sheet.words(sheet.page.find(".//main")[0]).startswith("FAILED and UNSAFE")
    assert sheet.row("Left")[2:] == ["–", "–"]


@pytest.mark.slow
@pytest.mark.skipif(not BROWSER, reason="printing needs a browser")
@pytest.mark.parametrize("warnings", [0, 30])
def test_it_prints_on_one_page(insert, tmp_path, warnings):
    notices = tuple(Notice("long", f"{n}: " + "A long warning. " * 15) for n in range(warnings))
    write_sheet(tmp_path, replace(insert.result, notices=notices))
    flags = ("--headless", "--no-sandbox", f"--user-data-dir={tmp_path}", "--print-to-pdf=it.pdf")
    page = (tmp_path / "sheet.html").as_uri()
    subprocess.run([BROWSER, *flags, page], cwd=tmp_path, capture_output=True, timeout=120)
    assert len(re.findall(rb"/Type\s*/Page\b", (tmp_path / "it.pdf").read_bytes())) == 1


@pytest.mark.slow
def test_a_scenario_in_feet_is_answered_in_feet_and_its_json_in_metres(written, lane):
    report = written(plugin.run, lane(IN_FEET), hours=0.1, replications=1, jobs=1)
    for page in (report, report.sheet):
        assert "880 ft at 30 mph" in page.text
        assert not METRIC.search(page.text)
    assert b"stop line, ft" in report.figures["time-space"]
    queue = json.loads((report.folder / "result.json").read_text())["predicted"]["left"]
    assert f"({queue['p95_queue_m'] / 0.3048:.0f} ft)" in report.row("95th percentile queue")[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "shown"),
    [
        ("--length 120m --speed 30mph", "120 m at 30 mph"),
        ("--length 120m --speed 30mph --units us", "394 ft at 30 mph"),
        ("--length 2mi --speed 55mph", "2.00 mi at 55 mph"),
        ("--length 1000ft --speed 25mph --units metric", "305 m at 40.2 km/h"),
    ],
)
def test_the_terminal_keeps_the_units_that_were_typed(onelane, flags, shown):
    words = f"plan --model ideal --headway 2 --left 30 --right 30 --method paper {flags}"
    assert shown in onelane(*words.split()).stdout
