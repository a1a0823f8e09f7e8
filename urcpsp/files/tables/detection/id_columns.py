"""Choose the column of ids, and that of names."""

from __future__ import annotations

from urcpsp.files.spreadsheets.sheets import Cell
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.detection.evidence import evidence, may_be_ids
from urcpsp.files.tables.inputs.column_grid import Column, Grid
from urcpsp.files.tables.readers.references import Labels
from urcpsp.files.tables.vocabulary.roles import LINKS


def row_numbers(grid: Grid, note: Note) -> Column | None:
    """Add a column of row numbers if the links refer to those, as in MS Project and Smartsheet."""
    links = [column for column in grid.having(*LINKS) if column.filled()]
    if not len(grid) or not links or any(column.target for column in links) or grid.first("id"):
        return None
    cells = [Cell(str(k), cell.place, line=cell.line) for k, cell in enumerate(links[0].cells, 1)]
    numbers = Column("row", Cell("", links[0].header.place), "", cells, "id", "cells")
    found = [evidence(column, Labels(numbers.texts)) for column in links]
    if not all(e.links for e in found):
        return None
    if grid.sheet.is_frame:
        cause = f"{links[0].label} has numbers that may count the rows from 0 or from 1"
        advice = "add a column of ids, or name the index, as in frame.rename_axis('id')"
        raise grid.refusal(f"{cause}; {advice}", links[0])
    gaps = [k for k in range(len(grid) - 1) if grid.line_of(k + 1) - grid.line_of(k) > 1]
    is_wrapped = all(any("\n" in c.cells[k].raw for c in grid.columns) for k in gaps)
    is_whole = grid.line_of(len(grid) - 1) - links[0].header.line == len(grid)
    is_whole |= is_wrapped and grid.line_of(0) == links[0].header.line + 1
    if not is_whole or any(e.has_own for e in found) or any("0" in c.texts for c in links):
        cause = "has numbers that are in no column, and do not fit the rows counted from 1"
        raise grid.refusal(f"{links[0].label} {cause}; add a column of ids", links[0])
    note("there is no column of ids, so links refer to the rows, counted from 1 under the header")
    for column in links:
        column.target = numbers
    grid.columns.append(numbers)
    return numbers


def id_column(grid: Grid, labels: dict[Column, Labels]) -> Column:
    """The column of ids: the one called so, else the one that links refer to, else any labels."""
    named = sorted(grid.having("id"), key=lambda c: (c.source != "option", not may_be_ids(c)))
    targets = [c.target for c in grid.having(*LINKS) if c.target and c.target in labels]
    if named and (named[0].source == "option" or not targets or may_be_ids(named[0])):
        return next((c for c in targets if c in named and named[0].source != "option"), named[0])
    worded = grid.having("task", "name")
    unknown = [c for c in labels if not c.role and (c is grid.columns[0] or not c.is_numeric)]
    for column in (*targets, *filter(may_be_ids, worded), *labels.keys() & grid.having("wbs")):
        return column
    for column in (*unknown, *worded, *labels.keys() & grid.having("description")):
        return column
    options = [c.option("id") for c in grid.having("other") if may_be_ids(c) and not c.is_dated]
    raise grid.refusal(" or pass ".join(["found no column of ids or names; add one", *options[:1]]))


def name_column(grid: Grid, ids: Column) -> Column | None:
    """The column of names, if one is left beside the ids."""
    named = [c for c in grid.having("name", "task", "description") if c is not ids]
    named.sort(key=lambda c: (c.source != "option", c.role != "name", c.role != "task"))
    if len(tasks := [c for c in named if c.role == named[0].role]) > 1:
        return max(tasks, key=lambda column: len(set(column.texts)))
    return named[0] if named else None
