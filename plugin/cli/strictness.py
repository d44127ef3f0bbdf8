"""What `--strict` looks for in a result."""

from typing import Any

from onelane.core.notice import texts
from onelane.plugin.output.tables.study import status


def is_called_unsafe(result: Any) -> bool:
    """Whether the result's plan, or that of any case of a study, must not be used."""
    if hasattr(result, "rows"):
        return any(status(row) == "UNSAFE" for row in result.rows)
    # The result of `capacity` has no notices but those of its site.
    notices = result.notices if hasattr(result, "notices") else result.site.notices
    return bool(texts(notices, "unsafe"))
