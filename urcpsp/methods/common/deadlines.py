"""Say why a hard deadline or a hard due date cannot be met."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from formulation import Activity, Project
from formulation.arrays.instance import NO_FLOW, Flow, Instance
from formulation.bounds.makespans import Makespans
from formulation.branching.prover import Prover
from formulation.compiled.jit import Ints
from formulation.compiled.meter import charge_call
from formulation.errors import brief
from formulation.input_limits import MAX_HORIZON
from formulation.project import longest_length, precedence_order
from formulation.run import Run
from formulation.timing.network import earliest_starts, network_of

_SHOWN_IN_CHAIN = 30
_BLAMING_SECONDS, _SECONDS_PER_DATE = 3.0, 0.5
"""The most time for finding a due date that cannot be met even alone: in all, and for each."""


class Miss(NamedTuple):
    """A hard date, and why it cannot be met."""

    date: str
    reason: str


def hard_dates(project: Project) -> str:
    """All that a plan must keep if there is no penalty, in words."""
    has_due_dates = any(activity.due is not None for activity in project.activities)
    deadline = f"the hard deadline of {project.deadline}"
    if project.confidence is not None:
        deadline += f" with a confidence of {project.confidence:g}"
    return f"{deadline} and the due dates" if has_due_dates else deadline


def _due_date(activity: Activity) -> str:
    return f"the hard due date of {activity.due} for {brief(activity.id)}"


def _chain_to(instance: Instance, flow: Flow, starts: Ints, last: int) -> str:
    """The links and hand-overs that hold back an activity, at these earliest starts."""
    tails, heads, lags, _ = instance.lags_with(flow).T
    tight = starts[tails] + lags == starts[heads]
    waits_for = dict(zip(heads[tight].tolist(), tails[tight].tolist(), strict=True))
    chain, activity = [], waits_for[last] if last == instance.end else last
    while activity:
        chain.append(instance.ids[activity])
        activity = waits_for[activity]
    if len(chain) > _SHOWN_IN_CHAIN:
        chain[_SHOWN_IN_CHAIN // 2 : -_SHOWN_IN_CHAIN // 2] = ["..."]
    periods = starts[last] + instance.planning[last]
    delays = "" if instance.precedence.is_plain else ", with its lags and any release"
    return f"{' -> '.join(reversed(chain))} takes {periods} periods{delays}"


def missed_by_chain(instance: Instance, flow: Flow) -> Miss | None:
    """A hard date that a chain of links and hand-overs misses, however early it is planned."""
    project, due_start = instance.project, instance.objective.due_start
    if project.penalty is not None:
        return None
    starts = earliest_starts(network_of(instance, flow, instance.coarse))
    for late in np.flatnonzero(starts[: len(due_start)] > due_start).tolist():
        activity = next(a for a in project.activities if a.id == instance.ids[late])
        return Miss(_due_date(activity), "the path " + _chain_to(instance, flow, starts, late))
    promised, deadline = starts[-1], f"the hard deadline of {project.deadline}"
    starts[-1] = (starts + instance.planning)[:-1].max()
    if starts[-1] > project.deadline:
        return Miss(
            deadline, "the critical path " + _chain_to(instance, flow, starts, instance.end)
        )
    return _promise_missed(project, "the critical path needs", promised)


def _promise_missed(project: Project, what_needs: str, end: int) -> Miss | None:
    if end <= project.deadline:
        return None
    return Miss(
        f"the hard deadline of {project.deadline} with a confidence of {project.confidence:g}",
        f"at level {project.confidence_level} of 99, {what_needs} {end} periods",
    )


def _missed_by_work(run: Run) -> Miss | None:
    project, makespans = run.instance.project, Makespans(run)
    if makespans.planned > project.deadline:
        reason = f"the resources need at least {makespans.planned} periods for the work"
        return Miss(f"the hard deadline of {project.deadline}", reason)
    return _promise_missed(project, "the resources need at least", makespans.promised)


def rule_out_deadline(run: Run) -> bool:
    """Mark the run infeasible if a quick argument shows that no plan meets a hard date."""
    if run.instance.project.penalty is not None:
        return False
    if miss := missed_by_chain(run.instance, NO_FLOW) or _missed_by_work(run):
        run.raise_lower_bound(math.inf)
        run.why_no_plan = f"{miss.date} cannot be met: {miss.reason}"
    return miss is not None


def explain(run: Run, reason: str) -> None:
    """Set the message of a run that a search has proven infeasible."""
    project = run.instance.project
    dated = [activity for activity in project.activities if activity.due is not None]
    until = run.clock() + min(run.remaining, _BLAMING_SECONDS)
    if not dated:
        run.why_no_plan = f"{hard_dates(project)} cannot be met: {reason}"
        return
    run.why_no_plan = f"{hard_dates(project)} cannot all be met: {reason} than one of them allows"
    for activity in sorted(dated, key=lambda activity: activity.due or 0):
        if run.clock() < until and _fails_alone(run, activity, until):
            run.why_no_plan = (
                f"{_due_date(activity)} cannot be met, whatever the other dates: the activities "
                "before it share resources, and every order of them takes longer"
            )
            return


def _fails_alone(run: Run, last: Activity, until: float) -> bool:
    """Whether a short search proves that the activity and its ancestors cannot meet its date."""
    project, needed, kept = run.instance.project, {last.id}, list[Activity]()
    for activity in reversed(precedence_order(project)):
        if activity.id in needed:
            needed.update(activity.linked_ids)
            kept.append(replace(activity, weight=0, due=last.due if activity is last else None))
    # After plain links nothing finishes later than `last`, and a deadline gives stronger bounds.
    is_last = not any(activity.links for activity in kept)
    deadline = last.due or 0 if is_last else min(longest_length(project), MAX_HORIZON)
    part = Project(kept, project.resources, deadline=deadline, penalty=None, end_weight=0)
    alone = Run(Instance(part), run.time_limit, run.began, run.work_limit)
    alone.stop, alone.threads = run.stop, run.threads
    charge_call(run.stop, 10, 20 * run.instance.size, 0)
    prover, until = Prover(alone), min(until, run.clock() + _SECONDS_PER_DATE)
    while prover.can_improve and not alone.is_over and alone.clock() < until:
        prover.work(_SECONDS_PER_DATE / 5)
    return alone.lower_bound == math.inf
