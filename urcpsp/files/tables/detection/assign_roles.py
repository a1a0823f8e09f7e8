"""Settle the role of every column in a workbook, and say how each was read."""

from __future__ import annotations

from typing import NamedTuple

from formulation.errors import brief
from urcpsp.files.spreadsheets.cells import plain_id
from urcpsp.files.spreadsheets.sheets import Sheet, key_of
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.detection import header_roles, other_rows, other_sheets, status_columns
from urcpsp.files.tables.detection.link_columns import find_ids_and_links
from urcpsp.files.tables.detection.other_sheets import Companion, is_about_tasks
from urcpsp.files.tables.detection.time_columns import find_time_columns, require_time_columns
from urcpsp.files.tables.inputs.column_grid import Grid, some
from urcpsp.files.tables.inputs.options import TableOptions
from urcpsp.files.tables.readers.demands import find_resource_columns
from urcpsp.files.tables.readers.references import labels_of
from urcpsp.files.tables.readers.settings_sheet import Entry, Settings
from urcpsp.files.tables.vocabulary.lookup import keys
from urcpsp.files.tables.vocabulary.roles import ROLES, TIMES, Is, roles_that
from urcpsp.files.tables.vocabulary.word_lists import NO

_UNUSED = roles_that(Is.UNUSED)
_SHOWN_AS = {role.name: role.shown_as or role.name for role in ROLES}
"""What `convert` calls each role."""


class Layout(NamedTuple):
    """A workbook in which every column has its role."""

    tasks: Grid
    companions: list[Companion]
    settings: Settings


class ColumnReading(NamedTuple):
    """How a column was read, and what decided that: its header, its cells or an option."""

    sheet: str
    column: str
    header: str
    role: str
    by: str


def _require_distinct_ids(grid: Grid) -> None:
    seen: dict[str, str] = {}
    for cell in grid.having("id")[0].cells:
        if cell.is_empty:
            raise cell.error("the id is missing")
        if (id := plain_id(cell.text)) in seen:
            is_decimal = cell.is_number and "." in id
            hint = f"a spreadsheet may have turned {id}0 into a number"
            raise cell.error(
                f"activity {brief(id)}: duplicate id, also in {seen[id]}; "
                + (hint if is_decimal else "if other cells hold the ids, pass --column id=HEADER")
            )
        seen[id] = cell.place


def _refuse_unsupported(grid: Grid) -> None:
    for column in grid.having("mode", "active"):
        for cell in column.cells:
            if column.role == "mode" and plain_id(cell.text) not in ("", "1"):
                raise cell.error("several modes are not supported")
            if column.role == "active" and cell.key in keys(NO):
                advice = f"remove its row, or pass {column.option('ignore')}"
                raise cell.error(f"the task is not active; {advice}")
    if grid.first("resources") and (capacities := grid.first("capacity")):
        raise grid.doubt(capacities, "is not read here, since capacities belong in --capacity")


def _apply_options(grids: list[Grid], options: TableOptions) -> None:
    """An option is for the tasks' own sheet if that has the column."""
    missing = [pair for pair in options.columns if pair != ("outline", "none")]
    for grid in grids:
        found = header_roles.by_options(grid, missing)
        missing = [pair for pair in missing if pair not in found]
    for role, name in missing:
        raise grids[0].refusal(f"there is no column {brief(name)} for the role {role}")


def _companions(tasks: Grid, others: list[Grid], known: set[str], note: Note) -> list[Companion]:
    labels, companions = labels_of(tasks, tasks.having("id")[0]), []
    for grid in others:
        if companion := other_sheets.companion_of(tasks, grid, labels, note):
            find_time_columns(grid, note, may_guess=False)
            find_resource_columns(grid, known, note)
            other_sheets.join(tasks, companion)
            companions.append(companion)
    return companions


def read_layout(sheets: list[Sheet], options: TableOptions, note: Note) -> Layout:
    """Headers propose roles, cells confirm or supply them, and options overrule both."""
    tasks, others = other_sheets.open_book(sheets, options.sheets, note)
    _apply_options([tasks, *others], options)
    settings = Settings([grid.sheet for grid in others if not is_about_tasks(grid)])
    for name, cell in other_rows.take_capacity_row(tasks).items():
        settings.add(Entry(name, cell, cell, tasks.sheet))
    settings.add_status_date(tasks)
    other_rows.claim_overflow(tasks)
    named = {name.strip().casefold() for name in options.sheets}
    others = [grid for grid in others if not named or grid.sheet.name.strip().casefold() in named]
    for grid in (tasks, *others):
        header_roles.by_capacities(grid, options.capacities, settings.names_with_numbers())
        if grid is tasks or is_about_tasks(grid):
            other_rows.skip_marked_rows(grid, note)
        header_roles.by_plain_content(grid)
    if not len(tasks):
        raise tasks.refusal("no task follows this header")
    find_ids_and_links(tasks, note)
    for grid in (tasks, *(g for g in others if is_about_tasks(g) or g.first("task"))):
        status_columns.find_status_columns(grid, grid is tasks, options.ignore_progress, note)
    find_time_columns(tasks, note, may_guess=not any(grid.first(*TIMES) for grid in others))
    listed = settings.resources()
    known = {*map(key_of, options.capacities), *(key_of(e.name) for e in listed if e.value)}
    find_resource_columns(tasks, known | {entry.number for entry in listed}, note)
    if tasks.first(*TIMES):
        other_rows.skip_unlabelled_rows(tasks, note)
    other_rows.check_short_rows(tasks, note)
    companions = _companions(tasks, others, known, note)
    settings.forget([companion.grid.sheet for companion in companions])
    require_time_columns(tasks)
    _require_distinct_ids(tasks)
    for grid in (tasks, *(companion.grid for companion in companions)):
        header_roles.require_single(grid, *roles_that(Is.SINGLE))
        _refuse_unsupported(grid)
        for role in (role for role in ROLES if role.needs and not grid.first(*role.needs)):
            for column in grid.having(role.name):
                column.role = "other"
        if not options.ignore_progress:
            status_columns.doubt_progress(grid, tasks, note)
    return Layout(tasks, companions, settings)


def report_columns(layout: Layout, note: Note) -> list[ColumnReading]:
    """Warn of the columns that are not used, and list all."""
    readings = []
    for grid in (layout.tasks, *(companion.grid for companion in layout.companions)):
        own = [column for column in grid.columns if "!" not in column.letter]
        targets = [column.target for column in own]
        where = f" on sheet {brief(grid.sheet.name)}" * (grid is not layout.tasks)
        unused = [column for column in own if column.role in _UNUSED and column not in targets]
        if progress := [column.label for column in grid.having("progress")]:
            is_read = layout.tasks.first("complete", "remaining")
            whole = "progress is not used, so every task is planned in full"
            note(f"{'unused columns of progress' if is_read else whole}: {some(progress)}")
        if unused:
            note(
                f"unused columns{where}: {some((column.label for column in unused), 20)}. If one "
                "is a resource, give its capacity; --column gives it any other role"
            )
        for column in own:
            role = _SHOWN_AS[column.role]
            if role in _UNUSED:
                role = "unused" if column in unused else "what links refer to"
            elif role == "demand":
                role = f"demand for {column.resource}"
            elif role in TIMES and column.unit:
                role += f" in {column.unit}s"
            place = (grid.sheet.name, column.letter, column.title)
            readings.append(ColumnReading(*place, role, column.source))
    return readings
