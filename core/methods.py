"""The choice among the three ways of predicting waits. Each is imported only when used."""

from typing import get_args

from onelane.core.errors import InputError, MethodRefusedError
from onelane.core.model import Method, Periods, Site
from onelane.core.prediction import Prediction
from onelane.core.stability import require_stable

DEFAULT_SEED = 1


def require_method(method: str) -> None:
    if method not in get_args(Method):
        raise InputError(f"There is no method {method!r}; use {', '.join(get_args(Method))}.")


def method_for(site: Site, method: Method) -> Method:
    """The one that answers. With side roads only `fixed` is exact, and the rest is simulated."""
    if site.side_roads and method == "paper":
        raise MethodRefusedError(
            f"This site has {len(site.arms)} arms, and the paper's equations are for two "
            "directions that take turns. Use --method exact or simulation."
        )
    return "simulation" if site.side_roads and site.clearance != "fixed" else method


def predict(
    site: Site, periods: Periods, method: Method = "exact", *, seed: int = DEFAULT_SEED
) -> Prediction:
    """The steady-state waits under given periods.

    Args:
        site: The queueing model, in seconds and vehicles per second.
        periods: Each side's period in seconds, left and right.
        method: How waits are predicted: "exact", "paper" or "simulation".
        seed: The seed of the simulation.

    Returns:
        Waits in seconds and queues in vehicles, overall and for each side.

    Raises:
        InfeasibleError: The periods are unstable.
        MethodRefusedError: The site is outside the method's range.

    Examples:
        >>> from onelane.core.model import Pair, Site, Stream
        >>> stream = Stream(flow=300 / 3600, travel_time=30, headway=2)
        >>> round(predict(Site(stream, stream, "detected"), Pair(55, 55)).mean_wait, 1)
        32.8
    """
    require_method(method)
    require_stable(site, periods)
    method = method_for(site, method)
    if method == "paper":
        from onelane.core.paper import predict_by_paper

        return predict_by_paper(site, periods)
    if method == "simulation":
        from onelane.core.simulation import simulate

        return simulate(site, periods, seed=seed)
    from onelane.core.exact import predict_exactly

    return predict_exactly(site, periods)
