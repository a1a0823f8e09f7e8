"""An axis of working time, marked in days or months if there is a calendar."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from datetime import date, timedelta

from formulation import Calendar

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DAY_STEPS = (1, 2, 7, 14)
_MONTH_STEPS = (1, 2, 3, 6, *(12 * years * 10**k for k in range(4) for years in (1, 2, 5)))
_MONTHS_FROM = 70
"""A Gantt chart of this many days or more is marked in months."""


class TimeAxis:
    """The times from `low` to `high`, with at most about `most` ticks.

    Args:
        is_finish: Whether a day's tick is at its end, where its finishes are, or at its beginning.
    """

    def __init__(
        self, calendar: Calendar | None, low: float, high: float, most: int, is_finish: bool = False
    ) -> None:
        self.low, self.high, self._digits = low, high, 2 if most < 20 else 3
        marks = dict(_dates(calendar, low, high, most, is_finish)) if calendar else {}
        ticks = sorted((marks or dict(_numbers(low, high, most))).items())
        self.ticks = [(time, label) for time, label in ticks if low <= time <= high]

    def __contains__(self, time: float) -> bool:
        return self.low <= time <= self.high

    def at(self, time: float) -> float:
        """The place of a time, from 0 to 100."""
        part = min(1.0, max(0.0, (time - self.low) / (self.high - self.low)))
        return round(100 * float(part), self._digits)

    def span(self, start: float, finish: float) -> str:
        """The style of a box from one time to another."""
        return f"left:{self.at(start):g}%;width:{self.at(finish) - self.at(start):.5g}%"


def _numbers(low: float, high: float, most: int) -> Iterator[tuple[float, str]]:
    steps = (digit * 10**k for k in itertools.count() for digit in (1, 2, 5))
    step = next(step for step in steps if (high - low) / step <= most)
    for time in range(math.ceil(low / step) * step, math.floor(high) + 1, step):
        yield time, f"{time:,}"


def _dates(
    calendar: Calendar, low: float, high: float, most: int, is_finish: bool
) -> Iterator[tuple[float, str]]:
    """The ticks of days or months. A day off takes the name of the working day beside it."""
    first, last = calendar.day_of(max(low, 0), is_finish), calendar.day_of(high)
    if first is None or last is None:
        return
    time_of = calendar.period_after if is_finish else calendar.period_at
    days = (last - first).days
    step = next((step for step in _DAY_STEPS if days / step <= most), None)
    if step is not None and (is_finish or days < _MONTHS_FROM):
        monday = -first.weekday() % 7 if step >= 7 else 0
        for time in (time_of(first + timedelta(k)) for k in range(monday, days + 1, step)):
            day = calendar.day_of(time, is_finish) or last
            yield time, f"{day.day} {_MONTHS[day.month - 1]}"
        return
    begin, end = (12 * day.year + day.month - 1 for day in (first, last))
    step = next(step for step in _MONTH_STEPS if (end - begin) / step <= most)
    for month in range(begin, end + 1):
        day = date(month // 12, month % 12 + 1, 1)
        name = f"{_MONTHS[day.month - 1]} {day.year}"
        if month % step == 0 and day >= calendar.start:
            yield calendar.period_at(day), name
        elif month == begin and not is_finish:
            yield low, name
