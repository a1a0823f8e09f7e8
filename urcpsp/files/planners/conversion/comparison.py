"""Compare the finish that the links give with the one that the file has stored."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from graphlib import TopologicalSorter

from formulation import Activity
from formulation.errors import brief
from urcpsp.files.early_dates import earliest_starts, whole
from urcpsp.files.planners.common.records import TOLERANCE, Schedule
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion.summaries import Outline

_FAR_LONGER = 1.5
"""A resource is named if its work takes more than this many times as long as the links."""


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
        _compare_records(schedule, remarks)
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


def _compare_records(schedule: Schedule, remarks: Remarks) -> None:
    """Warn if period 0 is in the file's own past."""
    started = (task for task in schedule.tasks.values() if task.state != "open")
    actual = [day for task in started if (day := task.dates[task.state == "finished"])]
    if actual and schedule.calendar and (last := max(actual).date()) > schedule.calendar.start:
        remarks.add(
            f"work is recorded up to {last}, but the plan begins on {schedule.calendar.start}. The "
            f"project cannot end before {last}, whatever the plan's dates and chances say; pass "
            f"--start-date {last} to plan from then"
        )


def tell_own_finish(schedule: Schedule, remarks: Remarks) -> None:
    """Give the file's finish, against which a reader can judge a deadline that is assumed."""
    own = (task for task in schedule.tasks.values() if task.role in ("activity", "summary"))
    if finishes := [task.dates[1] for task in own if task.dates[1]]:
        remarks.add(
            f"no deadline is taken from the file, whose own finish is {max(finishes).date()}; "
            "--deadline sets one"
        )


def compare_work(
    ordered: list[Activity], capacities: Mapping[str, float], unit: str, remarks: Remarks
) -> None:
    """Name the resources that decide the end. Many files' dates take no notice of capacities."""
    starts, work = earliest_starts(ordered), Counter[str]()
    end = max(starts[activity.id] + activity.planned_length for activity in ordered)
    for activity in ordered:
        work.update({name: n * activity.planned_length for name, n in activity.demand.items()})
    times = {name: work[name] / units for name, units in capacities.items() if units}
    for name in sorted(times, key=times.__getitem__, reverse=True):
        if times[name] > _FAR_LONGER * end:
            remarks.add(
                f"the links need {end} {unit}s, but the work of these resources alone takes far "
                "longer; --capacity NAME=UNITS adds units",
                f"{brief(name)} ({whole(times[name])} at a capacity of {capacities[name]:g})",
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
    starts = earliest_starts(ordered)
    end = max(starts[activity.id] + activity.planned_length for activity in ordered)
    ours, theirs = replace(schedule.calendar, period=unit).day_of(end, True), max(stored).date()
    if ours is None or abs((ours - theirs).days) > 1:
        remarks.add(
            f"as read, and with resources aside, the remaining work ends on {ours}, while the "
            f"file's own dates end on {theirs}"
        )
