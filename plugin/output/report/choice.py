"""How the wait depends on the periods, and so why these were chosen."""

from onelane.core.errors import OnelaneError
from onelane.core.model import Periods
from onelane.core.search import BestPlan
from onelane.core.search.surface import wait_or_nan, wait_surface
from onelane.plugin.output import wording
from onelane.plugin.output.blocks import Block, Blocks, Picture
from onelane.plugin.output.report.figures.contour import OPTIMUM, PAPER, THIS_PLAN, draw_contour
from onelane.plugin.output.results import PlanResult
from onelane.plugin.output.tables.timing import binding_lines, paper_lines


def choice_of_periods(result: PlanResult) -> Blocks:
    model, paper = result.site.model, result.paper
    if result.day or result.control.responsive or result.periods.side_roads or not any(model.flows):
        return
    marks, method = {THIS_PLAN: result.periods}, wording.METHODS[result.predicted.method]
    least = f"These periods have the least mean wait that {method} finds within the limits."
    sentences = [least if result.is_optimised else "These periods were given, not searched for."]
    best = _exact_optimum(result)
    if best and best.periods == result.periods:
        sentences.append("They are also the exact method's optimum.")
    elif best:
        marks[OPTIMUM] = best.periods
        periods, wait = wording.each(best.periods, "s"), wording.wait(best.mean_wait)
        sentences.append(f"The exact method's optimum is {periods}, with a mean wait of {wait}.")
    sentences += binding_lines(result)
    if result.predicted.method != "paper" or not result.is_optimised:
        sentences += paper_lines(result)
        if paper and paper.periods:
            marks[PAPER] = paper.periods
            wait = wording.wait(wait_or_nan(model, paper.periods))
            sentences.append(wait and f"At its periods the exact method gives {wait}.")
    yield " ".join(sentences)
    yield _contour(result, marks)


def _exact_optimum(result: PlanResult) -> BestPlan | None:
    """None if the plan is that optimum, or there is none."""
    if result.is_optimised and result.predicted.method == "exact":
        return None
    try:
        return result.site.model.best()
    except OnelaneError:
        return None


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
        caption += " The true wait drops at each green that just admits one more vehicle."
    if surface.has_gaps:
        caption += " Where it is plain grey, the exact method gives no answer."
    alt = "Contour of the mean wait over the left and right periods. Marked: " + "; ".join(
        f"{name} at {periods.left:g} s and {periods.right:g} s" for name, periods in marks.items()
    )
    return Picture(
        "contour", 3.9, lambda axes: draw_contour(axes, surface, model, marks), f"{alt}.", caption
    )
