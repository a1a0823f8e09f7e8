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
from urcpsp.files.planners.conversion.from_plan import lay_out
from urcpsp.files.planners.conversion.past_work import add_past_work, plans_everything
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
) -> dict[str, Any]:
    """The arguments of Project; the deadline may be missing. `unit` is `day` or `hour`.

    `start` moves period 0 to that day. The file's releases and deadline stay on their dates.
    `adjust` and `capacities` are the user's changes, which the due dates have to allow for.
    """
    content = recognise(read_bytes(path), encoding, note, project)
    if project is not None and content.format not in (XER, PMXML):
        note("this file holds one project, so --project has no effect")
    schedule, remarks = call(read_schedule, content, start, ignore_progress)
    arguments = project_arguments(schedule, unit, remarks, adjust, capacities or {})
    for sentence in remarks.notes():
        note(sentence)
    return arguments


def read_planner_plan(
    path: Path, project: Project | None, note: Note, encoding: str | None = None
) -> Plan:
    """The plan that the file's dates state, counted from the start of the project's calendar."""
    return stored_plan(_schedule_for(path, project, note, encoding), project, note)


def _schedule_for(
    path: Path, project: Project | None, note: Note, encoding: str | None
) -> Schedule:
    """The file as the project was read from it: by its name and start, with progress or not."""
    start = project.calendar.start if project and project.calendar else None
    content = recognise(read_bytes(path), encoding, note, Hint(project.name) if project else None)
    with kept_open():
        schedule = call(read_schedule, content, start, False)[0]
        if project and plans_everything(project, schedule):
            return call(read_schedule, content, start, True)[0]
    return schedule


def plan_xml(plan: Plan, project: Project, source: Path | None = None) -> tuple[str, list[str]]:
    """A plan as MS Project XML, and notes on what that cannot hold.

    `source` is the planner's file of the project, from which the work that is done is taken.
    """
    remarks = Remarks()
    layout = lay_out(plan, project, remarks)
    with kept_open():
        try:
            schedule = source and _schedule_for(source, project, lambda note: None, None)
            if schedule and schedule.is_under_way:
                if project.calendar is None:
                    raise InputError("its dates cannot be placed in a project without a calendar")
                add_past_work(layout, schedule, remarks)
        except InputError as error:
            remarks.add(f"no finished work is in this plan, since {source} gave none: {error}")
        return call(xml_of, layout).decode(), remarks.notes()
