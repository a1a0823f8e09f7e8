"""From a file's records to the arguments of Project."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from formulation import Activity, InputError, Link, Project
from formulation.errors import brief, located
from formulation.project import check_counts, precedence_order
from urcpsp.files.planners.common.marks import Mark
from urcpsp.files.planners.common.records import Schedule, Task, in_periods
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion import due_dates
from urcpsp.files.planners.conversion.comparison import compare_dates
from urcpsp.files.planners.conversion.remaining import remaining_outline
from urcpsp.files.planners.conversion.summaries import Outline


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
) -> dict[str, Any]:
    """The arguments of Project; the deadline and the name only if the file states them.

    Due dates depend on planning durations and capacities, so the user's changes to those come
    in here: `adjust` for each activity, and the `capacities` that replace the file's.
    """
    deadline = _take_deadline(schedule)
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
    resources = _capacities(schedule, outline, remarks)
    order = [a.id for a in precedence_order(Project(plain, resources, deadline=0))]

    def dated(change: Callable[[Activity], Activity], remarks: Remarks) -> list[Activity]:
        by_id = {
            a.id: due_dates.with_limits(change(a), outline.limits[task.key], period, remarks)
            for a, task in zip(plain, outline.activities, strict=True)
        }
        return [by_id[id] for id in order]

    compare_dates(schedule, outline, dated(lambda a: a, Remarks()), unit, remarks)
    ordered = dated(adjust, remarks)
    due_dates.remark_on_misses(ordered, unit, remarks)
    if deadline is not None:
        deadline = _in_the_future(in_periods(deadline, period), schedule, unit, remarks)
    last = None if Mark.of(schedule.subject) else due_dates.last_milestone(ordered, schedule)
    if last and last.due is not None and (deadline is None or last.due <= deadline):
        remarks.add(f"the file's deadline is the date of its last milestone, {last.id}")
        deadline, ordered[ordered.index(last)] = last.due, replace(last, due=None)
    running = _running(outline, remarks)
    held = due_dates.held_in_place(ordered, running, {**resources, **capacities}, remarks)
    by_id = {activity.id: activity for activity in held}
    arguments: dict[str, Any] = {
        "activities": [by_id[activity.id] for activity in plain],
        "resources": resources,
        "calendar": schedule.calendar and replace(schedule.calendar, period=unit),
    }
    if schedule.title:
        arguments["name"] = schedule.title
    if deadline is not None:
        arguments["deadline"] = deadline
    return arguments


def _in_the_future(
    deadline: float, schedule: Schedule, unit: str, remarks: Remarks
) -> float | None:
    """A deadline that passed while the work went on still counts, from period 0."""
    if deadline >= 0:
        return deadline
    if not schedule.is_under_way:
        remarks.add("the file's deadline is before the project's start, and is dropped")
        return None
    remarks.add(
        f"the file's deadline passed {-deadline:g} {unit}s before period 0, and lateness counts "
        "from then; --deadline sets a new one"
    )
    return 0


def _running(outline: Outline, remarks: Remarks) -> list[str]:
    """The ids of the tasks that are at work, in the order in which they started."""
    started = [task for task in outline.activities if task.state == "running"]
    for task in started:
        if task.is_suspended:
            sentence = "suspended tasks hold no resources until they go on, from their resume date"
            remarks.add(sentence, task.id)
    started.sort(key=lambda task: task.start or 0)
    return [task.id for task in started if task.duration and not task.is_suspended]


def _take_deadline(schedule: Schedule) -> float | None:
    """The project's deadline: the earliest of its own and that of a row for the whole project."""
    deadlines = [schedule.deadline]
    tops = [task for task in schedule.tasks.values() if task.parent not in schedule.tasks]
    ends = [task for task in schedule.tasks.values() if task.role == "end"]
    if not ends and len(tops) == 1 and tops[0].role == "summary":
        ends = tops
    for task in ends:
        deadlines += [time for kind, time in task.constraints if kind == "DEADLINE"]
        task.constraints = [entry for entry in task.constraints if entry[0] != "DEADLINE"]
    return min((time for time in deadlines if time is not None), default=None)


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


def _capacities(schedule: Schedule, outline: Outline, remarks: Remarks) -> dict[str, float]:
    capacities = {}
    for name, stated in schedule.capacities.items():
        task = max(outline.activities, key=lambda task: task.demand.get(name, 0))
        capacities[name] = most = max(1 if stated is None else stated, task.demand[name])
        if stated is None:
            sentence = "resources without a capacity got their largest demand, and at least 1"
            remarks.add(sentence, f"{brief(name)} ({most:g})")
        elif most > stated:
            sentence = "one task alone needs more than the file's capacity, which is raised"
            remarks.add(sentence, f"{brief(name)} from {stated:g} to {most:g} for {task.id}")
    return capacities
