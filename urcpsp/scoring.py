"""Take anyone's schedule: complete it with a flow and an end where it has none, and check it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from formulation import HandOver, InputError, Plan, Project
from formulation.branching.relaxation import schedule_at
from formulation.errors import label
from formulation.instance import Flow, Instance, Schedule
from formulation.result import proves
from formulation.timing.network import scored
from heuristics.paper.decoding import decoded
from heuristics.paper.encoding import Encoding, numbered_buffers, numbered_list
from heuristics.search.cheapest_flow import improve_flow, offer_artigues_flow
from urcpsp.conclusion import conclude
from urcpsp.plans import refuse_invalid
from urcpsp.supervision import Interrupted, begin, supervise
from validation import Verdict, checker


def completed(project: Project, plan: Plan, flow_rule: str, seconds: float) -> Verdict:
    """The verdict on a plan that breaks no rule so far, once it has a flow and an end."""
    run = begin(project, seconds)
    instance, end_is_open = run.instance, plan.end is None
    starts = instance.numbered_starts(plan)
    if plan.flow is not None:
        schedule = schedule_at(instance, instance.numbered_flow(plan.flow), starts, end_is_open)
        return checker.check(project, Plan(plan.starts, int(schedule.starts[-1]), plan.flow))
    offer_artigues_flow(run, starts, end_is_open)
    if flow_rule == "cheapest" and supervise(run, lambda: improve_flow(run, starts, end_is_open)):
        run.lower_bound = None  # It holds for these starts only.
        raise Interrupted(conclude(run, "given"))
    assert run.best is not None
    proven = proves(run.lower_bound or 0.0, run.best_cost)
    return replace(checker.check(project, instance.plan(run.best)), flow_proven=proven)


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


def decode(
    project: Project,
    activity_list: Iterable[str | int],
    buffers: Mapping[str, int] | Iterable[int] | None = None,
) -> Plan:
    """The plan of the paper's activity list and buffer list (Algorithm 1, and Artigues' flow).

    `buffers` is by id, or in the order of the project's activities. Both lists may begin and
    end with the dummies, as the paper's do.
    """
    instance = begin(project, math.inf).instance
    if not isinstance(buffers, Mapping):
        ids = [activity.id for activity in project.activities]
        periods = [0] * len(ids) if buffers is None else list(buffers)
        if len(periods) == len(ids) + 2 and periods[0] == periods[-1] == 0:
            periods = periods[1:-1]
        if len(periods) != len(ids):
            raise InputError(f"{len(periods)} buffers were given for {len(ids)} activities")
        buffers = dict(zip(ids, periods, strict=True))
    listed = numbered_list(instance, tuple(label(id, "an id") for id in activity_list))
    schedule = decoded(instance, Encoding(listed, numbered_buffers(instance, buffers)))
    return refuse_invalid(checker.check(project, instance.plan(schedule)), "the decoded plan").plan
