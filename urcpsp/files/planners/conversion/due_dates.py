"""Due dates and the deadline, from the file's limits and fixed dates."""

from __future__ import annotations

import math
from dataclasses import replace

from formulation import Activity
from urcpsp.files import early_dates
from urcpsp.files.early_dates import earliest_starts, whole
from urcpsp.files.planners.common.marks import DEADLINE_LINE, Mark
from urcpsp.files.planners.common.records import TOLERANCE, Schedule, in_periods
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion.summaries import Limit


def due_of(limit: Limit, length: int, period: float) -> int:
    """A limit as one on the finish, at the end of the period in which it falls."""
    return whole(in_periods(limit.time, period)) + length * limit.on_start


def tightest(limits: list[Limit], length: int, period: float) -> Limit | None:
    """The limit that gives an activity of this length its due date."""
    return min(limits, key=lambda k: (due_of(k, length, period), k.time), default=None)


def with_limits(activity: Activity, limits: list[Limit], period: float) -> Activity:
    """The activity with its due date, and with the release that a fixed finish needs."""
    length, release = activity.planned_length, activity.release
    if (first := tightest(limits, length, period)) is None:
        return activity
    for limit in limits:
        if limit.is_fixed and not limit.on_start:
            release = max(release, due_of(limit, length, period) - length)
    return replace(activity, release=release, due=max(due_of(first, length, period), 0))


def has_passed(limit: Limit, schedule: Schedule) -> bool:
    """Whether a limit is before period 0, be it only by a night or a weekend."""
    if limit.date and schedule.calendar and limit.date.date() < schedule.calendar.start:
        return True
    return limit.time < -TOLERANCE


def stated(limit: Limit) -> str:
    """A limit's day in the file, for a message."""
    return f"{'start by ' * limit.on_start}{limit.date and limit.date.date()}"


def take_deadline(schedule: Schedule) -> Limit | None:
    """The project's deadline: the earliest of its own and that of a row for the whole project."""
    found = [] if schedule.deadline is None else [Limit(schedule.deadline, schedule.deadline_date)]
    tops = [task for task in schedule.tasks.values() if task.parent not in schedule.tasks]
    ends = [task for task in schedule.tasks.values() if task.role == "end"]
    if not ends and len(tops) == 1 and tops[0].role == "summary":
        ends = tops
    for task in ends:
        found += [
            Limit(time, task.constraint_dates.get(kind))
            for kind, time in task.constraints
            if kind == "DEADLINE" and time is not None
        ]
        task.constraints = [entry for entry in task.constraints if entry[0] != "DEADLINE"]
    return min(found, key=lambda limit: limit.time, default=None)


def last_milestone(ordered: list[Activity], schedule: Schedule) -> Activity | None:
    """The milestone with a due date after which nothing ends, by the links or in the file.

    In a plan that we wrote, it is the one that says so.
    """
    if Mark.of(schedule.subject):
        marked = {task.id for task in schedule.tasks.values() if DEADLINE_LINE in task.notes}
        return next((a for a in ordered if a.id in marked and a.due is not None), None)
    ids = {activity.id for activity in ordered}
    stored = {t.id: t.finish for t in schedule.tasks.values() if t.id in ids and t.is_activity}
    finishes = [finish for finish in stored.values() if finish is not None]
    stored_end = max(finishes) if len(finishes) == len(stored) else math.inf
    return early_dates.last_milestone(ordered, {id for id in stored if stored[id] == stored_end})


def remark_on_misses(ordered: list[Activity], unit: str, remarks: Remarks) -> None:
    """Name the due dates that no plan can keep."""
    starts = earliest_starts(ordered)
    for activity in ordered:
        finish = starts[activity.id] + activity.planned_length
        if activity.due is not None and finish > activity.due:
            remarks.add(
                "links and releases alone miss these due dates, so every plan pays the penalty for "
                f"them, and with a hard one there is no plan ({unit}s late)",
                f"{activity.id} ({finish - activity.due:g})",
            )
