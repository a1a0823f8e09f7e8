"""A table as columns, each with the role that it has been given so far."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import filterfalse, islice

from formulation import InputError
from formulation.errors import brief, first_few
from urcpsp.files.spreadsheets.sheets import Cell, Sheet
from urcpsp.files.tables.vocabulary.lookup import is_nothing, keys, words_of
from urcpsp.files.tables.vocabulary.units import amount_of
from urcpsp.files.tables.vocabulary.word_lists import PER_CENT

SAMPLE = 200
"""A guess at a column's content looks at this many cells. Reading it checks them all."""
DATED = re.compile(
    r"(?:[^\W\d]+\.?,? )?(?:(?:19|20)[0-9]{2}([-/.])[01]?[0-9]\1[0-3]?[0-9]\b|[0-3]?[0-9]([-/.])"
    r"(?:[0-3]?[0-9]\2(?:19|20)|0[1-9]\2)[0-9]{2}\b|0[1-9]([-/])[0-3][0-9]\3[0-9]{2}\b)"
)
"""Three numbers that are surely a date, by a year of four digits or a leading zero."""
SERIAL = re.compile(r"4[0-9]{4}|20[0-9]{2}[01][0-9][0-3][0-9]")
"""A date as one number: a spreadsheet's count of days, such as 46447, or 20270301."""


def shown(cell: Cell) -> str:
    """A cell's text, even if it has no usable value."""
    return cell.raw or "?" if cell.fault else cell.text


def some(names: Iterable[str], most: int = 10) -> str:
    """Names for a message: the first ten, unless `most` says otherwise, and a count of the rest."""
    return first_few(list(names), most)


@dataclass(eq=False)
class Column:
    """A column, with its role so far.

    `source` says what gave it that role: `header`, `cells` or `option`.
    """

    letter: str
    header: Cell
    group: str
    """The header above its own, if there are two rows of them."""
    cells: list[Cell]
    role: str = ""
    source: str = "header"
    unit: str | None = None
    resource: str = ""
    """Whose demands it holds, if its role is `demand`."""
    target: Column | None = None
    """The labels that its cells refer to, if it holds links."""
    handle: str = ""
    """What names it, and no other column, in an option."""
    texts: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.texts = [shown(cell) for cell in self.cells]

    @property
    def title(self) -> str:
        """The header's text."""
        return shown(self.header)

    @property
    def label(self) -> str:
        """Its name in a message."""
        return brief(self.title) if self.title else f"column {self.letter}"

    def option(self, role: str) -> str:
        """The option that gives it a role."""
        return f"--column {role}={self.handle}"

    def says(self, listed: str) -> bool:
        """Whether its header has one of the words in a list."""
        return not keys(listed).isdisjoint(words_of(self.title))

    @property
    def says_per_cent(self) -> bool:
        """Whether its header has the sign or the word."""
        return "%" in self.title or self.says(PER_CENT)

    def filled(self) -> list[str]:
        """The first texts that say something."""
        return list(islice(filterfalse(is_nothing, self.texts), SAMPLE))

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers or amounts of time, and nothing else."""
        filled = self.filled()
        return bool(filled) and all(map(amount_of, filled))

    @property
    def is_dated(self) -> bool:
        """Whether it holds dates. With two digits, the years must be close: 1/3/27 and 9/1/28."""
        filled = self.filled()
        found = [
            re.fullmatch(r"([0-3]?[0-9])([-/.])([0-3]?[0-9])\2([2-9][0-9])", t) for t in filled
        ]
        years = [int(m[4]) for m in found if m and min(int(m[1]), int(m[3])) <= 12]
        if filled and len(years) == len(filled):
            return max(years) - min(years) <= 1
        return bool(filled) and all(DATED.match(t) or SERIAL.fullmatch(t) for t in filled)

    def take(self, role: str) -> None:
        """Give it the role that its cells show."""
        self.role, self.source = role, "cells"


@dataclass(eq=False)
class Grid:
    """The rows under a header. `ragged` has those of a CSV file that are too short or long."""

    sheet: Sheet
    columns: list[Column]
    has_header: bool
    ragged: dict[int, list[Cell]]
    """By line."""
    width: int
    """The cells of the header."""

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def having(self, *roles: str) -> list[Column]:
        """The columns with these roles, in the order of the roles."""
        return [column for role in roles for column in self.columns if column.role == role]

    def first(self, *roles: str) -> Column | None:
        """The first column with one of these roles."""
        return next(iter(self.having(*roles)), None)

    def unnamed_index(self) -> list[Column]:
        """The levels of a DataFrame's index that have no name."""
        is_named = self.sheet.is_frame and self.has_header
        return [column for column in self.columns if is_named and not column.title]

    def line_of(self, row: int) -> int:
        """The line in the file."""
        return self.columns[0].cells[row].line

    def drop(self, rows: Collection[int]) -> None:
        """Leave rows out."""
        for column in self.columns if rows else ():
            column.cells = [cell for k, cell in enumerate(column.cells) if k not in rows]
            column.texts = [text for k, text in enumerate(column.texts) if k not in rows]

    def refusal(self, cause: str, column: Column | None = None) -> InputError:
        """An error that lists the columns."""
        seen = [f"{c.letter} {brief(c.title)}" if c.title else c.letter for c in self.columns]
        header = (column or self.columns[0]).header
        return header.error(f"{cause}. The columns are {some(seen, 30)}")

    def doubt(self, column: Column, cause: str, *roles: str) -> InputError:
        """A refusal that offers these roles for a column, or to leave it out."""
        options = " or ".join(map(column.option, (*roles, "ignore")))
        return self.refusal(f"{column.label} {cause}; pass {options}", column)
