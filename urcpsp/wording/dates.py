"""Times as people read them: periods, with their dates if the project has a calendar."""

from __future__ import annotations

from formulation import Activity, Calendar, Project


def date_of(calendar: Calendar, time: float, is_finish: bool = False) -> str:
    """The day of a start, or of a finish, an end or a deadline."""
    if (day := calendar.day_of(time, is_finish)) is not None:
        return day.isoformat()
    return "after 9999" if time > 0 else "before 0001"


def dates_of(calendar: Calendar | None, time: float, is_finish: bool = False) -> list[str]:
    """The cell for a column of dates, or none without a calendar."""
    return [] if calendar is None else [date_of(calendar, time, is_finish)]


def with_date(calendar: Calendar | None, time: float) -> str:
    """An end or a deadline in running text, such as `40 (2027-04-23)`."""
    return f"{time}" if calendar is None else f"{time} ({date_of(calendar, time, True)})"


def day_or_period(calendar: Calendar | None, time: float) -> str:
    """An end or a due date where there is room for only one of the two."""
    return f"{round(time, 2):,.10g}" if calendar is None else date_of(calendar, time, True)


def planned_dates(project: Project, activity: Activity, start: int) -> list[str]:
    """An activity's first and last day, or nothing without a calendar."""
    if (calendar := project.calendar) is None:
        return []
    if activity.is_milestone:
        # It closes the day of the work before it, unless that day is before its release. At its
        # due date or the deadline it is in time, so it is shown on their day.
        is_due = start in (activity.due, project.deadline)
        is_finish = is_due or calendar.day_of(start) != calendar.day_of(activity.release)
        return [date_of(calendar, start, is_finish)] * 2
    length = activity.planned_length
    return [date_of(calendar, start), date_of(calendar, start + length, is_finish=length > 0)]
