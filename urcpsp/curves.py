"""What another deadline, or another confidence in the planned end, would cost."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeVar

from formulation import InputError, Plan, Project, Result
from formulation.errors import brief, number
from formulation.input_limits import MAX_HORIZON
from formulation.project import calendar_for, checked_confidence, is_date
from formulation.result import proves
from urcpsp import settings
from urcpsp.methods.solving import solve
from urcpsp.plans.checking import check
from urcpsp.supervision import Interrupted, signals
from urcpsp.supervision.cautions import inner_runs
from urcpsp.supervision.effort import effort_of, refuse_if_late
from urcpsp.supervision.kernels import load_kernels
from urcpsp.supervision.progress_bars import counting_progress
from validation.durations import model_durations
from validation.execution import execute

MAX_POINTS = 1000
DEFAULT_SECONDS = 30.0
_PERCENTS = range(90, 131, 5)
CONFIDENCES = (0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1)


@dataclass(frozen=True)
class CurvePoint:
    """The best cost found for one deadline, and a bound. Neither rises with the deadline."""

    deadline: float
    cost: float | None
    lower_bound: float | None
    result: Result = field(repr=False)


@dataclass(frozen=True)
class ConfidencePoint:
    """The best cost found for one confidence, and a bound. Neither falls as the confidence rises.

    Attributes:
        promised_end: The plan's planned end, which holds with this belief. An end costs nothing
            up to the deadline, so it is often the deadline itself.
        work_done: The time by which the plan's last activity finishes at this belief. It is at
            most `promised_end`, and is the earliest end that these starts could promise.
    """

    confidence: float
    cost: float | None
    lower_bound: float | None
    promised_end: int | None
    work_done: float | None
    result: Result = field(repr=False)


Point = TypeVar("Point", CurvePoint, ConfidencePoint)


def in_periods(project: Project, deadline: float | date | str) -> float:
    """A checked deadline. One that is a date includes the work of that day."""
    if is_date(deadline):
        deadline = calendar_for(project.calendar, "a deadline").period_after(
            deadline, "the deadline"
        )
    return number(deadline, "a deadline", MAX_HORIZON)


def refuse_late_curve(
    project: Project, seconds: float, points: int = len(_PERCENTS), what: str = "deadlines"
) -> None:
    """Refuse a curve whose runs cannot all be begun and checked in the time."""
    effort = effort_of(project)
    needed = points * (effort.preparing + effort.run_from_a_start)  # Each is a new project.
    refuse_if_late(needed, seconds, f"a curve of {points} {what}")


def deadline_curve(
    project: Project,
    deadlines: Iterable[float | date | str] | None = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: bool | Callable[[CurvePoint], None] | None = None,
    work_limit: float | None = None,
) -> tuple[CurvePoint, ...]:
    """Solve the project for several deadlines, earliest first.

    Args:
        deadlines: Periods, or dates if there is a calendar. By default nine, from 90 % to 130 %
            of the project's own.
        time_limit: Seconds for the whole curve; 30 by default.
        progress: True shows a bar. A function is called with each point when it is done.
        work_limit: Units of work for the whole curve, in place of the time limit. On one thread,
            a seed then gives one curve.

    Raises:
        Interrupted: On Ctrl-C or SIGTERM, with the points so far in `partial`.
    """
    if deadlines is None:
        others = (
            round(project.deadline * percent / 100) for percent in _PERCENTS if percent != 100
        )
        deadlines = [project.deadline, *others]

    def point(deadline: float, result: Result) -> CurvePoint:
        return CurvePoint(deadline, result.cost, result.lower_bound, result)

    ordered = _ordered(deadlines, lambda deadline: in_periods(project, deadline), "deadlines")
    limits = time_limit, work_limit
    points, stop = _traced(project, "deadline", ordered, point, limits, progress, seed, threads)
    return _delivered(_with_looser_bounds(points), stop)


def confidence_curve(
    project: Project,
    confidences: Iterable[float] | None = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: bool | Callable[[ConfidencePoint], None] | None = None,
    work_limit: float | None = None,
) -> tuple[ConfidencePoint, ...]:
    """Solve the project for several confidences in its planned end. The lowest is listed first.

    The highest is solved first. The other arguments are those of `deadline_curve`.

    Args:
        confidences: Beliefs above 0 and at most 1. By default nine from 0.1 to 1, and the
            project's own.

    Raises:
        InputError: The project has scenarios, which have no levels of belief.
        Interrupted: On Ctrl-C or SIGTERM, with the points so far in `partial`.
    """
    if confidences is None:
        confidences = [*CONFIDENCES, *filter(None, [project.confidence])]

    def point(confidence: float, result: Result) -> ConfidencePoint:
        plan = result.plan
        done = None if plan is None else work_done(replace(project, confidence=confidence), plan)
        end = None if plan is None else plan.end
        return ConfidencePoint(confidence, result.cost, result.lower_bound, end, done, result)

    ordered = _ordered(confidences, checked_confidence, "confidences")[::-1]
    limits = time_limit, work_limit
    points, stop = _traced(project, "confidence", ordered, point, limits, progress, seed, threads)
    for k in reversed(range(len(points) - 1)):
        # A later run may have found a cheaper plan that keeps the higher promise too.
        own, lower = points[k].result, points[k + 1].result
        is_cheaper = lower.cost is not None and (own.cost is None or lower.cost < own.cost)
        confidence = points[k].confidence
        if is_cheaper and check(replace(project, confidence=confidence), lower).valid:
            points[k] = point(confidence, _with_plan_of(lower, own))
    return _delivered(_with_looser_bounds(points)[::-1], stop)


def work_done(project: Project, plan: Plan) -> float:
    """When the last activity of a valid plan finishes, at the level of the project's confidence."""
    level = project.confidence_level
    assert level is not None
    durations = {id: row[level - 1 : level] for id, row in model_durations(project).items()}
    return float(execute(project, plan, 0, durations).end[0])


