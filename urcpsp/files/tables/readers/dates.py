"""Dates in cells, and the releases and due dates of tasks."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from formulation import Calendar
from formulation.errors import brief
from urcpsp.files.spreadsheets.sheets import Cell, key_of
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.inputs.column_grid import SERIAL, Column, Grid, shown, some
from urcpsp.files.tables.readers.durations import Durations
from urcpsp.files.tables.vocabulary.lookup import is_nothing, meaning_of

_DATE = re.compile(r"(?:[^\W\d]+\.?,? )?([0-9]{1,4})([-/.])([0-9]{1,2})\2([0-9]{1,4})(?:[ T].*)?")
"""Three numbers such as `2027-03-01` or `1.3.27`, with an optional weekday and time."""
_NAMED = re.compile(r"(?:\w+,? )??(?:(\d+)[- ])?([A-Za-z]+)\.?[- ](?(1)|(\d+),? )((?:20)?\d\d)\b.*")
"""A date with an English month: `5-Mar-27` or `Friday, March 5, 2027`."""
_PART = {"due": r"\d\d?\.(?!0+$)\d\d?\.?", "release": r"\d\d?\.(0[1-9]|1[0-2])\.?"}
"""A day and a month such as `12.03`. A release of 2.5 periods is too usual to be doubted."""
_STATUS_DATE = "--start-date with the day of the progress (not the project's first day)"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def _orders(cells: Iterable[Cell], start: date | None = None) -> set[str]:
    """The orders that dates show, such as `dmy`. Near a `start` in 2027, 27/03/30 may be `ymd`."""
    short = [m for cell in cells if (m := _DATE.fullmatch(shown(cell))) and len(m[1]) < 4]
    first, middle, last = ([int(m[k]) for m in short] for k in (1, 3, 4))
    orders = {o for o, days in (("dmy", first), ("mdy", middle)) if max(days, default=0) > 12}
    if start and orders == {"dmy"} and max(last) <= 31:
        near, far = (max(abs(2000 + n - start.year) for n in years) for years in (first, last))
        return orders | ({"ymd"} if near <= far else set())
    return orders


def date_in(cell: Cell, orders: Collection[str] = (), advice: str = "") -> date | None:
    """The date in a cell, if it holds one. `orders` are those that other dates show."""
    text = cell.raw.strip() if cell.is_date else cell.text
    if (named := _NAMED.fullmatch(text[:60])) and (name := named[2][:3].title()) in _MONTHS:
        text = f"20{named[4][-2:]}-{_MONTHS.index(name) + 1}-{named[1] or named[3]}"
    found = _DATE.fullmatch(text)
    if found is None:
        return None
    year, month, day = int(found[1]), int(found[3]), int(found[4])
    if len(found[1]) < 4:
        orders = {*orders, *_orders([cell]), *["dmy"] * (found[2] == ".")} or {"dmy", "mdy"}
        readings = {tuple((year, month, day)[order.index(k)] for k in "ymd") for order in orders}
        if len(readings) > 1:
            raise cell.error(f"{brief(text)} is an ambiguous date; write it as 2027-03-01{advice}")
        year, month, day = readings.pop()
        year += 2000 * (year < 100)
    try:
        return date(year, month, day)
    except ValueError:
        raise cell.error(f"{brief(cell.raw)} is no date; write it as 2027-03-01") from None


def _constraints(grid: Grid, note: Note) -> dict[int, str]:
    """For each row with a constraint, the role of its date: `release` or `due`."""
    roles: dict[int, str] = {}
    others: dict[str, None] = {}
    for column in grid.having("constraint")[:1]:
        for row, text in enumerate(column.texts):
            role = "release" if key_of(text) == "startonorafter" else meaning_of(text).role
            if role == "release" or (role == "due" and meaning_of(text).is_exact):
                roles[row] = role
            elif not is_nothing(text) and key_of(text) not in ("assoonaspossible", "asap"):
                others[brief(text)] = None
        if roles and not grid.first("constraint date"):
            cause = "the constraints have no dates; add the column `Constraint date`, or pass "
            raise grid.refusal(cause + column.option("ignore"), column)
    if others:
        note(f"constraints that are not used: {some(others)}")
    return roles


class Clock(NamedTuple):
    """Period 0 is the calendar's start. `elapsed` periods of the project lie before it."""

    calendar: Calendar | None
    elapsed: float = 0
    is_under_way: bool = False

    def stated(self, due: float) -> str:
        """A due date as its last working day, or else as the table counts it."""
        day = self.calendar and self.calendar.day_of(due, is_finish=True)
        return str(day or f"period {due + self.elapsed:g}")

    def deadline_in(self, cell: Cell) -> date | None:
        """The project's deadline, if it is a date."""
        day = date_in(cell, _orders([cell], self.calendar.start if self.calendar else None))
        if day and self.calendar is None and self.is_under_way:
            raise cell.error(f"the deadline is a date; pass {_STATUS_DATE}")
        return day

    def time_in(
        self, column: Column, row: int, role: str, orders: set[str], reader: Durations
    ) -> float:
        """A release or a due date in periods. It is below 0 if it has passed."""
        cell, what = column.cells[row], "the release" if role == "release" else "the due date"
        advice = f"pass {column.option('ignore')} to plan without it"
        if day := date_in(cell, orders, f", or {advice}"):
            if self.calendar is None:
                option = _STATUS_DATE if self.is_under_way else "the project's --start-date"
                raise cell.error(f"{what} is a date; pass {option}, or {advice}")
            if day < self.calendar.start:
                return -1
            return (self.calendar.period_after if role == "due" else self.calendar.period_at)(day)
        if re.fullmatch(_PART[role], cell.text) and not column.unit and column.source != "option":
            cause = f"{what} {brief(cell.text)} may be a part of a date; write it as 2027-03-01"
            cause += f", pass {column.option(role)} for periods" * (not cell.text.endswith("."))
            raise cell.error(f"{cause}, or {advice}")
        is_serial = SERIAL.fullmatch(cell.text) and reader.scale.period != "minute"
        if is_serial or (time := reader.time_in(column, row, what)) is None:
            raise cell.error(
                f"{what} must be a number of periods or a date such as 2027-03-01, not "
                f"{brief(cell.text)}; {advice}"
            )
        if time < 0:
            raise cell.error(f"{what} must be at least 0, not {brief(cell.text)}")
        return time - self.elapsed


