"""The sheets with rows of a name and a value: capacities and the project's settings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import zip_longest
from typing import Any, NamedTuple

from formulation import Breakdown
from formulation.errors import brief, located
from urcpsp.files.spreadsheets.cells import Numbers
from urcpsp.files.spreadsheets.sheets import Cell, Sheet, key_of
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.inputs.column_grid import Grid, shown, some
from urcpsp.files.tables.readers.dates import Clock, date_in
from urcpsp.files.tables.readers.durations import Durations
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.lookup import by_key, keys, meaning_of, unit_in
from urcpsp.files.tables.vocabulary.units import amount_of
from urcpsp.settings import HARD_WORDS

_SETTINGS = by_key(
    {"deadline": "deadline due_date", "name": "name project project_name"}
    | {"start": "start_date project_start", "status": "status_date data_date"}
    | {key: key for key in ("penalty", "end_weight", "confidence", "cvar")}
)
"""The setting that each row's name stands for, by its key."""
_HEADINGS = ("value", "values", "units")
"""A row with one of these as its value is the sheet's header."""


class Entry(NamedTuple):
    """A row. `number` is the id of a resource, in a list that has ids."""

    name: str
    cell: Cell
    value: Cell | None
    sheet: Sheet
    is_renewable: bool = True
    number: str = ""
    repair: tuple[tuple[Cell, Cell], ...] = ()
    """The header and the cell of its mttf and its mttr."""


def _entry(name: Cell, value: Cell | None, row: list[Cell], sheet: Sheet, *more: Any) -> Entry:
    plain = re.sub(r"(?i)^capacity( of| for)?[ :_]+|[ _]+capacity$|:$", "", name.raw.strip())
    is_renewable = not any(c.key in keys(word_lists.NOT_RENEWABLE) for c in row if c is not name)
    return Entry(plain, name, value, sheet, is_renewable, *more)


def _role(header: Cell) -> str:
    return header.key[:4] if header.key[:4] in ("mttf", "mttr") else meaning_of(header.raw).role


def _listed_resources(sheet: Sheet) -> list[Entry] | None:
    """The rows under a header that names the resources and more about them."""
    early = [[_role(cell) for cell in row[:100]] for row in sheet.rows[:10]]
    for at in sorted(range(len(early)), key=lambda k: "capacity" not in early[k]):
        header, roles = sheet.rows[at], early[at]
        where = {role: roles.index(role) for role in roles}
        name = next((where[r] for r in ("name", "resources", "id") if r in where), None)
        value = next((where[r] for r in ("capacity", "amount", "unit", "high") if r in where), None)
        is_list = "capacity" in where or len([c for c in header if not c.is_empty]) > 2
        if name is None or not is_list or len(where.keys() - {""}) < 2:
            continue
        if any(amount_of(shown(cell)) for cell in header):
            return None
        entries = []
        for row in sheet.rows[at + 1 :]:
            cells = {k: cell for k, cell in enumerate(row) if not cell.is_empty}
            number = shown(cells[where["id"]]) if where.get("id", -1) in cells else ""
            if name in cells:
                stated = None if value is None else cells.get(value)
                places = [where[key] for key in ("mttf", "mttr") if where.get(key) in cells]
                repair = tuple((header[k], cells[k]) for k in places)
                entries.append(_entry(cells[name], stated, row, sheet, number, repair))
        return entries
    return None


def _pairs(sheet: Sheet) -> Iterator[Entry]:
    rows = [[cell for cell in row if not cell.is_empty] for row in sheet.rows]
    if len(rows) == 2 and len(rows[0]) == len(rows[1]) and rows[1][0].is_number:
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    for cells in rows:
        if len(cells) > 2 and cells[0].key in ("capacity", "resource"):
            cells = cells[1:]
        value = cells[1] if len(cells) > 1 else None
        is_capacity = value and meaning_of(value.raw) == ("capacity", True)
        if not (is_capacity or (value and value.key in _HEADINGS)):
            yield _entry(cells[0], value, cells, sheet)


