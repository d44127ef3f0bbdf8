"""`onelane counts`."""

from os import PathLike
from pathlib import Path

from onelane.core.errors import InputError
from onelane.plugin.output.counts_result import COUNTS_FILE, CountsResult
from onelane.plugin.output.folder import Folder, check_folder, staged
from onelane.scenarios.count_options import CountOptions
from onelane.scenarios.counts.overview import site_days
from onelane.scenarios.suggestions import did_you_mean, quoted


def counts(
    path: str | PathLike[str], output: Folder | None = None, **options: object
) -> CountsResult:
    """What a file of traffic counts holds, as onelane reads it. Nothing is planned.

    Args:
        path: A text table, an xlsx workbook, a web page or SUMO's detector output.
        output: The folder for a clean CSV, a figure and the JSON. None writes nothing.
        options: How to read the file, as keywords such as `site="12"` or `day="2024-05-14"`.

    Returns:
        The `days` of every site, unless the options choose some. Each has its `site` and `day`,
        and either `counts`, or a `problem` and any `gaps`.

    Raises:
        InputError: The file cannot be understood, or can be read in two ways.

    Examples:
        >>> _ = Path("day.csv").write_text("time,NB,SB\\n07:00,62,35\\n07:15,80,41\\n")
        >>> [tuple(day.counts.totals) for day in counts("day.csv").days]
        [(142.0, 76.0)]
    """
    for key in options.keys() - CountOptions.model_fields.keys():
        nearest = did_you_mean(key, CountOptions.model_fields)
        raise InputError(f"{quoted(key)} is not an option for reading counts.{nearest}")
    chosen = CountOptions.model_validate({k: v for k, v in options.items() if v is not None})
    check_folder(output, (COUNTS_FILE,))
    for source in filter(None, (Path(path), chosen.right_counts)):
        if output is not None and source.resolve() == Path(output, COUNTS_FILE).resolve():
            raise InputError(f"{source} would be overwritten. Choose another folder with -o.")
    result = CountsResult(Path(path).name, tuple(site_days(Path(path), chosen)))
    if output is not None:
        with staged(output) as folder:
            result.write(folder)
    return result
