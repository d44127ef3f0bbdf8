"""The command `paper`."""

from typing import TYPE_CHECKING, Annotated

import typer

from onelane import plugin
from onelane.plugin.cli import options, study
from onelane.plugin.cli.terminal import finish, say, table

if TYPE_CHECKING:
    from onelane.plugin.output.paper.result import PaperResult


def paper(
    output: study.Output,
    sumo: Annotated[bool, typer.Option(help="Add SUMO's points, which take longest.")] = True,
    hours: study.Hours = None,
    replications: study.Replications = None,
    seed: study.Seed = None,
    jobs: options.Jobs = None,
    scheduler: study.Scheduler = None,
    as_json: options.AsJson = False,
) -> None:
    """Draw the paper's figures 3 to 8, with the exact method and SUMO."""
    result = plugin.reproduce_paper(
        output,
        sumo=sumo,
        hours=hours,
        replications=replications,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
    )
    finish(result, _show, as_json, output)


def _show(result: "PaperResult") -> None:
    say("van der Heijden, van Harten and Ebben (2001), figures 3 to 8", "bold")
    rows = (
        (
            name,
            study.statuses(found),
            str(found.plans.needed),
            str(found.runs.needed),
            str(found.plans.reused + found.runs.reused),
        )
        for name, found in result.studies.items()
    )
    table(("Study", "cases", "plans", "SUMO runs", "reused"), rows, text_columns=2)
    say("\nFigure 3 has no headway, which SUMO's vehicles need: its points are event simulations.")
    if result.figures:
        say(f"Figures: {result.figures[0]} to {result.figures[-2]}, and each as SVG.")
