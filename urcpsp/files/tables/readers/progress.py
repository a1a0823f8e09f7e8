"""What remains of a project under way. Period 0 is the day of its progress."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import astuple, replace
from math import inf
from typing import Any, NamedTuple, cast

from formulation import Activity, Constant, Duration
from formulation.errors import brief
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.inputs.column_grid import Column, Grid, some
from urcpsp.files.tables.readers.durations import Durations
from urcpsp.files.tables.readers.outline import Parents, ancestors
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.lookup import by_key, is_nothing

FLAGS = by_key({"0": f"{word_lists.NO} not_started", "100": f"{word_lists.YES} {word_lists.DONE}"})
"""The per cent that a word such as `yes` stands for, by its key."""


class State(NamedTuple):
    """A task's remaining duration, which is None once it is finished, and the periods behind it."""

    left: Duration | None
    has_begun: bool = True
    worked: float = 0


def _shares(column: Column, reader: Durations, note: Note) -> dict[int, float]:
    """The finished share of each row. Numbers without a sign are on one scale for the column."""
    shares, bare = {}, {}
    advice = f"write it as 50%, or pass {column.option('ignore')}"
    for row, cell in enumerate(column.cells):
        text = cell.text if cell.key not in FLAGS or cell.key.isdigit() else f"{FLAGS[cell.key]}%"
        if not is_nothing(text := "100%" if text in ("\u2713", "\u2714") else text):
            if not text.lstrip(".,")[:1].isdigit():
                raise cell.error(f"{brief(text)} is no per cent complete; {advice}")
            number = reader.numbers.read(cell, "the per cent complete", text.rstrip("% "))
            shares[row] = number if cell.suffix == "%" else number / 100
            if number and "%" not in text + cell.suffix:
                bare[row] = number
    is_mixed = len(bare) < sum(map(bool, shares.values()))
    if bare and max(bare.values()) <= 1 and not is_mixed:
        note(f"{column.label} has no number above 1, so 1 is read as finished and 0.5 as half")
        return shares | bare
    if bare and not (is_mixed or column.says_per_cent):
        if max(bare.values()) < 10 and column.source != "option":
            raise column.header.error(f"{column.label} may count days or per cent; {advice}")
        note(f"the numbers in {column.label} are read as per cent complete")
    for row, share in shares.items():
        if share > 1 or bare.get(row, 2) < 1 or (is_mixed and bare.get(row) == 1):
            cause = "is more than 100%" if share > 1 else "may be a share or a per cent"
            raise column.cells[row].error(f"{brief(column.texts[row])} {cause}; {advice}")
    return shares


def read_progress(
    grid: Grid, durations: Mapping[int, Duration], parents: Parents, reader: Durations, note: Note
) -> dict[int, State]:
    """The state of each task that has begun, or has a remaining duration of its own."""
    complete, remaining, single = (grid.first(r) for r in ("complete", "remaining", "duration"))
    shares, states = _shares(complete, reader, note) if complete else {}, {}
    for row, duration in durations.items():
        points = astuple(cast(Any, duration))
        share = shares.get(row, 1 if 1 in map(shares.get, ancestors(parents, row)) else None)
        whole = points[1] if len(points) == 3 else sum(points) / len(points)
        left = whole * (1 - (share or 0))
        if remaining and not is_nothing(remaining.texts[row]):
            whole = (single and reader.time_in(single, row, "the duration")) or whole
            left = reader.time_in(remaining, row, "the remaining duration")
            is_odd = left == 0 < whole and share not in (None, 1)
            if left is None or left < 0 or is_odd:
                cause = "is 0 for an unfinished task" if is_odd else "must be a time from 0 up"
                advice = f"correct it, or pass {remaining.option('ignore')}"
                raise remaining.cells[row].error(f"the remaining duration {cause}; {advice}")
        if not left and (whole or share == 1):
            states[row] = State(None, True, whole)
        elif share or left != whole:
            rest = [round(point * left / (whole or 1), 9) for point in points]
            scaled = type(duration)(*rest) if any(points) else Constant(left)
            has_begun = left < whole if share is None else share > 0
            states[row] = State(scaled, has_begun, max(0, whole - left))
    if used := [c.label for c in (complete, remaining) if c and c.filled()]:
        note(f"progress is read from {' and '.join(used)}; --ignore-progress plans all the work")
    return states


def _settled(task: Activity, states: Mapping[str, State]) -> Activity:
    """Links from a start or a finish that has happened are dropped, and their lags are releases."""
    own = states.get(task.id, State(task.duration, False))
    task = replace(task, duration=own.left or task.duration)
    links, release = [], 0 if own.has_begun else task.release
    for link in task.all_links:
        other = states.get(link.predecessor)
        if other is None or not other.has_begun or (link.from_finish and other.left is not None):
            links.append(link)
        elif link.to_finish or not own.has_begun:
            lag = link.lag - other.worked * (not link.from_finish)
            release = max(release, round(lag - task.planned_length * link.to_finish, 9))
    return replace(task, predecessors=(), links=tuple(links), release=release)


def what_remains(
    tasks: list[Activity],
    states: dict[str, State],
    capacities: Mapping[str, float],
    adjust: Callable[[Activity], Activity],
    note: Note,
) -> tuple[list[Activity], dict[str, int]]:
    """The unfinished tasks, and the end of each one under way that can go on at once."""
    begun = {id for id, state in states.items() if state.has_begun}
    behind = {id for task in tasks if task.id in begun for id in task.predecessors} - begun
    for task in tasks:  # A milestone between finished work and work that has begun has passed.
        if task.is_milestone and task.id in behind and not _settled(task, states).all_links:
            states[task.id] = State(None)
    left = {t.id: _settled(t, states) for t in tasks if t.id not in states or states[t.id].left}
    free, fixed = dict(capacities), dict[str, int]()
    blocked, crowded = [], []
    for task in [task for task in left.values() if task.id in begun]:
        end = adjust(task).planned_length
        links = task.all_links
        ends = [fixed.get(k.predecessor, inf) + k.lag if k.to_finish else inf for k in links]
        if task.release or max(ends, default=0) > end:
            blocked.append(task.id)
        elif any(units > free[name] + 1e-9 for name, units in task.demand.items()):
            crowded.append(task.id)
        elif not task.is_milestone:
            free |= {name: free[name] - units for name, units in task.demand.items()}
            fixed[task.id] = end
    waiting = [t.id for t in tasks if t.id in left and left[t.id].release > t.release]
    early = [t.id for t in tasks if t.id not in left and left.keys() & set(t.predecessors)]
    for ids, what in (
        ([t.id for t in tasks if t.id not in left], "finished, and left out with their links"),
        ([*fixed], "under way, so they go on at period 0 and keep their resources"),
        (blocked, "under way, but held back by a link, which their remaining work keeps"),
        (crowded, "under way, but beyond a capacity, so their remaining work may wait"),
        (early, "finished before a predecessor, which no longer holds back what follows them"),
        (waiting, "released after a lag from work that has begun, as if that ran until period 0"),
    ):
        if ids:
            note(f"{what}: {some(map(brief, ids))}")
    return list(left.values()), fixed
