"""Quick arguments that a hard deadline or a hard due date cannot be met."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from formulation import Activity, Project
from formulation.arrays.instance import NO_FLOW, Flow, Instance
from formulation.bounds.makespans import Makespans
from formulation.compiled.jit import Ints
from formulation.errors import brief
from formulation.run import Run
from formulation.timing.network import earliest_starts, network_of

_SHOWN_IN_CHAIN = 30


class Miss(NamedTuple):
    """A hard date, and why it cannot be met."""

    date: str
    reason: str


def hard_deadline(project: Project) -> str:
    """The deadline in words, with any confidence."""
    deadline = f"the hard deadline of {project.deadline}"
    confidence = project.confidence
    return f"{deadline} with a confidence of {confidence:g}" if confidence else deadline


def hard_due_date(activity: Activity) -> str:
    """An activity's due date in words."""
    return f"the hard due date of {activity.due} for {brief(activity.id)}"


def hard_dates(project: Project) -> str:
    """All that a plan must keep if there is no penalty, in words."""
    has_due_dates = any(activity.due is not None for activity in project.activities)
    return hard_deadline(project) + " and the due dates" * has_due_dates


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
        return Miss(hard_due_date(activity), "the path " + _chain_to(instance, flow, starts, late))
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
    level = f"at level {project.confidence_level} of 99" + " with repairs" * bool(
        project.breakdowns
    )
    return Miss(hard_deadline(project), f"{level}, {what_needs} {end} periods")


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
