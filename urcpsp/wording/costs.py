"""What a plan's cost is made of, which due dates it misses, and what it promises."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from formulation import Plan, Project, Result
from formulation.durations import LEVELS
from formulation.errors import brief, first_few
from urcpsp.wording import counted
from urcpsp.wording.dates import with_date
from validation.durations import costed_columns
from validation.execution import penalty_for, tardiness_of

_NAMED = 10


def worst_levels(project: Project) -> str:
    """The levels that cvar leaves, such as `the 10 worst levels`; empty if it leaves all."""
    count = len(range(LEVELS)[costed_columns(project)])
    return (
        "" if count == LEVELS else f"the {count} worst levels" if count > 1 else "the worst level"
    )


def delay_name(project: Project) -> str:
    """A mean over the worst levels is no expectation."""
    return "tail delay" if worst_levels(project) else "expected delay"


def penalties(project: Project, plan: Plan) -> dict[str, float]:
    """The parts of a valid plan's cost that are not delays, by name, if they are not 0."""
    late = math.fsum(tardiness_of(project, plan.starts).values())
    parts = {
        "deadline penalty": penalty_for(project, plan.end or 0),
        "due-date penalty": (project.penalty or 0) * late,
    }
    return {name: cost for name, cost in parts.items() if cost}


def is_mostly_penalty(project: Project, result: Result) -> bool:
    """Whether penalties are most of the cost. With a deadline of 0 they are meant to be."""
    if result.plan is None or not project.deadline:
        return False
    return sum(penalties(project, result.plan).values()) > (result.cost or 0) / 2


def cost_meaning(project: Project, plan: Plan | None, cost: float | None) -> str:
    """For example `expected weighted delay 12.50 + deadline penalty 2,000.00`."""
    worst = worst_levels(project)
    delays = f"weighted delay over {worst}" if worst else "expected weighted delay"
    if plan is None or cost is None or not (parts := penalties(project, plan)):
        return delays
    parts = {delays: max(0.0, cost - sum(parts.values())), **parts}
    return " + ".join(f"{name} {value:,.2f}" for name, value in parts.items())


def promise(project: Project, plan: Plan) -> str:
    """What the confidence says of a valid plan's end; empty without one."""
    if project.confidence is None:
        return ""
    return (
        f"The planned end of {with_date(project.calendar, plan.end or 0)} is promised with a "
        f"belief of {100 * project.confidence:g} %: all work is done by then at level "
        f"{project.confidence_level} of {LEVELS}."
    )


def missed_dues(project: Project, tardiness: Mapping[str, float]) -> str:
    """The soft due dates that a plan misses, worst first; empty if there are none."""
    if not tardiness:
        return ""
    due = {a.id: a.due or 0 for a in project.activities}
    misses = [
        f"{brief(id)} by {late:.10g}, due at {with_date(project.calendar, due[id])}"
        for id, late in sorted(tardiness.items(), key=lambda item: -item[1])
    ]
    penalty = (project.penalty or 0) * math.fsum(tardiness.values())
    return (
        f"The plan misses {counted(len(misses), 'due date', 'due dates')}, for a penalty of "
        f"{penalty:.2f}: {first_few(misses, _NAMED, '; ')}."
    )


def interruptions(project: Project, tardiness: Mapping[str, float]) -> str:
    """The work under way that a plan does not go on with at once; empty if there is none."""
    held = {id: late for id, late in tardiness.items() if id in project.under_way}
    if not held:
        return ""
    pauses = first_few([f"{brief(id)} for {late:.10g}" for id, late in held.items()], _NAMED, "; ")
    return (
        "The plan interrupts work that is under way, for a penalty of "
        f"{(project.penalty or 0) * math.fsum(held.values()):.2f}: {pauses}."
    )


def remarks_on(project: Project, plan: Plan) -> Iterator[str]:
    """What a valid plan promises, and what it pays a penalty for."""
    if project.confidence is not None:
        yield promise(project, plan)
    if (overrun := (plan.end or 0) - project.deadline) > 0:
        yield (
            f"The end is planned {overrun:g} past the deadline, for a penalty of "
            f"{penalty_for(project, plan.end or 0):.2f}."
        )
    tardiness = tardiness_of(project, plan.starts)
    if missed := {id: late for id, late in tardiness.items() if id not in project.under_way}:
        yield missed_dues(project, missed)
    if interrupted := interruptions(project, tardiness):
        yield interrupted
    if worst := worst_levels(project):
        yield f"A tail delay is the mean over {worst}. The beliefs are over all {LEVELS}."
