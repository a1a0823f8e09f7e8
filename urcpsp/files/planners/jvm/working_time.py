"""The one calendar on which dates and lengths become minutes of work."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import Any

from formulation import Calendar, InputError
from formulation.calendars import WEEKDAYS
from formulation.errors import brief
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.jvm.java import java_class, mpxj_class

_SPARE_YEARS = 10
"""Calendars and availability count for this long after the file's finish: a plan may end later."""


def _hours(ranges: Any) -> list[tuple[str, str]]:
    return [(str(hours.getStart()), str(hours.getEnd())) for hours in ranges or ()]


class WorkingTime:
    """Converts MPXJ's dates and durations into minutes of work on the project's calendar."""

    def __init__(self, calendar: Any, properties: Any, start: Any, moved: Any) -> None:
        """Time counts from the file's `start`, unless `moved` falls on another working day."""
        self.calendar, self._properties = calendar, properties
        self._units = mpxj_class("TimeUnit")
        self._weekdays = list(java_class("java.time.DayOfWeek").values())
        self._checked: set[Any] = set()
        self._check_shifts(calendar)
        self._week = self._week_of(calendar)
        if not any(self._week):
            raise InputError(f"the calendar {brief(calendar.getName())} has no working weekday")
        self.day = sum(self._week) / sum(map(bool, self._week))
        self.start = calendar.getNextWorkStart(start)
        if (
            moved
            and (first := calendar.getNextWorkStart(moved)).toLocalDate()
            != self.start.toLocalDate()
        ):
            self.start = first
        self.lead = self._between(self.start.toLocalDate().atStartOfDay(), self.start)
        self.horizon = max(properties.getFinishDate() or start, self.start).plusYears(_SPARE_YEARS)
        self._last_day = self.horizon.toLocalDate()
        self._is_same = {calendar: True}
        self._times: dict[Any, float] = {}

    def _check_shifts(self, calendar: Any) -> None:
        """MPXJ counts a shift past midnight as negative work."""
        if calendar is None or calendar in self._checked:
            return
        self._checked.add(calendar)
        weeks = (calendar, *calendar.getWorkWeeks())
        days = [week.getCalendarHours(day) for week in weeks for day in self._weekdays]
        for hours in (*days, *calendar.getCalendarExceptions()):
            for begin, end in _hours(hours):
                if "00:00" < end < begin:
                    raise InputError(
                        f"the calendar {brief(calendar.getName())} has a shift from {begin} to "
                        f"{end}, which is not within one day; split it at midnight"
                    )
        self._check_shifts(calendar.getParent())

    def _work(self, calendar: Any, *when: Any) -> float:
        return float(calendar.getWork(*when, self._units.MINUTES).getDuration())

    def _week_of(self, calendar: Any) -> list[float]:
        return [self._work(calendar, weekday) for weekday in self._weekdays]

    def _between(self, first: Any, last: Any) -> float:
        if last.isBefore(first):
            return -self._work(self.calendar, last, first)
        return self._work(self.calendar, first, last)

    def time(self, moment: Any) -> float | None:
        """The minutes of work from the project's start to a moment, if there is one."""
        if moment is not None and moment not in self._times:
            self._times[moment] = self._between(self.start, moment)
        return self._times.get(moment)

    def minutes(self, duration: Any) -> float:
        """A duration by the file's own lengths of a day, a week and a month."""
        unit = self._units.MINUTES
        if duration.getUnits().isElapsed():
            unit = self._units.ELAPSED_MINUTES
        return round(float(duration.convertUnits(unit, self._properties).getDuration()), 6)

    def spanned(self, minutes: float, calendar: Any, moment: Any) -> float:
        """The project's working minutes that pass during `minutes` of another calendar.

        They count from `moment`. A calendar of None means elapsed time.
        """
        first = moment or self.start
        if calendar is None:
            return self._between(first, first.plusSeconds(round(minutes * 60)))
        self._check_shifts(calendar)
        length = mpxj_class("Duration").getInstance(minutes, self._units.MINUTES)
        return self._between(first, calendar.getDate(first, length))

    def idle_since(self, calendar: Any, moment: Any) -> float | None:
        """When another calendar last worked before `moment`, if ours has worked a day since."""
        if moment is None or self.is_same(calendar):
            return None
        self._check_shifts(calendar)
        last = calendar.getPreviousWorkFinish(moment.minusMinutes(1))
        is_idle = not self._work(calendar, last, moment) and self._between(last, moment) >= self.day
        return self.time(last) if is_idle else None

    def on_average(self, minutes: float, calendar: Any) -> float:
        """Convert another calendar's minutes to ours by the ratio of their working weeks."""
        week = 7 * 24 * 60 if calendar is None else sum(self._week_of(calendar))
        return minutes * sum(self._week) / (week or sum(self._week))

    def is_same(self, calendar: Any) -> bool:
        """Whether another calendar has our working hours throughout the project."""
        if calendar is not None and calendar not in self._is_same:
            days = {*self._weekdays, *self._special_days(calendar, self.calendar)}
            if not self._derives_from_ours(calendar):
                days.update(self._special_days(self.calendar))
            self._is_same[calendar] = all(
                _hours(calendar.getHours(day)) == _hours(self.calendar.getHours(day))
                for day in days
            )
        return self._is_same.get(calendar, True)

    def _derives_from_ours(self, calendar: Any) -> bool:
        return calendar is not None and (
            calendar == self.calendar or self._derives_from_ours(calendar.getParent())
        )

    def _special_days(self, calendar: Any, until: Any = None) -> Iterator[Any]:
        """The days with exceptions in a calendar, and in its parents below `until`."""
        if calendar is None or calendar == until:
            return
        spans = [(e.getFromDate(), e.getToDate()) for e in calendar.getExpandedCalendarExceptions()]
        ranges = [week.getDateRange() for week in calendar.getWorkWeeks()]
        first_day = self.start.toLocalDate()
        for first, last in (*spans, *((r.getStart(), r.getEnd()) for r in ranges)):
            day, last = (
                max(first or first_day, first_day),
                min(last or self._last_day, self._last_day),
            )
            while not day.isAfter(last):
                yield day
                day = day.plusDays(1)
        yield from self._special_days(calendar.getParent(), until)

    def as_calendar(self, remarks: Remarks) -> Calendar:
        """Our own kind of calendar, with days of one length. Only dates depend on it."""
        holidays = []
        for day in sorted(set(self._special_days(self.calendar))):
            minutes = self._work(self.calendar, day)
            if minutes == self._week[day.getDayOfWeek().ordinal()]:
                continue
            if minutes:
                remarks.add("dates are shown as if these days had their usual hours", str(day))
            else:
                holidays.append(str(day))
        if len(set(self._week) - {0}) > 1:
            remarks.add(
                f"the weekdays differ in length; dates are shown as if each had {self.day / 60:g} "
                "hours, and may be a day off"
            )
        first_day = self.start.toLocalDate()
        if self.lead:
            remarks.add(
                f"the project starts at {self.start.toLocalTime()}; dates are shown as if it "
                f"started with that working day, {self.lead:g} minutes of work earlier"
            )
        weekdays = [name for name, minutes in zip(WEEKDAYS, self._week, strict=True) if minutes]
        start = date.fromisoformat(str(first_day))
        return Calendar(start, "day", self.day / 60, weekdays, holidays)
