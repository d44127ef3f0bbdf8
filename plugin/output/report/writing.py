"""Turns a result into report.html and its figures."""

from base64 import b64encode
from pathlib import Path
from typing import TypeAlias

from onelane.plugin.output.blocks import Page
from onelane.plugin.output.closures_result import ClosuresResult
from onelane.plugin.output.html import write_page
from onelane.plugin.output.insert_result import InsertResult
from onelane.plugin.output.report.closures_page import closures_page
from onelane.plugin.output.report.plan_page import compare_page, insert_page, plan_page
from onelane.plugin.output.report.study_page import study_page
from onelane.plugin.output.report.style import new_figure, save, styled
from onelane.plugin.output.results import CompareResult, PlanResult
from onelane.plugin.output.study_result import StudyResult

Reportable: TypeAlias = PlanResult | StudyResult | ClosuresResult


def write_report(folder: Path, result: Reportable) -> None:
    """Write a result's report.html, and each of its figures as a file.

    Args:
        folder: Where to write. Files of the same names are replaced.
        result: What `plan`, `predict`, `run`, `compare`, `insert`, `closures` or `study` returned.

    Raises:
        OSError: The folder cannot be written.

    Examples:
        >>> from onelane.plugin import plan
        >>> write_report(Path("tube"), plan("agv-tube"))
        >>> Path("tube/report.html").exists()
        True
    """
    with styled():
        page = page_of(result)
        images = {}
        for picture in page.pictures:
            path = folder / "figures" / f"{picture.name}.svg"
            path.parent.mkdir(parents=True, exist_ok=True)
            figure = new_figure(picture.height)
            picture.draw(figure.subplots())
            save(figure, path)
            images[picture.name] = b64encode(path.read_bytes()).decode()
    write_page(folder / "report.html", page=page, images=images)


def page_of(result: Reportable) -> Page:
    match result:
        case ClosuresResult():
            return closures_page(result)
        case StudyResult():
            return study_page(result)
        case CompareResult():
            return compare_page(result)
        case InsertResult():
            return insert_page(result)
    return plan_page(result)
