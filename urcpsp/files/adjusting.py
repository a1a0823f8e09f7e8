"""Apply the options of `read` to what a reader found, and assume what neither of them says."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

from formulation import Activity, Calendar, Constant, InputError, Project
from formulation.breakdowns import BreakdownLike, checked_breakdowns
from formulation.errors import brief, number
from formulation.frozen import set_fields
from formulation.project import DEFAULT_PENALTY
from urcpsp.files import recipe, refining
from urcpsp.files.sampling import checked_size, sample
from urcpsp.files.source import Source
from urcpsp.files.tables.inputs.options import TableOptions
from urcpsp.supervision.rounding import take_rounded, warn_of_rounding

PEOPLES = ("table", "workbook", "planner")
"""The kinds of file that hold a user's own project, as opposed to a benchmark or our JSON."""
_TOO_WIDE = 1.5
"""A warning is given if rounding makes the widths more than this many times those of --spread."""


@dataclass(frozen=True)
class Options:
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

    def as_planned(self, activity: Activity) -> Activity:
        """The activity with the spread and the level to plan at. Doing so twice adds no spread."""
        if self.spread is not None:
            activity = recipe.with_spread(activity, self.spread)
        if self.plan_at is None:
            return activity
        return recipe.planned_at(activity, number(self.plan_at, "the level to plan at", 1))


def adjusted_project(
    source: Source, parts: dict[str, Any], options: Options, table: TableOptions, period: str | None
) -> tuple[Project, str | None]:
    """The project of a reader's `parts`, and its period, which refining changes."""
    if options.spread and source.kind in PEOPLES:
        _note_wide_spread(source, parts, options.spread, period)
    parts = _adjusted(source, parts, options, table)
    has_deadline = "deadline" in parts and options.deadline_factor is None
    project = Project(**(parts if has_deadline else {**parts, "deadline": 0}))
    if options.independent is not None:
        checked_size(project, options.independent)  # Deriving a deadline may take a while.
    if not has_deadline:
        project = replace(project, deadline=_deadline(source, project, options.deadline_factor))
    if options.refine is not None and options.refine > 1:
        project = _refined(source, project, int(options.refine), options)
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
    return project, period


def _adjusted(
    source: Source, parts: dict[str, Any], options: Options, table: TableOptions
) -> dict[str, Any]:
    """Apply the options, and fill in what neither they nor the file say."""
    activities = [*map(options.as_planned, parts["activities"])]
    is_fixed = all(isinstance(activity.duration, Constant) for activity in activities)
    if is_fixed and options.spread is None and source.kind in PEOPLES:
        source.notes.append("every duration is fixed; --spread makes them uncertain")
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
    if given is None and source.kind in PEOPLES and project.confidence is not None:
        periods = recipe.early_promise(project)
        source.notes.append(
            f"assumed a deadline of {periods}: an early end that holds with a confidence of "
            f"{project.confidence:g}; --deadline 0 searches for the very earliest"
        )
        return periods
    factor = recipe.DEADLINE_FACTOR if given is None else number(given, "the deadline factor", 1000)
    periods, makespan = recipe.derived_deadline(project, factor)
    reason = f"{factor} times a short makespan of {makespan}"
    if given is None and source.kind in PEOPLES:
        is_fixed = all(a.duration.longest <= a.planned_length for a in project.activities)
        if not is_fixed and (likely := recipe.likely_makespan(project)) > periods:
            periods, reason = likely, f"a short makespan at belief level {recipe.DEADLINE_LEVEL}"
    source.notes.append(f"assumed a deadline of {periods}: {reason}")
    return periods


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


def _refined(source: Source, project: Project, parts: int, options: Options) -> Project:
    """It comes after the deadline and the spread, so that the problem stays the same."""
    project = refining.refine(project, parts)
    source.notes.append(
        f"plans and all times shown count periods of 1/{parts} of the file's, so the deadline is "
        f"{project.deadline}; costs stay comparable"
    )
    if options.plan_at is None:
        return project
    return replace(project, activities=tuple(map(options.as_planned, project.activities)))
