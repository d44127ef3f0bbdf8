"""Runs the manual's examples, and follows its links."""

import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from onelane.scenarios import load_scenario, load_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run: [^\n]+ -->\n)? *```(\w*)\n(.*?)\n *```", re.DOTALL)
# The same commands, with less traffic and no window.
SHORTCUTS = """
set -e
onelane() {
  case $1 in
    run | compare | study) command onelane "$@" --hours 0.1 --replications 1 ;;
    insert) command onelane "$@" --hours 0.2 --replications 1 ;;
    *) command onelane "$@" ;;
  esac
}
sumo-gui() { sumo "$@" --end 600; }
"""


def blocks(page, *languages):
    found = BLOCK.findall(page.read_text("utf-8"))
    return [textwrap.dedent(code) for skip, kind, code in found if kind in languages and not skip]


def pages_with(*languages):
    pages = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def execute(tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def run(*command):
        options = {"cwd": tmp_path, "env": {**os.environ, "PATH": path}, "timeout": 600}
        done = subprocess.run(command, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stderr

    return run


@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
@pages_with("sh", "console")
def test_the_commands_run(page, execute):
    prompted = re.findall(r"^\$ (.*)", "\n".join(blocks(page, "console")), re.MULTILINE)
    execute("bash", "-c", "\n".join([SHORTCUTS, *blocks(page, "sh"), *prompted]))


@pages_with("python")
def test_the_programs_run(page, execute):
    for code in blocks(page, "python"):
        execute(sys.executable, "-c", code)


@pages_with("toml")
def test_the_files_load(page, tmp_path):
    for text in blocks(page, "toml"):
        (tmp_path / "example.toml").write_text(text, "utf-8")
        if "[vary]" in text:
            assert all(case.scenario for case in load_study(tmp_path / "example.toml").cases)
        else:
            assert any(load_scenario(tmp_path / "example.toml").demand.flows)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), anchor
