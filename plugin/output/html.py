"""Renders blocks as HTML. Users' text is never read as markup."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined


@cache
def _templates() -> Environment:
    return Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(values)


def write_page(path: Path, **values: object) -> None:
    """From the template of the same name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # A file's name may hold bytes that are no text.
    path.write_bytes(render(path.name, **values).encode("utf-8", "replace"))
