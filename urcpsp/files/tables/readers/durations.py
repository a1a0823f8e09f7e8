"""The duration of each row, in the project's period."""

from __future__ import annotations

import re

from formulation import Constant, Duration, InputError, Linear, Pert, Triangular, Zigzag
from formulation.errors import brief, located
from urcpsp.files.spreadsheets.cells import Numbers
from urcpsp.files.spreadsheets.sheets import Cell
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.inputs.column_grid import DATED, Column, Grid, some
from urcpsp.files.tables.inputs.options import TableOptions
from urcpsp.files.tables.vocabulary.lookup import is_nothing, meaning_of, unit_of
from urcpsp.files.tables.vocabulary.roles import ESTIMATES, TIMES, Is, roles_that
from urcpsp.files.tables.vocabulary.units import UNITS, Amount, Scale, amount_of

_THREE_POINT = {
    "zigzag": (Zigzag, "a zigzag duration, with the most likely one as its median"),
    "triangular": (Triangular, "a triangular duration, with the most likely one as its mode"),
    "pert": (Pert, "a PERT duration, with the most likely one as its mode"),
}
"""For each value of `--three-point`, the kind of duration and its description."""


def points_of(text: str) -> list[Amount] | None:
    """The one, two or three amounts in `5 days`, `3-5` or `(1, 2, 4)`."""
    is_list = re.fullmatch(r"[0-9]+,[0-9]{1,2},[0-9]+|[0-9.]+( [0-9.]+){2}", text)
    if not is_list and ", " not in text and (amount := amount_of(text)):
        return [amount]
    if text.casefold() == "milestone":
        return [(("0", None),)]
    inner = re.sub(r"^[(\[{](.*)[)\]}]", r"\1", text[:200])
    for separator in (";", "/", r"[-\u2013~]|\.\.| to ", ", ", ",", " "):
        parts = [amount_of(part) for part in re.split(separator, inner)]
        points = [part for part in parts if part]
        # 1/2 may be a half, and (1,2) one number.
        is_pair = len(parts) == 2 and separator not in ("/", ",", " ")
        if len(points) == len(parts) and (len(parts) == 3 or is_pair):
            last = points[-1][-1][1]
            return [tuple((number, unit or last) for number, unit in point) for point in points]
    return None


def _dates_in(column: Column) -> set[str]:
    """The cells that may as well be dates. One or two such as 5/10/20 are estimates."""
    if column.is_dated and meaning_of(column.title).role not in TIMES:
        return set(column.texts)
    packed = [t for t in column.filled() if len(points_of(t) or ()) == 3]
    short = (re.fullmatch(r"(?:\d|1[0-2])([-/])(\d\d?)\1([23]\d)", text) for text in packed)
    found = [m for m in short if m]
    years = [int(m[3]) for m in found]
    is_odd = column.is_dated and (len(packed) > 2 or any(year % 5 for year in years))
    if found and len(found) == len(packed) and max(years) - min(years) <= 1:
        is_odd |= any(int(m[3]) > 5 * int(m[2]) for m in found)
    return set(packed) if is_odd else set()


