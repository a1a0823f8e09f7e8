"""The files of MS Project and Primavera, read and written through the Java library MPXJ.

Read this module first. `screening` recognises a file and refuses a damaged one. In a child
process, `jvm` turns it into the plain records of `common`, and `conversion` makes a project or a
plan of those. An exported plan goes the other way: first `conversion`, then `jvm`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from formulation import Activity, InputError, Plan, Project
from urcpsp.files.planners.common.records import Schedule
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion import past_work
from urcpsp.files.planners.conversion.due_dates import take_deadline
from urcpsp.files.planners.conversion.from_plan import lay_out
from urcpsp.files.planners.conversion.own_dates import restore_deadlines
from urcpsp.files.planners.conversion.summaries import Outline
from urcpsp.files.planners.conversion.to_plan import stored_plan
from urcpsp.files.planners.conversion.to_project import project_arguments
from urcpsp.files.planners.jvm.extraction import read_schedule
from urcpsp.files.planners.jvm.java import call, kept_open
from urcpsp.files.planners.jvm.writing import xml_of
from urcpsp.files.planners.screening.choice import Hint
from urcpsp.files.planners.screening.recognition import PMXML, XER, recognise
from urcpsp.files.storage.text import Note, read_bytes


def read_planner_file(
    path: Path,
    note: Note,
    unit: str | None = None,
    encoding: str | None = None,
    *,
    start: date | None = None,
    ignore_progress: bool = False,
    project: str | None = None,
    adjust: Callable[[Activity], Activity] = lambda activity: activity,
    capacities: Mapping[str, float] | None = None,
    has_deadline: bool = False,
) -> dict[str, Any]:
    """The arguments of Project; the deadline may be missing. `unit` is `day` or `hour`.

    `start` moves period 0 to that day. The file's releases and deadline stay on their dates.
    `adjust` and `capacities` are the user's changes, which the due dates have to allow for. If
    the user `has_deadline`, the file's is left out, and its last milestone keeps its due date.
    """
    content = recognise(read_bytes(path), encoding, note, project)
    if project is not None and content.format not in (XER, PMXML):
        note("this file holds one project, so --project has no effect")
    schedule, remarks = call(read_schedule, content, start, ignore_progress)
    arguments = project_arguments(schedule, unit, remarks, adjust, capacities or {}, has_deadline)
    for sentence in remarks.notes():
        note(sentence)
    return arguments


def read_planner_plan(
    path: Path, project: Project | None, note: Note, encoding: str | None = None
) -> Plan:
    """The plan that the file's dates state, counted from the start of the project's calendar."""
    return stored_plan(_schedule_for(path, project, note, encoding), project, note)


def _schedule_for(
    path: Path, project: Project | None, note: Note, encoding: str | None, name: str | None = None
) -> Schedule:
    """The file as the project was read from it: by its name and start, with progress or not."""
    start = project.calendar.start if project and project.calendar else None
    name = name or (Hint(project.name) if project else None)
    content = recognise(read_bytes(path), encoding, note, name)
    with kept_open():
        schedule = call(read_schedule, content, start, False)[0]
        if project and past_work.plans_everything(project, schedule):
            return call(read_schedule, content, start, True)[0]
    return schedule


def plan_xml(
    plan: Plan,
    project: Project,
    source: Path | None = None,
    name: str | None = None,
    encoding: str | None = None,
) -> tuple[str, list[str]]:
    """A plan as MS Project XML, and notes on what that cannot hold.

    `source` is the planner's file of the project, which has the work that is done, the deadlines'
    own dates and period 0's time of day. `name` chooses among its projects.
    """
    remarks, calendar = Remarks(), project.calendar
    layout = lay_out(plan, project, remarks)
    with kept_open():
        try:
            schedule = source and _schedule_for(source, project, lambda note: None, encoding, name)
            if schedule and calendar:
                deadline, outline = take_deadline(schedule), Outline(schedule, Remarks())
                if schedule.is_under_way:
                    past_work.require_remains(project, outline)
                if schedule.lead:
                    layout = lay_out(plan, project, Remarks(), schedule.lead)
                restore_deadlines(layout, project, calendar, schedule, outline, deadline)
                if schedule.is_under_way:
                    past_work.add_past_work(layout, schedule, outline, remarks)
            elif schedule and schedule.is_under_way:
                raise InputError("its dates cannot be placed in a project without a calendar")
        except InputError as error:
            remarks.add(f"no finished work is in this plan, since {source} gave none: {error}")
        return call(xml_of, layout).decode(), remarks.notes()
