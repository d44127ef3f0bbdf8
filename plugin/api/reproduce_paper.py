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

    The exact method is added to each. This takes minutes, and like `study` it resumes.

    Args:
        output: The folder to write, or to resume in.
        sumo: Whether to add SUMO's points, which take longest.
        hours: Hours measured in each run, in place of the studies'.
        replications: Runs of each case, in place of the studies'.
        seed: The seed, in place of the studies'.
        jobs: Processes at once. By default one for each core.
        scheduler: The address of a Dask scheduler. By default this machine does the work.

    Returns:
        The studies, and the names of the figures' files.

    Raises:
        InputError: A setting is wrong, or the folder cannot be used.

    Examples:
        >>> from onelane.core.errors import InputError
        >>> try:
        ...     reproduce_paper("paper", replications=0)
        ... except InputError as error:
        ...     print(error)
        --replications is 0; give a whole number from 1 to 10000.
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
