"""Refuse damaged Primavera XML, and take out the links that leave its project."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from urcpsp.files.planners.screening import checks, xml_records
from urcpsp.files.planners.screening.checks import (
    Check,
    Row,
    among,
    fields,
    matching,
    referred_to,
    unique_keys,
)
from urcpsp.files.planners.screening.choice import Candidate, Choice, choose
from urcpsp.files.storage.text import Note

_CONSTRAINT = matching(
    "(Start|Finish) On( or (Before|After))?|Mandatory (Start|Finish)|As Late As Possible"
)
"""Checks for the name of a date constraint."""
_RATE: dict[str, Check] = {
    "MaxUnitsPerTime": xml_records.NUMBER,
    "EffectiveDate": xml_records.MOMENT,
}
"""The checks for the availability of a resource or a role."""
_VALUES: dict[str, dict[str, Check]] = {
    ".//StandardWorkHours": {"DayOfWeek": matching("(Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day")},
    ".//WorkTime": fields(xml_records.TIME, "Start Finish"),
    ".//HolidayOrException": {"Date": xml_records.MOMENT},
    "Resource": {"ResourceType": matching("Labor|Nonlabor|Material")},
    "ResourceRate": _RATE,
    "RoleRate": _RATE,
    "Project": fields(xml_records.MOMENT, "PlannedStartDate DataDate MustFinishByDate FinishDate"),
    "Project/ScheduleOptions": {
        "RelationshipLagCalendar": matching(
            "((Predecessor|Successor) Activity|Project Default|24 Hour) Calendar"
        )
    },
    "Project/Activity": {
        **fields(xml_records.NUMBER, "PlannedDuration RemainingDuration AtCompletionDuration"),
        **fields(xml_records.NUMBER, "DurationPercentComplete"),
        **fields(xml_records.MOMENT, "StartDate FinishDate ActualStartDate ExpectedFinishDate"),
        **fields(xml_records.MOMENT, "PrimaryConstraintDate SecondaryConstraintDate"),
        **fields(xml_records.MOMENT, "ExternalEarlyStartDate ExternalLateFinishDate"),
        **fields(_CONSTRAINT, "PrimaryConstraintType SecondaryConstraintType"),
        "ObjectId": checks.INTEGER,
        "Type": matching(  # MPXJ knows 0 as well.
            "(Task|Resource) Dependent|(Start|Finish) Milestone|Level of Effort|WBS Summary|0"
        ),
    },
    "Project/Relationship": {
        "Type": matching("(Start|Finish) to (Start|Finish)"),
        "Lag": xml_records.NUMBER,
    },
    "Project/ResourceAssignment": fields(
        xml_records.NUMBER, "PlannedUnitsPerTime RemainingUnitsPerTime RemainingUnits ActualUnits"
    ),
}
"""The check of each field, by the path of its record."""
_ENDS = ("PredecessorActivityObjectId", "SuccessorActivityObjectId")
"""The fields that name the two activities of a link."""
_RELATIONSHIP = re.compile(r"<((?:\w+:)?Relationship)(?:\s[^>]*)?(?<!/)>.*?</\1\s*>", re.DOTALL)
"""Matches a whole link in the text, so that it can be cut out."""


def screen_pmxml(text: str, root: Element, wanted: str | None, note: Note) -> tuple[str, Choice]:
    """Refuse a damaged file, or choose a project and take the links with others out of the text.

    MPXJ might mistake another project's id for one that it has given out itself.
    """
    xml_records.require_all(root, _VALUES)
    projects = xml_records.elements(root, "Project")
    own = [
        p for p in projects if xml_records.row(p).get("External") not in ("1", "true")
    ] or projects
    choice = choose(list(map(_candidate, own)), wanted, note)
    others = {
        row.get("ObjectId", ""): (
            row.get("Id", ""),
            row.get("StartDate", ""),
            row.get("FinishDate", ""),
        )
        for project in (own if len(own) > 1 else ())
        for row in xml_records.rows(project, "Activity")
    }
    own = [project for project in own if _candidate(project).key == choice.key]
    for project in own:
        _require_references(root, project)
    activities = [row for project in own for row in xml_records.rows(project, "Activity")]
    ids = {row.get("ObjectId", ""): row.get("Id", "") for row in activities}
    links = dict.fromkeys(map(_link, xml_records.rows(root, "Project/Relationship")))
    outside = checks.links_from_outside(links, ids, others, note)

    def if_inside(link: re.Match[str]) -> str:
        keys = re.findall(rf"(?:{'|'.join(_ENDS)})[^<>]*>\s*([^<\s]+)", link[0])
        return link[0] if all(key in ids for key in keys) else ""

    return _RELATIONSHIP.sub(if_inside, text), choice._replace(links=outside)


def _link(row: Row) -> tuple[str, str, str, str]:
    type = "".join(word[0] for word in row.get("Type", "Finish to Start").split(" to "))
    return row.get(_ENDS[0], ""), row.get(_ENDS[1], ""), type, row.get("Lag", "0")


def _candidate(project: Element) -> Candidate:
    row, size = xml_records.row(project), len(xml_records.elements(project, "Activity"))
    return Candidate(row.get("ObjectId", ""), row.get("Id", ""), row.get("Name", ""), size)


def _require_references(root: Element, project: Element) -> None:
    activities, resources = (
        xml_records.rows(project, "Activity"),
        xml_records.rows(root, "Resource"),
    )
    assignments = xml_records.rows(project, "ResourceAssignment")
    keys = unique_keys(activities, "ObjectId", "task")
    referred_to(assignments, "ActivityObjectId", keys, "an assignment is to the task")
    known = unique_keys(resources, "ObjectId", "resource")
    used = referred_to(assignments, "ResourceObjectId", known, "an assignment is of the resource")
    roles = unique_keys(xml_records.rows(root, "Role"), "ObjectId", "role")
    unfilled = (row for row in assignments if "ResourceObjectId" not in row)
    referred_to(unfilled, "RoleObjectId", roles, "an assignment is of the role")
    _require_calendars(root, project, [*activities, *among(resources, "ObjectId", used)])


def _require_calendars(root: Element, project: Element, users: list[Row]) -> None:
    calendars = xml_records.rows(root, "Calendar") + xml_records.rows(root, "Project/Calendar")
    known, subject = unique_keys(calendars, "ObjectId", "calendar"), "it uses the calendar"
    used = referred_to(users, "CalendarObjectId", known, subject)
    options = xml_records.rows(project, "ScheduleOptions")
    if among(options, "RelationshipLagCalendar", {"Project Default Calendar"}) or any(
        "CalendarObjectId" not in row for row in xml_records.rows(project, "Activity")
    ):
        used |= referred_to(
            [xml_records.row(project)], "ActivityDefaultCalendarObjectId", known, subject
        )
    referred_to(among(calendars, "ObjectId", used), "BaseCalendarObjectId", known | {"0"}, subject)
