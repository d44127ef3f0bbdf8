"""Something that a user must be told about a result."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

Severity: TypeAlias = Literal["warning", "unsafe", "failure"]
"""`unsafe`: the plan must not be used, though no run showed it. `failure`: a run went wrong."""


@dataclass(frozen=True)
class Notice:
    """Code tests `kind` and `severity`, never the text."""

    kind: str
    """A short, lasting name, such as "short-all-red"."""
    text: str
    severity: Severity = "warning"


def notices_of(kind: str, messages: Iterable[str]) -> tuple[Notice, ...]:
    return tuple(Notice(kind, text) for text in messages)


def texts(notices: Iterable[Notice], *severities: Severity) -> tuple[str, ...]:
    """The texts of those with these severities, each once."""
    return tuple(dict.fromkeys(each.text for each in notices if each.severity in severities))
