"""Read a project from any format, and write it as JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from formulation import Activity, Calendar, Constant, InputError, Project
from formulation.breakdowns import BreakdownLike, checked_breakdowns
from formulation.calendars import as_date
from formulation.errors import brief, label, number
from formulation.frozen import set_fields
from formulation.project import (
    DEFAULT_PENALTY,
    checked_confidence,
    checked_cvar,
    refuse_with_scenarios,
)
from urcpsp.files import recipe, refining
from urcpsp.files.formats import psplib
from urcpsp.files.formats.project_json import project_from, project_json
from urcpsp.files.sampling import checked_size, sample
from urcpsp.files.source import Source, opened
from urcpsp.files.storage import json_format
from urcpsp.files.storage.atomic import AnyPath, format_of, write_text
from urcpsp.files.tables.data_frames import DataFrame
from urcpsp.files.tables.inputs import options as table_options
from urcpsp.supervision.rounding import take_rounded, warn_of_rounding
from validation.statistics.draws import checked_correlation

if TYPE_CHECKING:  # The readers of tables and planners' files are imported only for such a file.
    from urcpsp.files.tables.detection.assign_roles import ColumnReading

_PEOPLES = ("table", "workbook", "planner")
"""The kinds of file that hold a user's own project, as opposed to a benchmark or our JSON."""
_TOO_WIDE = 1.5
"""A warning is given if rounding makes the widths more than this many times those of --spread."""


@dataclass(frozen=True)
class _Options:
    """The options of `read`."""

    deadline: float | date | str | None = None
    deadline_factor: float | None = None
    penalty: float | Literal["hard"] | None = None
    end_weight: float | None = None
    capacities: Mapping[str, float] | None = None
    spread: float | None = None
    name: str | None = None
    encoding: str | None = None
    plan_at: float | None = None
    start_date: date | str | None = None
    columns: Mapping[str, str | Sequence[str]] | None = None
    sheet: str | Sequence[str] | None = None
    unit: str | None = None
    hours_per_day: float | None = None
    independent: int | None = None
    seed: int = 0
    confidence: float | Literal["none"] | None = None
    cvar: float | None = None
    three_point: str | None = None
    ignore_progress: bool = False
    project: str | None = None
    breakdowns: Mapping[str, BreakdownLike] | Literal["none"] | None = None
    correlation: float | None = None
    refine: int | None = None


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
    options = _Options(
        *(deadline, deadline_factor, penalty, end_weight, capacities, spread, name, encoding),
        *(plan_at, start_date, columns, sheet, unit, hours_per_day, independent, seed),
        *(confidence, cvar, three_point, ignore_progress, project, breakdowns, correlation, refine),
    )
    with opened(path, encoding) as source:
        return _read(source, options).project


def read_in_detail(path: AnyPath, **options: Any) -> Reading:
    """Like `read`, with how the file was read."""
    with opened(path, options.get("encoding")) as source:
        return _read(source, _Options(**options))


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


def _read(source: Source, options: _Options) -> Reading:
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
    if options.spread and source.kind in _PEOPLES:
        _note_wide_spread(source, parts, options.spread, period)
    parts = _adjusted(source, {"name": _stem(source), **parts}, options, table)
    has_deadline = "deadline" in parts and options.deadline_factor is None
    project = Project(**(parts if has_deadline else {**parts, "deadline": 0}))
    if options.independent is not None:
        checked_size(project, options.independent)  # Deriving a deadline may take a while.
    if not has_deadline:
        project = replace(project, deadline=_deadline(source, project, options.deadline_factor))
    if options.refine is not None and options.refine > 1:
        project = _refined(source, project, int(options.refine), options.plan_at)
        period = period and f"1/{int(options.refine)} {period}"
        warn_of_rounding(project, f"{source.path}, after refining", int(options.refine))
    elif source.kind == "planner":
        take_rounded(project)  # Its reader has told of them, in days or hours.
    else:
        warn_of_rounding(project, str(source.path))
    if options.independent is not None:
        project = sample(
            project, options.independent, options.seed, correlation=options.correlation
        )
    # Nobody else has this project yet, and a copy would check all its activities again.
    assumed = None if has_deadline else project.deadline
    set_fields(project, notes=tuple(source.notes), assumed_deadline=assumed)
    return Reading(project, columns, period)


def _note_wide_spread(
    source: Source, parts: Mapping[str, Any], spread: float, period: str | None
) -> None:
    """Say so if whole periods make the durations far more uncertain than was asked."""
    is_planner = source.kind == "planner"  # All were fixed, and its reader has spread them.
    fixed = [a for a in parts["activities"] if is_planner or isinstance(a.duration, Constant)]
    total = sum(a.duration.infimum for a in fixed)
    extra = sum(recipe.with_spread(a, spread).duration.inverse(1) for a in fixed) - total
    if extra <= _TOO_WIDE * spread * total:
        return
    if is_planner:
        cure = "--unit hour comes closer"
        if parts["calendar"] and parts["calendar"].unit == "hour":
            cure = "for finer widths, convert the file and edit the durations in the JSON"
    elif period in ("minute", "hour"):
        cure = "columns with a low and a high estimate give finer widths"
    else:
        cure = "--unit hour comes closer, once the table names its unit, as in 'duration (days)'"
    source.notes.append(
        f"--spread adds whole periods, so the durations may take {100 * extra / total:.3g} % "
        f"longer in all, and not {100 * spread:g} %; {cure}"
    )


