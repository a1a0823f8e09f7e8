"""Plans and results as JSON."""

from __future__ import annotations

from dataclasses import asdict, fields
from typing import Any

from formulation import (
    HandOver,
    InputError,
    Plan,
    Progress,
    Result,
)
from formulation.errors import brief, located, number
from formulation.result import SOLVER_FIGURES
from urcpsp.files.storage.json_format import Json, as_list, as_object, require_document

FORMAT = 1
"""The format number that is written into a plan's file."""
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
    *SOLVER_FIGURES,
    "risk",
    "scenarios",
    "project_digest",
    "given_bound",
    "work",
    "tardiness",
)
"""The attributes of a Result that are stored beside its plan."""


def plan_from(value: Any) -> Plan:
    """The plan in a parsed file."""
    require_document(value, "plan", "activities")
    entry = as_object(value, ("starts",), ("format", "end", "flow", *RESULT_KEYS))
    if entry["starts"] is None:
        raise InputError(f"this result holds no plan: its status is {brief(entry.get('status'))}")
    flow = None
    if entry.get("flow") is not None:
        flow = []
        for position, item in enumerate(as_list(entry["flow"], "the flow"), 1):
            with located(f"hand-over number {position}"):
                keys = ("from", "to", "resource", "units")
                flow.append(HandOver(*(as_object(item, keys, ())[key] for key in keys)))
    return Plan(entry["starts"], entry.get("end"), flow)


def history_from(value: Any) -> tuple[Progress, ...]:
    """The history that `solve` stored beside a plan, if it did."""
    points = []
    for item in as_list(value.get("history", []), "the history"):
        with located("history"):
            entry = as_object(item, ("seconds", "cost"), [field.name for field in fields(Progress)])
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
    figures["risk"] = None if result.risk is None else asdict(result.risk)
    return {"format": FORMAT, **figures, **plan_json(result.plan)}
