"""Choose the reader for a project's file, and write a project as JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from formulation import Calendar, InputError, Project
from formulation.breakdowns import BreakdownLike
from formulation.calendars import as_date
from formulation.errors import brief, label, number
from formulation.project import checked_confidence, checked_cvar, refuse_with_scenarios
from urcpsp.files import recipe, refining
from urcpsp.files.adjusting import PEOPLES, Options, adjusted_project
from urcpsp.files.formats import psplib
from urcpsp.files.formats.project_json import project_from, project_json
from urcpsp.files.source import Source, opened
from urcpsp.files.storage import json_format
from urcpsp.files.storage.atomic import AnyPath, format_of, write_text
from urcpsp.files.tables.data_frames import DataFrame
from urcpsp.files.tables.inputs import options as table_options
from validation.statistics.draws import checked_correlation

if TYPE_CHECKING:  # The readers of tables and planners' files are imported only for such a file.
    from urcpsp.files.tables.detection.assign_roles import ColumnReading


class Reading(NamedTuple):
    """A project. For a table, also how each column was read, and the period if it is known."""

    project: Project
    columns: Sequence[ColumnReading] = ()
    period: str | None = None


def read(
    path: AnyPath | DataFrame,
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
    columns: Mapping[str, str | Sequence[str]] | None = None,
    sheet: str | Sequence[str] | None = None,
    unit: str | None = None,
    hours_per_day: float | None = None,
    independent: int | None = None,
    seed: int = 0,
    confidence: float | Literal["none"] | None = None,
    cvar: float | None = None,
    three_point: str | None = None,
    ignore_progress: bool = False,
    project: str | None = None,
    breakdowns: Mapping[str, BreakdownLike] | Literal["none"] | None = None,
    correlation: float | None = None,
    refine: int | None = None,
) -> Project:
    """Read JSON, PSPLIB `.sm`, Patterson `.rcp`, a table, a planner's file, or `example:paper`.

    A table may also be a pandas DataFrame. Each option replaces what the file or the recipe says.
    Whatever had to be assumed, or was left unused, is reported as an `InputWarning`, and kept in
    the project's `notes` for a report.

    Args:
        deadline: Periods, or a date if there is a calendar.
        deadline_factor: Set the deadline to this many times a short makespan.
        penalty: A number, or "hard" for a deadline that must hold.
        capacities: By resource. In a table, they also say which columns are resources.
        spread: Make each constant duration d linear from d to d + ceil(spread * d).
        name: The project's name, which seeds the recipe; by default the file's.
        encoding: For a file in a code page that is not guessed right, such as "cp1250".
        plan_at: Plan each activity at its duration for this belief level, from 0 to 1.
        start_date: The day on which the project starts, or of the progress if it is under way. It
            adds a calendar, or moves the file's.
        columns: For roles such as "predecessors", the header or letter of a table's column.
        sheet: The sheet of a workbook that holds the tasks, or a list of those that do.
        unit: The period: "minute", "hour", "day", "week" or "month".
        hours_per_day: For converting a table's units; 8 by default.
        independent: Replace the project by a `sample` of this many scenarios, drawn with `seed`.
        confidence: The belief with which the planned end must hold, such as 0.8; "none" lifts
            the file's.
        cvar: Average the delays over the levels above this belief only, such as 0.9.
        three_point: How a table's three estimates are read: "zigzag", which is the default,
            "triangular" or "pert".
        ignore_progress: Plan all work from the project's start, also what the file shows as done.
        project: The name or id of the project to read, if a planner's file holds several.
        breakdowns: A `Breakdown` by resource, beside the file's for others; "none" drops those.
        correlation: With `independent`, that of the sample's durations, from 0 to 1.
        refine: Split each period into this many, as `refine` does. The other options still count
            the file's periods, and plans count the finer ones.

    Raises:
        InputError: With the file, the place in it, and the cause.
    """
    options = Options(
        *(deadline, deadline_factor, penalty, end_weight, capacities, spread, name, encoding),
        *(plan_at, start_date, columns, sheet, unit, hours_per_day, independent, seed),
        *(confidence, cvar, three_point, ignore_progress, project, breakdowns, correlation, refine),
    )
    with opened(path, encoding) as source:
        return _read(source, options).project


def read_in_detail(path: AnyPath, **options: Any) -> Reading:
    """Like `read`, with how the file was read."""
    with opened(path, options.get("encoding")) as source:
        return _read(source, Options(**options))


def check_options(options: Mapping[str, Any]) -> None:
    """Refuse a confidence, cvar, correlation or refinement that is wrong for any file."""
    confidence, cvar, independent = map(options.get, ("confidence", "cvar", "independent"))
    confidence = None if confidence in (None, "none") else checked_confidence(confidence)
    cvar = None if cvar is None else checked_cvar(cvar)
    if independent is not None:
        refuse_with_scenarios(confidence, cvar)
    if options.get("refine") is not None:
        refining.checked_parts(options["refine"])
    checked_correlation(correlation := options.get("correlation"))
    if correlation is not None and independent is None:
        raise InputError(
            "a correlation applies to a sample, so it needs --independent N; at the belief "
            "levels all durations move together"
        )


def _read(source: Source, options: Options) -> Reading:
    check_options(vars(options))
    if options.deadline is not None and options.deadline_factor is not None:
        raise InputError("give a deadline or a deadline factor, not both")
    if options.spread is not None:
        options = replace(options, spread=number(options.spread, "the spread", 1000))
    table = _table_options(source, options)
    if source.kind in ("table", "workbook"):
        from urcpsp.files.tables.reading import read_tasks

        sheets = source.sheets(period=table.unit)
        parts, columns, period = read_tasks(sheets, table, source.notes.append)
    else:
        parts, columns, period = _parts(source, options, table), [], None
    project, period = adjusted_project(
        source, {"name": _stem(source), **parts}, options, table, period
    )
    return Reading(project, columns, period)


def _stem(source: Source) -> str:
    return source.path.stem.encode(errors="replace").decode()


def _table_options(source: Source, options: Options) -> table_options.TableOptions:
    table = table_options.TableOptions(
        {label(name, "a resource name"): n for name, n in (options.capacities or {}).items()},
        table_options.column_pairs(options.columns),
        table_options.sheet_names(options.sheet),
        table_options.known_unit(options.unit),
        table_options.day_length(options.hours_per_day),
        None if options.start_date is None else as_date(options.start_date, "the start date"),
        options.three_point,
        options.ignore_progress,
        options.as_planned,
        options.deadline is not None or options.deadline_factor is not None,
    )
    idle = {
        "--column": table.columns,
        "--sheet": table.sheets,
        "--three-point": table.three_point,
        "--unit": table.unit and source.kind != "planner" and not table.start,
        "--hours-per-day": table.hours_per_day and (source.kind == "planner" or not table.start),
    }
    if source.kind not in ("table", "workbook") and any(idle.values()):
        names = ", ".join(name for name, value in idle.items() if value)
        source.notes.append(f"this is no table, so these have no effect: {names}")
    if options.ignore_progress and source.kind not in PEOPLES:
        source.notes.append("this file shows no progress, so --ignore-progress has no effect")
    if options.project is not None and source.kind != "planner":
        source.notes.append("this is no planner's file, so --project has no effect")
    return table


def _parts(source: Source, options: Options, table: table_options.TableOptions) -> dict[str, Any]:
    """The arguments of Project in a file that is no table; the deadline may be missing."""
    if source.kind == "json":
        content = json_format.parse(source.text)
        return dict(vars(project_from(content, _stem(source), _given_calendar(table))))
    if source.kind == "planner":
        if table.unit not in (None, "day", "hour"):
            raise InputError(f"the unit of a planner's file is day or hour, not {table.unit}")
        from urcpsp.files.planners import read_planner_file

        return read_planner_file(
            source.path,
            source.notes.append,
            table.unit,
            source.encoding,
            start=table.start,
            ignore_progress=options.ignore_progress,
            project=options.project,
            adjust=options.as_planned,
            capacities=table.capacities,
            has_deadline=table.has_deadline,
        )
    reader = psplib.read_psplib if source.kind == "psplib" else psplib.read_patterson
    network, spread = reader(source.text), options.spread
    seed = _stem(source) if options.name is None else options.name
    widths = "v drawn from 1/4, 1/2 and 1" if spread is None else f"v = {spread}"
    durations = (
        "constant durations"
        if spread == 0
        else f"linear durations [d, d + ceil(v d)] with {widths}"
    )
    source.notes.append(
        f"assumed {durations}, and weights drawn from 1 to 10 for the name {brief(seed)}"
    )
    if network.unused:
        source.notes.append(f"{network.unused} are unused; --deadline and --penalty set them")
    activities = [recipe.with_draws(activity, seed, spread) for activity in network.activities]
    return {
        "activities": activities,
        "resources": network.resources,
        "calendar": _given_calendar(table),
    }


def _given_calendar(table: table_options.TableOptions) -> Calendar | None:
    """The calendar of a start date, for a file whose periods have no unit of their own."""
    if table.start is None:
        return None
    return Calendar(table.start, table.unit or "day", table.hours_per_day or 8)


def write(project: Project, path: AnyPath) -> None:
    """Write a project as `.json`."""
    format_of(path, ("json",))
    write_text(path, json_format.dumps(project_json(project)))
