"""Runs the installed command as a user would, and each written folder in plain SUMO."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from onelane.networks.binaries import binary, environment

CASES = Path(__file__).resolve().parents[1] / "tests" / "cases"
BRIEF = ("--hours", "0.5", "--replications", "2")
JOBS = {
    "main": ("run", "roadworks", *BRIEF),
    "detected": ("run", "roadworks", "--clearance", "detected", *BRIEF),
    "actuated": ("run", "roadworks", "--control", "actuated", *BRIEF),
    "insert": ("insert", "--sumocfg", "street/s.sumocfg", "--edge", "ab", "--run", *BRIEF),
}


def check(name: str, backend: str, version: str, folder: Path) -> None:
    command = shutil.which("onelane", path=Path(sys.executable).parent) or "onelane"
    words = [command, *JOBS[name], "-o", name, "--json"]
    result = json.loads(subprocess.check_output(words, cwd=folder))
    ran, measured = result["versions"]["sumo"], result["measured"]
    assert ran.startswith(version), ran
    assert result["versions"]["backend"] == backend, result["versions"]
    assert measured["vehicles"] > 100 and not measured["head_on"], measured
    assert result["verdict"] != "differs"
    assert (folder / name / "report.html").stat().st_size
    plain = [binary("sumo"), "-c", f"{name}/run.sumocfg", "--statistic-output", "plain.xml"]
    subprocess.check_output([*plain, "--no-step-log"], cwd=folder, env=environment())
    statistics = (folder / "plain.xml").read_text("utf-8")
    for wanted in ('running="0" waiting="0"', '<teleports total="0"', 'collisions="0"'):
        assert wanted in statistics, statistics
    print(f"{name}: SUMO {ran} by {backend}, {measured['mean_wait_s']:.1f} s, {result['verdict']}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("backend", choices=["libsumo", "socket"], help="how SUMO must have run")
    parser.add_argument("--version", default="", help="the SUMO that must have run, such as 1.20")
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=JOBS, help="what to run")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(CASES / "networks" / "odd-step", Path(scratch, "street"))
        config = Path(scratch, "street", "s.sumocfg")
        config.write_text(config.read_text().replace('"0.4"', '"1"'))
        for job in given.jobs:
            check(job, given.backend, given.version, Path(scratch))
