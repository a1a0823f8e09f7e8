"""Refuse a table in which what was left unused, or was guessed, may change the project."""

from __future__ import annotations

import re
from collections.abc import Collection

from formulation.errors import brief
from urcpsp.files.spreadsheets.sheets import key_of
from urcpsp.files.tables.inputs.column_grid import SAMPLE, Column, Grid
from urcpsp.files.tables.readers.links import RowLink
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.lookup import is_nothing, meaning_of, words_of
from urcpsp.files.tables.vocabulary.roles import LINKS, TIMES

_TYPED = re.compile(r"(?i)(?<![a-z])(FS|SS|FF|SF)(?![a-z])")
"""Finds a link type in a cell, such as the SS in `3SS`."""


def _unused(grid: Grid) -> list[Column]:
    return [c for c in grid.having("", "other", "description") if c.source != "option"]


def _refuse_unread_details(grid: Grid) -> None:
    """Refuse what looks like lags, link types or crew sizes under an unknown header."""
    links, resources = grid.having(*LINKS), grid.first("resources")
    for column in _unused(grid):
        filled = column.filled()
        has_amounts = column.is_numeric and re.search("[1-9]", "".join(filled))
        if links and column.says(word_lists.LIKE_LAGS) and has_amounts:
            raise grid.doubt(column, "may hold the lags of the links", "lag")
        rows = [k for k, text in enumerate(column.texts[:SAMPLE]) if not is_nothing(text)]
        is_by_link = all(any(link.texts[k] for link in links) for k in rows)
        if filled and is_by_link and all(map(_TYPED.search, filled)):
            raise grid.doubt(column, "seems to give link types, which belong in the links: 3SS+2")
        is_crew = any(meaning_of(word).role == "crew" for word in words_of(column.title))
        if resources and is_crew and column.is_numeric and set(filled) != {"1"}:
            raise grid.doubt(column, "may hold demands, which are read only as in Mason[2]")


def _refuse_worded_links(grid: Grid) -> None:
    """Refuse a table whose only links are remarks such as `after A`, or columns of events."""
    ids = {text.casefold() for text in grid.having("id")[0].texts}
    if len(events := [c for c in _unused(grid) if c.says(word_lists.EVENTS)]) > 1:
        raise grid.doubt(events[0], "seems to hold events, but only predecessors are read")
    for column in _unused(grid):
        for text in column.filled():
            first, _, rest = text.casefold().partition(" ")
            if meaning_of(first).role in LINKS and ids & set(re.split(r"[ ,;]+", rest)):
                raise grid.doubt(column, "mentions other tasks, in a form that is not read")


def _refuse_lags_beside_unknown_unit(grid: Grid, links: list[RowLink]) -> None:
    """Refuse a lag such as `5d` beside `Duration (years)`, since it cannot be converted."""
    for column in grid.having(*TIMES):
        is_unknown = column.unit is None and re.search(r"[(\[]\s*[^\W\d]+\.?\s*[)\]]", column.title)
        if is_unknown and all(text[-1].isdigit() for text in column.filled()):
            for link in links:
                if link.lag[-1:].isalpha() and meaning_of(column.title).is_exact:
                    cause = f"the lag has a unit, but that of {column.label} is not known"
                    raise link.cell.error(f"{cause}; write the lag as a number of those")


def _refuse_wbs_or_rows(grid: Grid, links: list[RowLink]) -> None:
    """Refuse links that fit both the WBS and the row numbers, which MS Project links by."""
    ids = grid.having("id")[0]
    if meaning_of(ids.title).role == "wbs" and ids.source != "option":
        named = [link.earlier if link.is_incoming else link.later for link in links]
        labels = [(ids.texts[row], row + 1) for row in named]
        fit_rows = all(label.isdecimal() and 0 < int(label) <= len(grid) for label, _ in labels)
        if fit_rows and any(int(label) != row for label, row in labels):
            cause = f"the links may refer to {ids.label} or to row numbers; add a column of ids"
            raise grid.refusal(f"{cause}, or pass {ids.option('id')}", ids)


def refuse_doubtful_links(grid: Grid, links: list[RowLink]) -> None:
    """Refuse a table whose links may be incomplete or misread. Call it after reading them."""
    _refuse_unread_details(grid)
    _refuse_lags_beside_unknown_unit(grid, links)
    _refuse_wbs_or_rows(grid, links)
    if not links:
        _refuse_worded_links(grid)


def _called_summaries(grid: Grid) -> list[int]:
    """The rows that say `Summary` in a column where others say `Task`."""
    kinds = [c for c in _unused(grid) if any(meaning_of(t).role == "task" for t in c.filled())]
    return [k for c in kinds for k, t in enumerate(c.texts) if meaning_of(t).role == "summary"]


def _bands(grid: Grid, linked: Collection[int]) -> list[int]:
    """The rows that look like Primavera's group headings: words for an id, no name and no link."""
    ids, names = grid.having("id")[0].texts, grid.first("name")
    if names is None or not linked:
        return []
    rows = [k for k, id in enumerate(ids) if not re.search("[0-9]", id)]
    are_bare = not any(names.texts[k] or k in linked for k in rows)
    return rows if are_bare and any(names.texts) else []


def _spans(grid: Grid, links: Collection[tuple[int, int]]) -> list[int]:
    """The rows whose dates span a chain of the rows below them, as a summary's do."""
    dated = {key_of(column.title): column.texts for column in _unused(grid)}
    starts, finishes = dated.get("start"), dated.get("finish")
    if starts is None or finishes is None:
        return []
    rows = []
    for row in (k for k in range(len(grid) - 2) if starts[k] and starts[k] == starts[k + 1]):
        last = row + 1
        while finishes[last] != finishes[row] and (last, last + 1) in links:
            last += 1
        if last > row + 1 and finishes[last] == finishes[row]:
            rows.append(row)
    return rows


def refuse_unread_summaries(grid: Grid, links: Collection[tuple[int, int]]) -> None:
    """Refuse a row that looks like a summary. Call it if no outline was found."""
    linked, ids = {row for link in links for row in link}, grid.having("id")[0]
    for row in (*_called_summaries(grid), *_bands(grid, linked), *_spans(grid, links)):
        raise ids.cells[row].error(
            f"{brief(ids.texts[row])} looks like a summary, but no column shows its tasks; add the "
            "outline level, remove the row, or pass --column outline=none"
        )
