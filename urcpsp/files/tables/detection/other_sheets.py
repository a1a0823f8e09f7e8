"""Sort a workbook's sheets: the tasks, tables that say more about them, and settings."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import replace
from typing import NamedTuple

from formulation import InputError
from formulation.errors import brief
from urcpsp.files.spreadsheets.sheets import Cell, Sheet
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.detection.find_tables import grid_of, tables_on
from urcpsp.files.tables.detection.header_roles import by_headers
from urcpsp.files.tables.inputs.column_grid import Column, Grid, some
from urcpsp.files.tables.readers.references import Labels
from urcpsp.files.tables.vocabulary.lookup import meaning_of, words_of
from urcpsp.files.tables.vocabulary.roles import LABELS, LINKS, NAMES, TIMES, Is, roles_that

_JOINED = (*TIMES, "unit", *roles_that(Is.JOINED))
"""The roles whose columns are moved from another sheet to the table of tasks."""
_FROM = {"from", "source", "von", "de", "before", "origen", "origem", "origine"}
_TO = {"to", "target", "nach", "a", "destino", "destination"}
"""The header words for the two ends in a list of links."""


class Companion(NamedTuple):
    """A table about the tasks, with the task's row for each of its own."""

    grid: Grid
    rows: dict[int, int]


def _has_times(grid: Grid) -> bool:
    return bool(grid.first(*TIMES, "expected") and grid.first(*LABELS, "")) and len(grid) > 0


def _likeness(grid: Grid) -> tuple[bool, bool, bool, int]:
    """How much it is like a table of tasks."""
    has_links, is_list = bool(grid.first(*LINKS)), bool(grid.first("capacity"))
    size = 0 if _has_times(grid) or has_links else len(grid) * len(grid.columns)
    return _has_times(grid) and not is_list, has_links, not is_list, size


def open_book(sheets: list[Sheet], names: Sequence[str], note: Note) -> tuple[Grid, list[Grid]]:
    """The tasks are on the first sheet named, else on the visible one that is most like it."""
    by_name = {sheet.name.strip().casefold(): sheet.name for sheet in sheets if sheet.name}
    for name in names:
        if name.strip().casefold() not in by_name:
            choice = some(map(brief, by_name.values()), 30)
            advice = f"choose from {choice}" if choice else "only workbooks have sheets"
            raise InputError(f"no sheet is called {brief(name)}; {advice}")
    tables = [table for sheet in sheets if sheet.rows for table in tables_on(sheet)]
    grids = [grid_of(table) for table in tables if table.rows]
    for grid in grids:
        by_headers(grid)
    chosen = [by_name[name.strip().casefold()] for name in names]
    open_ = [g for g in grids if (g.sheet.name in chosen[:1] if chosen else not g.sheet.is_hidden)]
    if not open_:
        raise InputError("line 1, column 1: there is no table, or only on a hidden sheet (--sheet)")
    tasks = max(open_, key=_likeness)
    others, unused = [], []
    for grid in (grid for grid in grids if grid is not tasks):
        is_open = grid.sheet.name in chosen if chosen else not grid.sheet.is_hidden
        if is_open or not (_has_times(grid) or grid.first(*LINKS) or grid.first("task")):
            others.append(grid)
        else:
            unused.append(brief(grid.sheet.name) + " (hidden)" * grid.sheet.is_hidden)
    if unused:
        note(f"unused sheets: {some(unused)}")
    return tasks, others


def is_about_tasks(grid: Grid) -> bool:
    """Whether its header says that it is no list of resources or settings."""
    if grid.first("capacity") and not grid.first(*LINKS):
        return False
    is_assigned = grid.first("task") and grid.first("resources", *roles_that(Is.JOINED))
    return _has_times(grid) or bool(grid.first(*LINKS) or is_assigned)


def _conflict(tasks: Grid, other: Grid, cause: str) -> InputError:
    if other.sheet.name == tasks.sheet.name:
        return other.columns[0].header.error(f"a second table begins here, and {cause}")
    return other.columns[0].header.error(
        f"this sheet {cause}; choose with --sheet {brief(tasks.sheet.name)} or --sheet "
        f"{brief(other.sheet.name)}, which leaves other sheets of tasks out"
    )


def _task_columns(grid: Grid, labels: Labels) -> list[Column]:
    """The columns whose cells mostly name tasks."""
    columns = grid.having(*LABELS, *LINKS, "", "other")
    named = {c: [labels.row_of(text) is not None for text in c.filled()] for c in columns}
    return [column for column in columns if 2 * sum(named[column]) > len(named[column])]


def _name_ends(grid: Grid, columns: list[Column]) -> None:
    """Give roles to the columns of a list of links. The later task serves as the row's id."""
    for column in columns:
        said = set(words_of(column.title)) - {"id", "task", "activity"}
        if column.role not in LINKS and len(said) == 1 and said & (_FROM | _TO):
            column.role = "predecessors" if said & _FROM else "successors"
    roles = [column.role for column in columns]
    if {*roles} >= {*LINKS} and {*roles}.isdisjoint(NAMES):
        columns[roles.index("successors")].role = "task"