def _ordered(values: object, checked: Callable[[Any], float], what: str) -> list[float]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list, not {brief(values)}")
    ordered = sorted({checked(value) for value in values})
    if not 0 < len(ordered) <= MAX_POINTS:
        raise InputError(f"a curve takes 1 to {MAX_POINTS} {what}, not {len(ordered)}")
    return ordered


def _traced(
    project: Project,
    key: str,
    values: Sequence[float],
    point: Callable[[float, Result], Point],
    limits: tuple[float | None, float | None],
    progress: bool | Callable[[Point], None] | None,
    seed: int,
    threads: int,
) -> tuple[list[Point], Interrupted | None]:
    """Solve the project with each value for `key`, until a signal comes.

    The strictest value comes first, so each plan is one for the next value, at no higher cost.
    Each run gets an equal share of the time and the work that are left.
    """
    seconds, work = settings.limits_of(*limits, DEFAULT_SECONDS)
    refuse_late_curve(project, seconds, len(values), f"{key}s")
    load_kernels()
    until = time.perf_counter() + seconds
    points: list[Point] = []
    interrupted = False
    bar = counting_progress(progress, len(values), f"{key}s")
    with bar as on_point, signals.held(), inner_runs():
        for done, value in enumerate(values):
            change: dict[str, Any] = {key: value}
            try:
                result = solve(
                    replace(project, **change),
                    time_limit=max(0.0, until - time.perf_counter()) / (len(values) - done),
                    work_limit=work and work / (len(values) - done),
                    seed=seed,
                    threads=threads,
                    start=points[-1].result.plan if points else None,
                )
            except Interrupted as interruption:
                result, interrupted = interruption.result, True
            work = work and max(0.0, work - (result.work or 0.0))
            points.append(point(value, result))
            if on_point is not None:
                on_point(points[-1])
            if interrupted or signals.received():
                return points, Interrupted(result)
    return points, None


def _delivered(points: Sequence[Point], stop: Interrupted | None) -> tuple[Point, ...]:
    if stop is None:
        return tuple(points)
    stop.partial = tuple(points)
    raise stop


def _with_plan_of(other: Result, own: Result) -> Result:
    """The result of a run, with another run's plan and what the checker said of that."""
    keys = ("plan", "cost", "buffers", "delays", "end_delay", "risk", "tardiness")
    taken = replace(own, status="feasible", **{key: getattr(other, key) for key in keys})
    return _with_bound(replace(taken, message=other.message), own.lower_bound)


def _with_bound(result: Result, bound: float | None) -> Result:
    """The result with a bound that holds for its project, and the status that follows."""
    if bound is None:
        return result
    bound = bound if result.cost is None else min(bound, result.cost)
    status = "optimal" if proves(bound, result.cost) else result.status
    return replace(result, lower_bound=bound, status=status)


def _with_looser_bounds(points: list[Point]) -> list[Point]:
    """A bound, or a proof that there is no plan, holds for the stricter points before it too."""
    for k in reversed(range(len(points) - 1)):
        result, looser = points[k].result, points[k + 1].result
        if looser.status == "infeasible" and result.status == "unknown":
            result = replace(result, status="infeasible", lower_bound=None, message=looser.message)
        elif result.status != "infeasible" and (looser.lower_bound or 0) > (
            result.lower_bound or 0
        ):
            result = _with_bound(result, looser.lower_bound)
        points[k] = replace(points[k], lower_bound=result.lower_bound, result=result)
    return points
