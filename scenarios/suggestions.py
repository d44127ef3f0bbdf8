"""The words that error messages share: the value at fault, the nearest name, the choices."""

import difflib
from collections.abc import Iterable

_MOST_CHARACTERS = 60
_MOST_CHOICES = 40


def quoted(value: object) -> str:
    """A user's value on one short line, with no control character left raw."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    text = "".join(
        character if character.isprintable() else repr(character)[1:-1]
        for character in str(value)[: _MOST_CHARACTERS + 1]
    )
    if len(text) > _MOST_CHARACTERS:
        text = text[:_MOST_CHARACTERS] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def did_you_mean(word: str, names: Iterable[str]) -> str:
    """A sentence with a leading space that names the nearest of `names`, or nothing."""
    nearest = difflib.get_close_matches(word[:_MOST_CHARACTERS], list(names), n=1)
    return f" Did you mean {quoted(nearest[0])}?" if nearest else ""


def listed(choices: Iterable[object]) -> str:
    """The choices, with the middle of a long list left out."""
    names = [quoted(choice) for choice in choices]
    if len(names) > _MOST_CHOICES:
        half = _MOST_CHOICES // 2
        names[half:-half] = [f"... ({len(names) - 2 * half} more) ..."]
    return ", ".join(names) or "none"
