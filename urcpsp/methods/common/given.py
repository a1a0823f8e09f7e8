"""The start and the flow that a user gives to a method."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import cast

from formulation import HandOver, Plan
from formulation.arrays.instance import Flow
from formulation.plan import require_same_project
from formulation.run import Run
from formulation.timing.network import earliest_starts, network_of, scored
from heuristics import AnnealerParameters, baselines
from heuristics.paper.annealing import anneal
from urcpsp import settings
from urcpsp.methods.common.deadlines import hard_dates, missed_by_chain
from urcpsp.methods.common.job import Job
from urcpsp.plans.checking import check
from urcpsp.plans.completion import checked_flow, numbered
from urcpsp.plans.forms import PlanLike, as_plan, is_plan, refuse_invalid

FlowLike = PlanLike | Iterable[HandOver]

_COMPLETION_SHARE = 0.25
"""The part of a time limit that finding a flow for given starts may take."""


def take_given(
    run: Run, start: PlanLike | None, flow: FlowLike | None, flow_rule: str
) -> Flow | None:
    """Offer `start` to the run, and return the flow that the user wants kept, if any."""
    instance, project = run.instance, run.instance.project
    seconds, work = _COMPLETION_SHARE * run.time_limit, settings.FLOW_WORK

    def complete(plan: Plan, what: str) -> Plan:
        verdict = check(project, plan, flow_rule=flow_rule, time_limit=seconds, work_limit=work)
        return refuse_invalid(verdict, what).plan

    hand_overs = None
    if is_plan(flow):
        plan = as_plan(flow, project)
        require_same_project(project, plan)
        hand_overs = (complete(plan, "the flow's plan") if plan.flow is None else plan).flow
    elif flow is not None:
        hand_overs = tuple(cast(Iterable[HandOver], flow))
    kept = None if hand_overs is None else checked_flow(instance, hand_overs)
    if start is not None:
        plan, what = as_plan(start, project), "the start"
        if hand_overs is not None:
            plan, what = Plan(plan.starts, plan.end, hand_overs), "the start, under the given flow,"
        run.offer(numbered(instance, complete(plan, what)))
    return kept


def fix_flow(run: Run, flow: Flow | None, annealer: AnnealerParameters, seed: int) -> Flow | None:
    """The flow to time, with a first schedule in the run. None if it misses a hard date."""
    instance = run.instance
    if flow is None:
        if run.best is None:
            annealing = run.aside(reports=False)
            anneal(annealing, annealer, seed)
            if annealing.best is None:
                dates = hard_dates(instance.project)
                run.why_no_plan = f"the annealer found no flow that meets {dates}; try 'auto'"
                return None
            run.offer(annealing.best)
        assert run.best is not None
        return run.best.flow
    if miss := missed_by_chain(instance, flow):
        run.why_no_plan = f"this flow cannot meet {miss.date}, though another may: {miss.reason}"
        return None
    starts = earliest_starts(network_of(instance, flow, instance.coarse))
    starts[-1] = max(starts[-1], math.floor(instance.objective.deadline))
    run.offer(scored(instance, starts, flow))
    return flow


def flow_to_buffer(run: Run, job: Job) -> Flow:
    """The given flow, or the start's, or else that of a short unbuffered schedule."""
    return job.flow or (run.best.flow if run.best else baselines.unbuffered_flow(run, job.seed))
