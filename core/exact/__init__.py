"""The model solved numerically, with no sampling. docs/exact-method.md gives the method."""

from onelane.core.exact.solving import exact_mean_wait, predict_exactly, queues_at_green

__all__ = ["exact_mean_wait", "predict_exactly", "queues_at_green"]
