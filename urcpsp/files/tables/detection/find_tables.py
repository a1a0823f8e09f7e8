"""Find the tables on a sheet, and the header of each: in one row, in two, or in none."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise

from formulation import InputError
from urcpsp.files.spreadsheets.sheets import HEADER_WITHIN, MAX_CELLS, Cell, Sheet, letter_of
from urcpsp.files.tables.inputs.column_grid import Column, Grid, shown
from urcpsp.files.tables.readers.durations import points_of
from urcpsp.files.tables.vocabulary.lookup import LETTERS, header_score, meaning_of
from urcpsp.files.tables.vocabulary.roles import ESTIMATES
from urcpsp.files.tables.vocabulary.units import amount_of

Row = list[Cell]


def _filled(row: Row) -> int:
    return sum(not cell.is_empty for cell in row)


def _has_numbers(row: Row) -> bool:
    return any(points_of(text) for text in map(shown, row) if re.match(r"[(\[{+-]?[0-9.]", text))


def _padded(row: Row, width: int, sheet: Sheet) -> Row:
    if len(row) >= width:
        return row
    start, line = row[0].place.rpartition(" ")[0], row[0].line
    return row + [
        Cell("", f"{start} {k + 1 if sheet.delimiter else letter_of(k)}", line=line)
        for k in range(len(row), width)
    ]


def _spread(row: Row, is_header: bool) -> Row:
    """Repeat a merged header, or a merged number, in the columns that it covers."""
    merged = [(k, cell) for k, cell in enumerate(row) if cell.span > 1]
    row = list(row) if merged else row
    for k, cell in merged:
        if is_header or (amount_of(shown(cell)) and _filled(row) > 1):
            for other in range(k + 1, min(k + cell.span, len(row))):
                row[other] = cell._replace(span=0)
    return row


def _upright(sheet: Sheet) -> Sheet:
    """Transpose a table that has a column for each task."""
    rows = sheet.rows
    if not 2 <= len(rows) <= 20 or len({len(row) for row in rows}) > 1:
        return sheet
    side = [row[0] for row in rows]
    has_times = any(meaning_of(cell.raw).role in ("duration", "low") for cell in side[1:])
    if not has_times or header_score(side) < 2 or max(map(header_score, rows)) > 1:
        return sheet
    turned = enumerate(zip(*rows, strict=True), 1)
    return sheet._replace(rows=[[cell._replace(line=k) for cell in row] for k, row in turned])


def _side_table(sheet: Sheet) -> list[Sheet]:
    """Cut off a table of capacities that stands beside the tasks, after an empty column."""
    for row in sheet.rows[:HEADER_WITHIN]:
        roles = [meaning_of(cell.raw).role if not cell.is_empty else None for cell in row[:100]]
        if "capacity" in roles and None in (before := roles[: roles.index("capacity")]):
            gap = len(before) - 1 - before[::-1].index(None)
            if any(_filled(r[:gap]) > 1 for r in sheet.rows) and not any(
                _filled(r[gap : gap + 1]) for r in sheet.rows
            ):
                return [
                    sheet._replace(rows=[r[part] for r in sheet.rows if _filled(r[part])])
                    for part in (slice(gap), slice(gap + 1, None))
                ]
    return [sheet]


def tables_on(sheet: Sheet) -> list[Sheet]:
    """The tables on a sheet. A new one begins with another header, after an empty line."""
    sheet, *beside = _side_table(_upright(sheet))
    rows, starts, header = sheet.rows, [0], None
    for k, row in enumerate(rows):
        follows_gap = k > 0 and row[0].line > rows[k - 1][0].line + 1
        follows_title = k > 1 and row[0].line > rows[k - 2][0].line + 2
        follows_title &= _filled(rows[k - 1]) == 1
        may_begin = k < HEADER_WITHIN if header is None else follows_gap or follows_title
        if may_begin and not _has_numbers(row) and header_score(row) > 1:
            texts = [cell.key for cell in row if not cell.is_empty]
            if header not in (None, texts):
                starts.append(k if follows_gap else k - 1)
            header = texts
    return [sheet._replace(rows=rows[a:b]) for a, b in pairwise([*starts, len(rows)])] + beside


def _header_position(rows: list[Row]) -> tuple[int, bool]:
    """Where the table begins, and whether that row is a header."""
    early = rows[:HEADER_WITHIN]
    scores = [header_score(row) for row in early]
    best = max(range(len(early)), key=lambda k: (scores[k] - _has_numbers(early[k]), -k))
    if scores[best] > 1 + (best > 0 and _has_numbers(early[best])):
        return best, True
    usual = Counter(map(_filled, early)).most_common(1)[0][0]
    wide = [k for k, row in enumerate(early) if _filled(row) >= max(2, usual - 1)] or [0]
    first = wide[0]
    for k, row in enumerate(early[: first + 3]):
        # A header may lack some cells, or stand under a title that holds a number.
        is_likely = (k == first - 1 or scores[k]) and _filled(row) > max(2, usual / 2)
        if is_likely and _has_numbers(early[first]) and not _has_numbers(row):
            return k, True
    while not _has_numbers(early[first]):
        # Of the rows of words before the first numbers, the fullest is the header.
        worded = early[first : next((k for k in wide if _has_numbers(early[k])), first + 1)]
        return first + max(range(len(worded)), key=lambda k: (_filled(worded[k]), -k)), True
    # A row with a single label and a value before it is a title only if it is no task.
    while first and _has_numbers(early[first - 1]) and _filled(early[first - 1]) > 1:
        first -= 1
    return first, False


def _is_lower_header(upper: Row, lower: Row) -> bool:
    """Whether a row goes on with the header above it."""
    pairs = [(shown(a), shown(b)) for a, b in zip(upper, lower, strict=True) if a.raw or b.raw]
    is_merged = sum(a == b and not amount_of(a) for a, b in pairs) > 1
    if not pairs or (_has_numbers(lower) and not is_merged) or pairs[0][1] not in ("", pairs[0][0]):
        return False
    own = [b for a, b in pairs if b and b != a]
    estimates = sum(meaning_of(b).role in ESTIMATES or b.casefold() in LETTERS for b in own)
    is_split = any(cell.span == 0 for cell in upper) or sum(not a for a, _ in pairs) > 0
    return estimates > 1 or (is_split and len(own) > 1)


def _two_rows(upper: Row, lower: Row) -> tuple[Row, list[str]]:
    """Each column's header, and the group above it, which also covers blanks to its right."""
    groups, group = [], ""
    for above, below in zip(upper, lower, strict=True):
        group = shown(above) or group
        groups.append(group if not below.is_empty else "")
    return [a if b.is_empty else b for a, b in zip(upper, lower, strict=True)], groups


