"""Once a search has proven a project infeasible, find a few dates that are to blame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from formulation import Activity, Project
from formulation.arrays.instance import Instance
from formulation.branching.prover import Prover
from formulation.compiled.meter import charge_call
from formulation.errors import first_few
from formulation.input_limits import MAX_HORIZON
from formulation.project import longest_length, precedence_order
from formulation.run import Run
from urcpsp.methods.common.deadlines import hard_deadline, hard_due_date

_SECONDS, _SECONDS_PER_TEST = 3.0, 0.4
_NAMED = 4

Date = Activity | None
"""An activity's due date, or None for the deadline with its confidence."""


def explain(run: Run) -> None:
    """Set the message of a run that is proven infeasible."""
    project, dates = run.instance.project, _conflicting(run)
    named = [hard_due_date(date) if date else hard_deadline(project) for date in dates]
    orders = "every order that respects the resources"
    if len(named) == 1:
        run.why_no_plan = f"{named[0]} cannot be met: {orders} takes longer"
    else:
        listed = first_few(named, _NAMED, " and ")
        run.why_no_plan = f"{listed} cannot be met together: {orders} misses one of them"


def _conflicting(run: Run) -> list[Date]:
    """One date that fails alone, or else those left when each is dropped that need not be kept."""
    dated = (activity for activity in run.instance.project.activities if activity.due is not None)
    dates: list[Date] = [*sorted(dated, key=lambda activity: activity.due or 0), None]
    if len(dates) == 1:
        return dates
    until = run.clock() + min(run.remaining, _SECONDS)
    for date in dates:
        if _is_refuted(run, [date], until):
            return [date]
    for date in dates[::-1]:
        others = [other for other in dates if other is not date]
        if len(others) > 1 and _is_refuted(run, others, until):
            dates = others
    return dates


def _with_only(project: Project, dates: Sequence[Date]) -> Project:
    """The project with no other dates and no costs. Without the deadline, only ancestors matter."""
    dated = {date.id for date in dates if date}
    keeps_deadline, needed, kept = len(dated) < len(dates), set(dated), list[Activity]()
    for activity in reversed(precedence_order(project)):
        if keeps_deadline or activity.id in needed:
            needed.update(activity.linked_ids)
            due = activity.due if activity.id in dated else None
            kept.append(replace(activity, weight=0, due=due))
    if keeps_deadline:
        return replace(project, activities=tuple(kept), end_weight=0)
    # After plain links all has finished by the last due date, and a deadline gives strong bounds.
    deadline = max(activity.due or 0 for activity in kept)
    if any(activity.links for activity in kept):
        deadline = min(longest_length(project), MAX_HORIZON)
    return Project(kept, project.resources, deadline=deadline, penalty=None, end_weight=0)


def _is_refuted(run: Run, dates: Sequence[Date], until: float) -> bool:
    """Whether a short search proves that these dates cannot all be met."""
    if run.clock() >= until or run.stop[0]:
        return False
    instance = Instance(_with_only(run.instance.project, dates))
    part = Run(instance, run.time_limit, run.began, run.work_limit)
    part.stop, part.threads = run.stop, run.threads
    charge_call(run.stop, 10, 20 * run.instance.size, 0)
    prover, until = Prover(part), min(until, run.clock() + _SECONDS_PER_TEST)
    while prover.can_improve and not part.is_over and part.clock() < until:
        prover.work(_SECONDS_PER_TEST / 4)
    return part.lower_bound == math.inf
