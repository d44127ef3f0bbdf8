"""Turns a result into report.html and its figures."""

from base64 import b64encode
from pathlib import Path
from typing import TypeAlias

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from onelane.plugin.output.blocks import Page
from onelane.plugin.output.insert_result import InsertResult
from onelane.plugin.output.report.plan_page import compare_page, insert_page, plan_page, run_page
from onelane.plugin.output.report.study_page import study_page
from onelane.plugin.output.report.style import new_figure, save, styled
from onelane.plugin.output.results import CompareResult, PlanResult
from onelane.plugin.output.study_result import StudyResult

Reportable: TypeAlias = PlanResult | StudyResult

_TEMPLATES = Path(__file__).parent / "templates"


def write_report(folder: Path, result: Reportable) -> None:
    """Write a result's report.html, and each of its figures as a file.

    Args:
        folder: Where to write. Files of the same names are replaced.
        result: What `plan`, `predict`, `run`, `compare`, `insert` or `study` returned.

    Raises:
        OSError: The folder cannot be written.

    Examples:
        >>> from onelane.plugin import plan
        >>> write_report(Path("tube"), plan("agv-tube"))
        >>> Path("tube/report.html").exists()
        True
    """
    with styled():
        page = _page(result)
        images = {}
        for picture in page.pictures:
            path = folder / "figures" / f"{picture.name}.svg"
            path.parent.mkdir(parents=True, exist_ok=True)
            figure = new_figure(picture.height)
            picture.draw(figure.subplots())
            save(figure, path)
            images[picture.name] = b64encode(path.read_bytes()).decode()
    templates = Environment(
        loader=FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    text = templates.get_template("report.html").render(page=page, images=images)
    folder.mkdir(parents=True, exist_ok=True)
    # A file's name may hold bytes that are no text.
    (folder / "report.html").write_bytes(text.encode("utf-8", "replace"))


def _page(result: Reportable) -> Page:
    match result:
        case StudyResult():
            return study_page(result)
        case CompareResult():
            return compare_page(result)
        case RunResult():
            return run_page(result)
        case InsertResult():
            return insert_page(result)
        case PlanResult():
            return plan_page(result)
