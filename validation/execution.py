"""The railway rule, written again from the model's definition."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from formulation import (
    Activity,
    Link,
    Plan,
    Project,
)
from validation.durations import Times, planning_duration, takes_time

TIE = 1e-9
"""Realised times that differ by no more than this count as equal."""


def held_units(activity: Activity) -> Mapping[str, float]:
    """The activity's demand, unless it is a milestone."""
    return activity.demand if activity.demand and takes_time(activity) else {}


def awaited(project: Project, plan: Plan) -> dict[str, list[str]]:
    """Whom each activity waits for: by a link, or for a hand-over."""
    waits = {activity.id: dict.fromkeys(activity.linked_ids) for activity in project.activities}
    for hand_over in plan.flow or ():
        if hand_over.units > 0:
            waits[hand_over.taker][hand_over.giver] = None
    return {id: list(others) for id, others in waits.items()}


def givers_of(plan: Plan) -> dict[str, list[str]]:
    """Who hands something to each activity."""
    givers: dict[str, dict[str, None]] = {id: {} for id in plan.starts}
    for hand_over in plan.flow or ():
        if hand_over.units > 0:
            givers[hand_over.taker][hand_over.giver] = None
    return {id: list(others) for id, others in givers.items()}


class Execution(NamedTuple):
    """Realised times by id, for each column of durations. Ids follow those that they wait for."""

    starts: dict[str, Times]
    finishes: dict[str, Times]
    end: Times


def holds_back_finish(link: Link, activity: Activity) -> bool:
    """Whether a link delays only the activity's finish. A milestone's finish is its start."""
    return link.to_finish and takes_time(activity)


def held_back(
    activity: Activity,
    givers: Iterable[str],
    starts: Mapping[str, Times],
    finishes: Mapping[str, Times],
) -> tuple[list[Times], list[Times]]:
    """The times that an activity's start must wait for, and those that its finish must."""
    start = [finishes[other] for other in (*activity.predecessors, *givers)]
    finish: list[Times] = []
    for link in activity.links:
        time = (finishes if link.from_finish else starts)[link.predecessor] + link.lag
        (finish if holds_back_finish(link, activity) else start).append(time)
    return start, finish


def execute(project: Project, plan: Plan, end: int, durations: Mapping[str, Times]) -> Execution:
    """Carry out a valid plan by the railway rule."""
    by_id, givers = {activity.id: activity for activity in project.activities}, givers_of(plan)
    shape = next(iter(durations.values())).shape
    starts: dict[str, Times] = {}
    finishes: dict[str, Times] = {}
    realised_end = np.full(shape, float(end))
    for id in TopologicalSorter(awaited(project, plan)).static_order():
        before_start, before_finish = held_back(by_id[id], givers[id], starts, finishes)
        starts[id] = np.full(shape, float(plan.starts[id]))
        for time in before_start:
            np.maximum(starts[id], time, out=starts[id])
        finishes[id] = starts[id] + durations[id]
        for time in before_finish:
            np.maximum(finishes[id], time, out=finishes[id])
        np.maximum(realised_end, finishes[id], out=realised_end)
    return Execution(starts, finishes, realised_end)


def mean_delay(realised: Times, planned: int) -> float:
    """0.1 + 0.2 + 0.7 is not 1 in floats, yet nothing that waits for those three is late."""
    delays = realised - planned
    return float(delays.mean()) if delays.max() > 1e-15 * planned else 0.0


def tardiness_of(project: Project, starts: Mapping[str, int]) -> dict[str, float]:
    """The periods by which planned finishes miss their due dates, for those that do."""
    past = (
        (a.id, starts[a.id] + planning_duration(a) - a.due)
        for a in project.activities
        if a.due is not None
    )
    return {id: periods for id, periods in past if periods > 0}


def penalty_for(project: Project, end: int, starts: Mapping[str, int] | None = None) -> float:
    """The charge for planning the end past a soft deadline, and any `starts` past due dates."""
    tardiness = math.fsum(tardiness_of(project, starts).values()) if starts else 0
    return (project.penalty or 0) * (max(0, end - project.deadline) + tardiness)
