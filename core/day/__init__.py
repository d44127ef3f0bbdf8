"""A day of changing traffic: its waits, its best plans and its closure windows."""

from onelane.core.day.closure_limits import ClosureWindow
from onelane.core.day.planning import DayPlan, plan_day
from onelane.core.day.predicting import DayPrediction, IntervalPrediction, Overload, predict_day
from onelane.core.day.windows import closure_windows

__all__ = [
    "ClosureWindow",
    "DayPlan",
    "DayPrediction",
    "IntervalPrediction",
    "Overload",
    "closure_windows",
    "plan_day",
    "predict_day",
]