class Settings:
    """The entries of some sheets. Those that nobody asks for are reported as unused."""

    def __init__(self, sheets: list[Sheet]) -> None:
        self._entries: dict[str, list[Entry]] = {}
        self._used: set[str] = set()
        for sheet in sheets:
            for entry in _listed_resources(sheet) or _pairs(sheet):
                self.add(entry)

    def add(self, entry: Entry) -> None:
        """Add an entry from elsewhere."""
        key = key_of(entry.name)
        if key == "confidence" and entry.value and entry.value.raw.isalpha():
            key += "?"  # A remark such as `High` is no setting.
        key = f"={_SETTINGS[key]}" if key in _SETTINGS else key
        self._entries.setdefault(key, []).append(entry)

    def add_status_date(self, tasks: Grid) -> None:
        """Add a status date that stands above the header of the tasks."""
        for row in (r for r in tasks.sheet.rows if r[0].line < tasks.columns[0].header.line):
            cells = [cell for cell in row if not cell.is_empty]
            for cell, after in zip_longest(cells, cells[1:]):
                name, _, rest = cell.raw.partition(":")
                if _SETTINGS.get(key_of(name)) == "status":
                    value = cell._replace(raw=rest) if rest.strip() else after
                    self.add(Entry(name, cell, value, tasks.sheet))

    def forget(self, sheets: list[Sheet]) -> None:
        """Drop the entries of sheets that turned out to be about the tasks."""
        for found in self._entries.values():
            found[:] = [e for e in found if not any(e.sheet is sheet for sheet in sheets)]
        self._entries = {key: found for key, found in self._entries.items() if found}

    def resources(self) -> list[Entry]:
        """The entries that are no settings, and so may be resources."""
        return [found[0] for key, found in self._entries.items() if not key.startswith("=")]

    def names_with_numbers(self) -> list[str]:
        """The names that may have a capacity."""
        entries = (e for key, found in self._entries.items() for e in found if key[:1] != "=")
        return [e.name for e in entries if (v := e.value) and (v.fault or re.search(r"\d", v.raw))]

    def _take(self, key: str) -> Entry | None:
        found = self._entries.get(key, [])
        found = [entry for entry in found if entry.value] or found
        found = [entry for entry in found if not entry.sheet.is_hidden] or found
        if len(found) > 1 and found[0].value:
            raise found[1].cell.error(f"{brief(found[1].name)} is given twice")
        self._used.add(key)
        return found[0] if found else None

    def resource(self, name: str) -> Entry | None:
        """What the sheets say about a resource."""
        return self._take(key_of(name))

    def day(self, setting: str) -> date | None:
        """The project's first day for `start`, and the day of its progress for `status`."""
        entry = self._take(f"={setting}")
        day = date_in(entry.value) if entry and entry.value else None
        if setting == "status" and entry and entry.value and not day:
            raise entry.value.error("the status date must be a date such as 2027-03-01")
        return day

    def breakdowns(self, names: Iterable[str], reader: Durations, note: Note) -> dict[str, Any]:
        """The `Breakdown` of each of these resources that has an mttf and an mttr."""
        found = {}
        for name, entry in ((name, entry) for name in names if (entry := self.resource(name))):
            times = [
                reader.periods(cell, tuple((n, u or unit_in(top.raw)) for n, u in amount), top.raw)
                for top, cell in entry.repair
                if (amount := amount_of(cell.text))
            ]
            if len(times) == 2 and times[0]:
                with located(entry.cell.place):
                    found[name] = Breakdown(*times)
            elif entry.repair:
                note(f"{brief(name)} never breaks down, for lack of an mttf above 0 and an mttr")
        return found

    def project(self, clock: Clock) -> dict[str, float | str | date | None]:
        """Keyword arguments of Project, with a deadline that counts from period 0."""
        found: dict[str, float | str | date | None] = {}
        for setting in ("deadline", "penalty", "end_weight", "name", "confidence", "cvar"):
            entry = self._take(f"={setting}")
            if entry is None or (cell := entry.value) is None:
                continue
            if setting == "name":
                found[setting] = cell.text
            elif setting == "penalty" and cell.key in HARD_WORDS:
                found[setting] = None
            elif setting == "deadline" and (day := clock.deadline_in(cell)):
                found[setting] = day
            else:
                is_percent = setting in ("confidence", "cvar") and cell.text.endswith("%")
                text = cell.text.rstrip("% ") if is_percent else None
                value = Numbers(entry.sheet, ()).read(cell, f"the {entry.name}", text)
                if setting == "deadline" and clock.elapsed:
                    value = max(0, value - clock.elapsed)
                found[setting] = value / 100**is_percent
        return found

    def report_unused(self, note: Note) -> None:
        """Name the entries that nobody has asked for."""
        unused: dict[str, list[str]] = {}
        for entry in (e for key, es in self._entries.items() if key not in self._used for e in es):
            unused.setdefault(entry.sheet.name, []).append(brief(entry.cell.raw))
        for sheet, names in unused.items():
            note(f"unused rows{f' on sheet {brief(sheet)}' * bool(sheet)}: {some(names)}")
