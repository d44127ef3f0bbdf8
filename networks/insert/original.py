"""The user's scenario with no works and no cut, against which the copy is judged."""

import shutil
import tempfile
from pathlib import Path

from onelane.core.errors import InputError, OnelaneError, SumoError
from onelane.networks.binaries import run_program
from onelane.networks.config import write_config
from onelane.networks.insert.copying import write_copy
from onelane.networks.insert.rewrite import VehicleRemover
from onelane.networks.insert.scenario import UserScenario

_LONGEST_TRIAL = 600.0
"""Seconds on the clock for which the original may run to show whether it fails too."""


def write_original(
    scenario: UserScenario, folder: Path, without: frozenset[tuple[str, str]] = frozenset()
) -> dict[str, str]:
    """Write the scenario into a new folder, less the vehicles `without`, and return its options.

    Run in place, its detectors would overwrite the user's own results. Here they write nothing.
    """
    options = write_copy(scenario, VehicleRemover(without), folder, outputs=False).options
    net = "original.net.xml" + ".gz" * (scenario.net_file.suffix == ".gz")
    shutil.copyfile(scenario.net_file, folder / net)
    return {"net-file": net, **options}


def copy_failure(
    scenario: UserScenario, error: SumoError, scratch: Path, end: float | None = None
) -> OnelaneError:
    """Return the error to raise when SUMO fails on the copy, after trying the original.

    `end` is the simulated time at which the copy's run was to stop, if the scenario sets none.
    """
    with tempfile.TemporaryDirectory(dir=scratch) as name:
        config = Path(name, "original.sumocfg")
        write_config(config, write_original(scenario, config.parent))
        until = [] if end is None else [f"--end={end}"]
        try:
            arguments = ["-c", str(config), "--no-warnings=true", *until]
            run_program("sumo", arguments, cwd=config.parent, timeout=_LONGEST_TRIAL)
        except SumoError as own_error:
            if "Error: " in str(own_error):
                return InputError(
                    f"The scenario does not run even without the works. {own_error} "
                    "Check that it runs in plain sumo."
                )
            return SumoError(
                f"SUMO fails on onelane's copy of the scenario. {error} A run of the original "
                f"did not show whether it fails too: {own_error} Try it in plain sumo."
            )
    return SumoError(
        "SUMO fails on onelane's copy of the scenario, although your original runs, so the fault "
        f"is onelane's. {error} Move the site with --from and --length so that it is clear of "
        "what this message names, or take that out of the scenario. Please also report the fault."
    )
