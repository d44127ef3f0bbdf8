"""Signal programs, and the detectors that they and the controller read."""

from onelane.networks.program.periodic import write_gap_actuated
from onelane.networks.program.phases import PROGRAM_ID
from onelane.networks.program.writing import write_for_controller, write_phases, write_program

__all__ = [
    "PROGRAM_ID",
    "write_for_controller",
    "write_gap_actuated",
    "write_phases",
    "write_program",
]
