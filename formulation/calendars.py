"""Working days. A calendar only translates periods into dates, and changes no cost."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from formulation.errors import InputError, brief, number, whole_number
from formulation.frozen import set_fields

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_DAY_NAMES = "monday tuesday wednesday thursday friday saturday sunday".split()  # noqa: SIM905
MAX_PARTS = 1_000_000
"""The most periods in a calendar's day or hour."""
_PERIOD = re.compile(r"(?:1/([2-9]|[1-9][0-9]{1,5}|1000000) )?(day|hour)")
_ISO_DATE = re.compile(r"[0-9]{4,9}-[0-9]{2}-[0-9]{2}")


def as_date(value: object, what: str) -> date:
    """A date, or one written as 2027-03-01. Any other order of the numbers is ambiguous."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if not isinstance(value, str) or not _ISO_DATE.fullmatch(value.strip()):
        raise InputError(f"{what} must be a date such as 2027-03-01, not {brief(value)}")
    year, month, day = map(int, value.split("-"))
    if year > date.max.year:
        raise InputError(f"{what} {value.strip()} is after the year {date.max.year}")
    try:
        return date(year, month, day)
    except ValueError:
        raise InputError(f"{what} {value.strip()} is a day that does not exist") from None


def _listed(values: object, what: str) -> list[object]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"the calendar's {what} must be a list, not {brief(values)}")
    return list(values)


def _weekday(name: object) -> str:
    if isinstance(name, str) and len(name) >= 2:
        for short, full in zip(WEEKDAYS, _DAY_NAMES, strict=True):
            if full.startswith(name.lower()):
                return short
    raise InputError(f"a weekday is one of {', '.join(WEEKDAYS)}, not {brief(name)}")


@functools.lru_cache(maxsize=8)
def _business_days(calendar: Calendar) -> Any:
    """numpy's form of a calendar, which takes far longer to build than to use."""
    import numpy as np  # `--help` does without it.

    return np.busdaycalendar(" ".join(calendar.weekdays), calendar.holidays)


@dataclass(frozen=True, init=False)
class Calendar:
    """Period 0 begins on the first working day from `start` on.

    Args:
        period: `day` or `hour`, of working time. `refine` makes parts of them, such as `1/10 day`.
        weekdays: The names of the days on which work is done.
    """

    start: date
    period: str
    hours_per_day: float
    weekdays: tuple[str, ...]
    holidays: tuple[date, ...]

    def __init__(
        self,
        start: date | str,
        period: str = "day",
        hours_per_day: float = 8,
        weekdays: Iterable[str] = WEEKDAYS[:5],
        holidays: Iterable[date | str] = (),
    ) -> None:
        if not isinstance(period, str) or not _PERIOD.fullmatch(period):
            raise InputError(
                "the calendar's period is 'day' or 'hour', or a part of one such as '1/10 day', "
                f"not {brief(period)}"
            )
        worked = set(map(_weekday, _listed(weekdays, "weekdays")))
        if not worked:
            raise InputError("the calendar needs at least one weekday")
        set_fields(
            self,
            start=as_date(start, "the calendar's start"),
            period=period,
            hours_per_day=number(hours_per_day, "the hours per day", 24, 1),
            weekdays=tuple(day for day in WEEKDAYS if day in worked),
            holidays=tuple(
                sorted({as_date(day, "a holiday") for day in _listed(holidays, "holidays")})
            ),
        )

    @property
    def unit(self) -> str:
        """`day` or `hour`: the period, or what it is a part of."""
        return self.period.split()[-1]

    @property
    def parts(self) -> int:
        """The periods in one `unit`."""
        return int(self.period.split()[0].removeprefix("1/")) if " " in self.period else 1

    @property
    def periods_per_day(self) -> float:
        """The periods of one working day."""
        return (self.hours_per_day if self.unit == "hour" else 1) * self.parts

    def refined(self, parts: int) -> Calendar:
        """The same working days, with each period split into this many."""
        parts = whole_number(self.parts * parts, f"the periods in one {self.unit}", MAX_PARTS, 1)
        return replace(self, period=f"1/{parts} {self.unit}") if parts > 1 else self

    def _days_until(self, day: date | str, what: str, is_included: bool) -> int:
        import numpy as np

        day = as_date(day, what)
        if day < self.start:
            raise InputError(f"{what} {day} is before the calendar's start, {self.start}")
        until = np.datetime64(day) + np.timedelta64(int(is_included), "D")
        return int(np.busday_count(self.start, until, busdaycal=_business_days(self)))

    def period_at(self, day: date | str, what: str = "the date") -> int:
        """The first period that begins on or after this day: how a release is counted."""
        return math.ceil(round(self._days_until(day, what, False) * self.periods_per_day, 9))

    def period_after(self, day: date | str, what: str = "the date") -> float:
        """The time at which the work of this day is over: how a deadline is counted."""
        return round(self._days_until(day, what, True) * self.periods_per_day, 9)

    def day_of(self, time: float, is_finish: bool = False) -> date | None:
        """The working day on which a time falls; None if that is outside the years 1 to 9999.

        Between two days, a start falls on the later and a finish on the earlier one. Time 0
        falls on the first working day either way.
        """
        import numpy as np

        days = round(time / self.periods_per_day, 9)
        offset = math.ceil(days) - 1 if is_finish and days else math.floor(days)
        day = np.busday_offset(self.start, offset, "forward", busdaycal=_business_days(self)).item()
        return day if isinstance(day, date) else None
