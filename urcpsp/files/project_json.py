"""Projects as JSON."""

from __future__ import annotations

from dataclasses import astuple, fields
from typing import Any

from formulation import (
    Activity,
    Constant,
    Empirical,
    InputError,
    Project,
)
from formulation.durations import KINDS, Duration
from formulation.errors import brief, located
from formulation.project import check_counts
from urcpsp.files.json_format import Json, as_list, as_object, require_document

FORMAT = 1
_KINDS = {kind.__name__.lower(): kind for kind in KINDS}


def _duration(value: Any) -> Duration:
    if not isinstance(value, dict):
        return Constant(value)
    if len(value) != 1 or next(iter(value)) not in _KINDS:
        raise InputError(
            f"a duration is a number or one of {', '.join(_KINDS)}, not {brief(value)}"
        )
    ((name, numbers),) = value.items()
    kind = _KINDS[name]
    if kind is Empirical or (kind is Constant and not isinstance(numbers, list)):
        numbers = [numbers]
    if len(as_list(numbers, f"a {name} duration")) != len(fields(kind)):
        raise InputError(
            f"a {name} duration takes {len(fields(kind))} numbers, not {brief(numbers)}"
        )
    duration: Duration = kind(*numbers)
    return duration


def _activity(value: Any, position: int) -> Activity:
    has_id = isinstance(value, dict) and "id" in value
    with located(f"activity {brief(value['id'])}" if has_id else f"activity number {position}"):
        entry = as_object(value, ("id", "duration"), ("weight", "demand", "predecessors", "name"))
        duration = _duration(entry["duration"])
    return Activity(**{**entry, "duration": duration})


def project_from(value: Any, default_name: str = "") -> Project:
    """The project in a parsed file."""
    require_document(value, "project", "starts")
    optional = ("format", "name", "penalty", "end_weight", "resources")
    entry = {"name": default_name, **as_object(value, ("activities", "deadline"), optional)}
    entry.pop("format", None)
    listed = as_list(entry.pop("activities"), "activities")
    check_counts(len(listed), 0)
    return Project([_activity(activity, k) for k, activity in enumerate(listed, 1)], **entry)


def _duration_json(duration: Any) -> object:
    if isinstance(duration, Constant):
        return duration.value
    numbers = duration.points if isinstance(duration, Empirical) else astuple(duration)
    return {type(duration).__name__.lower(): list(numbers)}


def project_json(project: Project) -> Json:
    """The project as the content of a file."""
    return {
        "format": FORMAT,
        "name": project.name,
        "deadline": project.deadline,
        "penalty": project.penalty,
        "end_weight": project.end_weight,
        "resources": dict(project.resources),
        "activities": [
            {
                "id": activity.id,
                **({"name": activity.name} if activity.name else {}),
                "duration": _duration_json(activity.duration),
                "weight": activity.weight,
                "demand": dict(activity.demand),
                "predecessors": list(activity.predecessors),
            }
            for activity in project.activities
        ],
    }
