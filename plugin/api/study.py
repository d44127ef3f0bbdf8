"""`onelane study`."""

from contextlib import closing
from os import PathLike
from pathlib import Path

from onelane.core.errors import InputError
from onelane.plugin.evaluation.settings import DEFAULT_REPLICATIONS, DEFAULT_SEED, RunSettings
from onelane.plugin.output.files import write_result
from onelane.plugin.output.folder import Folder, check_folder, staged
from onelane.plugin.output.study_result import StudyResult
from onelane.plugin.output.study_tables import RESULTS_FILE, RUNS_FILE, write_results, write_runs
from onelane.plugin.studies.cluster import Cluster
from onelane.plugin.studies.dispatch import Workers
from onelane.plugin.studies.result import StudySettings
from onelane.plugin.studies.runner import StudyRunner
from onelane.plugin.studies.store import open_store
from onelane.plugin.sumo.workers import Pool
from onelane.scenarios import Study, load_study
from onelane.scenarios.study import MOST_REPLICATIONS

_MOST_RUNS = 1_000_000
_USUAL_MAX_REPLICATIONS = 100


def study(
    source: Study | str | PathLike[str],
    output: Folder,
    *,
    hours: float | None = None,
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> StudyResult:
    """Plan and run every case of a study, reusing what `output` holds.

    A case that is infeasible, unsafe or failed raises nothing: its row says so.

    Args:
        source: A `Study`, the path of its file, or a bundled name.
        output: The folder to write, or to resume in.
        hours: Hours measured in each run, in place of the study's.
        replications: Runs of each case, in place of the study's.
        seed: The seed, in place of the study's.
        jobs: Processes at once. By default one for each core.
        scheduler: The address of a Dask scheduler. By default this machine does the work.

    Returns:
        A row for each case, in `rows`.

    Raises:
        InputError: The study is wrong or too large, or its folder cannot be used.
        OnelaneError: The cluster stopped answering.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("two.toml").write_text(
        ...     'study = { scenario = "agv-tube", sumo = false }\\n'
        ...     'vary = { "demand.left" = ["60 veh/h", "120 veh/h"] }'
        ... )
        >>> [row.status for row in study("two.toml", "two").rows]
        ['ok', 'ok']
    """
    if not isinstance(source, Study):
        source = load_study(source if isinstance(source, str) else Path(source))
    settings = _settings(source, hours, replications, seed)
    RunSettings(settings.hours, seed=settings.seed, jobs=jobs)
    check_folder(output, (RESULTS_FILE, RUNS_FILE))
    for network in {case.scenario.lane.network for case in source.cases if case.scenario}:
        check_folder(output, source=network)
    workers: Workers = Pool(jobs) if scheduler is None else Cluster(scheduler, jobs)
    with closing(workers), open_store(Path(output)) as store:
        runner = StudyRunner(source, settings, store, workers)
        result = StudyResult(**vars(runner.run()))
        from onelane.plugin.output.report import write_report

        with staged(output) as folder:
            write_results(folder, result)
            if settings.sumo:
                write_runs(folder, result, runner.runs)
            write_result(folder, result.to_json())
            write_report(folder, result)
    return result


def _settings(
    study: Study, hours: float | None, replications: int | None, seed: int | None
) -> StudySettings:
    if replications is not None and not 1 <= replications <= MOST_REPLICATIONS:
        raise InputError(
            f"--replications is {replications}; give a whole number from 1 to {MOST_REPLICATIONS}."
        )
    most = study.max_replications or _USUAL_MAX_REPLICATIONS
    first = replications or study.replications or min(DEFAULT_REPLICATIONS, most)
    if study.precision is None:
        most = first
    else:
        first = max(first, 2)
    if study.sumo and (runs := first * len(study.cases)) > _MOST_RUNS:
        raise InputError(
            f"The study has {runs:,} runs, past the limit of {_MOST_RUNS:,}. Take fewer cases or "
            "replications."
        )
    hours = study.hours if hours is None else float(hours)
    seed = next(given for given in (seed, study.seed, DEFAULT_SEED) if given is not None)
    return StudySettings(study.sumo, hours, first, seed, study.precision, max(most, first))
