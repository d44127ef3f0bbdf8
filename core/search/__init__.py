"""The search for the periods with the least mean wait. docs/exact-method.md describes it."""

from onelane.core.search.planning import BestPlan, Binding, best_plan

__all__ = ["BestPlan", "Binding", "best_plan"]
