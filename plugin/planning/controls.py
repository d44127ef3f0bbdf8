"""Which control a command is to use. Only a caller can name code to run, never a scenario."""

import runpy
import sys
from pathlib import Path
from typing import TypeAlias, get_args

from onelane.core.control import Control
from onelane.core.errors import InputError, RuleError
from onelane.core.model import SIDES, Arm, PerArm
from onelane.core.notice import Notice
from onelane.plugin.planning.rule_errors import rule_failure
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
    rule = _loaded(choice) if isinstance(choice, str) else _as_rule(choice)
    return scenario.with_values({"signal.control": None}), rule


def rule_file(choice: ControlChoice) -> Path | None:
    """The file of a rule that is given as FILE.py:NAME."""
    is_file = isinstance(choice, str) and _names_code(choice)
    return Path(str(choice).rpartition(":")[0]).resolve() if is_file else None


def is_responsive(scenario: Scenario, choice: ControlChoice) -> bool:
    kind = scenario.signal.control if choice is None else choice
    return kind is not None and not (isinstance(kind, str) and kind.strip().lower() == "periodic")


def arm_label(arm: Arm, names: PerArm[str]) -> str:
    """A side road has the user's name, and also the one that a rule knows it by."""
    return f"the {arm} arm" if arm in SIDES else f"the side road {names[arm]!r} ({arm})"


def ignored_keys(scenario: Scenario, control: Control) -> list[Notice]:
    given = (key for key in _RESPONSIVE_KEYS if getattr(scenario.signal, key) is not None)
    return [
        Notice("ignored-key", f"signal.{key} has no effect on a periodic plan. See --control.")
        for key in given
        if not control.responsive
    ]


def _names_code(text: str) -> bool:
    return ":" in text or text.endswith(".py")


def _loaded(text: str) -> Control:
    file, _, name = text.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f"--control is {text!r}. Name the rule too, as in {text}:MyRule.")
    if not (path := Path(file).resolve()).is_file():
        raise InputError(f"--control names {file}, which is not a file. Check the path.")
    # As for a script, so that it can import its neighbours. Workers inherit the path.
    if (folder := str(path.parent)) not in sys.path:
        sys.path.append(folder)
    try:
        defined = runpy.run_path(str(path), run_name="onelane_rule")
        if name not in defined:
            raise RuleError(f"{file} defines no {name}.{did_you_mean(name, defined)}")
        return _as_rule(defined[name])
    except RuleError:
        raise
    except (Exception, SystemExit) as error:
        raise rule_failure(f"The control {name!r} cannot be loaded", error, path) from error


def _as_rule(given: object) -> Control:
    if isinstance(given, type) and issubclass(given, Control):
        try:
            return given()
        except TypeError as error:
            if error.__traceback__ and error.__traceback__.tb_next:
                raise  # It comes from within the rule's own __init__.
            raise RuleError(
                f"The control {given.__name__} cannot be made as it is: {error}. It needs a "
                "`decide` method; if it takes arguments, give an instance of it."
            ) from None
    if not isinstance(given, Control):
        raise RuleError(
            f"The control is {given!r}, which is no onelane.plugin.Control. Subclass that, and "
            "write its `decide` method."
        )
    return given
