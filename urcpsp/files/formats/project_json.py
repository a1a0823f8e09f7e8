"""Projects as JSON."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, astuple, fields
from typing import Any

from formulation import (
    Activity,
    Calendar,
    Constant,
    Empirical,
    InputError,
    Linear,
    Link,
    Lognormal,
    Normal,
    Project,
    Zigzag,
)
from formulation.durations import KINDS, Duration, Samples
from formulation.errors import brief, located
from formulation.project import calendar_for, check_counts, is_date
from urcpsp.files.storage.json_format import Json, as_list, as_object, require_document

NEWEST_FORMAT = 3
"""The highest format number that this release reads."""
_KINDS = {kind.__name__.lower(): kind for kind in KINDS}
"""The class of each kind of duration, by its key in JSON."""
_OLDER_KINDS = (Constant, Linear, Zigzag, Normal, Lognormal, Empirical, Samples)
"""Those that formats 1 and 2 know."""


def _duration(value: Any) -> Duration:
    if not isinstance(value, dict):
        return Constant(value)
    if len(value) != 1 or next(iter(value)) not in _KINDS:
        raise InputError(
            f"a duration is a number or one of {', '.join(_KINDS)}, not {brief(value)}"
        )
    ((name, numbers),) = value.items()
    kind = _KINDS[name]
    if kind in (Empirical, Samples) or (kind is Constant and not isinstance(numbers, list)):
        numbers = [numbers]
    if len(as_list(numbers, f"a {name} duration")) != len(fields(kind)):
        raise InputError(
            f"a {name} duration takes {len(fields(kind))} numbers, not {brief(numbers)}"
        )
    duration: Duration = kind(*numbers)
    return duration


def _link(value: Any) -> Link:
    entry = as_object(value, ("from",), ("type", "lag"))
    return Link(entry["from"], entry.get("type", "FS"), entry.get("lag", 0))


def _activity(value: Any, position: int, calendar: Calendar | None) -> Activity:
    has_id = isinstance(value, dict) and "id" in value
    with located(f"activity {brief(value['id'])}" if has_id else f"activity number {position}"):
        optional = [field.name for field in fields(Activity)[2:]]
        entry = dict(as_object(value, ("id", "duration"), optional))
        entry["duration"] = _duration(entry["duration"])
        entry["links"] = [_link(link) for link in as_list(entry.get("links", []), "links")]
        if is_date(release := entry.get("release")):
            entry["release"] = calendar_for(calendar, "the release").period_at(
                release, "the release"
            )
        if is_date(due := entry.get("due")):
            entry["due"] = calendar_for(calendar, "the due date").period_after(due, "the due date")
    return Activity(**entry)


def _calendar(value: Any, given: Calendar | None) -> Calendar | None:
    if value is None:
        return given
    with located("calendar"):
        entry = as_object(value, ("start",), ("period", "hours_per_day", "weekdays", "holidays"))
    return Calendar(**{**entry, "start": given.start if given else entry["start"]})


def project_from(value: Any, default_name: str = "", given: Calendar | None = None) -> Project:
    """The project in a parsed file. A `given` calendar is used, or moves the file's."""
    require_document(value, "project", "starts", NEWEST_FORMAT)
    optional: tuple[str, ...] = ("format", "name", "penalty", "end_weight", "resources", "calendar")
    optional += ("confidence", "cvar", "breakdowns")
    entry = {"name": default_name, **as_object(value, ("activities", "deadline"), optional)}
    entry.pop("format", None)
    calendar = entry["calendar"] = _calendar(entry.get("calendar"), given)
    listed = as_list(entry.pop("activities"), "activities")
    check_counts(len(listed), 0)
    return Project([_activity(item, k, calendar) for k, item in enumerate(listed, 1)], **entry)


def _duration_json(duration: Any) -> object:
    if isinstance(duration, Constant):
        return duration.value
    if isinstance(duration, Samples):
        return {"samples": list(duration.values)}
    numbers = duration.points if isinstance(duration, Empirical) else astuple(duration)
    return {type(duration).__name__.lower(): list(numbers)}


def _later_keys(activity: Activity) -> Json:
    """The keys of an activity that need format 2, or for `due` format 3."""
    keys: Json = {}
    if activity.links:
        keys["links"] = [
            {"from": link.predecessor, "type": link.type, "lag": link.lag}
            for link in activity.links
        ]
    if activity.release:
        keys["release"] = activity.release
    if activity.planning is not None:
        keys["planning"] = activity.planning
    if activity.due is not None:
        keys["due"] = activity.due
    return keys


def _risk_keys(project: Project) -> Json:
    """The keys of a project that need format 3."""
    breakdowns = {name: asdict(breakdown) for name, breakdown in project.breakdowns.items()}
    keys = {"confidence": project.confidence, "cvar": project.cvar, "breakdowns": breakdowns}
    return {key: value for key, value in keys.items() if value}


def _format_of(project: Project) -> int:
    activities = project.activities
    if (
        _risk_keys(project)
        or (project.calendar and project.calendar.parts > 1)
        or any(a.due is not None or not isinstance(a.duration, _OLDER_KINDS) for a in activities)
    ):
        return 3
    return 2 if project.calendar or project.scenarios or any(map(_later_keys, activities)) else 1


def _calendar_json(calendar: Calendar) -> Json:
    return {
        "start": calendar.start.isoformat(),
        "period": calendar.period,
        "hours_per_day": calendar.hours_per_day,
        "weekdays": list(calendar.weekdays),
        "holidays": [day.isoformat() for day in calendar.holidays],
    }


def project_json(project: Project) -> Json:
    """The content of a file, in the oldest format that can hold it. Study keys depend on that."""
    return {
        "format": _format_of(project),
        "name": project.name,
        "deadline": project.deadline,
        "penalty": project.penalty,
        "end_weight": project.end_weight,
        "resources": dict(project.resources),
        **_risk_keys(project),
        **({"calendar": _calendar_json(project.calendar)} if project.calendar else {}),
        "activities": [
            {
                "id": activity.id,
                **({"name": activity.name} if activity.name else {}),
                "duration": _duration_json(activity.duration),
                "weight": activity.weight,
                "demand": dict(activity.demand),
                "predecessors": list(activity.predecessors),
                **_later_keys(activity),
            }
            for activity in project.activities
        ],
    }


def file_digest(project: Project) -> str:
    """A digest of all that a method may see of a project, as in the records of a study."""
    content = json.dumps([project_json(project), list(project.resources)], sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()[:32]
