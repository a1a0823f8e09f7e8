"""Read a project from any format, and write it as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any, Literal

from formulation import Calendar, InputError, Project
from formulation.calendars import as_date
from formulation.errors import brief, label, number
from formulation.project import DEFAULT_PENALTY
from urcpsp.files import json_format, networks, recipe
from urcpsp.files.atomic import AnyPath, format_of, write_text
from urcpsp.files.planners import read_planner_file
from urcpsp.files.project_json import project_from, project_json
from urcpsp.files.source import Source, opened
from urcpsp.files.task_table import TASKS, read_tasks


def read(
    path: AnyPath,
    *,
    deadline: float | date | str | None = None,
    deadline_factor: float | None = None,
    penalty: float | Literal["hard"] | None = None,
    end_weight: float | None = None,
    capacities: Mapping[str, float] | None = None,
    spread: float | None = None,
    name: str | None = None,
    encoding: str | None = None,
    plan_at: float | None = None,
    start_date: date | str | None = None,
) -> Project:
    """Read JSON, PSPLIB `.sm`, Patterson `.rcp`, a CSV, TSV or xlsx table, or `example:paper`.

    Each option replaces what the file or the recipe says. Whatever had to be assumed, or was
    left unused, is reported as an `InputWarning`.

    Args:
        deadline: Periods, or a date if there is a calendar.
        deadline_factor: Set the deadline to this many times a short makespan.
        penalty: A number, or "hard" for a deadline that must hold.
        capacities: By resource. In a table, they also say which columns are resources.
        spread: Make each constant duration d linear from d to d + ceil(spread * d).
        name: The project's name, which seeds the recipe; by default the file's.
        encoding: For a file in a code page that is not guessed right, such as "cp1250".
        plan_at: Plan each activity at its duration for this belief level, from 0 to 1.
        start_date: The day on which the project starts. It adds a calendar, or moves the file's.

    Raises:
        InputError: With the file, the place in it, and the cause.
    """
    with opened(path, encoding) as source:
        if deadline is not None and deadline_factor is not None:
            raise InputError("give a deadline or a deadline factor, not both")
        if spread is not None:
            spread = number(spread, "the spread", 1000)
        given: dict[str, Any] = {
            "deadline": deadline,
            "penalty": penalty,
            "end_weight": end_weight,
            "name": name,
        }
        given = {
            key: None if (key, value) == ("penalty", "hard") else value
            for key, value in given.items()
            if value is not None
        }
        capacities = {
            label(key, "a resource name"): units for key, units in (capacities or {}).items()
        }
        start = None if start_date is None else as_date(start_date, "the start date")
        parts = _parts(source, given, capacities, spread, start)
        if plan_at is not None:
            level = number(plan_at, "the level to plan at", 1)
            parts["activities"] = [recipe.planned_at(a, level) for a in parts["activities"]]
        if "deadline" in parts and deadline_factor is None:
            return Project(**parts)
        factor = (
            recipe.DEADLINE_FACTOR
            if deadline_factor is None
            else number(deadline_factor, "the deadline factor", 1000)
        )
        project = Project(**{**parts, "deadline": 0})
        periods, makespan = recipe.derived_deadline(project, factor)
        source.notes.append(
            f"assumed a deadline of {periods}: {factor} times a short makespan of {makespan}"
        )
        return replace(project, deadline=periods)


def _parts(
    source: Source,
    given: dict[str, Any],
    capacities: dict[str, float],
    spread: float | None,
    start: date | None,
) -> dict[str, Any]:
    """The arguments of Project; the deadline may be missing."""
    stem = source.path.stem.encode(errors="replace").decode()
    if source.kind == "json":
        parts = dict(vars(project_from(json_format.parse(source.text), stem, start)))
    elif source.kind in ("table", "workbook"):
        activities, resources, settings = read_tasks(
            source.sheets(TASKS), capacities, source.notes.append
        )
        parts = {"activities": activities, "resources": resources, "name": stem, **settings}
    elif source.kind == "planner":
        parts = {"name": stem, **read_planner_file(source.path, source.notes.append)}
    else:
        reader = networks.read_psplib if source.kind == "psplib" else networks.read_patterson
        network, seed = reader(source.text), given.get("name", stem)
        activities = [recipe.with_draws(activity, seed, spread) for activity in network.activities]
        parts = {"activities": activities, "resources": network.resources, "name": stem}
        widths = "v drawn from 1/4, 1/2 and 1" if spread is None else f"v = {spread}"
        durations = (
            "constant durations"
            if spread == 0
            else f"linear durations [d, d + ceil(v d)] with {widths}"
        )
        source.notes.append(
            f"assumed {durations}, and weights drawn from 1 to 10 for the name {brief(seed)}"
        )
    if spread is not None:
        parts["activities"] = [
            recipe.with_spread(activity, spread) for activity in parts["activities"]
        ]
    if start is not None:
        parts["calendar"] = replace(parts.get("calendar") or Calendar(start), start=start)
    for resource in capacities.keys() - parts["resources"].keys():
        raise InputError(f"a capacity is given for the unknown resource {brief(resource)}")
    parts |= {"resources": {**parts["resources"], **capacities}, **given}
    defaults = {
        "penalty": DEFAULT_PENALTY,
        "end_weight": recipe.END_WEIGHT if source.kind in ("psplib", "patterson") else 1,
    }
    if missing := {key: value for key, value in defaults.items() if key not in parts}:
        source.notes.append(
            "assumed "
            + " and ".join(f"{key.replace('_', ' ')} {value}" for key, value in missing.items())
        )
    return parts | missing


def write(project: Project, path: AnyPath) -> None:
    """Write a project as `.json`."""
    format_of(path, ("json",))
    write_text(path, json_format.dumps(project_json(project)))
