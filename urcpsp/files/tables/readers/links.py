"""The links between rows, and what they mean for the tasks under a summary."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from formulation import Duration, Link
from formulation.errors import brief, located
from urcpsp.files.spreadsheets.sheets import Cell, key_of
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.inputs.column_grid import Column, Grid, some
from urcpsp.files.tables.readers.durations import Durations
from urcpsp.files.tables.readers.outline import Parents, ancestors
from urcpsp.files.tables.readers.references import TYPES, Labels, Reference
from urcpsp.files.tables.vocabulary.lookup import is_nothing, unit_of, words_of
from urcpsp.files.tables.vocabulary.roles import LINKS
from urcpsp.files.tables.vocabulary.units import amount_of

MAX_LINKS = 1_000_000
"""The most links, once those of summaries are repeated for each of their tasks."""


class RowLink(NamedTuple):
    """A link as it is written. `unit` is that of a lag which names none."""

    earlier: int
    later: int
    type: str
    lag: str
    cell: Cell
    unit: str | None
    is_incoming: bool
    """Whether the later task's row states it."""
    is_typed_by_header: bool = False


def _one_each(column: Column | None, row: int, count: int, may_share: bool) -> list[str]:
    """The types or lags that a column of their own gives to the links of a row."""
    if column is None or not count or is_nothing(column.texts[row]):
        return [""] * count
    cell = column.cells[row]
    text = f"{100 * float(cell.text):.12g}%" if cell.suffix == "%" else cell.text
    text += f" {cell.suffix}" if unit_of(cell.suffix) else ""
    parts = [text] if count == 1 else [part.strip() for part in re.split("[;,]", text)]
    if len(parts) == 1 and (may_share or not re.search("[1-9]", parts[0])):
        return parts * count
    if len(parts) != count:
        raise cell.error(
            f"the row has {count} links, but {column.label} has {len(parts)} for them; give one "
            "for each, or write them as in 3SS+2"
        )
    return parts


def _type_in(header: str) -> str:
    """The type that a header such as `Predecessors (SS)` gives to its links."""
    found = words_of(header)
    phrases = ["".join(found[k : k + n]) for k in range(len(found)) for n in (2, 3)]
    own = [word for word in found if word in ("ss", "ff", "sf")]
    known = [key for key in (*own, *(p for p in phrases if len(p) > 4)) if key in TYPES]
    return TYPES[known[0]] if known else ""


def _completed(grid: Grid, row: int, found: list[Reference]) -> Iterator[Reference]:
    """Add what the columns of types and lags say."""
    types, lags = grid.first("type"), grid.first("lag")
    extras = (_one_each(c, row, len(found), c is types) for c in (types, lags))
    for link, type, lag in zip(found, *extras, strict=True):
        if types and type and TYPES.get(key_of(type)) != (link.type or TYPES.get(key_of(type), "")):
            raise types.cells[row].error(
                f"the link type {brief(type)} is not FS, SS, FF or SF, or not that of the link"
            )
        lag = lag if re.search(r"[1-9]|^\D+$", lag) else ""
        if lags and lag and link.lag:
            raise lags.cells[row].error("the link has a lag already")
        yield Reference(link.row, link.type or TYPES.get(key_of(type), ""), link.lag or lag)


def row_links(
    grid: Grid, rows: Mapping[int, int], labels: Mapping[Column, Labels]
) -> list[RowLink]:
    """The links of a table whose rows are about the tasks `rows`."""
    for column in grid.having("lead"):
        if any(re.search("[1-9]", text) for text in column.texts):
            raise grid.refusal("write a lead as a negative lag, as in 3FS-2", column)
    columns, lags = grid.having(*LINKS), grid.first("lag")
    types = {column: _type_in(column.title) for column in columns}
    described = "predecessors" if grid.first("predecessors") else "successors"
    links = []
    for row, task in rows.items():
        for role in LINKS:
            filled = [c for c in columns if c.role == role and c.texts[row]]
            # A number that is merged across from another column is that column's.
            cells = [(c.cells[row], labels[c]) for c in filled if c.cells[row].span]
            if not cells:
                continue
            named = {c.cells[row].place: types[c] for c in columns}
            with located(f"activity {brief(grid.having('id')[0].texts[row])}"):
                listed = [(r, cell) for cell, ids in cells for r in ids.listed_in(cell, role[:-1])]
            found = [r._replace(type=r.type or named[cell.place]) for r, cell in listed]
            if role == described:
                found = list(_completed(grid, row, found))
            for link, (_, cell) in zip(found, listed, strict=True):
                ends = (link.row, task) if role == "predecessors" else (task, link.row)
                unit = lags.unit if lags else None
                is_incoming, is_typed = role == "predecessors", bool(named[cell.place])
                links.append(RowLink(*ends, *link[1:], cell, unit, is_incoming, is_typed))
    return links


