"""The command line: each command parses its flags, calls one function and prints the result."""

import gc
import os
import signal
import sys

# The matrices here are small, and several threads only slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Or pydantic reads the metadata of every installed package, in search of its plugins.
os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")


def main() -> None:
    """Exit status: 0 done, 1 a run failed or was unsafe, 2 bad input or no feasible plan."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Imports make no garbage, yet collecting during them takes a tenth of a short command.
    gc.disable()
    try:
        from onelane.plugin.cli.app import run_command

        status = run_command()
    except KeyboardInterrupt:
        status = 130
    if status == 130:
        print("Interrupted.", file=sys.stderr)
    gc.freeze()
    sys.exit(status)
