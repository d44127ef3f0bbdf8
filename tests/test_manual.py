"""Runs the manual's examples, and follows its links."""

import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from onelane.networks.binaries import sumo_version
from onelane.scenarios import load_scenario, load_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- ([^\n]+) -->\n)? *```(\w*)\n(.*?)\n *```", re.DOTALL)
PRINTED_WITH = "1.28"
"""Another SUMO drives a little differently, so with it only the words must match."""
# The same commands with no window, and with less traffic unless their output is shown.
SHORTCUTS = """
set -e
onelane() {
  case $SHOWN$1 in
    run | compare | study) command onelane "$@" --hours 0.1 --replications 1 ;;
    insert) command onelane "$@" --hours 0.2 --replications 1 ;;
    *) command onelane "$@" ;;
  esac
}
sumo-gui() { sumo "$@" --end 600; }
"""


def blocks(page, *languages):
    found = BLOCK.findall(page.read_text("utf-8"))
    return [textwrap.dedent(code) for note, kind, code in found if kind in languages and not note]


def steps(page):
    """Each block of commands, with what the page says that it prints.

    A `text` block shows the output of the block before it, or of the command in a comment above.
    """
    found = []
    for note, kind, code in BLOCK.findall(page.read_text("utf-8")):
        if kind == "sh" and not note:
            found.append([textwrap.dedent(code), ""])
        elif kind == "text" and note:
            found.append([note.removeprefix("printed by: "), code])
        elif kind == "text":
            found[-1][1] = code
    return found


def missing_lines(shown, printed):
    def lines(text):
        if not sumo_version().startswith(PRINTED_WITH):
            text = re.sub(r"[-+−]?[\d.,]+|[#.]+", "", text)
        return [" ".join(line.split()) for line in text.splitlines() if line.strip()]

    return [line for line in lines(shown) if line not in lines(printed)]


def pages_with(find):
    pages = [page for page in PAGES if find(page)]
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
@pytest.mark.slow
@pages_with(steps)
def test_the_commands_run_and_print_what_is_shown(page, execute, tmp_path):
    script = [
        f"SHOWN={'yes' * bool(shown)}\n{{\n{commands}\n}} > {number}.txt"
        for number, (commands, shown) in enumerate(steps(page))
    ]
    execute("bash", "-c", "\n".join([SHORTCUTS, *script]))
    for number, (_, shown) in enumerate(steps(page)):
        printed = (tmp_path / f"{number}.txt").read_text("utf-8")
        assert not missing_lines(shown, printed), printed


def test_a_line_that_is_not_printed_is_found():
    assert missing_lines("Mean  wait 5 s\nAll well", "Mean wait 5 s\nNot well") == ["All well"]


@pytest.mark.slow
@pages_with(lambda page: blocks(page, "python"))
def test_the_programs_run(page, execute):
    for code in blocks(page, "python"):
        execute(sys.executable, "-c", code)


@pages_with(lambda page: blocks(page, "toml"))
def test_the_files_load(page, tmp_path):
    for text in blocks(page, "toml"):
        (tmp_path / "example.toml").write_text(text, "utf-8")
        if "[vary]" in text:
            assert all(case.scenario for case in load_study(tmp_path / "example.toml").cases)
        else:
            demand = load_scenario(tmp_path / "example.toml").demand
            assert demand.counts or any(demand.flows)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), anchor