def without_echoes(links: list[RowLink]) -> list[RowLink]:
    """Drop each link without type or lag that only repeats one in another cell."""
    incoming = {link[:2] for link in links if link.is_incoming}
    detailed = {k[:2]: k.cell for k in links if (k.type or k.lag) and not k.is_typed_by_header}

    def is_echo(link: RowLink) -> bool:
        is_repeated = not link.is_incoming and link[:2] in incoming
        return is_repeated or detailed.get(link[:2], link.cell) != link.cell

    return [k._replace(type=k.type or "FS") for k in links if k.type or k.lag or not is_echo(k)]


def _lag(link: RowLink, reader: Durations, before: Duration | None) -> float:
    if not link.lag:
        return 0
    text = link.lag.replace("\u2212", "-")
    sign, text = -1 if text[0] == "-" else 1, text.lstrip("+- ")
    amount = amount_of(text.removesuffix("%"))
    if amount is None:
        raise link.cell.error(f"the lag must be a number, not {brief(link.lag)}")
    if not text.endswith("%"):
        amount = tuple((number, unit or link.unit) for number, unit in amount)
        return sign * reader.periods(link.cell._replace(is_number=False), amount, "the lag")
    if before is None:
        raise link.cell.error("a lag cannot be a percentage of a summary; give it as a time")
    percent = reader.numbers.read(link.cell, "the lag", amount[0][0])
    return round(sign * percent * before.inverse(0.5) / 100, 9)


class Network:
    """Turns the links between rows into links between tasks."""

    def __init__(self, ids: list[str], parents: Parents, links: list[RowLink]) -> None:
        self._ids, self._parents, self._links = ids, parents, links
        self._tasks: dict[int, list[int]] = {row: [] for row in parents.values()}
        for row in range(len(ids)):
            if row not in self._tasks:
                for summary in ancestors(parents, row):
                    self._tasks[summary].append(row)
        self._ends: dict[tuple[int, bool], list[int]] = {}

    def tasks_in(self, row: int) -> list[int]:
        """The tasks under a summary, or the task itself."""
        return self._tasks.get(row, [row])

    def _outermost(self, summary: int, is_first: bool) -> list[int]:
        """The tasks that nothing in the summary comes before, or after."""
        if (summary, is_first) not in self._ends:
            inner = {
                task
                for link in self._links
                if link.type == "FS"
                and not link.lag.startswith("-")
                and all(summary in ancestors(self._parents, row) for row in link[:2])
                for task in self.tasks_in(link.later if is_first else link.earlier)
            }
            self._ends[summary, is_first] = [k for k in self._tasks[summary] if k not in inner]
        return self._ends[summary, is_first]

    def _ends_of(self, link: RowLink) -> tuple[list[int], list[int], bool]:
        """The tasks at a link's two ends, and whether linking them all is stricter than it."""
        if any(a == b or a in ancestors(self._parents, b) for a, b in (link[:2], link[1::-1])):
            raise link.cell.error(
                f"{brief(self._ids[link.later])} is linked to itself, or to a summary that it is "
                "part of"
            )
        earlier, later, is_rough = self.tasks_in(link.earlier), self.tasks_in(link.later), False
        if link.type[0] == "S" and link.earlier in self._tasks:
            earlier = self._outermost(link.earlier, True)
            is_rough = len(earlier) > 1
        if link.type[1] == "F" and link.later in self._tasks:
            later = self._outermost(link.later, False)
            is_rough |= len(later) > 1
        return earlier, later, is_rough

    def links(
        self, reader: Durations, durations: Mapping[int, Duration], note: Note
    ) -> Mapping[int, list[Link]]:
        """The links into each task."""
        into: dict[int, list[Link]] = defaultdict(list)
        rough: dict[str, None] = {}
        count = 0
        for link in self._links:
            earlier, later, is_rough = self._ends_of(link)
            if (count := count + len(earlier) * len(later)) > MAX_LINKS:
                raise link.cell.error(f"there are more than the limit of {MAX_LINKS:,} links")
            lag = _lag(link, reader, durations.get(link.earlier))
            with located(link.cell.place):
                made = [Link(self._ids[row], link.type, lag) for row in earlier]
            for row in later:
                into[row] += made
            if is_rough:
                rough[f"{self._ids[link.earlier]} {link.type} {self._ids[link.later]}"] = None
        if rough:
            note(
                "links from a summary's start, or to its finish, are approximated by links from "
                f"all its first tasks, or to all its last: {some(rough)}"
            )
        return into
