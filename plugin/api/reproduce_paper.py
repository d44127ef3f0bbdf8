"""`onelane paper`."""

from pathlib import Path

from onelane.plugin.api.study import study
from onelane.plugin.output.files import write_result
from onelane.plugin.output.folder import Folder, check_folder, staged
from onelane.plugin.output.paper import contours, curves
from onelane.plugin.output.paper.result import PaperResult
from onelane.plugin.output.report.style import save, styled
from onelane.scenarios.study import BUNDLED_STUDIES, bundled_study_names

_FIGURES = {
    "figure-3": curves.figure_3,
    "figure-4": curves.figure_4,
    "figure-5": curves.figure_5,
    "figure-6": curves.figure_6,
    "figure-7": contours.figure_7,
    "figure-8": contours.figure_8,
}
_FORMATS = ("png", "svg")
_FILES = tuple(f"{name}.{suffix}" for name in _FIGURES for suffix in _FORMATS)


def reproduce_paper(
    output: Folder,
    *,
    sumo: bool = True,
    hours: float | None = None,
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> PaperResult:
    """Draw figures 3 to 8 of van der Heijden, van Harten and Ebben (2001) from bundled studies.

    The exact method is added, and SUMO's points unless `sumo` is false. The other arguments are
    those of `study`, and like it this reuses what `output` holds.
    """
    check_folder(output, _FILES)
    names = [name for name in bundled_study_names() if name.startswith("paper-")]
    studies = {
        name: study(
            _bundled(name),
            Path(output, "studies", name),
            hours=hours,
            replications=replications,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
        )
        for name in sorted(names)
        if sumo or not name.endswith("-sumo")
    }
    if any("failed" in found.statuses for found in studies.values()):
        return PaperResult(studies, ())
    result = PaperResult(studies, _FILES)
    with staged(output) as folder, styled():
        for name, draw in _FIGURES.items():
            figure = draw(studies)
            for suffix in _FORMATS:
                save(figure, folder / f"{name}.{suffix}")
        write_result(folder, result.to_json())
    return result


def _bundled(name: str) -> Path:
    """By its path, as a file of that name in the working folder would come first."""
    return BUNDLED_STUDIES / f"{name}.toml"