def _marks_for_none(column: Column) -> set[str]:
    """A language's NA, such as the French NC, is the only word among dates. Some write 0."""
    words = [text for text in column.texts if not (is_nothing(text) or re.search("[0-9]", text))]
    is_mark = len(set(words)) == 1 and (len(words) > 1 or len(words[0]) < 5)
    zeros = {t for t in column.texts if column.role == "due" and re.fullmatch("0([.,]0+)?", t)}
    return zeros | {
        word for word in words if word == "NV" or (is_mark and column.role != "release")
    }


def read_limits(
    grid: Grid, skipped: Collection[int], reader: Durations, clock: Clock, note: Note
) -> dict[str, dict[int, float]]:
    """Under `release` the latest release of each row, and under `due` its earliest due date."""
    constraints = _constraints(grid, note)
    limits: dict[str, dict[int, float]] = {"release": {}, "due": {}}
    columns = grid.having(*limits, "constraint date")
    planned = [c for column in grid.having("other", "progress") for c in column.cells if columns]
    start = clock.calendar.start if clock.calendar else None
    orders = _orders([*planned, *(cell for column in columns for cell in column.cells)], start)
    if start and not orders:  # A planned date that is the day of period 0 shows the order too.
        found = {(int(m[1]), int(m[3])) for c in planned if (m := _DATE.fullmatch(shown(c)))}
        written = {"dmy": (start.day, start.month), "mdy": (start.month, start.day)}
        orders = {order for order, pair in written.items() if pair in found}
    for column in columns:
        none = _marks_for_none(column)
        if none:
            note(f"read as empty in {column.label}: {some(map(brief, sorted(none)))}")
        own = dict.fromkeys(range(len(grid)), column.role)
        for row, role in (own if column.role in limits else constraints).items():
            if not (row in skipped or column.texts[row] in none or is_nothing(column.texts[row])):
                time = clock.time_in(column, row, role, orders, reader)
                tighter = min if role == "due" else max
                limits[role][row] = tighter(time, limits[role].get(row, time))
    return limits
