"""The other sheets of a workbook: rows of a name and a value, for capacities and settings."""

from __future__ import annotations

import re
from collections.abc import Collection

from formulation.errors import brief
from urcpsp.files.cells import Numbers
from urcpsp.files.sheets import Cell, Sheet, key_of
from urcpsp.files.text import Note
from urcpsp.settings import HARD_WORDS

_SETTINGS = {
    "deadline": "deadline",
    "duedate": "deadline",
    "penalty": "penalty",
    "endweight": "end_weight",
    "name": "name",
    "project": "name",
    "projectname": "name",
}
_HEADINGS = ("value", "values", "capacity", "capacities", "units", "available", "availability")


def _entries(sheet: Sheet) -> list[list[Cell]]:
    rows = [[cell for cell in row if not cell.is_empty] for row in sheet.rows]
    sideways = len(rows) == 2 and len(rows[0]) == len(rows[1]) and rows[1][0].is_number
    return [list(pair) for pair in zip(*rows, strict=True)] if sideways else rows


def read_settings(
    sheets: list[Sheet], columns: Collection[str], note: Note
) -> tuple[dict[str, float], dict[str, float | str | None]]:
    """The capacities of the task table's `columns`, and the project's settings."""
    capacities: dict[str, float] = {}
    settings: dict[str, float | str | None] = {}
    seen: dict[str, Cell] = {}
    for sheet in sheets:
        numbers, unused = Numbers(sheet, ()), []
        for cells in _entries(sheet):
            if len(cells) > 2 and cells[0].key in ("capacity", "resource"):
                cells = cells[1:]
            name = re.sub(
                r"(?i)^capacity( of| for)?[ :_]+|[ _]+capacity$|:$", "", cells[0].raw.strip()
            )
            key = key_of(name)
            if len(cells) > 1 and cells[1].key in _HEADINGS:
                continue
            if len(cells) == 1 or (key not in _SETTINGS and key not in columns):
                unused.append(brief(cells[0].raw))
                continue
            if seen.setdefault(_SETTINGS.get(key, key), cells[0]) is not cells[0]:
                raise cells[0].error(f"{brief(name)} is given twice")
            if any(cell.key in ("nonrenewable", "consumable") for cell in cells[1:]):
                raise cells[0].error("non-renewable resources are not supported")
            if key not in _SETTINGS:
                capacities[name] = numbers.read(cells[1], f"the capacity of {brief(name)}")
            elif _SETTINGS[key] == "name":
                settings["name"] = cells[1].text
            elif key == "penalty" and cells[1].key in HARD_WORDS:
                settings["penalty"] = None
            else:
                settings[_SETTINGS[key]] = numbers.read(cells[1], f"the {name}")
        if unused:
            note(
                f"unused rows on sheet {brief(sheet.name)}: "
                f"{', '.join(unused[:10])}{', ...' * (len(unused) > 10)}"
            )
    return capacities, settings
