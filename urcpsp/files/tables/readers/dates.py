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
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def date_in(cell: Cell, others: Iterable[Cell] = (), advice: str = "") -> date | None:
    """The date in a cell, if it holds one. `others` may show whether the day comes first."""
    text = cell.raw.strip() if cell.is_date else cell.text
    if (named := _NAMED.fullmatch(text[:60])) and (name := named[2][:3].title()) in _MONTHS:
        text = f"20{named[4][-2:]}-{_MONTHS.index(name) + 1}-{named[1] or named[3]}"
    found = _DATE.fullmatch(text)
    if found is None:
        return None
    year, month, day = int(found[1]), int(found[3]), int(found[4])
    if len(found[1]) < 4:
        alike = [m for c in (cell, *others) if (m := _DATE.fullmatch(shown(c))) and len(m[1]) < 4]
        day_first = found[2] == "." or any(int(m[1]) > 12 for m in alike)
        if day_first == any(int(m[3]) > 12 for m in alike) and year != month:
            raise cell.error(f"{brief(text)} is an ambiguous date; write it as 2027-03-01{advice}")
        day, month, year = (year, month, day) if day_first else (month, year, day)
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

    def time_in(
        self, column: Column, row: int, role: str, dated: list[Cell], reader: Durations
    ) -> float:
        """A release or a due date in periods. It is below 0 if it has passed."""
        cell, what = column.cells[row], "the release" if role == "release" else "the due date"
        advice = f"pass {column.option('ignore')} to plan without it"
        if day := date_in(cell, dated, f", or {advice}"):
            if self.calendar is None:
                raise cell.error(f"{what} is a date; pass the project's --start-date, or {advice}")
            if day < self.calendar.start:
                return -1
            return (self.calendar.period_after if role == "due" else self.calendar.period_at)(day)
        is_serial = SERIAL.fullmatch(cell.text) and reader.scale.period != "minute"
        if is_serial or (time := reader.time_in(column, row, what)) is None:
            raise cell.error(
                f"{what} must be a number of periods or a date such as 2027-03-01, not "
                f"{brief(cell.text)}; {advice}"
            )
        if time < 0:
            raise cell.error(f"{what} must be at least 0, not {brief(cell.text)}")
        return time - self.elapsed


def read_limits(
    grid: Grid, skipped: Collection[int], reader: Durations, clock: Clock, note: Note
) -> dict[str, dict[int, float]]:
    """Under `release` the latest release of each row, and under `due` its earliest due date."""
    constraints = _constraints(grid, note)
    # NV is German for NA, but it is no word for nothing in general, since it may be an id.
    limits: dict[str, dict[int, float]] = {"release": {}, "due": {}}
    columns = grid.having(*limits, "constraint date")
    shows = columns + grid.having("other", "progress") * bool(columns)
    found = [(m, c) for column in shows for c in column.cells if (m := _DATE.fullmatch(shown(c)))]
    # One cell for each first and each middle number is enough to show their order.
    dated = list({(k, int(m[k]) > 12, len(m[1])): c for m, c in found for k in (1, 3)}.values())
    for column in columns:
        own = dict.fromkeys(range(len(grid)), column.role)
        for row, role in (own if column.role in limits else constraints).items():
            if row not in skipped and not is_nothing(text := column.texts[row]) and text != "NV":
                time = clock.time_in(column, row, role, dated, reader)
                tighter = min if role == "due" else max
                limits[role][row] = tighter(time, limits[role].get(row, time))
    return limits
