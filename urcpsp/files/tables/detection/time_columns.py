"""Find the columns of durations where the headers do not name them."""

from __future__ import annotations

from itertools import combinations, pairwise, permutations

from urcpsp.files.storage.text import Note
from urcpsp.files.tables.detection.header_roles import require_single
from urcpsp.files.tables.inputs.column_grid import SAMPLE, Column, Grid
from urcpsp.files.tables.readers.durations import points_of
from urcpsp.files.tables.vocabulary.lookup import is_nothing, meaning_of, unit_of
from urcpsp.files.tables.vocabulary.roles import ESTIMATES, TIMES
from urcpsp.files.tables.vocabulary.units import amount_of, rough_days
from urcpsp.files.tables.vocabulary.word_lists import TERMS


def _size(text: str) -> float | None:
    return rough_days(amount) if (amount := amount_of(text)) else None


def rise(*columns: Column) -> bool:
    """Whether the numbers never fall along a row, and rise in some."""
    rises = False
    for texts in zip(*(column.texts[:SAMPLE] for column in columns), strict=True):
        sizes = [size for size in map(_size, texts) if size is not None]
        if any(a > b for a, b in pairwise(sizes)):
            return False
        rises |= len(sizes) == len(columns) and sizes[0] < sizes[-1]
    return rises


def _are_points(*columns: Column) -> bool:
    """Whether they rise, are filled in the same rows, and are of one magnitude."""
    if not rise(*columns):
        return False
    low, *_, high = (sum(_size(text) or 0 for text in c.texts[:SAMPLE]) for c in columns)
    gaps = {tuple(map(is_nothing, column.texts[:SAMPLE])) for column in columns}
    return high <= 10 * low and len(gaps) == 1


def _take(columns: tuple[Column, ...], roles: tuple[str, ...], note: Note) -> None:
    for column, role in zip(columns, roles, strict=True):
        if column.role != role:
            column.take(role)
            note(f"{column.label} is read as the {role}{' estimate' * (role != 'duration')}")


def _complete_estimates(grid: Grid, spare: list[Column], note: Note) -> None:
    """If two of three estimates are named, find the third by its place and its values."""
    missing = [role for role in ESTIMATES if not grid.first(role)]
    others = grid.having("expected", "mode") if missing == ["likely"] else []
    for column in (*others, *spare) * (len(missing) == 1):
        trio = tuple(grid.first(role) or column for role in ESTIMATES)
        places = [grid.columns.index(c) for c in trio]
        if _are_points(*trio) and places in (sorted(places), sorted(places, reverse=True)):
            _take(trio, ESTIMATES, note)
            return
    for column in spare * (missing == ["likely"]):
        if rise(grid.having("low")[0], column, grid.having("high")[0]):
            raise grid.doubt(column, "lies between the shortest and the longest duration", "likely")


def _guess(grid: Grid, spare: list[Column], note: Note) -> None:
    """Find the durations by their cells, in a table where no header names them."""
    timed = [c for c in spare if c.unit or any(a[0][1] for a in map(amount_of, c.filled()) if a)]
    undated = [column for column in grid.having("") if not column.is_dated]
    packed = [c for c in undated if {len(points_of(text) or ()) for text in c.filled()} == {3}]
    pool = tuple(packed or timed or spare)
    if len(pool) == 1 or (len(pool) == 3 and _are_points(*pool)):
        _take(pool, ESTIMATES if pool[1:] else ("duration",), note)


def _refuse_unnamed_points(grid: Grid, duration: Column, spare: list[Column]) -> None:
    middle = [duration] * (duration.role == "likely")
    for low, likely, high in permutations(middle + spare[:6], 3):
        if _are_points(low, likely, high) and rise(low, duration, high):
            cause = f"{low.label}, {likely.label} and {high.label} may be three estimates"
            options = " ".join(map(Column.option, (low, likely, high), ESTIMATES))
            raise grid.refusal(f"{cause}; pass {options} or {duration.option('duration')}", low)


def _doubt_letters(grid: Grid) -> None:
    """Take their roles from columns called A and B, unless they enclose the duration."""
    low, duration, high = (grid.first(role) for role in ("low", "duration", "high"))
    if low and duration and high and not grid.first("likely") and duration.filled():
        is_short = all(len(c.title) == 1 and c.source == "header" for c in (low, high))
        if is_short and not rise(low, duration, high):
            low.role = high.role = ""


def find_time_columns(grid: Grid, note: Note, may_guess: bool = True) -> None:
    """`may_guess` is off if another sheet has the durations."""
    require_single(grid, *TIMES)
    _doubt_letters(grid)
    for column in grid.having("due") * (may_guess and not grid.first(*TIMES, "expected")):
        if column.says(TERMS) and column.is_numeric and column.source != "option":
            column.role = ""
    spare = [column for column in grid.having("") if column.is_numeric and not column.is_dated]
    _complete_estimates(grid, spare, note)
    if not any(column.filled() for column in grid.having(*TIMES)):
        expected = [column for column in grid.having("expected") if column.filled()]
        # `Work days` are a duration, while `Work (days)` are an effort.
        workdays = [c for c in grid.having("effort") if unit_of(c.title) and c.is_numeric]
        if len(expected := expected or workdays * may_guess) == 1:
            expected[0].role = "duration"
        elif may_guess and not expected:
            free = [c for c in spare if meaning_of(c.title).role != "crew" and not c.says("type")]
            _guess(grid, free, note)
        require_single(grid, *TIMES)
    if bool(grid.first("low")) != bool(grid.first("high")):
        column = grid.having("low", "high")[0]
        is_meant = meaning_of(column.title).is_exact or column.source == "option"
        if is_meant or not grid.first("duration"):
            cause = "the header needs one duration, or both the shortest and the longest; pass "
            options = f"--column {'high' if column.role == 'low' else 'low'}=HEADER or "
            options += column.option("ignore" if grid.first("duration", "likely") else "duration")
            raise grid.refusal(cause + options, column)
        column.role = "other"
    duration = grid.first("duration", "likely")
    if duration and len(grid) > 1 and not grid.first("low") and duration.source != "option":
        _refuse_unnamed_points(grid, duration, [column for column in spare if not column.role])


def require_time_columns(grid: Grid) -> None:
    """Refuse a table without any duration."""
    if any(column.filled() for column in grid.having(*TIMES)):
        return
    if column := grid.first(*TIMES):
        raise grid.refusal(f"every duration is missing in {column.label}", column)
    actual = [column for column in grid.having("progress") if column.says("duration")]
    spare = [c for c in grid.having("", "effort", "expected") + actual if c.is_numeric]
    counters = [[*map(str, range(first, first + len(grid)))] for first in (0, 1)]
    spare = [c for c in spare if c.texts not in counters or (c.title and c is not grid.columns[0])]
    spare = [column for column in spare if not (column.is_dated or column.says("type"))]
    trios = [trio for trio in combinations(spare[:8], 3) if _are_points(*trio)]
    choices = [" ".join(map(Column.option, trio, ESTIMATES)) for trio in trios[:1]]
    choices = choices or [column.option("duration") for column in spare[:4]]
    if choices:
        cause = f"cannot tell which column holds the durations; pass {' or '.join(choices)}"
    elif any(column.is_dated for column in grid.columns):
        cause = "there are dates but no durations, which are not taken from dates; add a column"
    else:
        cause = "cannot tell which column holds the durations; add one with the header `Duration`"
    raise grid.refusal(cause)
