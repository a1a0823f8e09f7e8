"""Take anyone's schedule: complete it with a flow and an end where it has none, and check it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from formulation import HandOver, InputError, Plan, Project
from formulation.arrays.instance import Flow, Instance, Schedule
from formulation.result import proves
from formulation.run import Run
from formulation.timing.network import scored
from formulation.timing.pinned import schedule_at
from heuristics.search.cheapest_flow import improve_flow, offer_artigues_flow
from urcpsp.plans.forms import refuse_invalid
from urcpsp.supervision import Interrupted
from urcpsp.supervision.clock import begin, supervise
from urcpsp.supervision.conclusion import conclude
from validation import Verdict, Violation, checker

_EXAMPLE_WORK = 0.05
"""The work for finding any flow by which to show where starts break the confidence."""


def completed(project: Project, plan: Plan, flow_rule: str, seconds: float, work: float) -> Verdict:
    """The verdict on a plan that breaks no rule so far, once it has a flow and an end."""
    run = begin(project, seconds, work)
    instance, end_is_open = run.instance, plan.end is None
    starts = instance.numbered_starts(plan)
    if plan.flow is not None:
        schedule = schedule_at(instance, instance.numbered_flow(plan.flow), starts, end_is_open)
        return checker.check(project, Plan(plan.starts, int(schedule.starts[-1]), plan.flow))
    offer_artigues_flow(run, starts, end_is_open)
    if flow_rule == "cheapest" and supervise(run, lambda: improve_flow(run, starts, end_is_open)):
        run.lower_bound = None  # It holds for these starts only.
        raise Interrupted(conclude(run, "given"))
    if run.best is None:
        return _without_promise(run, plan, flow_rule) or _without_flow(run, plan, flow_rule)
    proven = proves(run.lower_bound or 0.0, run.best_cost)
    return replace(checker.check(project, instance.plan(run.best)), flow_proven=proven)


def _without_promise(run: Run, plan: Plan, flow_rule: str) -> Verdict | None:
    """Starts may have flows, and yet none under which the end holds with the confidence."""
    project = run.instance.project
    if project.confidence is None:
        return None
    relaxed = completed(replace(project, confidence=None), plan, flow_rule, math.inf, _EXAMPLE_WORK)
    if not relaxed.valid:
        return relaxed
    faults = checker.check(project, Plan(plan.starts, plan.end, relaxed.plan.flow)).violations
    if not faults:  # The second search was luckier.
        return completed(project, replace(plan, flow=relaxed.plan.flow), flow_rule, math.inf, 0)
    if flow_rule == "artigues":
        remark = "under Artigues' flow; the flow rule 'cheapest' may find a better one"
    elif run.lower_bound == math.inf:
        remark = "under one flow, and no other flow for these starts keeps the confidence"
    else:
        raise InputError(
            f"{faults[0]}, and no other flow that was tried for these starts keeps the "
            f"confidence; {_advice(run)}"
        )
    return Verdict((replace(faults[0], message=f"{faults[0]} {remark}"),), plan)


def _advice(run: Run) -> str:
    return "give the plan a flow" + ", or allow more time" * (run.part_spent == 1)


def _without_flow(run: Run, plan: Plan, flow_rule: str) -> Verdict:
    """With lags, starts may fit the capacities and still have no flow."""
    cycle = "a cycle with the links: somebody hands resources to an activity that it waits for"
    if run.lower_bound == math.inf:
        return Verdict((Violation("cycle", f"every flow for these starts makes {cycle}"),), plan)
    advice = "use the flow rule 'cheapest'" if flow_rule == "artigues" else _advice(run)
    raise InputError(f"each flow that was tried for these starts makes {cycle}; {advice}")


def numbered(instance: Instance, plan: Plan) -> Schedule:
    """A valid and complete plan as a schedule."""
    return scored(instance, instance.numbered_starts(plan), instance.numbered_flow(plan.flow or ()))


def checked_flow(instance: Instance, hand_overs: Iterable[HandOver]) -> Flow:
    """A user's flow, which must be valid whatever the starts."""
    project = instance.project
    plan = Plan({activity.id: 0 for activity in project.activities}, None, hand_overs)
    faults = [v for v in checker.check(project, plan).violations if v.kind in ("flow", "cycle")]
    refuse_invalid(Verdict(tuple(faults), plan), "the flow")
    return instance.numbered_flow(plan.flow or ())
