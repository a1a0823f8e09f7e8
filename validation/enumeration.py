"""The optimum of a tiny project, by trying every order and every sensible start."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np

from formulation import Activity, InputError, Project
from validation.durations import (
    Times,
    costed_columns,
    model_durations,
    planning_duration,
)
from validation.execution import held_back, mean_delay, penalty_for
from validation.promise import Promise
from validation.resources import resources_of

MAX_ACTIVITIES = 8

Order = frozenset[tuple[str, str]]


def enumerate_optimum(
    project: Project, starts: Mapping[str, int] | None = None, *, most: int = MAX_ACTIVITIES
) -> float | None:
    """The least cost over all plans, or over those with these starts. None if there is no plan.

    The time grows exponentially with the activities and with the widths of their durations.
    So more than `most` are refused. Those without a weight and a demand add little.
    """
    if len(project.activities) > most:
        raise InputError(f"enumeration takes at most {most} activities; use method 'auto'")
    best = math.inf
    for order in _feasible_orders(project):
        best = _best_timing(project, order, starts, best)
    return best if best < math.inf else None


def _with_arc(order: Order, first: str, second: str) -> Order:
    earlier = {first} | {a for a, b in order if b == first}
    later = {second} | {b for a, b in order if a == second}
    return order | set(itertools.product(earlier, later))


def _feasible_orders(project: Project) -> list[Order]:
    """An order carries a flow exactly when it orders two members of every overloading set."""
    resources = resources_of(project).values()
    overloading = [
        group
        for size in range(2, len(project.activities) + 1)
        for resource in resources
        for group in itertools.combinations(resource.demand, size)
        if sum(resource.demand[id] for id in group) > resource.limit
    ]
    precedence: Order = frozenset()
    for activity in project.activities:
        for predecessor in activity.predecessors:
            precedence = _with_arc(precedence, predecessor, activity.id)
    orders = {precedence}
    for group in overloading:
        pairs = list(itertools.permutations(group, 2))
        resolved = {order for order in orders if not order.isdisjoint(pairs)}
        orders = resolved | {
            _with_arc(order, *pair) for order in orders - resolved for pair in pairs
        }
    minimal: list[Order] = []
    for order in sorted(orders, key=lambda order: (len(order), sorted(order))):
        if not any(map(order.issuperset, minimal)):
            minimal.append(order)
    return minimal


def _best_timing(
    project: Project, order: Order, pinned: Mapping[str, int] | None, best: float
) -> float:
    """The least cost below `best`. A start after the latest arrival only delays others."""
    by_id = {activity.id: activity for activity in project.activities}
    before = {id: sorted(x for x, y in order if y == id) for id in by_id}
    try:
        waits = {id: [*before[id], *by_id[id].linked_ids] for id in by_id}
        activities = [by_id[id] for id in TopologicalSorter(waits).static_order()]
    except CycleError:  # Somebody would hand resources to one that it waits for by links.
        return best
    table = model_durations(project)
    costed = costed_columns(project)
    promise = Promise(project, table) if project.confidence else None
    planning = {a.id: planning_duration(a) for a in activities}
    planned_start: dict[str, int] = {}
    planned_finish: dict[str, int] = {}
    start_of: dict[str, Times] = {}
    finish: dict[str, Times] = {}
    # Each period that really passes the deadline is either planned or a delay of the end.
    overrun_price = min(
        project.end_weight, math.inf if project.penalty is None else project.penalty
    )

    def earliest_start(activity: Activity) -> int:
        times = [activity.release, *(planned_finish[id] for id in before[activity.id])]
        for link in activity.links:
            event = (planned_finish if link.from_finish else planned_start)[link.predecessor]
            times.append(event + math.ceil(link.lag) - planning[activity.id] * link.to_finish)
        return math.ceil(max(times))

    def choices(
        earliest: int, awaited: list[Times], only: int | None
    ) -> Iterator[tuple[int, Times]]:
        arrival = np.max([np.zeros_like(table[activities[0].id]), *awaited], axis=0)
        sensible = range(earliest, max(earliest, math.ceil(arrival.max())) + 1)
        for start in reversed(sensible) if only is None else [only] * (only >= earliest):
            yield start, np.maximum(arrival, start)

    def place(position: int, cost: float) -> None:
        nonlocal best
        if position == len(activities):
            promised = promise.earliest_end(activities, planned_start, before)[0] if promise else 0
            earliest = max(promised, *planned_finish.values())
            for end, realised in choices(earliest, [*finish.values()], None):
                if project.penalty is not None or end <= project.deadline:
                    late = project.end_weight * mean_delay(realised[costed], end)
                    best = min(best, cost + late + penalty_for(project, end))
            return
        activity = activities[position]
        id, weight = activity.id, activity.weight
        awaited, stretches = held_back(activity, before[id], start_of, finish)
        only = None if pinned is None else pinned[id]
        options = list(choices(earliest_start(activity), awaited, only))
        # Being late is free without a weight, so the earliest start is as good as any.
        for start, realised in options if weight else options[-1:]:
            planned_start[id], planned_finish[id] = start, start + planning[id]
            start_of[id], finish[id] = realised, np.max([realised + table[id], *stretches], axis=0)
            so_far = cost + weight * mean_delay(realised[costed], start)
            tardiness = 0 if activity.due is None else max(0, planned_finish[id] - activity.due)
            so_far += (project.penalty or 0) * tardiness
            is_in_time = planned_finish[id] <= project.deadline and not tardiness
            fits = project.penalty is not None or is_in_time
            overrun = float(np.maximum(finish[id][costed] - project.deadline, 0).mean())
            at_end = max(penalty_for(project, planned_finish[id]), overrun_price * overrun)
            if fits and so_far + at_end < best:
                place(position + 1, so_far)

    place(0, 0.0)
    return best
