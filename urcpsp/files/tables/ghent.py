"""The workbooks of Ghent University's database of real projects."""

from __future__ import annotations

import re
from collections import Counter

from urcpsp.files.spreadsheets.cells import Numbers
from urcpsp.files.spreadsheets.sheets import Cell, Sheet
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.detection.find_tables import grid_of
from urcpsp.files.tables.detection.header_roles import by_headers
from urcpsp.files.tables.inputs.column_grid import Column, Grid, some
from urcpsp.files.tables.inputs.options import TableOptions
from urcpsp.files.tables.vocabulary.roles import ESTIMATES

_SHEETS = ("baseline schedule", "resources", "risk analysis")
"""The sheets by which such a workbook is recognised."""


def _column(grid: Grid, role: str) -> Column:
    if (column := grid.first(role)) is None:
        raise grid.refusal(f"the sheets of the Ghent database have a column for {role!r}")
    return column


def _whole(text: str, unit: str) -> float | None:
    found = re.fullmatch(rf"([0-9]{{1,9}}(?:\.[0-9]+)?) ?{unit}", text)
    return float(found[1]) if found else None


def _hours_per_day(tasks: Grid, risks: Grid) -> float | None:
    """The hours per day, from the durations that one sheet has in days and the other in hours."""
    ids, times = ([_column(g, role).texts for g in (tasks, risks)] for role in ("id", "duration"))
    days = {id: _whole(text, "d") for id, text in zip(ids[0], times[0], strict=True)}
    hours = {id: _whole(text, "h") for id, text in zip(ids[1], times[1], strict=True)}
    ratios = Counter(h / d for id, d in days.items() if d and (h := hours.get(id)))
    return next((ratio for ratio, _ in ratios.most_common(1) if 1 <= ratio <= 24), None)


def _estimates(risks: Grid) -> Sheet:
    """The three points in hours. Those of a standard profile are per cent of the duration."""
    ids, durations, profiles = (_column(risks, r) for r in ("id", "duration", "description"))
    columns = [_column(risks, role) for role in ESTIMATES]
    numbers = Numbers(risks.sheet, (cell for column in columns for cell in column.cells))
    rows = [[ids.header, *(c.header._replace(raw=f"{c.role} (hours)") for c in columns)]]
    for row, profile in enumerate(profiles.texts):
        cells: list[Cell] = [column.cells[row] for column in columns]
        if all(cell.is_empty for cell in cells):
            continue
        if not profile.casefold().endswith("absolute"):
            hours = _whole(durations.texts[row].replace(",", "."), "h?")
            if hours is None or not re.match("(?i)standard|.*relative", profile):
                raise profiles.cells[row].error(
                    "expected a duration in hours, and `manual - absolute` or a standard profile"
                )
            for k, cell in enumerate(cells):
                size = round(numbers.read(cell, "the percentage") * hours / 100, 9)
                cells[k] = Cell(repr(size), cell.place, True, line=cell.line)
        rows.append([ids.cells[row], *cells])
    return risks.sheet._replace(rows=rows)


def as_plain_workbook(
    sheets: list[Sheet], options: TableOptions, note: Note
) -> tuple[list[Sheet], TableOptions]:
    """Rewrite a Ghent workbook as ordinary sheets. Other workbooks come back as they are."""
    by_name = {sheet.name.strip().casefold(): sheet for sheet in sheets if sheet.rows}
    named = {name.strip().casefold() for name in options.sheets}
    if not by_name.keys() >= set(_SHEETS) or (named and not named >= set(_SHEETS[::2])):
        return sheets, options
    baseline, resources, analysis = (by_name[name] for name in _SHEETS)
    tasks, risks = grid_of(baseline), grid_of(analysis)
    by_headers(tasks)
    by_headers(risks)
    if not risks.first("description"):
        return sheets, options
    if unused := [repr(sheet.name) for name, sheet in by_name.items() if name not in _SHEETS]:
        note(f"progress and working times are not used: the sheets {some(unused)}")
    return [baseline, resources, _estimates(risks)], options._replace(
        unit=options.unit or "hour",
        hours_per_day=options.hours_per_day or _hours_per_day(tasks, risks),
    )
