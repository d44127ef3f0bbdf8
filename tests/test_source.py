"""What the source promises of itself: one name for each class, and docstrings that run."""

import ast
import doctest
import importlib
import inspect
from collections import Counter
from pathlib import Path

import pytest

from onelane import plugin
from onelane.networks.binaries import run_program

ROOT = Path(__file__).parents[1]
SOURCES = sorted(
    path
    for part in ("core", "scenarios", "networks", "plugin")
    for path in (ROOT / part).rglob("*.py")
)
PUBLIC = [
    *(f"plugin:{name}" for name in plugin.__all__ if name.islower()),
    *("plugin.report:write_report", "scenarios:load_scenario", "scenarios:load_study"),
    *("core.methods:predict", "core.search:best_plan"),
    *("core.simulation:simulate", "core.simulation:replay"),
]
WITH_EXAMPLES = [
    pytest.param(
        ".".join(("onelane", *path.relative_to(ROOT).with_suffix("").parts)),
        marks=[pytest.mark.slow] * ("plugin" in path.relative_to(ROOT).parts),
    )
    for path in SOURCES
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.slow
def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in SOURCES)
    names = Counter(n.name for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("place", PUBLIC)
def test_a_public_function_tells_its_parameters_its_errors_and_an_example(place):
    module, name = place.split(":")
    function = getattr(importlib.import_module(f"onelane.{module}"), name)
    wanted = [*(f" {each}: " for each in inspect.signature(function).parameters), "Raises:", ">>> "]
    assert [part for part in wanted if part not in function.__doc__] == []


@pytest.fixture
def street(tmp_path, monkeypatch):
    """A working folder with the files that the examples name."""
    monkeypatch.chdir(tmp_path)
    grid = ["--grid", "--grid.x-number", "2", "--grid.y-number", "1", "--grid.length", "600"]
    run_program("netgenerate", [*grid, "-o", "street.net.xml"])
    flow = '<flow id="{0}" from="{0}" to="{0}" end="900" period="exp(0.05)"/>'
    flows = "".join(map(flow.format, ("A0B0", "B0A0")))
    Path("street.rou.xml").write_text(f"<routes>{flows}</routes>")


@pytest.mark.slow
@pytest.mark.parametrize("module", WITH_EXAMPLES)
@pytest.mark.usefixtures("street")
def test_the_examples_run(module):
    failed, tried = doctest.testmod(importlib.import_module(module), report=False)
    assert tried and not failed
