"""One door to the three ways of predicting waits. Each is imported only when it is used."""

from typing import get_args

from onelane.core.errors import InputError
from onelane.core.model import Method, Periods, Site
from onelane.core.prediction import Prediction
from onelane.core.stability import require_stable

DEFAULT_SEED = 1


def require_method(method: str) -> None:
    if method not in get_args(Method):
        raise InputError(f"There is no method {method!r}; use {', '.join(get_args(Method))}.")


def predict(
    site: Site, periods: Periods, method: Method = "exact", *, seed: int = DEFAULT_SEED
) -> Prediction:
    """The steady-state waits under these periods. Only the simulation uses `seed`.

    Raises InfeasibleError for unstable periods, and MethodRefusedError outside the method's range.
    """
    require_method(method)
    require_stable(site, periods)
    if method == "paper":
        from onelane.core.paper import predict_by_paper

        return predict_by_paper(site, periods)
    if method == "simulation":
        from onelane.core.simulation import simulate

        return simulate(site, periods, seed=seed)
    from onelane.core.exact import predict_exactly

    return predict_exactly(site, periods)
