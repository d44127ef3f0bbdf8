"""What runs: the commands, the controller, measuring, studies and the report.

The names below are the public interface. Each is imported on first use, to keep start-up short.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from onelane.plugin.commands.calibrate import calibrate
    from onelane.plugin.commands.capacity import capacity
    from onelane.plugin.commands.compare import compare
    from onelane.plugin.commands.insert import insert
    from onelane.plugin.commands.plan import plan
    from onelane.plugin.commands.predict import predict
    from onelane.plugin.commands.reproduce_paper import reproduce_paper
    from onelane.plugin.commands.run import run
    from onelane.plugin.commands.study import study
    from onelane.plugin.control.controller import Controller

__all__ = [
    "Controller",
    "calibrate",
    "capacity",
    "compare",
    "insert",
    "plan",
    "predict",
    "reproduce_paper",
    "run",
    "study",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "control.controller" if name == "Controller" else f"commands.{name}"
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)
