"""The plan that a file's own dates state."""

from __future__ import annotations

import math
from dataclasses import replace

from formulation import Calendar, HandOver, InputError, Plan, Project
from formulation.errors import brief, located
from formulation.project import precedence_order
from urcpsp.files.early_dates import start_by_link, whole
from urcpsp.files.planners.common.marks import Mark, hand_overs_in
from urcpsp.files.planners.common.records import Relation, Schedule, Task, in_periods
from urcpsp.files.planners.common.remarks import Remarks, listing
from urcpsp.files.planners.conversion.remaining import is_kept_by_dates, remaining_outline
from urcpsp.files.planners.conversion.to_project import best_unit
from urcpsp.files.storage.text import Note


def stored_plan(schedule: Schedule, project: Project | None, note: Note) -> Plan:
    """The starts, counted from the schedule's start. Our own files also have an end and a flow.

    Finished tasks have none, and that of a running task is the start of what is left of it.
    """
    outline, mark = remaining_outline(schedule, Remarks()), Mark.of(schedule.subject)
    calendar = project and project.calendar
    unit = calendar.period if calendar else best_unit(schedule, outline)
    tasks: dict[str, Task] = {}
    for task in outline.activities:
        if tasks.setdefault(task.id, task) is not task:
            raise InputError(f"activity {brief(task.id)} has a second start")
    if schedule.is_under_way:
        starts = _fitted(tasks, project, schedule.minutes_of(unit), note)
    else:
        starts = {id: _start(task, schedule, unit) for id, task in tasks.items()}
    if calendar and schedule.calendar:
        _compare_days(starts, calendar, replace(schedule.calendar, period=unit), note)
    ends = [_start(task, schedule, unit) for task in schedule.tasks.values() if task.role == "end"]
    count = mark.hand_overs if mark else None
    flow = None if count is None else _flow(outline.activities, count)
    return Plan(starts, max(ends, default=None), flow)


def _compare_days(starts: dict[str, int], ours: Calendar, theirs: Calendar, note: Note) -> None:
    if moved := [id for id, start in starts.items() if ours.day_of(start) != theirs.day_of(start)]:
        note(
            "starts are counted in the file's working time; on the project's calendar these fall "
            f"on other days: {listing(moved)}"
        )


def _fitted(
    tasks: dict[str, Task], project: Project | None, period: float, note: Note
) -> dict[str, int]:
    """The starts of a project under way, whose dates seldom fall on whole periods from period 0.

    A start moves up to the next period, and on as far as needed for the links that it kept.
    """
    stored = {id: _stored(task, period) for id, task in tasks.items()}
    starts = {
        id: max(0, math.floor(start) if tasks[id].state == "running" else whole(start))
        for id, start in stored.items()
    }
    by_id = {activity.id: activity for activity in project.activities} if project else {}
    for activity in precedence_order(project) if project and by_id.keys() == tasks.keys() else ():
        id = activity.id
        if stored[id] > activity.release - 1:
            starts[id] = max(starts[id], whole(activity.release))
        for link in activity.all_links:
            before = link.predecessor
            relation = Relation(tasks[before].key, link.type, link.lag * period)
            if is_kept_by_dates(tasks[before], tasks[id], relation):
                allowed = start_by_link(link, by_id[before], starts[before], activity)
                starts[id] = max(starts[id], whole(allowed))
    if moved := [id for id, start in starts.items() if start > stored[id]]:
        note(
            "a plan has whole periods from period 0 on, and the project's planning durations, so "
            f"these start later than in the file: {listing(moved)}"
        )
    return starts


def _stored(task: Task, period: float) -> float:
    if task.next_start is None:
        raise InputError(f"task {task.id} has no start, so this is a project and not a plan")
    return in_periods(task.next_start, period)


def _start(task: Task, schedule: Schedule, unit: str) -> int:
    start = _stored(task, schedule.minutes_of(unit))
    if start < 0:
        raise InputError(f"task {task.id} starts {-start:g} {unit}s before the project does")
    if start % 1:
        raise InputError(
            f"task {task.id} starts after {start:g} {unit}s, and a planned start is a whole number"
        )
    return int(start)


def _flow(tasks: list[Task], count: int) -> list[HandOver]:
    found = []
    for task in tasks:
        with located(f"the notes of task {task.id}"):
            found += hand_overs_in(task.notes, task.id)
    if len(found) != count:
        raise InputError(
            f"the plan was written with {count} hand-overs, but its tasks' notes hold {len(found)}"
        )
    return [hand_over for _, hand_over in sorted(found, key=lambda entry: entry[0])]
