"""What runs: the commands, the controller, measuring, studies and the report.

The names below are the public interface. Each is imported on first use, to keep start-up short.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from onelane.core.control import Control, Decision, Observation
    from onelane.plugin.api.calibrate import calibrate
    from onelane.plugin.api.capacity import capacity
    from onelane.plugin.api.closures import closures
    from onelane.plugin.api.compare import compare
    from onelane.plugin.api.counts import counts
    from onelane.plugin.api.insert import insert
    from onelane.plugin.api.plan import plan
    from onelane.plugin.api.predict import predict
    from onelane.plugin.api.reproduce_paper import reproduce_paper
    from onelane.plugin.api.run import run
    from onelane.plugin.api.study import study
    from onelane.plugin.sumo.controller import Controller

__all__ = [
    "Control",
    "Controller",
    "Decision",
    "Observation",
    "calibrate",
    "capacity",
    "closures",
    "compare",
    "counts",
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
    if name in ("Control", "Decision", "Observation"):
        return getattr(importlib.import_module("onelane.core.control"), name)
    module = "sumo.controller" if name == "Controller" else f"api.{name}"
    return getattr(importlib.import_module(f"{__name__}.{module}"), name)
