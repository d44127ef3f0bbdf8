"""The kinds of value that a key takes. Each reads the form in a file and writes it back."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from onelane.core.errors import InputError
from onelane.core.model import SIDES, Pair, per_side
from onelane.scenarios.suggestions import did_you_mean, listed, quoted
from onelane.scenarios.units import Kind, format_quantity, parse_number, parse_quantity


class Field:
    """Annotates a model's field, which then takes and dumps values as a file has them."""

    def read(self, value: object, place: str) -> Any:
        raise NotImplementedError

    def write(self, value: Any) -> object:
        return value

    def __get_pydantic_core_schema__(self, _type: object, _: GetCoreSchemaHandler) -> CoreSchema:
        def validate(value: object, info: ValidationInfo) -> object:
            table = (info.config or {}).get("title")
            key = str(info.field_name)
            return self.read(value, key if table == "scenario" else f"{table}.{key}")

        def dump(value: object) -> object:
            return None if value is None else self.write(value)

        return core_schema.nullable_schema(
            core_schema.with_info_plain_validator_function(validate),
            serialization=core_schema.plain_serializer_function_ser_schema(dump),
        )


class TomlTable(BaseModel):
    """A table of a file. Its title is the name that errors give it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def fields(cls) -> dict[str, Field]:
        return {
            name: field
            for name, info in cls.model_fields.items()
            for field in info.metadata
            if isinstance(field, Field)
        }


@dataclass(frozen=True)
class Quantity(Field):
    kind: Kind
    least: str = "0"
    most: str | None = None

    def read(self, value: object, place: str) -> float:
        number, least = (
            parse_quantity(text, self.kind, place=place) for text in (value, self.least)
        )
        if number < least:
            raise InputError(f"{place} is {quoted(value)}; give at least {self.least}.")
        if self.most and number > parse_quantity(self.most, self.kind, place=place):
            raise InputError(f"{place} is {quoted(value)}; give at most {self.most}.")
        return number

    def write(self, value: float) -> str:
        return format_quantity(value, self.kind)


@dataclass(frozen=True)
class Number(Field):
    least: float
    most: float
    whole: bool = False

    def read(self, value: object, place: str) -> float:
        number = parse_number(value, place=place)
        if not self.least <= number <= self.most or (self.whole and number % 1):
            raise InputError(
                f"{place} is {quoted(value)}; give a {'whole ' * self.whole}number "
                f"from {self.least} to {self.most}."
            )
        return int(number) if self.whole else number


@dataclass(frozen=True)
class BySide(Field):
    """One value for both sides, or a table of the two."""

    each: Field

    def read(self, value: object, place: str) -> Pair[Any]:
        if not isinstance(value, Mapping):
            both = self.each.read(value, place)
            return Pair(both, both)
        if set(value) != set(SIDES):
            raise InputError(
                f"{place} gives {listed(value)}. Give one value for both sides, or each of "
                "them: { left = ..., right = ... }."
            )
        return per_side(lambda side: self.each.read(value[side], f"{place}.{side}"))

    def write(self, value: Pair[Any]) -> object:
        if value.left == value.right:
            return self.each.write(value.left)
        return {side: self.each.write(value[side]) for side in SIDES}


@dataclass(frozen=True)
class Choice(Field):
    choices: tuple[str, ...]

    def read(self, value: object, place: str) -> str:
        word = value.strip().lower() if isinstance(value, str) else ""
        if word not in self.choices:
            raise InputError(
                f"{place} is {quoted(value)}; give one of {listed(self.choices)}."
                + did_you_mean(word, self.choices)
            )
        return word


class Switch(Field):
    def read(self, value: object, place: str) -> bool:
        word = quoted(value).strip('" ').lower()
        if word in ("true", "yes", "on", "1"):
            return True
        if word in ("false", "no", "off", "0"):
            return False
        raise InputError(f"{place} is {quoted(value)}; give true or false.")


@dataclass(frozen=True)
class Words(Field):
    """Any text. A number or a date stands for its text, as a site or a day may be written."""

    most: int = 200
    lines: bool = False

    def read(self, value: object, place: str) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int | float | date | Path):
            raise InputError(f"{place} is {quoted(value)}; give text, in quotes.")
        text = str(value)
        if len(text) > self.most:
            raise InputError(f"{place} is {quoted(text)}; give at most {self.most} characters.")
        for character in set(text) - set("\n\t" if self.lines else ""):
            if unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff":
                raise InputError(
                    f"{place} is {quoted(text)}, which has the control character "
                    f"{quoted(character)}. Remove it, or write a backslash as / or \\\\."
                )
        return text


class FilePath(Field):
    def read(self, value: object, place: str) -> Path:
        text = Words(4096).read(value, place).strip()
        if not text:
            raise InputError(f"{place} is empty; give the path of a file.")
        return Path(text)

    def write(self, value: Path) -> str:
        return str(value)


@dataclass(frozen=True)
class Weights(Field):
    """A table of size = weight, held as pairs in order of size."""

    largest: int

    def read(self, value: object, place: str) -> tuple[tuple[int, float], ...]:
        if not isinstance(value, Mapping):
            raise InputError(
                f"{place} is {quoted(value)}; give a table of size = weight, "
                "such as { 1 = 0.7, 2 = 0.3 }."
            )
        sizes = Number(1, self.largest, whole=True)
        weights = {
            int(sizes.read(size, f"A size in {place}")): Number(0, 10**9).read(
                weight, f"{place}.{size}"
            )
            for size, weight in value.items()
        }
        if len(weights) < len(value) or not any(weights.values()):
            raise InputError(f"{place} must name each size once, and give one a weight above 0.")
        return tuple(sorted(weights.items()))

    def write(self, value: tuple[tuple[int, float], ...]) -> dict[str, float]:
        return {str(size): weight for size, weight in value}
