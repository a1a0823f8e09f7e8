"""Tell due dates from planned finishes, and progress from other percentages."""

from __future__ import annotations

import re
from dataclasses import replace

from urcpsp.files.spreadsheets.sheets import key_of
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.inputs.column_grid import SERIAL, Column, Grid
from urcpsp.files.tables.readers.durations import points_of
from urcpsp.files.tables.readers.progress import FLAGS
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.lookup import keys, meaning_of, unit_of, words_of
from urcpsp.files.tables.vocabulary.roles import TIMES
from urcpsp.files.tables.vocabulary.units import amount_of, rough_days
from urcpsp.files.tables.vocabulary.word_lists import CURRENCIES, OWED

_SIGN = rf"\W*(?:(?i:{CURRENCIES.replace(' ', '|')})\W*)?"
_MONEY = re.compile(rf"(?!\d+\.\d\d?\.$){_SIGN}\d+(,\d\d)*([.,'\u2019\s]\d{{3}})*([.,]\d+)?{_SIGN}")
"""An amount such as `500`, `$1,200.50` or `1.200.000 EUR`, but not `5 MAR` or `12.03.`."""
_DAY = re.compile(r"(0?[1-9]|[12]\d|3[01])\.(0[1-9]|1[0-2])|(0[1-9]|1[0-2])\.([12]\d|3[01])")
"""A day and a month in either order, such as `19.03` or `03.19`."""


def _says_done(column: Column) -> bool:
    is_plain = keys(f"{word_lists.DONE} {word_lists.BESIDE_DONE}") >= {*words_of(column.title)}
    is_time = column.says("work duration") and not column.says_per_cent
    # `Completion of` and `Completed task` ask for another task, while `Task completed` is a flag.
    is_link = keys("of de task activity") & {*words_of(column.title)[-1:]}
    is_plain &= not is_link or column.says_per_cent or column.says(word_lists.PROGRESS)
    return is_plain and column.says(word_lists.DONE) and not (is_time or column.is_dated)


def _may_be_finishes(column: Column, grid: Grid) -> bool:
    """Whether no number is below the shortest duration of its task."""
    whole = grid.first("low", "duration", "likely")
    pairs = zip(whole.texts if whole else (), column.texts, strict=False)
    sizes = [[rough_days(p[0]) for p in map(points_of, pair) if p] for pair in pairs]
    return bool(whole) and all((s[0] or 0) <= (s[1] or 0) for s in sizes if len(s) == 2)


def _is_complete(column: Column) -> bool:
    """Under a mere `Done`, the cells must show per cent, flags or shares up to 1."""
    filled = column.filled()
    fits = not filled or any(amount_of(t.rstrip("% ")) or key_of(t) in FLAGS for t in filled)
    is_clear = column.says_per_cent or column.says(word_lists.PROGRESS)
    is_clear |= any("%" in t + c.suffix for t, c in zip(column.texts, column.cells, strict=True))
    is_clear |= all(re.fullmatch(r"0?[.,][0-9]+|[01]([.,]0*)?|\D+", text) for text in filled)
    return fits and is_clear and _says_done(column)


def _says_remaining(column: Column) -> bool:
    """Whether the header is `remaining`, with no other words than those for a time."""
    others = {*words_of(column.title)} - keys(word_lists.REMAINING)
    roles = {meaning_of(word).role for word in others if not unit_of(word)}
    return roles <= {"duration"} and column.says(word_lists.REMAINING) and "%" not in column.title


def _may_be_owed(column: Column) -> bool:
    """Whether neither the header nor any cell shows that a time is due, and not an amount."""
    is_clear = meaning_of(column.title).is_exact and key_of(column.title) not in keys(OWED)
    is_clear |= bool(column.unit) or column.says(f"{word_lists.HARD_DUE} date period periods")
    numbers = [text for text in column.filled() if re.search("[0-9]", text)]
    is_clear |= bool(numbers) and all(SERIAL.fullmatch(t) or _DAY.fullmatch(t) for t in numbers)
    return not is_clear and all(map(_MONEY.fullmatch, numbers))


def _doubt_dues(grid: Grid, note: Note) -> None:
    planned = grid.having("other")
    is_to_do = any(column.says(word_lists.STARTS) for column in planned)
    is_to_do &= not any(column.says(word_lists.FINISHES) for column in planned)
    for column in (c for c in grid.having("due") if c.source != "option" and c.filled()):
        if column.says(word_lists.TERMS) and column.is_numeric and not grid.first(*TIMES):
            continue  # It may turn out to be the duration.
        cells, is_owed = column.filled(), _may_be_owed(column)
        if all(re.fullmatch(r"[01]([.,]0+)?", text) for text in cells):
            cause = "holds only 0 or 1, so it is taken for a flag"
        elif all(re.fullmatch("20[2-4][0-9]", text) for text in cells):
            cause = "is taken for a year"
        elif is_to_do and not column.says(word_lists.HARD_DUE):
            cause = "stands beside a start and no finish, so it is taken for the planned finish"
        elif is_owed:
            cause = "names no date or unit of time, so it is taken for an amount owed"
        else:
            continue
        column.role = "other"
        fits = all(re.fullmatch(r"\d+([.,]\d\d?)?", t) and not SERIAL.fullmatch(t) for t in cells)
        advice = f"; {column.option('due')} makes it binding" * (fits or not is_owed)
        note(f"{column.label} {cause}, which is not used{advice}")


def find_status_columns(grid: Grid, is_main: bool, ignore_progress: bool, note: Note) -> None:
    """Give the roles `complete` and `remaining`, and take `due` from what is no due date."""
    _doubt_dues(grid, note)
    if ignore_progress:
        for column in grid.having("complete", "remaining"):
            column.role = "progress"
        return
    found = [column for column in grid.having("progress") if _is_complete(column)]
    found = [c for c in found if not c.says("work physical")] or found
    found = [c for c in found if any(t[0].isdigit() for t in c.filled())] or found
    for column in found * (not grid.first("complete")):
        column.role = "complete"
    for column in grid.having("progress") * (not grid.first("remaining")):
        if column.filled() and _says_remaining(column) and column.says(word_lists.BESIDE_REMAINING):
            column.role = "remaining"
    # A remaining duration may be the only one. The per cent complete must not shorten it again.
    duration, remaining = grid.first("duration"), grid.first("remaining")
    if is_main and remaining and not grid.first(*TIMES):
        grid.columns.append(replace(remaining, role="duration"))
    elif is_main and duration and not remaining and _says_remaining(duration):
        grid.columns.append(replace(duration, role="remaining"))


def doubt_progress(grid: Grid, tasks: Grid, note: Note) -> None:
    """Offer a role for numbers that may be progress, and insist where they probably are."""
    shares = [FLAGS.get(key_of(t), t) for c in tasks.having("complete") for t in c.filled()]
    for column in (c for c in grid.having("progress") if c.is_numeric):
        if _says_remaining(column) and not tasks.first("remaining"):
            role, cause = "remaining", "may be work that remains, money or a countdown"
            is_likely = any(share.strip("0.,% ") for share in shares)
        elif _says_done(column) and not shares:
            role, cause = "complete", "may count days or per cent, or be the time of the finish"
            is_likely = not _may_be_finishes(column, grid)
        else:
            continue
        if is_likely:
            raise grid.doubt(column, cause, role)
        note(f"{column.label} {cause}; it is used only with {column.option(role)}")
