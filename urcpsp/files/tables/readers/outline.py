"""Which rows are summaries of which others."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator
from itertools import pairwise

from formulation.errors import brief
from urcpsp.files.spreadsheets.cells import plain_id
from urcpsp.files.spreadsheets.sheets import Cell, key_of
from urcpsp.files.tables.inputs.column_grid import Column, Grid
from urcpsp.files.tables.readers.durations import points_of
from urcpsp.files.tables.readers.references import labels_of
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.lookup import is_nothing, keys
from urcpsp.files.tables.vocabulary.roles import TIMES
from urcpsp.files.tables.vocabulary.units import rough_days

Parents = dict[int, int]
"""The row of each row's summary."""

_MAX_DEPTH = 50
"""An outline with more levels is refused."""


def _by_levels(levels: list[int | None]) -> Parents:
    parents: Parents = {}
    above: list[tuple[int, int]] = []
    for row, level in enumerate(levels):
        if level is None:
            continue
        while above and above[-1][0] >= level:
            above.pop()
        if above:
            parents[row] = above[-1][1]
        above.append((level, row))
    return parents


def _by_numbers(column: Column) -> Parents:
    """The outline that codes show: 1.2.1 is under 1.2, or else under 1, and 1.1 is under 1.0."""
    codes = [plain_id(unicodedata.normalize("NFKC", text).rstrip(".")) for text in column.texts]
    if column.role in ("wbs", "outline") and not any("." in code for code in codes):
        codes = [code.replace("-", ".") for code in codes]
    rows = {code: row for row, code in reversed(list(enumerate(codes))) if code}
    parents = {}
    for row, code in enumerate(codes):
        while code := code[:200].rpartition(".")[0]:
            if code in rows:
                parents[row] = rows[code]
                break
    return parents


def _indent(cell: Cell) -> int:
    text = cell.raw.expandtabs(4).replace("\u3000", "  ")
    return cell.indent + len(text) - len(text.lstrip(" \xa0"))


def _by_indents(column: Column) -> Parents:
    levels = [None if cell.is_empty else _indent(cell) for cell in column.cells]
    known = [level for level in levels if level is not None]
    return _by_levels(levels) if known and known[0] == min(known) else {}


def _by_references(grid: Grid, column: Column) -> Parents:
    labels = labels_of(grid, grid.having("id")[0])
    listed = {row: labels.listed_in(cell, "summary") for row, cell in enumerate(column.cells)}
    return {row: links[0].row for row, links in listed.items() if links and links[0].row != row}


def _level(text: str) -> int | None:
    """The outline level in a cell, or None for a code such as 1.1 and for words."""
    is_whole = re.fullmatch(r"[0-9]{1,3}(\.0+)?([eE]\+?0+)?", text)
    return int(float(text)) if is_whole else None


def _by_column(grid: Grid, column: Column) -> Parents:
    # The first row of an outline has a level or a number, but no parent.
    if column.role == "parent" or (column.source == "option" and is_nothing(column.texts[0])):
        return _by_references(grid, column)
    texts = [unicodedata.normalize("NFKC", text) for text in column.texts]
    levels = [_level(text) for text in texts]
    parents = _by_numbers(column)
    if not parents and column.role != "wbs" and not _counts_rows(column):
        are_levels = not any(re.fullmatch(r"[0-9]+(\.[0-9]*[1-9][0-9]*)+", text) for text in texts)
        parents = _by_levels(levels) if are_levels else {}
        if are_levels and None in levels and any(level is not None for level in levels):
            raise column.cells[levels.index(None)].error("the outline level must be a whole number")
    for row, (text, below) in enumerate(pairwise(texts)):
        if "." in below and row + 1 not in parents and parents and not re.match(r"\w*\d", text):
            raise column.cells[row].error("the outline number is missing, or is no number")
    return parents or (_by_indents(column) if column.source == "option" else {})


