"""The rows of a table that are no tasks: units, totals, capacities, headings and notes."""

from __future__ import annotations

import re

from formulation.errors import brief
from urcpsp.files.spreadsheets.sheets import Cell, key_of
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.inputs.column_grid import Column, Grid, some
from urcpsp.files.tables.vocabulary.lookup import is_nothing, keys, meaning_of, unit_of, words_of
from urcpsp.files.tables.vocabulary.roles import LINKS, NAMES, TIMES, Is, roles_that
from urcpsp.files.tables.vocabulary.units import amount_of
from urcpsp.files.tables.vocabulary.word_lists import TOTALS

_MAY_BE_TOTAL = re.compile("(?i)" + "|".join(re.escape(word[:3]) for word in TOTALS.split()))
"""A quick first test for the label of a row of totals, by its first three letters."""


def _lines(grid: Grid, rows: set[int]) -> str:
    where = f"sheet {brief(grid.sheet.name)}, " if grid.sheet.name else ""
    return f"{where}line {some(str(grid.line_of(row)) for row in sorted(rows))}"


def _skip(grid: Grid, rows: set[int], what: str, note: Note) -> None:
    if rows:
        note(f"skipped {what}: {_lines(grid, rows)}")
        grid.drop(rows)


def _holds_units(grid: Grid) -> bool:
    """Whether the first row has units where the others have numbers."""
    if not grid.has_header or any(amount_of(column.texts[0]) for column in grid.columns):
        return False
    timed = [c for c in grid.having(*TIMES, "") if c.role or all(map(amount_of, c.filled()[1:]))]
    texts = [c.texts[0] for c in timed if not re.search("[0-9]", c.texts[0])]
    return any(unit_of(text) or re.fullmatch(r"[(\[].*[^\W\d].*[)\]]", text) for text in texts)


def _says_total(text: str) -> bool:
    if len(text) > 40 or text.isdigit() or not _MAY_BE_TOTAL.search(text):
        return False
    found = words_of(text)
    others = [word for word in found if word not in keys(TOTALS)]
    return key_of(text) in keys(TOTALS) or (
        len(others) < len(found)
        and all(meaning_of(word).role in ("duration", "other", "effort") for word in others)
    )


def _is_numbered_task(grid: Grid, row: int, labels: list[Column]) -> bool:
    """Whether a row such as `Sum costs` has an id and a duration of its own, and so is a task."""
    has_id = any(column.texts[row].isdecimal() for column in grid.having("id"))
    is_bare = any(key_of(column.texts[row]) in keys(TOTALS) for column in labels)
    return has_id and not is_bare and not _is_sum(grid, row)


def _totals(grid: Grid) -> set[int]:
    """The rows that call themselves a total, and have no link from or to them."""
    labels = grid.having(*NAMES, "description", "wbs") + [c for c in grid.columns[:3] if not c.role]
    rows = {k for column in labels for k, text in enumerate(column.texts) if _says_total(text)}
    if not rows:
        return rows
    links = grid.having(*LINKS) or [c for c in grid.having("") if not c.is_numeric][2:]
    named = {part for c in links for text in c.texts for part in (text, *re.split("[,; ]", text))}
    return {
        row
        for row in rows
        if (all(is_nothing(column.texts[row]) for column in links) or _is_sum(grid, row))
        and not any(c.texts[row] in named for c in labels if c.texts[row])
        and not _is_numbered_task(grid, row, labels)
    }


def take_capacity_row(grid: Grid) -> dict[str, Cell]:
    """Take out a row called `capacity`, which has one under each column of demands."""
    ends = sorted({0, 1, len(grid) - 2, len(grid) - 1} & set(range(len(grid))))
    for row in ends:
        texts = [column.texts[row] for column in grid.columns if column.texts[row]]
        is_timed = any(column.texts[row] for column in grid.having(*TIMES, *LINKS))
        is_named = texts and meaning_of(texts[0]).role == "capacity" and grid.first(*TIMES)
        found = {c.title: c.cells[row] for c in grid.columns if amount_of(c.texts[row])}
        if is_named and found and not is_timed:
            grid.drop({row})
            return found
    return {}


