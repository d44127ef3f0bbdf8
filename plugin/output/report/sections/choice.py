"""How the wait depends on the periods, and so why these were chosen."""

from collections.abc import Iterator

from onelane.core.errors import OnelaneError
from onelane.core.model import Periods
from onelane.core.search.surface import wait_or_nan, wait_surface
from onelane.core.vehicles.lane_model import LaneModel
from onelane.plugin.api.results import PlanResult
from onelane.plugin.output.report import wording
from onelane.plugin.output.report.figures.contour import OPTIMUM, PAPER, THIS_PLAN, contour_figure
from onelane.plugin.output.report.page import Block, Picture, Section, section
from onelane.plugin.output.report.sections.answer import METHODS


def choice_section(result: PlanResult) -> Section:
    return section("The choice of periods", _blocks(result))


def _blocks(result: PlanResult) -> Iterator[Block | None]:
    if result.day or not any(result.site.model.flows):
        return
    marks = {THIS_PLAN: result.periods}
    if result.is_optimised:
        method = METHODS[result.predicted.method]
        sentences = [
            f"These periods have the least mean wait that {method} finds within the limits."
        ]
    else:
        sentences = ["These periods were given, not searched for."]
    rival = _exact_optimum(result)
    if rival and rival[0] == result.periods:
        sentences.append("They are also the exact method's optimum.")
    elif rival:
        marks[OPTIMUM] = rival[0]
        sentences.append(f"The exact method's optimum is {_plan(*rival)}.")
    sentences += [
        f"The limit {limit.name} = {wording.seconds(limit.value)} binds, and costs "
        f"{wording.number(limit.cost, '.2f', 's')} of mean wait."
        for limit in result.binding
    ]
    paper = result.paper
    if paper and paper.periods and paper.mean_wait is not None:
        if result.predicted.method != "paper" or not result.is_optimised:
            marks[PAPER] = paper.periods
            sentences.append(_papers_choice(result.site.model, paper.periods, paper.mean_wait))
            sentences += paper.warnings
    elif paper:
        sentences.append(f"The paper's method refuses: {paper.refused}")
    yield " ".join(sentences)
    yield _contour(result, marks)


def _plan(periods: Periods, wait: float) -> str:
    return f"{wording.both(periods, 's')}, with a mean wait of {wording.wait(wait)}"


def _papers_choice(model: LaneModel, periods: Periods, wait: float) -> str:
    choice = f"chooses {wording.both(periods, 's')} and predicts {wording.wait(wait)}"
    exact = wording.wait(wait_or_nan(model, periods))
    return f"The paper's method {choice}{exact and f'; the exact method gives {exact} there'}."


def _exact_optimum(result: PlanResult) -> tuple[Periods, float] | None:
    """None if the plan is that optimum, or there is none."""
    if result.is_optimised and result.predicted.method == "exact":
        return None
    try:
        best = result.site.model.best()
    except OnelaneError:
        return None
    return best.periods, best.mean_wait


def _contour(result: PlanResult, marks: dict[str, Periods]) -> Block:
    model = result.site.model
    surface = wait_surface(model, list(marks.values()))
    if surface is None:
        return "The exact method cannot solve enough plans here to draw the wait's contour."
    caption = (
        f"The mean wait, smoothed between {surface.solved} plans solved by the exact method. In "
        "the hatched area a green cannot pass a cycle's arrivals after a full clearance: its edges "
        "are the paper's stability bounds (2) and (3), true to within one headway."
    )
    if result.site.is_ideal and model.site.clearance == "fixed":
        caption += " The true wait has saw teeth: it drops wherever a green fits one more vehicle."
    if surface.has_gaps:
        caption += " Where it is plain grey, the exact method gives no answer."
    alt = "Contour of the mean wait over the left and right periods. Marked: " + "; ".join(
        f"{name} at {periods.left:g} s and {periods.right:g} s" for name, periods in marks.items()
    )
    return Picture("contour", contour_figure(surface, model, marks), f"{alt}.", caption)
