"""Makes a command of a function: adds its shared flags, and prints what it returns."""

import functools
import inspect
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import typer

from onelane.core.errors import InputError, OnelaneError
from onelane.networks.installation import choose
from onelane.plugin.cli import options
from onelane.plugin.cli.options import option
from onelane.plugin.cli.strictness import is_called_unsafe
from onelane.plugin.output.blocks import Blocks
from onelane.plugin.output.json_parts import dumps
from onelane.scenarios import Scenario, load_scenario
from onelane.scenarios.count_options import from_repeated_flag
from onelane.scenarios.unit_systems import Units

_Function: TypeAlias = Callable[..., Any]


def command(
    summary: Callable[[Any], Blocks],
    shared: str,
    keys: Mapping[str, str] | None = None,
    **defaults: str,
) -> Callable[[_Function], _Function]:
    """`shared` names flags of `options.SHARED`, and `defaults` words theirs for --help.

    Each of the scenario's `keys` gets a flag, and `--set` stands for all others. The function
    receives them as `overrides` if it has that parameter, and else within its `scenario`.
    """
    names = {key: options.flag_name(key) for key in keys or ()}

    def decorate(function: _Function) -> _Function:
        own = dict(inspect.signature(function).parameters)
        takes_scenario = bool(keys) and not own.pop("overrides", None)

        @functools.wraps(function)
        def wrapped(as_json: bool | None, sumo_path: str | None = None, **flags: Any) -> None:
            if sumo_path is not None:
                choose(sumo_path)
            given = {name: value for name, value in flags.items() if value is not None}
            is_strict = given.pop("strict", False)
            if folded := given.get("periods"):
                texts = options.FOLD.join(folded).split(options.FOLD)
                given["periods"] = [options.in_seconds(text, "--periods") for text in texts]
            if keys:
                given["overrides"] = _overrides(given, names)
            try:
                if takes_scenario:
                    given["scenario"] = _scenario(given.get("scenario"), given["overrides"])
                    del given["overrides"]
                result = function(**given)
            except OnelaneError as error:
                error.args = (_units(given).converted(str(error)),)
                raise
            _finish(result, None if as_json else summary, given.get("output"), _units(given))
            if is_strict and is_called_unsafe(result):
                print("UNSAFE: do not use this plan. The warnings say why.", file=sys.stderr)
                raise typer.Exit(1)

        added = {"scenario": options.Source} if takes_scenario else {}
        added |= _shared_flags(shared.split(), options.DEFAULTS | defaults) | _key_flags(keys or {})
        # Only a command with --jobs starts SUMO, and `paper` has a switch of this name.
        if "jobs" in added and "sumo" not in own:
            added["sumo_path"] = option(str, "--sumo", "PATH", "Your own installation of SUMO.")
        by_name = inspect.Parameter.KEYWORD_ONLY
        parameters = [
            *(each.replace(kind=by_name) for each in own.values() if each.name != "given"),
            *(inspect.Parameter(n, by_name, default=None, annotation=a) for n, a in added.items()),
        ]
        wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapped

    return decorate


def _shared_flags(names: list[str], defaults: Mapping[str, str]) -> dict[str, Any]:
    flags = {}
    for name in names:
        kind, spellings, metavar, text, *heading = options.SHARED[name]
        text += f" [default: {defaults[name]}]" if name in defaults else ""
        flags[name] = option(kind, spellings, metavar, text, *heading)
    return flags | {"as_json": option(bool, "--json", None, "Print the result as JSON alone.")}


def _key_flags(keys: Mapping[str, str]) -> dict[str, Any]:
    flags = {}
    for key, text in keys.items():
        name = options.flag_name(key)
        heading = options.COUNTS_HEADING if key in options.COUNT_FLAGS else options.SITE_HEADING
        flags[name] = option(list[str], f"--{name.replace('_', '-')}", "VALUE", text, heading)
    text = "Any key, such as signal.amber=4s."
    any_key = option(list[str], "--set", "KEY=VALUE", text, options.SITE_HEADING)
    return flags and flags | {"set": any_key}


def _overrides(given: dict[str, Any], names: Mapping[str, str]) -> dict[str, object]:
    """Takes the flags of scenario keys out of `given`. Of a repeated flag, the last holds,
    unless it is about the counts.
    """
    overrides = dict(map(options.key_and_value, given.pop("set", ())))
    for key, name in names.items():
        texts = given.pop(name, None)
        if texts and key in options.COUNT_FLAGS:
            overrides |= from_repeated_flag(name, texts)
        elif texts:
            overrides[key] = options.with_unit(name, texts[-1])
    return overrides


def _scenario(source: str | None, overrides: Mapping[str, object]) -> Scenario:
    if source is None and not overrides:
        raise InputError(
            "Name a scenario file or a bundled one (such as roadworks), or describe the site with "
            "flags: --length 300m --speed 30km/h --left 300veh/h --right 200veh/h."
        )
    return load_scenario(source, overrides)


def _units(given: Mapping[str, Any]) -> Units:
    scenario, overrides = given.get("scenario"), given.get("overrides", {})
    system: Any = str(overrides.get("units") or getattr(scenario, "units", None)).strip().lower()
    return Units(system if system in ("uk", "us") else "metric")


def _finish(
    result: Any, summary: Callable[[Any], Blocks] | None, output: Path | None, units: Units
) -> None:
    """Print the result and its warnings. A failed run ends with status 1."""
    if summary is None:
        sys.stdout.write(dumps(result.to_json()))
    else:
        from onelane.plugin.output.terminal import show

        show([*summary(result), "", _written(output) if output else None])
    sys.stdout.flush()
    for warning in result.warnings:
        print(f"Warning: {units.converted(warning)}", file=sys.stderr)
    if result.failures:
        print(f"FAILED: {units.converted(', '.join(result.failures))}.", file=sys.stderr)
        raise typer.Exit(1)


def _written(output: Path) -> str:
    pages = [
        str(page) for name in ("report", "sheet") if (page := output / f"{name}.html").exists()
    ]
    return f"Wrote {output}" + f"; open {' or '.join(pages)}" * bool(pages)