def skip_marked_rows(grid: Grid, note: Note) -> None:
    """Leave out repeated headers, ruled lines, a row of units and rows of totals."""
    rows = list(zip(*(column.texts for column in grid.columns), strict=True))
    titles = tuple(column.title for column in grid.columns)
    grid.drop({k for k, r in enumerate(rows) if r == titles or not "".join(r).strip("-=:_` ")})
    if len(grid) and _holds_units(grid):
        for column in grid.columns:
            column.unit = unit_of(column.texts[0]) or column.unit
        _skip(grid, {0}, "a row of units", note)
    _skip(grid, _totals(grid), "a row of totals", note)


def _is_sum(grid: Grid, row: int) -> bool:
    """Whether each of the row's durations is the sum of all others."""
    columns = [column for column in grid.having(*TIMES) if column.texts[row]]
    try:
        numbers = [[float(t.replace(",", ".") or 0) for t in column.texts] for column in columns]
    except ValueError:
        return False
    return bool(numbers) and all(0 < 2 * n[row] == round(sum(n), 9) for n in numbers)


def skip_unlabelled_rows(grid: Grid, note: Note) -> None:
    """Leave out the headings, notes and sums that have no id."""
    ids, content = grid.having("id")[0], grid.having(*roles_that(Is.CONTENT))
    last = len(grid) - 1
    if last > 1 and not ids.texts[last] and _is_sum(grid, last):
        labelled = any(c.texts[last] for c in grid.having("name", *LINKS))
        _skip(grid, set() if labelled else {last}, "a row of totals", note)
    empty = {k for k in range(len(grid)) if not any(column.texts[k] for column in content)}
    are_short = all(" " not in text for k, text in enumerate(ids.texts) if k not in empty)
    named = " ".join(text for column in grid.having(*LINKS) for text in column.texts).casefold()
    worded = {k for k in empty if " " in ids.texts[k] and ids.texts[k].casefold() not in named}
    notes = {k for k in empty if not ids.texts[k] or (are_short and k in worded)}
    _skip(grid, notes, "headings or notes", note)


def refuse_likely_total(grid: Grid, linked: set[int]) -> None:
    """A last row with the sum of all durations, which no link touches, may be no task."""
    ids, last = grid.having("id")[0], len(grid) - 1
    is_word = len(ids.texts[last]) > 2 and not re.search("[0-9]", ids.texts[last])
    if last > 1 and linked and last not in linked and is_word and _is_sum(grid, last):
        raise ids.cells[last].error("this looks like a row of totals; remove it, or link the task")


def _position(column: Column) -> int:
    return int(column.header.place.rpartition(" ")[2])


def claim_overflow(grid: Grid) -> None:
    """Cells beyond a CSV file's header are refused, unless they go on with a list of links."""
    if not len(grid) or all(len(row) <= grid.width for row in grid.ragged.values()):
        return
    beyond = [c for c in grid.columns if not c.title and _position(c) > grid.width]
    last = [column for column in grid.columns if column not in beyond][-1:]
    for column in beyond:
        if last and last[0].role in LINKS and not any(text.isdigit() for text in column.texts):
            column.take(last[0].role)
        elif cell := next((cell for cell in column.cells if not cell.is_empty), None):
            raise cell.error(
                f"{brief(cell.raw)} stands under no header; a cell that holds the delimiter needs "
                "quotation marks"
            )


def check_short_rows(grid: Grid, note: Note) -> None:
    """A row of a CSV file may end before its links or notes, but not before its numbers."""
    short = set()
    for row in range(len(grid)):
        if (cells := grid.ragged.get(grid.line_of(row))) is None:
            continue
        lacking = [c for c in grid.columns if c.title and _position(c) > len(cells)]
        may_be_cut = grid.sheet.ends_in_line and cells is grid.sheet.rows[-1]
        if lacking and (may_be_cut or any(c.role in roles_that(Is.NUMERIC) for c in lacking)):
            raise cells[-1].error(
                f"the row has {len(cells)} cells but the header {len(cells) + len(lacking)}; is "
                "the file cut short, or a delimiter missing?"
            )
        short |= {row} if lacking else set()
    if short:
        note(f"the cells that are missing at a row's end are read as empty: {_lines(grid, short)}")
