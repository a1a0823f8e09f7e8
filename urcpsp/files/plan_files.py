"""Read and write plans as JSON, CSV, TSV, xlsx and MS Project XML."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from formulation import InputError, InputWarning, Plan, Progress, Project, Result
from formulation.errors import located, number
from formulation.plan import require_same_project
from urcpsp.files.formats.plan_json import history_from, plan_from, plan_json, result_json
from urcpsp.files.formats.plan_table import PLANS, plan_rows, read_plan_table
from urcpsp.files.source import KINDS, opened
from urcpsp.files.spreadsheets.sheets import write_sheets
from urcpsp.files.storage import json_format
from urcpsp.files.storage.atomic import AnyPath, format_of, write_text
from urcpsp.files.tables.data_frames import DataFrame
from urcpsp.plans.forms import PlanLike, as_plan

PLAN_FORMATS = ("json", "csv", "tsv", "xlsx", "xml")
"""The extensions under which a plan can be written."""


def read_plan(
    path: AnyPath | DataFrame, project: Project | None = None, *, encoding: str | None = None
) -> Plan:
    """Read a plan, a table of ids and starts, or the starts in an MS Project or Primavera file.

    A table may also be a pandas DataFrame. With `project`, a plan for another is refused.
    """
    with opened(path, encoding) as source:
        if source.kind == "json":
            plan = plan_from(content := json_format.parse(source.text))
            if project and content.get("project_digest") not in (None, project.digest):
                source.notes.append(
                    "this plan was made for another version of the project, or with other options "
                    "such as --refine; its starts are taken as they are, but not its cost or bound"
                )
        elif source.kind in ("table", "workbook"):
            plan = read_plan_table(source.sheets(PLANS), project, source.notes.append)
        elif source.kind == "planner":
            from urcpsp.files.planners import read_planner_plan

            plan = read_planner_plan(source.path, project, source.notes.append, encoding)
        else:
            raise InputError("this is a project, not a plan")
        if project is not None:
            plan = as_plan(plan, project)
            require_same_project(project, plan)
        return plan


def with_stored_bound(plan: Plan, path: AnyPath, project: Project) -> Plan | Result:
    """The plan of a file, as a result if the file also holds a bound on this very project."""
    with warnings.catch_warnings(action="ignore"), opened(path, None) as source:
        content = json_format.parse(source.text) if source.kind == "json" else {}
        if not content.get("lower_bound") or content.get("project_digest") != project.digest:
            return plan
        bound = number(content["lower_bound"], "lower_bound", 1e300)
    method, message, digest = (str(content.get(k)) for k in ("method", "message", "project_digest"))
    return Result(method, "feasible", plan, None, bound, message=message, project_digest=digest)


def read_history(path: AnyPath) -> tuple[Progress, ...]:
    """The history stored beside a plan that can be read; empty if there is none."""
    with opened(path, None) as source:
        return history_from(json_format.parse(source.text)) if source.kind == "json" else ()


def plan_format(path: AnyPath) -> str:
    """The format of a plan to be written, once it is clear that it can be. Ask before a run."""
    format = format_of(path, PLAN_FORMATS)
    if format == "xml":
        from urcpsp.files.planners.jvm.java import require_java

        with located(os.fspath(path)):
            require_java()
    return format


def write_plan(
    plan: PlanLike,
    path: AnyPath,
    project: Project | None = None,
    *,
    source: AnyPath | None = None,
    source_project: str | None = None,
    source_encoding: str | None = None,
) -> None:
    """Write a plan in the format of the path's extension.

    JSON of a Result also holds its cost, bounds and history. With `project`, a table also shows
    names, buffers and expected delays. `.xml` is for MS Project, and needs `project`.

    A project under way holds only what remains. If `source` names the planner's file from which
    it was read, the XML also gets that file's finished work, actual starts and deadlines.
    `source_project` and `source_encoding` are the `project` and `encoding` that `read` was given.
    """
    format, bare = plan_format(path), as_plan(plan, project)
    if format == "xml":
        _write_xml(bare, path, project, source, source_project, source_encoding)
    elif format != "json":
        write_sheets(path, format, {"Plan": plan_rows(bare, project)})
    else:
        content = result_json(plan) if isinstance(plan, Result) else plan_json(bare)
        write_text(path, json_format.dumps(content))


def _write_xml(
    plan: Plan,
    path: AnyPath,
    project: Project | None,
    source: AnyPath | None,
    name: str | None,
    encoding: str | None,
) -> None:
    original = None if source is None else Path(source)
    if original and KINDS.get(original.suffix.lower()) != "planner":
        original = None
    with located(os.fspath(path)):
        if project is None:
            raise InputError("MS Project XML holds durations and links, so pass the project too")
        require_same_project(project, plan)
        from urcpsp.files.planners import plan_xml

        text, notes = plan_xml(plan, project, original, name, encoding)
    write_text(path, text)
    for note in notes:
        warnings.warn(f"{os.fspath(path)}: {note}", InputWarning, stacklevel=3)
