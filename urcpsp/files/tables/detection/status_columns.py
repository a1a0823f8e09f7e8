"""Tell due dates from planned finishes, and progress from other percentages."""

from __future__ import annotations

from dataclasses import replace

from urcpsp.files.spreadsheets.sheets import key_of
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.detection.time_columns import rise
from urcpsp.files.tables.inputs.column_grid import Column, Grid
from urcpsp.files.tables.readers.progress import FLAGS
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.lookup import keys, meaning_of, unit_of, words_of
from urcpsp.files.tables.vocabulary.roles import TIMES
from urcpsp.files.tables.vocabulary.units import amount_of


def _is_complete(column: Column) -> bool:
    fits = any(amount_of(t.rstrip("% ")) or key_of(t) in FLAGS for t in column.filled())
    fits |= not column.filled()
    is_plain = keys(f"{word_lists.DONE} {word_lists.BESIDE_DONE}") >= {*words_of(column.title)}
    is_time = column.says("work duration") and not ("%" in column.title or column.says("percent"))
    return fits and is_plain and column.says(word_lists.DONE) and not (is_time or column.is_dated)


def _is_remaining(column: Column, may_be_short: bool) -> bool:
    """Whether the header says `remaining duration`, or just `remaining` if that is enough."""
    others = {*words_of(column.title)} - keys(word_lists.REMAINING)
    roles = {meaning_of(word).role for word in others if not unit_of(word)}
    is_named = roles == {"duration"} or (not roles and (may_be_short or column.says("restdauer")))
    return is_named and column.says(word_lists.REMAINING) and "%" not in column.title


def find_status_columns(grid: Grid, ignore_progress: bool, note: Note) -> None:
    """Give the roles `complete` and `remaining`, and take `due` from a planned finish."""
    planned = grid.having("other")
    has_start = any(column.says(word_lists.STARTS) for column in planned)
    if has_start and not any(column.says(word_lists.FINISHES) for column in planned):
        for column in grid.having("due"):
            is_meant = column.source == "option" or column.says(word_lists.HARD_DUE)
            if column.filled() and not is_meant:
                column.role = "other"
                note(
                    f"{column.label} stands beside a start and no finish, so it is taken for the "
                    f"planned finish, which is not used; {column.option('due')} makes it binding"
                )
    if ignore_progress:
        for column in grid.having("complete", "remaining"):
            column.role = "progress"
        return
    found = [column for column in grid.having("progress") if _is_complete(column)]
    found = [c for c in found if not c.says("work physical")] or found
    found = [c for c in found if any(t[0].isdigit() for t in c.filled())] or found
    for column in found * (not grid.first("complete")):
        column.role = "complete"
    whole = grid.first("duration", "high")
    for column in grid.having("progress") * (not grid.first("remaining")):
        # `Remaining` may be money, or the days until a date. Those exceed some durations.
        fits = whole is not None and column.is_numeric and rise(column, whole)
        if column.filled() and _is_remaining(column, fits):
            column.role = "remaining"


def remaining_as_duration(grid: Grid) -> None:
    """A remaining duration may be the only one. The per cent complete must not shorten it again."""
    duration, remaining = grid.first("duration"), grid.first("remaining")
    if remaining and not grid.first(*TIMES):
        grid.columns.append(replace(remaining, role="duration"))
    elif duration and not remaining and _is_remaining(duration, True):
        grid.columns.append(replace(duration, role="remaining"))
