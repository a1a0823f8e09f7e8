"""What the tasks hold: columns of demands, and lists of named resources."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping

from formulation.errors import brief
from urcpsp.files.spreadsheets.cells import Numbers
from urcpsp.files.spreadsheets.sheets import Cell, key_of
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.inputs.column_grid import Column, Grid, some
from urcpsp.files.tables.readers.settings_sheet import Settings
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.lookup import is_nothing, keys

_MATERIAL = re.compile(r"[$\u20ac\xa3\xa5].*|[0-9][0-9.,]* ?(?:[^\W\d]|[$\u20ac]).*")
"""An amount of something that is used up, such as `10 m3` or `$500`."""
_UNITS = r"(?P<units>[0-9][0-9.,]* ?%?)"
"""The pattern of a demand: `2` or `200%`."""
_FORMS = [
    re.compile(pattern)
    for pattern in (
        r"(?P<name>.+?) ?\[(?P<units>[^\]]*)\]",
        rf"(?P<name>.+?) ?\({_UNITS}\)",
        rf"(?P<name>.+?)(?: ?[:=*\u00d7] ?| x ?){_UNITS}",
        r"(?P<name>.+?) (?P<units>[0-9][0-9.,]* ?%)",
        rf"{_UNITS}(?: ?[x*\u00d7] | ?[*\u00d7]| )(?P<name>[^\W\d].*)",
    )
]
"""A resource with its units: `Mason[2]`, `Mason (2)`, `Mason: 2`, `Mason 50%` or `2 x Mason`."""


def _listed(cell: Cell) -> list[str]:
    """The parts of a list. With semicolons in it, a name may hold a comma."""
    text = ";".join(cell.raw.strip().splitlines()) if "\n" in cell.raw else cell.text
    text = unicodedata.normalize("NFC", text)
    if re.fullmatch(r"""\{.*\}|\[ ?['"].*\]""", text):  # As Python writes {'Mason': 2}.
        text = re.sub("""['"]([^'"]*)['"]""", r"\1", text[1:-1])
    marks = ";|\uff1b" if re.search(r"[;|\uff1b]", text) else ",\u3001\uff0c"
    parts = re.findall(rf"(?:\[[^\[\]]*\]|\([^()]*\)|(?<=[0-9]),(?=[0-9]+%)|[^{marks}])+", text)
    parts = [part for part in parts if key_of(part) not in keys(word_lists.UNASSIGNED)]
    return [" ".join(part.split()) for part in parts if not is_nothing(part.strip())]


def _name_and_units(part: str) -> tuple[str, str]:
    if len(part) < 600:
        for form in _FORMS:
            if found := form.fullmatch(part):
                return found["name"], found["units"]
    return part, ""


def _units(numbers: Numbers, cell: Cell, text: str, what: str) -> float:
    """`2`, `200%`, or `2,00 #8` for two of eight."""
    text = re.sub(r" ?#[0-9]+$", "", text.strip())
    units = numbers.read(cell, what, text.removesuffix("%").strip())
    return units / 100 if text.endswith("%") else units


def find_resource_columns(grid: Grid, known: set[str], note: Note) -> None:
    """Lists of known resources, or with units in brackets, are resources under any header."""
    for column in grid.having("resources"):
        if column.is_numeric and not all(key_of(text) in known for text in column.filled()):
            raise grid.doubt(column, f'holds demands, and needs --capacity "{column.title}=UNITS"')
    if grid.first("resources"):
        return
    for column in grid.having("", "other"):
        cells = [c for c in column.cells[:200] if c.raw and not c.fault and not c.is_number]
        parts = [part for cell in cells for part in _listed(cell)]
        is_known = any(key_of(_name_and_units(part)[0]) in known - {part} for part in parts)
        is_known |= any(key_of(part) in known and not part.isdigit() for part in parts)
        has_units = any(re.search(r"\w ?\[[0-9][0-9.,]*%?\]$", part) for part in parts)
        if (is_known and not column.is_numeric) or (has_units and not column.role):
            if column.role and not all(key_of(_name_and_units(p)[0]) in known for p in parts):
                continue
            column.take("resources")
            note(f"{column.label} is read as the resources of the tasks")


class Demands:
    """Collects the demands of each task from any number of tables."""

    def __init__(self, given: Mapping[str, float], settings: Settings, numbers: Numbers) -> None:
        self._given, self._settings, self._numbers = given, settings, numbers
        listed = settings.resources()
        self._by_number = {entry.number: entry.name for entry in listed if entry.number}
        self._names = {self._key(name): name for name in (*(e.name for e in listed), *given)}
        self._cells: dict[str, Cell] = {}
        self._seen: dict[str, None] = {}
        self._consumed: dict[str, None] = {}
        self.by_task: dict[int, dict[str, float]] = defaultdict(dict)

    @staticmethod
    def _key(name: str) -> str:
        return "".join(re.split(r"[\s_-]", name.casefold()))

    def _is_renewable(self, name: str) -> bool:
        entry = self._settings.resource(name)
        if entry and not entry.is_renewable:
            self._consumed[brief(name)] = None
            return False
        self._seen[name] = None
        return True

    def _add(self, task: int, name: str, cell: Cell, text: str) -> None:
        if self._is_renewable(name):
            units = _units(self._numbers, cell, text, f"the demand for {brief(name)}")
            if self.by_task[task].setdefault(name, units) != units:
                raise cell.error(f"the task has two different demands for {brief(name)}")

    def _add_listed(self, grid: Grid, column: Column, row: int, task: int) -> None:
        cell, amounts = column.cells[row], grid.first("amount")
        parts, shares = _listed(cell), self._shares(grid, row)
        if len({self._key(part) for part in parts}) < len(parts):
            raise cell.error("a resource is listed twice; write its units as in Mason[2]")
        for part in parts:
            name, units = (part, "") if self._key(part) in self._names else _name_and_units(part)
            if self._key(name) not in self._names:
                name = self._by_number.get(name, name)
            if _MATERIAL.fullmatch(units) and not self._settings.resource(name):
                self._consumed[brief(name)] = None
                continue
            self._refuse_plural(name, cell)
            self._cells.setdefault(name, cell)
            name = self._names.setdefault(self._key(name), name)
            if not units and amounts and not is_nothing(amounts.texts[row]):
                if len(parts) > 1 and amounts.texts[row] not in ("1", "100%"):
                    raise amounts.cells[row].error(
                        "this may be the units of each resource or of all; write them as in "
                        f"Mason[2], or pass {amounts.option('ignore')}"
                    )
                self._add(task, name, amounts.cells[row], amounts.cells[row].text)
            else:
                self._add(task, name, cell, units or shares.get(name, "1"))

    def _refuse_plural(self, name: str, cell: Cell) -> None:
        key = self._key(name)
        for other in (key + "s", key.removesuffix("s")):
            if other in self._names and key not in self._names and len(key) > 4:
                raise cell.error(
                    f"{brief(name)} may be the resource {brief(self._names[other])}; write both "
                    "alike, or give each a capacity"
                )

    def _refuse_joined(self) -> None:
        """`Anna and Bob` is no resource of its own if Anna is one."""
        for name, cell in self._cells.items():
            parts = re.split(r" (?:and|und|et|y) |[&/+]", name)
            is_stated = name in self._given or self._settings.resource(name)
            if len(parts) > 1 and not is_stated and any(self._key(p) in self._names for p in parts):
                raise cell.error(
                    f"{brief(name)} may be several resources; separate them with semicolons, or "
                    "give it a capacity"
                )

    def _shares(self, grid: Grid, row: int) -> dict[str, str]:
        """GanttProject's assignments, such as `0:50.00`: a resource's id and its percentage."""
        shares = {}
        for column in grid.having("assignments"):
            for number, percent in re.findall(r"([0-9]+):([0-9][0-9.,]*)", column.texts[row]):
                if number in self._by_number:
                    shares[self._by_number[number]] = f"{percent}%"
                elif not re.fullmatch(r"100([.,]0*)?", percent):
                    raise column.cells[row].error(f"no resource is listed with the id {number}")
        return shares

    def read(self, grid: Grid, rows: Mapping[int, int]) -> None:
        """Add the demands of a table whose rows are about the tasks `rows`."""
        for column in grid.having("demand", "resources"):
            if column.role == "demand":
                self._is_renewable(column.resource)
            for row, task in rows.items():
                if is_nothing(column.texts[row]):
                    continue
                if column.role == "resources":
                    self._add_listed(grid, column, row, task)
                else:
                    self._add(task, column.resource, column.cells[row], column.cells[row].text)

    def _capacity(self, name: str) -> float | None:
        entry = self._settings.resource(name)
        if name in self._given or entry is None or entry.value is None:
            return self._given.get(name)
        what = f"the capacity of {brief(name)}"
        return _units(Numbers(entry.sheet, ()), entry.value, entry.value.text, what)

    def capacities(self, note: Note) -> dict[str, float]:
        """From the options, else from a sheet, else the largest demand and at least 1."""
        self._refuse_joined()
        order = {name: k for k, name in enumerate(self._names.values())}
        largest: dict[str, float] = defaultdict(lambda: 1)
        for demand in self.by_task.values():
            for name, units in demand.items():
                largest[name] = max(largest[name], units)
        names = sorted(self._seen, key=lambda name: order.get(name, 0))
        names = [n for n in names if n not in self._given] + [n for n in self._given if n in names]
        stated = {name: self._capacity(name) for name in names}
        if assumed := [f"{brief(n)} {largest[n]:g}" for n in names if stated[n] is None]:
            note(f"assumed the capacities {some(assumed)}; set them with --capacity NAME=UNITS")
        if self._consumed:
            note(f"resources that are not renewable are left out: {some(self._consumed)}")
        return {name: largest[name] if units is None else units for name, units in stated.items()}