def _refined(source: Source, project: Project, parts: int, level: float | None) -> Project:
    """It comes after the deadline and the spread, so that the problem stays the same."""
    project = refining.refine(project, parts)
    source.notes.append(
        f"plans and all times shown count periods of 1/{parts} of the file's, so the deadline is "
        f"{project.deadline}; costs stay comparable"
    )
    if level is None:
        return project
    activities = (recipe.planned_at(activity, level) for activity in project.activities)
    return replace(project, activities=tuple(activities))


def _stem(source: Source) -> str:
    return source.path.stem.encode(errors="replace").decode()


def _as_planned(activity: Activity, options: _Options) -> Activity:
    """The activity as `--spread` and `--plan-at` will leave it."""
    if options.spread is not None:
        activity = recipe.with_spread(activity, options.spread)
    if options.plan_at is None:
        return activity
    return recipe.planned_at(activity, number(options.plan_at, "the level to plan at", 1))


def _table_options(source: Source, options: _Options) -> table_options.TableOptions:
    table = table_options.TableOptions(
        {label(name, "a resource name"): n for name, n in (options.capacities or {}).items()},
        table_options.column_pairs(options.columns),
        table_options.sheet_names(options.sheet),
        table_options.known_unit(options.unit),
        table_options.day_length(options.hours_per_day),
        None if options.start_date is None else as_date(options.start_date, "the start date"),
        options.three_point,
        options.ignore_progress,
        lambda activity: _as_planned(activity, options),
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
    if options.ignore_progress and source.kind not in _PEOPLES:
        source.notes.append("this file shows no progress, so --ignore-progress has no effect")
    if options.project is not None and source.kind != "planner":
        source.notes.append("this is no planner's file, so --project has no effect")
    return table


def _parts(source: Source, options: _Options, table: table_options.TableOptions) -> dict[str, Any]:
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
            adjust=lambda activity: _as_planned(activity, options),
            capacities=table.capacities,
            has_deadline=options.deadline is not None or options.deadline_factor is not None,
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


def _adjusted(
    source: Source, parts: dict[str, Any], options: _Options, table: table_options.TableOptions
) -> dict[str, Any]:
    """Apply the options, and fill in what neither they nor the file say."""
    activities = parts["activities"]
    if options.spread is not None:
        activities = [recipe.with_spread(activity, options.spread) for activity in activities]
    elif source.kind in _PEOPLES and all(isinstance(a.duration, Constant) for a in activities):
        source.notes.append("every duration is fixed; --spread makes them uncertain")
    if options.plan_at is not None:
        level = number(options.plan_at, "the level to plan at", 1)
        activities = [recipe.planned_at(activity, level) for activity in activities]
    if (start := table.start) is not None:
        parts["calendar"] = replace(parts.get("calendar") or Calendar(start), start=start)
    for resource in table.capacities.keys() - parts["resources"].keys():
        raise InputError(f"a capacity is given for the unknown resource {brief(resource)}")
    parts |= {"activities": activities, "resources": {**parts["resources"], **table.capacities}}
    for key in ("deadline", "penalty", "end_weight", "name", "confidence", "cvar"):
        if (value := getattr(options, key)) is not None:
            is_off = (key, value) in (("penalty", "hard"), ("confidence", "none"))
            parts[key] = None if is_off else value
    if options.breakdowns == "none":
        parts["breakdowns"] = {}
    elif options.breakdowns is not None:
        given = checked_breakdowns(options.breakdowns, parts["resources"])
        parts["breakdowns"] = {**parts.get("breakdowns", {}), **given}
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


def _deadline(source: Source, project: Project, given: float | None) -> int:
    """A factor times a short makespan. A user's own project gets a default that it can meet.

    With a confidence that default is an early one, since a planned end sits at any later deadline.
    """
    if given is None and source.kind in _PEOPLES and project.confidence is not None:
        periods = recipe.early_promise(project)
        source.notes.append(
            f"assumed a deadline of {periods}: an early end that holds with a confidence of "
            f"{project.confidence:g}; --deadline 0 searches for the very earliest"
        )
        return periods
    factor = recipe.DEADLINE_FACTOR if given is None else number(given, "the deadline factor", 1000)
    periods, makespan = recipe.derived_deadline(project, factor)
    reason = f"{factor} times a short makespan of {makespan}"
    if given is None and source.kind in _PEOPLES:
        is_fixed = all(a.duration.longest <= a.planned_length for a in project.activities)
        if not is_fixed and (likely := recipe.likely_makespan(project)) > periods:
            periods, reason = likely, f"a short makespan at belief level {recipe.DEADLINE_LEVEL}"
    source.notes.append(f"assumed a deadline of {periods}: {reason}")
    return periods


def write(project: Project, path: AnyPath) -> None:
    """Write a project as `.json`."""
    format_of(path, ("json",))
    write_text(path, json_format.dumps(project_json(project)))