class Durations:
    """Reads the durations of a table. `scale` has the period that it chose."""

    def __init__(self, grid: Grid, rows: list[int], options: TableOptions, note: Note) -> None:
        self._columns = {role: column for role in TIMES if (column := grid.first(role))}
        chosen = "zigzag" if options.three_point is None else options.three_point
        if not isinstance(chosen, str) or chosen not in _THREE_POINT:
            raise InputError(f"three_point is one of {some(_THREE_POINT)}, not {brief(chosen)}")
        self._kinds = (Constant, Linear, _THREE_POINT[chosen][0])
        self._unit_column, self._given_unit = grid.first("unit"), options.unit
        self._dates = {column: _dates_in(column) for column in self._columns.values()}
        self._written = {row: self._points(row) for row in rows}
        cells = [c for column in grid.having(*roles_that(Is.NUMERIC)) for c in column.cells]
        inner = (n for ps in self._written.values() for _, p in ps for n, unit in p if unit)
        self.numbers = Numbers(grid.sheet, [*cells, *(Cell(number, "") for number in inner)])
        parts = (part for ps in self._written.values() for _, point in ps for part in point)
        self._used = {unit for number, unit in parts if unit and number.strip("0.,")}
        headed = {column.unit for column in self._columns.values() if column.unit}
        self.bare_unit = next(iter(headed)) if len(headed) == 1 else options.unit
        """The unit of a number that has none, if anything says so."""
        period = options.unit or min(headed or self._used, key=UNITS.index, default=None)
        if options.start and not options.unit and period not in (None, "day", "hour"):
            period = "hour" if period == "minute" else "day"
        self.scale = Scale(period, options.hours_per_day or 8)
        self._report(rows, options.three_point, note)

    def _report(self, rows: list[int], three_point: str | None, note: Note) -> None:
        if self._used - {self.scale.period}:
            month = ", a month 20 days" * ("month" in {*self._used, self.scale.period})
            note(
                f"durations are converted to {self.scale.period}s: a day is "
                f"{self.scale.hours_per_day:g} hours, a week 5 days{month}"
            )
        if any(len(points) == 3 for points in self._written.values()):
            note(f"three estimates are read as {_THREE_POINT[three_point or 'zigzag'][1]}")
        elif three_point:
            note("no task has three estimates, so --three-point has no effect")
        single = self._columns.get("duration")
        if single and any(single.texts[k] and self._roles(k)[:1] == ["low"] for k in rows):
            note("where a row has a shortest and a longest duration, its single duration is unused")

    def _roles(self, row: int) -> list[str]:
        given = [r for r, column in self._columns.items() if not is_nothing(column.texts[row])]
        if "low" in given or "high" in given:
            return [role for role in ESTIMATES if role != "likely" or role in given]
        if len({self._columns[role].texts[row] for role in given}) > 1:
            likely, cause = self._columns["likely"], "a duration and a most likely duration"
            advice = f"leave one out with {likely.option('ignore')}"
            raise likely.cells[row].error(f"{cause} are both given; {advice}")
        # `n/a` may stand for a duration that is unknown, so it makes no milestone.
        worded = [r for r, column in self._columns.items() if column.texts[row][:1].isalpha()]
        return (given or worded)[:1]

    def _unit(self, column: Column, row: int) -> str | None:
        if self._unit_column and not is_nothing(self._unit_column.texts[row]):
            cell = self._unit_column.cells[row]
            if (unit := unit_of(cell.text)) is None:
                raise cell.error(f"unknown unit {brief(cell.text)}; choose from {', '.join(UNITS)}")
            return unit
        return unit_of(column.cells[row].suffix) or column.unit

    def _points(self, row: int) -> list[tuple[Cell, Amount]]:
        roles, found = self._roles(row), []
        for column in (self._columns[role] for role in roles):
            cell, unit = column.cells[row], self._unit(column, row)
            points = points_of(cell.text)
            if DATED.match(cell.text) or cell.text in self._dates[column]:
                raise cell.error(
                    f"{brief(cell.text)} looks like a date, and dates give no durations; "
                    "give a number, or three estimates as (1, 3, 27)"
                )
            if not cell.text:
                raise cell.error("the duration is missing")
            if points is None or (len(points) > 1 and len(roles) > 1):
                advice = f"it may have a unit of working time: {', '.join(UNITS)}"
                raise cell.error(f"the duration must be a number, not {brief(cell.text)}; {advice}")
            found += [(cell, tuple((n, own or unit) for n, own in point)) for point in points]
        return found

    def periods(self, cell: Cell, amount: Amount, what: str) -> float:
        """An amount of time in periods."""
        total = 0.0
        for text, unit in amount:
            number, unit = self.numbers.read(cell, what, text), unit or self.bare_unit
            # Days are what people leave unsaid.
            is_unclear = self._used - {"day"} if what == "the duration" else len(self._used) > 1
            if number and unit is None and is_unclear:
                cause = f"{what} in {brief(cell.text)} has no unit, but other times do"
                raise cell.error(f"{cause}; give it one, or pass --unit")
            if number and self.scale.period is None and unit not in (None, "day"):
                cause = f"{what} is in {unit}s, but the durations have no unit"
                raise cell.error(f"{cause}; pass --unit")
            total += self.scale.periods(number, unit)
        return total if len(amount) == 1 else round(total, 9)

    def time_in(self, column: Column, row: int, what: str) -> float | None:
        """The one amount of time in a cell, in periods. None if it holds something else."""
        cell = column.cells[row]
        is_length = column.role in ("duration", "remaining")
        unit = self._unit(column, row) if is_length else column.unit
        amount = tuple((number, own or unit) for number, own in amount_of(cell.text) or ())
        return self.periods(cell, amount, what) if amount else None

    def of(self, row: int) -> Duration | None:
        """None if the row has no duration."""
        if not (points := self._written[row]):
            return None
        periods = [self.periods(cell, amount, "the duration") for cell, amount in points]
        with located(points[0][0].place):
            duration: Duration = self._kinds[len(periods) - 1](*periods)
            return duration
