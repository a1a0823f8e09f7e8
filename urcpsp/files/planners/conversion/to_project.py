"""From a file's records to the arguments of Project."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from formulation import Activity, InputError, Link, Project
from formulation.errors import brief, located
from formulation.project import check_counts, precedence_order
from urcpsp.files.early_dates import deadline_remark
from urcpsp.files.holding import with_holding_dues, with_holding_links
from urcpsp.files.planners.common.marks import Mark
from urcpsp.files.planners.common.records import Schedule, Task, in_periods
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion import comparison, due_dates
from urcpsp.files.planners.conversion.holds import holds, running_ids
from urcpsp.files.planners.conversion.remaining import remaining_outline
from urcpsp.files.planners.conversion.summaries import Limit, Outline


def best_unit(schedule: Schedule, outline: Outline) -> str:
    """The period: days, unless fewer durations, lags and releases are fractions in hours."""
    if mark := Mark.of(schedule.subject):
        return mark.period
    figures = [
        *(task.duration for task in outline.activities),
        *(relation.lag for relations in outline.relations.values() for relation in relations),
        *outline.releases.values(),
    ]

    def fractions(unit: str) -> int:
        period = schedule.minutes_of(unit)
        return sum(in_periods(figure, period) % 1 != 0 for figure in figures)

    return min(("day", "hour"), key=fractions)


def project_arguments(
    schedule: Schedule,
    unit: str | None,
    remarks: Remarks,
    adjust: Callable[[Activity], Activity],
    capacities: Mapping[str, float],
    has_deadline: bool,
) -> dict[str, Any]:
    """The arguments of Project; the deadline and the name only if the file states them.

    Due dates depend on planning durations and capacities, so the user's changes to those come
    in here: `adjust` for each activity, and the `capacities` that replace the file's. If the user
    `has_deadline`, the file's is left out, and its last milestone keeps its due date.
    """
    own_deadline = due_dates.take_deadline(schedule)
    outline = remaining_outline(schedule, remarks)
    if not outline.activities:
        if any(task.state == "finished" for task in schedule.tasks.values()):
            raise InputError("all its work is finished; --ignore-progress plans it from the start")
        raise InputError("the file holds no task to plan")
    check_counts(len(outline.activities), len(schedule.capacities))
    unit = unit or best_unit(schedule, outline)
    period = schedule.minutes_of(unit)
    plain = [_activity(task, schedule, outline, period) for task in outline.activities]
    _remark_on_periods(schedule, plain, unit, remarks)
    resources = _capacities(schedule, outline, capacities, remarks)
    order = [a.id for a in precedence_order(Project(plain, resources, deadline=0))]
    all_limits = {task.id: outline.limits[task.key] for task in outline.activities}

    def dated(change: Callable[[Activity], Activity]) -> list[Activity]:
        by_id = {a.id: due_dates.with_limits(change(a), all_limits[a.id], period) for a in plain}
        return [by_id[id] for id in order]

    comparison.compare_dates(schedule, outline, dated(lambda a: a), unit, remarks)
    ordered = dated(adjust)
    comparison.compare_work(ordered, resources, unit, remarks)
    due_dates.remark_on_misses(ordered, unit, remarks)
    limits = {
        a.id: limit
        for a in ordered
        if (limit := due_dates.tightest(all_limits[a.id], a.planned_length, period))
    }
    deadline = None
    if not has_deadline:
        deadline = _deadline(schedule, own_deadline, ordered, limits, unit, remarks)
    if deadline is None and not has_deadline:
        comparison.tell_own_finish(schedule, remarks)
    ends, firm = holds(ordered, running_ids(outline, remarks), resources, remarks)
    ordered, held = with_holding_dues(ordered, ends)
    by_id = {activity.id: activity for activity in ordered}
    for id, limit in sorted(limits.items(), key=lambda entry: entry[1].time):
        if id in held:
            sentence = "holding these in place replaces their own, later due dates"
            remarks.add(sentence, f"{id} ({due_dates.stated(limit)})")
        elif by_id[id].due == 0 and due_dates.has_passed(limit, schedule):
            sentence = "due dates that had passed before period 0 count from then; the file has"
            remarks.add(sentence, f"{id} ({due_dates.stated(limit)})")
    activities = [by_id[activity.id] for activity in plain]
    arguments: dict[str, Any] = {
        "activities": with_holding_links(activities, resources, firm, remarks.add),
        "under_way": frozenset(held),
        "resources": resources,
        "calendar": schedule.calendar and replace(schedule.calendar, period=unit),
    }
    if schedule.title:
        arguments["name"] = schedule.title
    if deadline is not None:
        arguments["deadline"] = deadline
    return arguments


def _deadline(
    schedule: Schedule,
    limit: Limit | None,
    ordered: list[Activity],
    limits: Mapping[str, Limit],
    unit: str,
    remarks: Remarks,
) -> float | None:
    """The project's own `limit`, or the last milestone's, which then loses its due date.

    A deadline that passed while the work went on still counts, from period 0.
    """
    period = schedule.minutes_of(unit)
    deadline = in_periods(limit.time, period) if limit else math.inf
    if limit and deadline < 0 and not schedule.is_under_way:
        day = due_dates.stated(limit)
        remarks.add(f"the file's deadline is before the project's start, and is dropped: {day}")
        limit, deadline = None, math.inf
    last = due_dates.last_milestone(ordered, schedule)
    if last and (due := due_dates.due_of(limits[last.id], 0, period)) <= deadline:
        limit, deadline = limits[last.id], due
        ordered[ordered.index(last)] = replace(last, due=None)
        sentence, others = deadline_remark(last, ordered)
        remarks.add(sentence, *others)
    if limit and due_dates.has_passed(limit, schedule):
        remarks.add(
            f"the file's deadline, {due_dates.stated(limit)}, had passed before period 0, and "
            "lateness counts from period 0 only; --deadline sets a new one"
        )
    return max(deadline, 0) if limit else None


def _activity(task: Task, schedule: Schedule, outline: Outline, period: float) -> Activity:
    with located(f"task {task.id}"):
        links = [
            Link(schedule.tasks[r.predecessor].id, r.type, in_periods(r.lag, period))
            for r in outline.relations[task.key]
        ]
    release, duration = outline.releases[task.key], task.duration
    if task.state == "running" and duration:
        # It is at work throughout the period in which its rest begins, and so keeps its finish.
        begin = math.floor(in_periods(release, period)) * period
        release, duration = begin, duration + release - begin
    return Activity(
        task.id,
        in_periods(duration, period),
        demand=task.demand,
        name=task.name,
        links=links,
        release=in_periods(release, period),
    )


def _remark_on_periods(
    schedule: Schedule, activities: list[Activity], unit: str, remarks: Remarks
) -> None:
    hours = f"{schedule.day / 60:g}"
    length = f"day of {hours} hours" if unit == "day" else f"{unit}, and a day has {hours}"
    remarks.add(f"a period is a working {length}")
    for activity in activities:
        if activity.duration.longest % 1:
            remarks.add(
                f"a plan leaves whole {unit}s, so it rounds up the durations of", activity.id
            )
    if Mark.of(schedule.subject):
        remarks.add("this is a plan: its starts are read as releases, and its hand-overs as links")


def _capacities(
    schedule: Schedule, outline: Outline, given: Mapping[str, float], remarks: Remarks
) -> dict[str, float]:
    capacities, advice = {}, "; --capacity NAME=UNITS sets another"
    for name, stated in schedule.capacities.items():
        task = max(outline.activities, key=lambda task: task.demand.get(name, 0))
        most = max(1 if stated is None else stated, task.demand[name])
        capacities[name] = given.get(name, most)
        if name in given:
            continue
        if stated is None:
            sentence = "resources without a capacity got their largest demand, and at least 1"
            remarks.add(sentence + advice, f"{brief(name)} ({most:g})")
        elif most > stated:
            sentence = "one task alone needs more than the file's capacity, which is raised"
            remarks.add(
                sentence + advice, f"{brief(name)} from {stated:g} to {most:g} for {task.id}"
            )
    return capacities
