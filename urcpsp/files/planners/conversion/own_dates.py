"""Put a planner's file's own deadlines back into an exported plan.

A project has them rounded, moved to period 0 or replaced by a hold. One that the user has changed
since it was read stays as it is.
"""

from __future__ import annotations

from datetime import datetime

from formulation import Calendar, Project
from urcpsp.files.planners.common.marks import DEADLINE_LINE
from urcpsp.files.planners.common.records import Schedule, in_periods
from urcpsp.files.planners.conversion.due_dates import due_of, tightest
from urcpsp.files.planners.conversion.layout import Layout
from urcpsp.files.planners.conversion.summaries import Limit, Outline


def restore_deadlines(
    layout: Layout,
    project: Project,
    calendar: Calendar,
    schedule: Schedule,
    outline: Outline,
    own_deadline: Limit | None,
) -> None:
    """Give the tasks and the planned end their dates in the file."""
    unit, parts = schedule.minutes_of(calendar.unit), calendar.parts
    rows = {row.id: row for row in layout.rows}
    limits = {task.id: outline.limits[task.key] for task in outline.activities}

    def moment(limit: Limit, length: float) -> datetime | None:
        time = limit.time + length * unit * limit.on_start
        date = None if limit.on_start and length else limit.date
        # Our calendar has no holidays before period 0, and its hours may be others.
        if date and (time <= 0 or layout.clock.minutes_at(date) == round(time)):
            return date
        return layout.clock.limit(time / unit * parts)

    end = None
    if own_deadline:
        periods = max(0, in_periods(own_deadline.time, unit)) * parts
        end = moment(own_deadline, 0) if abs(periods - project.deadline) < 1e-6 else None
    for activity in project.activities:
        length, row = -(-activity.planned_length // parts), rows[activity.id]
        if (limit := tightest(limits.get(activity.id, []), length, unit)) is None:
            continue
        due = max(0, due_of(limit, length, unit)) * parts
        is_last = activity.is_milestone and activity.due is None and due == project.deadline
        if is_last or activity.due == due or activity.id in project.under_way:
            row.deadline = moment(limit, length)
        if is_last:
            row.notes.append(DEADLINE_LINE)
            end = row.deadline
    _keep_mornings(layout, outline)
    if None in rows:
        rows[None].deadline = end or rows[None].deadline
        rows[None].start = rows[None].finish = max(row.finish for row in layout.rows)


def _keep_mornings(layout: Layout, outline: Outline) -> None:
    """A closing milestone that may not be before a morning is not put on the evening before."""
    rows, clock = {row.id: row for row in layout.rows}, layout.clock
    awaited = {link.predecessor for row in layout.rows if row.id for link in row.links}
    for task in outline.activities:
        if (row := rows.get(task.id)) and not row.minutes and task.id not in awaited:
            for kind, date in task.constraint_dates.items():
                is_earliest = kind.endswith(("_ON", "EARLIER_THAN"))
                if date and is_earliest and clock.minutes_at(date) == clock.minutes_at(row.start):
                    row.start = row.finish = max(row.start, date)