def _lists_resources(tasks: Grid, grid: Grid) -> bool:
    """Whether its ids are those of resources, however much they look like those of tasks."""
    if is_about_tasks(grid) or any(map(_names_task, grid.columns)):
        return False
    is_called_so = meaning_of(grid.sheet.name).role == "resources"
    is_needed = tasks.first("resources") and grid.first("resources", "name")
    return bool(grid.first("capacity") or is_needed or (is_called_so and not grid.first("demand")))


def _names_task(column: Column) -> bool:
    return any(meaning_of(word).role == "task" for word in words_of(column.title))


def _is_matrix(grid: Grid, labels: Labels) -> bool:
    """Whether tasks head its columns. Letters such as A and B would pass for estimates."""
    across = [c for c in grid.columns[1:] if c.title and labels.row_of(c.title) is not None]
    return len(across) == len(grid.columns) - 1 > 1 and not grid.first("demand")


def companion_of(tasks: Grid, grid: Grid, labels: Labels, note: Note) -> Companion | None:
    """None if the table has nothing to add to the tasks."""
    if _lists_resources(tasks, grid):
        return None
    if _is_matrix(grid, labels):
        if tasks.first(*LINKS):
            return None
        raise _conflict(tasks, grid, "seems to be a matrix of links, which is not read")
    columns = _task_columns(grid, labels)
    if grid.first("predecessors") and grid.first("successors") and not _has_times(grid):
        # An id beside both ends of a link is the link's own.
        is_list = all(column in columns and all(column.texts) for column in grid.having(*LINKS))
        columns = [c for c in columns if c.role in LINKS] if is_list else columns
    _name_ends(grid, columns)
    keyed = [column for column in grid.having("task", "id", "name", "") if column in columns]
    keyed.sort(key=lambda column: not _names_task(column))
    if not is_about_tasks(grid) and not (keyed and grid.first("demand", "resources", "weight")):
        is_pair = len(grid.columns) == 2
        unknown = [c for c in columns if not c.role and (is_pair or not c.is_numeric)]
        if len(columns) > 1 and unknown:
            pairs = zip(columns[0].texts, columns[1].texts, strict=True)
            if any(labels.row_of(a) != labels.row_of(b) for a, b in pairs):
                raise _conflict(tasks, grid, "seems to hold links, under unknown headers")
        lost = [c.label for c in grid.having("progress", "complete", "due") if c.filled()]
        if columns and lost:
            what = f"the progress or due dates on sheet {brief(grid.sheet.name)} are not used"
            note(f"{what}: {some(lost)}. If its rows are tasks, call their column `Task`")
        return None
    if not keyed:
        raise _conflict(tasks, grid, "holds other tasks")
    for column in grid.having(*NAMES):
        column.role = "other"
    keyed[0].role = "id"
    return Companion(grid, _rows_of(tasks, grid, labels))


def _rows_of(tasks: Grid, grid: Grid, labels: Labels) -> dict[int, int]:
    ids, rows = grid.having("id")[0], {}
    content = grid.having(*_JOINED, *LINKS, "demand", "resources")
    for row, cell in enumerate(ids.cells):
        if any(column.texts[row] for column in content):
            labels.require_exact(cell)
            if (task := labels.row_of(cell.text)) is None:
                raise _conflict(tasks, grid, f"has the unknown task {brief(cell.text)}")
            rows[row] = task
    return rows


def _moved(tasks: Grid, companion: Companion, column: Column) -> Column:
    """A companion's column in the order of the tasks."""
    cells = [Cell("", cell.place, line=cell.line) for cell in tasks.having("id")[0].cells]
    for row, task in companion.rows.items():
        if cells[task].raw not in ("", column.cells[row].raw):
            raise column.cells[row].error("this task has another value further up")
        cells[task] = column.cells[row]
    letter = f"{companion.grid.sheet.name}!{column.letter}"
    return replace(column, letter=letter, cells=cells)


def join(tasks: Grid, companion: Companion) -> None:
    """Move a companion's durations, weights and releases to the tasks, which must not differ."""
    for column in companion.grid.having(*_JOINED):
        moved, own = _moved(tasks, companion, column), tasks.first(column.role)
        if own is not None and not any(own.texts):
            tasks.columns.remove(own)
        elif own is not None:
            if any(b not in ("", a) for a, b in zip(own.texts, moved.texts, strict=True)):
                raise _conflict(tasks, companion.grid, f"has other values for {column.label}")
            continue
        tasks.columns.append(moved)


def require_same_links(tasks: Grid, other: Grid, own: Set[object], theirs: Set[object]) -> None:
    """Refuse a second table with durations and other links, as another version of the first."""
    if own and not theirs <= own and _has_times(other):
        raise _conflict(tasks, other, "has other links")
