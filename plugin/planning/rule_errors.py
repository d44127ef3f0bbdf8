"""Words an exception in a user's rule as one message, with the file and the line."""

import traceback
from pathlib import Path

from onelane.core.errors import RuleError

_COPIED_CODE = "<dynamic-code>"
"""What cloudpickle puts in place of the file's name when it copies a rule."""


def rule_failure(what: str, error: BaseException, file: Path) -> RuleError:
    """The line named is the last one that ran in the rule's `file`, or in a file beside it."""
    where, cause = str(file), str(error)
    for frame in traceback.extract_tb(error.__traceback__):
        if frame.filename == _COPIED_CODE:
            where = f"{file}, line {frame.lineno}"
        elif Path(frame.filename).parent == file.parent:
            where = f"{frame.filename}, line {frame.lineno}"
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        where, cause = f"{error.filename}, line {error.lineno}", error.msg
    described = f"{type(error).__name__}: {cause}" if cause else type(error).__name__
    return RuleError(f"{what}. In {where}: {described}")
