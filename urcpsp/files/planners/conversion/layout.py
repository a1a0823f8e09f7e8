"""What goes into an exported plan: its rows, and the clock that gives them their dates."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta

from formulation import Calendar, InputError, Link
from urcpsp.files.planners.common.marks import Mark

_FIRST_YEAR, _LAST_YEAR = 1984, 2149
"""The range of years that MS Project accepts."""


@dataclass
class Done:
    """The work of a task that is behind it: from when to when, and for how many minutes."""

    start: datetime
    stop: datetime
    minutes: int
    is_all: bool


@dataclass
class Row:
    """A task. Lengths are whole minutes, and the milestone at the plan's end has no id.

    Of a running task, `start` and `minutes` are those of the work that is left.
    """

    id: str | None
    name: str
    start: datetime
    finish: datetime
    minutes: int
    links: list[Link]
    demand: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    deadline: datetime | None = None
    done: Done | None = None


class Clock:
    """Gives a calendar's working days their times of day.

    Period 0 begins `lead` minutes of work into the first day.
    """

    def __init__(self, calendar: Calendar, lead: float = 0) -> None:
        self.day = round(calendar.hours_per_day * 60)
        self._lead = min(round(lead), self.day - 1)
        self.calendar = replace(calendar, period="day")
        self.unit, self.unit_minutes = calendar.unit, self.day if calendar.unit == "day" else 60
        self.period, rest = divmod(self.unit_minutes, calendar.parts)
        if rest:
            raise InputError(
                f"the dates of MS Project are written in whole minutes, and {calendar.period} is "
                f"none; refine by a divisor of {self.unit_minutes}, or write .json or .xlsx"
            )
        begin = min(8 * 60, 24 * 60 - self.day)
        usual = [(8 * 60, 12 * 60), (13 * 60, 17 * 60)]
        self.shifts = usual if self.day == 8 * 60 else [(begin, begin + self.day)]
        """From and to, in minutes after midnight."""
        self._worked = [minute for begin, end in self.shifts for minute in range(begin, end)]

    def moment(self, periods: float, is_finish: bool = False) -> datetime:
        """A period's date and time. At a break, a start is after it and a finish before it."""
        minutes = round(periods * self.period)
        is_finish = is_finish and minutes != 0
        days, rest = divmod(self._lead + minutes - is_finish, self.day)
        day = self.calendar.day_of(days)
        if day is None or not _FIRST_YEAR <= day.year <= _LAST_YEAR:
            raise InputError(
                f"MS Project takes dates from {_FIRST_YEAR} to {_LAST_YEAR}, and period "
                f"{periods:g} falls on {day or 'a later one'}; write the plan as .json or .xlsx"
            )
        return datetime.combine(day, time()) + timedelta(minutes=self._worked[rest] + is_finish)

    def limit(self, periods: float) -> datetime | None:
        """A deadline's moment. One after MS Project's last year means nothing there."""
        try:
            return self.moment(periods, is_finish=True)
        except InputError:
            return None

    def minutes_at(self, moment: datetime) -> int:
        """The minutes of work from period 0 to a moment. They are negative before it."""
        day, start = moment.date(), self.calendar.start
        calendar = replace(self.calendar, start=day) if day < start else self.calendar
        before = calendar.period_at(day)
        is_worked = calendar.period_after(day) > before
        days = before - calendar.period_at(start)
        within = bisect_left(self._worked, moment.hour * 60 + moment.minute)
        return days * self.day + is_worked * within - self._lead


@dataclass
class Layout:
    """All that goes into the file."""

    title: str
    mark: Mark
    clock: Clock
    capacities: dict[str, float]
    rows: list[Row]
    status_date: datetime | None = None
