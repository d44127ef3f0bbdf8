"""Progress of long work and notes about it, on standard error. Only the command line shows them."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LINE_EVERY = 10.0
_shown = ContextVar("shown", default=False)
_last_label = ContextVar("last_label", default="")
_noted: set[str] = set()


def show() -> None:
    _shown.set(True)
    _last_label.set("")
    _noted.clear()


def note(text: str) -> None:
    """Print this once in a command."""
    if _shown.get() and text not in _noted:
        _noted.add(text)
        print(f"Note: {text}", file=sys.stderr)


def warn(text: str) -> None:
    """Tell now what the user would otherwise learn only when the long work has ended."""
    if _shown.get():
        print(f"Warning: {text}", file=sys.stderr)


@contextmanager
def bar(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """A function to call with each amount of work done."""
    if not _shown.get():
        yield lambda _: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as display:
            task = display.add_task(escape(label), total=total)
            yield lambda amount: display.advance(task, amount)
    else:
        yield _Lines(label, total).advance


class _Lines:
    """For a log file or a pipe: a line now and then."""

    def __init__(self, label: str, total: float) -> None:
        self._label, self._total, self._done = label, total, 0.0
        self._started = self._printed = time.monotonic()
        if _last_label.get() != label:
            print(f"{label} ...", file=sys.stderr)
        _last_label.set(label)

    def advance(self, amount: float) -> None:
        self._done += amount
        now = time.monotonic()
        if now - self._printed >= _LINE_EVERY and self._done > 0:
            self._printed = now
            share = min(self._done / self._total, 1.0)
            left = (now - self._started) * (1 - share) / share
            print(f"{self._label}: {share:.0%}, about {left:.0f} s left", file=sys.stderr)