def _header(rows: list[Row], at: int) -> tuple[Row, list[str], int]:
    """The headers, their groups, and the first row under them."""
    row = _spread(rows[at], True)
    if at + 1 < len(rows) and _is_lower_header(row, rows[at + 1]):
        return *_two_rows(row, _spread(rows[at + 1], True)), at + 2
    if any(header_score(lower) > 1 and not _has_numbers(lower) for lower in rows[at + 1 : at + 2]):
        # Field names above titles, as Primavera writes them, or a header in two languages.
        pairs = zip(row, rows[at + 1], strict=True)
        both = [(b, a) if meaning_of(b.raw).role or a.is_empty else (a, b) for a, b in pairs]
        return [own for own, _ in both], [shown(other) for _, other in both], at + 2
    if at and rows[at - 1][0].line + 1 == row[0].line and not _has_numbers(rows[at - 1]):
        upper = rows[at - 1]
        if _filled(upper) > 1 or meaning_of("".join(cell.raw for cell in upper)).role:
            return *_two_rows(_spread(upper, True), row), at + 1
    return row, [""] * len(row), at + 1


def _is_redundant(column: Column, left: Column | None) -> bool:
    """Whether it is blank, or only there because cells are merged across it."""
    if left is not None and column.header.span == 0:
        return all(own in ("", other) for own, other in zip(column.texts, left.texts, strict=True))
    return not column.title and not any(column.texts)


def grid_of(sheet: Sheet) -> Grid:
    """The table on a sheet that has at least one row."""
    width = max(map(len, sheet.rows))
    if width * len(sheet.rows) > MAX_CELLS:
        raise InputError(f"the table is beyond the limit of {MAX_CELLS:,} cells")
    rows = [_padded(row, width, sheet) for row in sheet.rows]
    at, has_header = _header_position(rows)
    if not has_header and sheet.is_frame and rows[0][0].line == 1:
        at, has_header = 0, True  # The names of a frame's columns are no title and no task.
    if has_header:
        header, groups, first = _header(rows, at)
    else:
        header, groups, first = [Cell("", cell.place) for cell in rows[at]], [""] * width, at
    body = [_spread(row, False) for row in rows[first:]]
    columns = [
        Column(letter_of(k), header[k], groups[k], [row[k] for row in body]) for k in range(width)
    ]
    kept = [b for a, b in pairwise([None, *columns]) if b and not _is_redundant(b, a)]
    titles = Counter(column.title for column in kept)
    for column in columns:
        is_typable = re.fullmatch(r'[^"$`!\\]{1,40}', column.title) and titles[column.title] == 1
        quoted = column.title if column.title.isalnum() else f'"{column.title}"'
        column.handle = quoted if is_typable else column.letter + ":" * (column.letter in titles)
    stated = max(map(len, sheet.rows[at:first]), default=width)
    is_ruled = sheet.delimiter and has_header
    ragged = {row[0].line: row for row in sheet.rows[first:] if is_ruled and len(row) != stated}
    return Grid(sheet, kept or columns, has_header, ragged, stated)
