"""Which control a command is to use. Only a caller can name code to run, never a scenario."""

import runpy
import sys
from pathlib import Path
from typing import TypeAlias, get_args

from onelane.core.control import Control
from onelane.core.errors import InputError
from onelane.core.notice import Notice
from onelane.scenarios import Scenario
from onelane.scenarios.suggestions import did_you_mean
from onelane.scenarios.tables import ControlKind

ControlChoice: TypeAlias = Control | type[Control] | str | None
"""periodic, actuated or adaptive; or your own rule, its class, or "FILE.py:NAME"."""

_RESPONSIVE_KEYS = ("detector_range", "extension", "dialled_max_green")


def with_control(scenario: Scenario, choice: ControlChoice) -> tuple[Scenario, Control | None]:
    """The scenario with a built-in choice as its `signal.control`, and else the user's rule."""
    if choice is None:
        return scenario, None
    if isinstance(choice, str) and not _names_code(choice):
        if choice.strip().lower() not in get_args(ControlKind):
            raise InputError(
                f"--control is {choice!r}; give {', '.join(get_args(ControlKind))}, or a rule of "
                f"your own as FILE.py:NAME.{did_you_mean(choice, get_args(ControlKind))}"
            )
        return scenario.with_values({"signal.control": choice}), None
    rule = _as_rule(_loaded(choice) if isinstance(choice, str) else choice)
    return scenario.with_values({"signal.control": None}), rule


def is_responsive(scenario: Scenario, choice: ControlChoice) -> bool:
    kind = scenario.signal.control if choice is None else choice
    return kind is not None and not (isinstance(kind, str) and kind.strip().lower() == "periodic")


def ignored_keys(scenario: Scenario, control: Control) -> list[Notice]:
    given = (key for key in _RESPONSIVE_KEYS if getattr(scenario.signal, key) is not None)
    return [
        Notice("ignored-key", f"signal.{key} has no effect on a periodic plan. See --control.")
        for key in given
        if not control.responsive
    ]


def _names_code(text: str) -> bool:
    return ":" in text or text.endswith(".py")


def _loaded(text: str) -> object:
    file, _, name = text.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f"--control is {text!r}. Name the rule too, as in {text}:MyRule.")
    if not Path(file).is_file():
        raise InputError(f"--control names {file}, which is not a file. Check the path.")
    # As for a script, so that it can import its neighbours. Workers inherit the path.
    if (folder := str(Path(file).resolve().parent)) not in sys.path:
        sys.path.append(folder)
    defined = runpy.run_path(str(Path(file).resolve()), run_name="onelane_rule")
    if name not in defined:
        raise InputError(f"{file} defines no {name}.{did_you_mean(name, defined)}")
    return defined[name]


def _as_rule(given: object) -> Control:
    if isinstance(given, type) and issubclass(given, Control):
        try:
            return given()
        except TypeError as error:
            raise InputError(
                f"The control {given.__name__} cannot be made as it is: {error}. It needs a "
                "`decide` method; if it takes arguments, give an instance of it."
            ) from None
    if not isinstance(given, Control):
        raise InputError(
            f"The control is {given!r}, which is no onelane.plugin.Control. Subclass that, and "
            "write its `decide` method."
        )
    return given