def _counts_rows(column: Column) -> bool:
    """Whether 1, 2, 3 are the numbers of a flat outline, and not ever deeper levels."""
    is_number = bool(re.search(r"(?i)n[uú]m|编号", column.title))
    return is_number or (len(column.texts) > 4 and len(set(column.texts)) == len(column.texts))


def ancestors(parents: Parents, row: int) -> Iterator[int]:
    """The summaries that a row is in, from the innermost on."""
    for _ in range(_MAX_DEPTH + 1):
        if row not in parents:
            return
        yield (row := parents[row])


def _rough_length(grid: Grid, row: int) -> float | None:
    for column in grid.having(*TIMES):
        if points := points_of(column.texts[row]):
            return rough_days(points[0])
    return None


def _misfit(grid: Grid, parents: Parents) -> int | None:
    """A summary whose own duration cannot be that of its rows."""
    below: dict[int, list[float]] = {}
    for row, parent in parents.items():
        below.setdefault(parent, []).append(_rough_length(grid, row) or 0)
    for parent, lengths in below.items():
        own = _rough_length(grid, parent)
        if own and (own < max(lengths) or (len(lengths) == 1 and own > lengths[0] > 0)):
            return parent
    return None


def _guessed(grid: Grid, links: Collection[tuple[int, int]]) -> Parents:
    """The outline in dotted ids, indentation or a `level` column, if durations and links fit."""
    ids = grid.having("id")[0]
    guesses = [(c, _by_column(grid, c)) for c in grid.having("level") if all(c.texts)]
    guesses.append((ids, _by_numbers(ids)))
    guesses += [(column, _by_indents(column)) for column in grid.having("name", "id")]
    for column in grid.having("", "other"):
        # Under an unknown header, 1.1 must follow 1 to tell an outline from decimal numbers.
        codes = [plain_id(text.rstrip(".")) for text in column.texts]
        if any(f"{a}.1" == b for a, b in pairwise(codes)) and len(set(codes)) == len(codes):
            parents = _by_numbers(column)
            if all(codes[row + 1 : row + 2] == [f"{codes[row]}.1"] for row in parents.values()):
                guesses.append((column, parents))
    for column, parents in guesses:
        is_timed = any(_rough_length(grid, row) for row in parents.values())
        steps = {_indent(column.cells[a]) - _indent(column.cells[b]) for a, b in parents.items()}
        is_stray = is_timed and column.role == "name" and steps == {1}
        is_linked = any(a in ancestors(parents, b) or b in ancestors(parents, a) for a, b in links)
        if not parents or (is_timed and is_linked):
            continue
        row = _misfit(grid, parents)
        if row is None and not (column.role == "level" and is_timed):
            if not is_stray or len(parents) > 1:
                column.role = column.role if column.role in ("id", "name") else "outline"
                return parents
        elif not is_stray:
            raise column.cells[min(parents.values()) if row is None else row].error(
                f"{column.label} suggests that this row is a summary of those below it, but it has "
                f"a duration of its own; pass {column.option('outline')} or --column outline=none"
            )
    return {}


def read_outline(grid: Grid, links: Collection[tuple[int, int]]) -> Parents:
    """Each row's summary, by the first column that shows an outline."""
    stated = sorted(grid.having("outline", "wbs", "parent"), key=lambda c: c.source != "option")
    parents = next(filter(None, (_by_column(grid, column) for column in stated)), {})
    parents = parents or _guessed(grid, links)
    ids, summaries = grid.having("id")[0], set(parents.values())
    for row in parents:
        if sum(1 for _ in ancestors(parents, row)) > _MAX_DEPTH:
            raise ids.cells[row].error(
                f"the outline goes round in a circle, or is more than {_MAX_DEPTH} levels deep"
            )
    for flags in grid.having("summary"):
        for row, text in enumerate(flags.texts):
            if key_of(text) in keys(word_lists.YES) and row not in summaries:
                raise flags.cells[row].error(
                    f"{brief(ids.texts[row])} is a summary, but no column shows its tasks; add "
                    "the outline level, or remove the row"
                )
    return parents
