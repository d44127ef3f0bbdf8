"""Sets the plans of a comparison against the hindsight optimum of the arrivals that SUMO had."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from onelane.core.errors import InfeasibleError
from onelane.core.model import SIDES
from onelane.core.optimum import Hindsight, least_waits, long_run_optimum, total_queue_wait
from onelane.plugin.evaluation.ranking import AlternativeResult
from onelane.plugin.evaluation.sample import Sample
from onelane.plugin.evaluation.testbed import Testbed
from onelane.plugin.planning.plan import Plan


def with_hindsight(
    plan: Plan, testbed: Testbed, samples: Sequence[Sample], results: Sequence[AlternativeResult]
) -> tuple[Hindsight, tuple[AlternativeResult, ...]]:
    """Each ratio is over whole runs, warm-up and all.

    Raises MethodRefusedError where the optimum is not known.
    """
    model, runs = plan.site.model, [sample.arrivals for sample in samples]
    waits = [least_waits(model, arrivals) for arrivals in runs]
    pairs = [
        (own[side], s.vehicles[side])
        for own, s in zip(waits, samples, strict=True)
        for side in SIDES
    ]
    measured = np.concatenate([own[vehicles.measured] for own, vehicles in pairs])
    least = sum(float(own.sum()) for own, _ in pairs)

    def with_ratio(result: AlternativeResult) -> AlternativeResult:
        rival = result.plan
        if least > 0 and rival.model and rival.program and not isinstance(rival.program, bytes):
            with suppress(InfeasibleError):
                total = total_queue_wait(rival.model, testbed.on_clock(rival.program), runs)
                return replace(result, over_hindsight=total / least)
        return result

    long_run = long_run_optimum(model, plan.demand, testbed.settings.seed)
    found = Hindsight(float(measured.mean()) if len(measured) else 0.0, long_run)
    return found, tuple(map(with_ratio, results))
