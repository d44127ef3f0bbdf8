"""The command line: each command parses its flags, calls one function and prints the result."""

import os
import signal
import sys

# The matrices here are small, and several threads only slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    """Exit status: 0 done, 1 a run failed or was unsafe, 2 bad input or no feasible plan."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from onelane.plugin.cli.app import run_command

        status = run_command()
    except KeyboardInterrupt:
        status = 130
    if status == 130:
        print("Interrupted.", file=sys.stderr)
    sys.exit(status)
