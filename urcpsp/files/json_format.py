"""Projects and plans as JSON, format 1."""

from __future__ import annotations

import difflib
import json
import re
from collections.abc import Collection
from dataclasses import asdict, astuple, fields
from typing import Any

from formulation import (
    Activity,
    Constant,
    Empirical,
    HandOver,
    InputError,
    Plan,
    Progress,
    Project,
    Result,
)
from formulation.durations import KINDS, Duration
from formulation.errors import brief, located, number
from formulation.project import check_counts
from urcpsp.files.text import place_of

FORMAT = 1
MAX_DEPTH = 20
RESULT_KEYS = (
    "cost",
    "lower_bound",
    "flow_bound",
    "gap",
    "flow_gap",
    "status",
    "seconds",
    "method",
    "message",
    "buffers",
    "delays",
    "end_delay",
    "history",
    "activity_list",
    "buffer_list",
)
_KINDS = {kind.__name__.lower(): kind for kind in KINDS}

Json = dict[str, Any]


def _without_duplicates(pairs: list[tuple[str, Any]]) -> Json:
    result: Json = {}
    for key, value in pairs:
        if key in result:
            owner = f"activity {brief(result['id'])}: " if "id" in result else ""
            raise InputError(f"{owner}the key {brief(key)} is given twice")
        result[key] = value
    return result


def parse(text: str) -> Any:
    """The JSON value in `text`."""
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|[][{}]', text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MAX_DEPTH:
            raise InputError(
                f"{place_of(text[: token.start()])}: nested beyond the limit of {MAX_DEPTH} levels"
            )
    try:
        return json.loads(text, object_pairs_hook=_without_duplicates)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: malformed JSON: {error.msg}"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None


def dumps(value: Json) -> str:
    """JSON with a line for each key, and for each entry of a list of objects."""

    def compact(part: object) -> str:
        return json.dumps(part, ensure_ascii=False, allow_nan=False)

    def laid_out(part: object) -> str:
        if isinstance(part, list) and part and isinstance(part[0], dict):
            return "[\n" + ",\n".join(f"  {compact(entry)}" for entry in part) + "\n ]"
        return compact(part)

    return "{\n" + ",\n".join(f" {compact(k)}: {laid_out(v)}" for k, v in value.items()) + "\n}\n"


def _object(value: Any, required: Collection[str], optional: Collection[str]) -> Json:
    if not isinstance(value, dict):
        raise InputError(f"expected an object in braces, not {brief(value)}")
    for key in value:
        if key not in required and key not in optional:
            close = difflib.get_close_matches(key[:50], [*required, *optional], 1)
            raise InputError(
                f"unknown key {brief(key)}" + "".join(f"; did you mean {c!r}?" for c in close)
            )
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing")
    return value


def _list(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{what} must be a list, not {brief(value)}")
    return value


def require_format(found: object) -> None:
    """Refuse a format number that this release does not know."""
    if isinstance(found, bool) or found != FORMAT:
        raise InputError(f"format {brief(found)} is unknown: this release reads format {FORMAT}")


def _document(value: Any, what: str, other_key: str) -> None:
    if isinstance(value, dict):
        require_format(value.get("format", FORMAT))
        if other_key in value:
            raise InputError(f"this is not a {what}: it has the key {other_key!r}")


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
    if len(_list(numbers, f"a {name} duration")) != len(fields(kind)):
        raise InputError(
            f"a {name} duration takes {len(fields(kind))} numbers, not {brief(numbers)}"
        )
    duration: Duration = kind(*numbers)
    return duration


def _activity(value: Any, position: int) -> Activity:
    has_id = isinstance(value, dict) and "id" in value
    with located(f"activity {brief(value['id'])}" if has_id else f"activity number {position}"):
        entry = _object(value, ("id", "duration"), ("weight", "demand", "predecessors", "name"))
        duration = _duration(entry["duration"])
    return Activity(**{**entry, "duration": duration})


def project_from(value: Any, default_name: str = "") -> Project:
    """The project in a parsed file."""
    _document(value, "project", "starts")
    optional = ("format", "name", "penalty", "end_weight", "resources")
    entry = {"name": default_name, **_object(value, ("activities", "deadline"), optional)}
    entry.pop("format", None)
    listed = _list(entry.pop("activities"), "activities")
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


def plan_from(value: Any) -> Plan:
    """The plan in a parsed file."""
    _document(value, "plan", "activities")
    entry = _object(value, ("starts",), ("format", "end", "flow", *RESULT_KEYS))
    if entry["starts"] is None:
        raise InputError(f"this result holds no plan: its status is {brief(entry.get('status'))}")
    flow = None
    if entry.get("flow") is not None:
        flow = []
        for position, item in enumerate(_list(entry["flow"], "the flow"), 1):
            with located(f"hand-over number {position}"):
                keys = ("from", "to", "resource", "units")
                flow.append(HandOver(*(_object(item, keys, ())[key] for key in keys)))
    return Plan(entry["starts"], entry.get("end"), flow)


def history_from(value: Any) -> tuple[Progress, ...]:
    """The history that `solve` stored beside a plan, if it did."""
    points = []
    for item in _list(value.get("history", []), "the history"):
        with located("history"):
            entry = _object(item, ("seconds", "cost"), [field.name for field in fields(Progress)])
            for key, figure in entry.items():
                if figure is not None or key == "seconds":
                    number(figure, key, 1e300)
            points.append(Progress(**entry))
    return tuple(points)


def plan_json(plan: Plan | None) -> Json:
    """The plan as the content of a file."""
    flow = None
    if plan is not None and plan.flow is not None:
        flow = [
            {"from": h.giver, "to": h.taker, "resource": h.resource, "units": h.units}
            for h in plan.flow
        ]
    return {
        "format": FORMAT,
        "starts": plan and dict(plan.starts),
        "end": plan and plan.end,
        "flow": flow,
    }


def result_json(result: Result) -> Json:
    """A plan file with the result's keys beside the plan's."""
    figures = {key: getattr(result, key) for key in RESULT_KEYS}
    figures["history"] = [asdict(point) for point in result.history]
    return {"format": FORMAT, **figures, **plan_json(result.plan)}
