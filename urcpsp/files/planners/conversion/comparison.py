"""Compare the finish that the links give with the one that the file has stored."""

from __future__ import annotations

from dataclasses import replace
from graphlib import TopologicalSorter

from formulation import Activity
from urcpsp.files.planners.common.records import TOLERANCE, Schedule
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion import due_dates
from urcpsp.files.planners.conversion.summaries import Outline


def _earliest_finishes(outline: Outline) -> dict[int, float]:
    """The finishes by links and releases alone."""
    durations = {task.key: task.duration for task in outline.activities}
    graph = {
        key: [r.predecessor for r in relations] for key, relations in outline.relations.items()
    }
    finishes: dict[int, float] = {}
    for key in TopologicalSorter(graph).static_order():
        fixed = (k.time for k in outline.limits[key] if k.is_fixed and not k.on_start)
        finishes[key] = max([outline.own_releases[key] + durations[key], *fixed])
        for r in outline.relations[key]:
            event = finishes[r.predecessor] - durations[r.predecessor] * (r.type[0] == "S")
            finish = event + r.lag + durations[key] * (r.type[1] == "S")
            finishes[key] = max(finishes[key], finish)
    return finishes


def compare_dates(
    schedule: Schedule, outline: Outline, ordered: list[Activity], unit: str, remarks: Remarks
) -> None:
    """Warn where the file's dates differ from ours, since something unread then shaped them."""
    period = schedule.minutes_of(unit)
    if schedule.is_under_way:
        _compare_finish(schedule, outline, ordered, unit, remarks)
        return
    for task in outline.activities:
        if task.start is not None and task.start < schedule.own_start - TOLERANCE:
            remarks.add(
                "nothing is planned before the project's start, unlike in the file", task.id
            )
    stored = [task.finish for task in outline.activities if task.finish is not None]
    if len(stored) == len(outline.activities) and (finishes := _earliest_finishes(outline)):
        summaries = (task for task in schedule.tasks.values() if task.role == "summary")
        stored += [task.finish for task in summaries if task.finish is not None]
        ours, theirs = (max(ends) - schedule.own_start for ends in (finishes.values(), stored))
        if abs(ours - theirs) >= 1:
            remarks.add(
                f"as read, and with resources aside, the project takes {ours / period:g} {unit}s, "
                f"while the file's own dates end after {theirs / period:g}"
            )


def _compare_finish(
    schedule: Schedule, outline: Outline, ordered: list[Activity], unit: str, remarks: Remarks
) -> None:
    """For a project under way, in dates and with the whole periods that a plan will have."""
    for task in outline.activities:
        if task.next_start is not None and task.next_start < -TOLERANCE:
            sentence = "unfinished work that the file has before period 0 is planned from then on"
            remarks.add(f"{sentence}, unless --start-date gives an earlier day", task.id)
    stored = [task.dates[1] for task in outline.activities if task.dates[1]]
    if schedule.calendar is None or len(stored) < len(outline.activities):
        return
    stored += [task.dates[1] for task in schedule.tasks.values() if task.dates[1]]
    starts = due_dates.earliest_starts(ordered)
    end = max(starts[activity.id] + activity.planned_length for activity in ordered)
    ours, theirs = replace(schedule.calendar, period=unit).day_of(end, True), max(stored).date()
    if ours is None or abs((ours - theirs).days) > 1:
        remarks.add(
            f"as read, and with resources aside, the remaining work ends on {ours}, while the "
            f"file's own dates end on {theirs}"
        )
