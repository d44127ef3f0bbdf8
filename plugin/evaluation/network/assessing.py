"""A plan with all that its network shows about it."""

from dataclasses import replace

from onelane.networks.insert.arrivals import arrival_pattern
from onelane.networks.insert.works import NewWorks
from onelane.plugin.evaluation.evaluating import Evaluation
from onelane.plugin.evaluation.network import findings
from onelane.plugin.evaluation.network.baseline import baseline_notices
from onelane.plugin.evaluation.network.result import PlanInNetwork, network_run
from onelane.plugin.evaluation.network.siting.choosing import Siting
from onelane.plugin.evaluation.network.siting.diverting import has_detour_at_hand
from onelane.plugin.evaluation.network.siting.notices import (
    about_junction,
    about_road,
    siting_notices,
)
from onelane.plugin.evaluation.network.testbed import UserNetwork
from onelane.plugin.planning.plan import Plan, mean_cycle


def assessed(
    plan: Plan, testbed: UserNetwork, siting: Siting, evaluation: Evaluation | None
) -> PlanInNetwork:
    working, works = testbed.working, testbed.working.works
    cycle = mean_cycle(plan)
    times, counted, run = working.passings, working.demand, None
    if evaluation is not None:
        run = network_run(evaluation, testbed.settings, works.scenario.begin)
        run = replace(run, causes=findings.causes(working, plan, run))
        # A run's arrivals are better than the survey's, whose traffic meets no signals.
        times, counted = run.arrivals, replace(counted, end=min(counted.end, run.end - cycle))
    found = PlanInNetwork.of(
        plan,
        layout=working.layout,
        start=works.site.start if isinstance(works, NewWorks) else None,
        counted=working.demand,
        undiverted=working.undiverted,
        rooms=working.surroundings.rooms,
        arrivals=times.map(lambda arm: arrival_pattern(arm, counted, cycle)),
        siting=siting,
        run=run,
    )
    chosen = (*about_road(siting), *siting_notices(siting))
    offered = about_junction(siting.offer, plan)
    end = working.run_end(testbed.settings.hours)
    differs = baseline_notices(working, end, has_detour=has_detour_at_hand(working, plan.mean_wait))
    return PlanInNetwork.of(found, *chosen, *differs, *findings.notices(found), *offered)
