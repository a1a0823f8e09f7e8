"""The files of MS Project and Primavera, read and written through the Java library MPXJ.

Read this module first. `screening` recognises a file and refuses a damaged one. In a child
process, `jvm` turns it into the plain records of `common`, and `conversion` makes a project or a
plan of those. An exported plan goes the other way: first `conversion`, then `jvm`.
"""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import Any

from formulation import Plan, Project
from urcpsp.files.planners.common.records import Schedule
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion.from_plan import lay_out
from urcpsp.files.planners.conversion.to_plan import stored_plan
from urcpsp.files.planners.conversion.to_project import project_arguments
from urcpsp.files.planners.jvm.extraction import read_schedule
from urcpsp.files.planners.jvm.java import call
from urcpsp.files.planners.jvm.writing import xml_of
from urcpsp.files.planners.screening.recognition import recognise
from urcpsp.files.storage.text import Note, read_bytes


def _schedule(
    path: Path, note: Note, encoding: str | None, start: date | None
) -> tuple[Schedule, Remarks]:
    return call(read_schedule, recognise(read_bytes(path), encoding, note), start)


def read_planner_file(
    path: Path,
    note: Note,
    unit: str | None = None,
    encoding: str | None = None,
    *,
    start: date | None = None,
    ignore_progress: bool = False,
    project: str | None = None,
) -> dict[str, Any]:
    """The arguments of Project; the deadline may be missing. `unit` is `day` or `hour`.

    `start` moves period 0 to that day. The file's releases and deadline stay on their dates.
    """
    schedule, remarks = _schedule(path, note, encoding, start)
    arguments = project_arguments(schedule, unit, remarks)
    for sentence in remarks.notes():
        note(sentence)
    return arguments


def read_planner_plan(
    path: Path, project: Project | None, note: Note, encoding: str | None = None
) -> Plan:
    """The plan that the file's dates state, counted from the start of the project's calendar."""
    start = project.calendar.start if project and project.calendar else None
    return stored_plan(_schedule(path, note, encoding, start)[0], project, note)


def plan_xml(plan: Plan, project: Project) -> tuple[str, list[str]]:
    """A plan as MS Project XML, and notes on what that cannot hold."""
    remarks = Remarks()
    return call(xml_of, lay_out(plan, project, remarks)).decode(), remarks.notes()
