"""The links in a cell, in the notations of people and of planning programs."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from formulation import InputError
from formulation.errors import brief, located
from urcpsp.files.spreadsheets.cells import Ids, plain_id
from urcpsp.files.spreadsheets.sheets import Cell, key_of
from urcpsp.files.tables.inputs.column_grid import Column, Grid
from urcpsp.files.tables.vocabulary import word_lists
from urcpsp.files.tables.vocabulary.lookup import by_key, is_nothing, keys
from urcpsp.files.tables.vocabulary.units import amount_of

TYPES = by_key(word_lists.LINK_TYPES)
"""The link type of each word, by its key."""
_OWN = "FS|SS|FF|SF"
"""The pattern of the English link types."""
_ANY = "|".join(key for key in TYPES if len(key) == 2)
"""The pattern of the two-letter link types in all languages."""
_TYPED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<label>.+?) ?[-:]? ?[(\[]?(?P<type>{_OWN})[)\]]?",
        rf"(?P<label>.*[0-9]) ?(?P<type>{_ANY})",
        rf"[(\[]?(?P<type>{_OWN})[)\]]? ?:? ?(?P<label>.+)",
    )
]
"""A label with a type: `A (SS)`, `3EA` or `SS: A`. Foreign types count only after a digit."""
_UNSIGNED_LAG = re.compile(rf"(?P<link>[^,]+[: ](?:{_OWN})) (?P<lag>[0-9][0-9.]*(?: ?[a-z]+)?)")
"""A link whose lag has no sign, such as `A:SS 2`."""
_SIGN = re.compile("[-+=>\u2212\u2013]")
"""Any character that may begin a lag."""
_SEPARATORS = (
    r"[;|\uff1b]",
    r"[,\u3001\uff0c\u060c]",
    r" (?:and|und|et|y|e|en|i|dan|ve|\u0438) |&",
    rf" (?!(?i:{_OWN})\b|[+-]|\((?i:{_OWN}))",
    r"[+/]",
)
"""What may stand between the links in a cell, in the order in which they are tried."""


class Reference(NamedTuple):
    """The row that a link names. The type and the signed lag are empty where it has none."""

    row: int
    type: str = ""
    lag: str = ""


def _lags(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a lag off the end."""
    yield text, ""
    if not _SIGN.search(text):
        return
    text = re.sub(r"(?i)(?<=[SF])[=>]P(-?)([0-9]+)D$", lambda m: f"{m[1] or '+'}{m[2]}d", text)
    text = re.sub("[\u2212\u2013]", "-", text)
    for sign in re.finditer(r"[+-](?= ?[0-9.])", text[-40:]):
        at = max(0, len(text) - 40) + sign.start()
        amount = text[at + 1 :].rstrip(")]").strip()
        if amount_of(amount.removesuffix("%")) and not re.search(r"[0-9],? [0-9]", amount):
            yield text[:at].rstrip(" (["), text[at] + amount


class Labels:
    """The labels of a table's rows. A link may also use a row's name, if no other has it."""

    def __init__(self, labels: Sequence[str], names: Sequence[str] = ()) -> None:
        self._rows = {plain_id(label): row for row, label in enumerate(labels) if label}
        self._ids = Ids(self._rows)
        self._are_letters = all(len(label) == 1 and label.isalpha() for label in self._rows)
        self._with_zeros = {
            label.rstrip("0"): label for label in self._rows if re.fullmatch(r"\d+\.\d*0", label)
        }
        self._singles: dict[str, Reference | None] = {}
        self._named: dict[str, int | None] = {}
        for row, name in enumerate(names):
            if name and not name.isdigit():
                self._named[name.casefold()] = None if name.casefold() in self._named else row

    def row_of(self, text: str) -> int | None:
        """The row with this label or name."""
        if text in self._rows:
            return self._rows[text]
        label = self._ids.find(text)
        if label is None and not text.isascii():
            label = self._ids.find(unicodedata.normalize("NFKC", text))
        return self._named.get(text.casefold()) if label is None else self._rows[label]

    def require_exact(self, cell: Cell) -> None:
        """Refuse the number 1.1 where a row has the label 1.10."""
        if cell.is_number and (other := self._with_zeros.get(cell.text)):
            raise cell.error(
                f"the number {cell.text} is ambiguous, since it may have been typed as {other}; "
                "format the column as text and type it again"
            )

    def _single(self, text: str) -> Reference | None:
        if text not in self._singles:
            self._singles[text] = self._parsed(text)
        return self._singles[text]

    def _parsed(self, text: str) -> Reference | None:
        if (row := self.row_of(text)) is not None:
            return Reference(row)
        if ";" in text:
            return None
        if unsigned := _UNSIGNED_LAG.fullmatch(text[:600]):
            if ":" not in text and self.row_of(unsigned["lag"]) is not None:
                raise InputError(f"{brief(text)} may end in a lag or a task; write 3SS+2 or 3SS, 2")
            text = f"{unsigned['link']}+{unsigned['lag']}"
        if len(text) >= 600:
            return None
        for rest, lag in _lags(text.strip("'\"#")):
            is_bare = bool(lag and re.fullmatch(r"[+-][0-9.,]*[1-9][0-9.,]*", lag))
            if "," in lag and self.row_of(lag.split(",")[-1]) is not None:
                continue  # 3FS+1,5 is a list.
            if (row := self.row_of(rest)) is not None:
                # 1-3 may be a range, and 1+3 a list.
                if not is_bare or (lag[0] == "+" and self.row_of(lag[1:]) is None):
                    return Reference(row, "", lag)
                continue
            readings = {
                Reference(row, TYPES[key_of(typed["type"])], lag)
                for typed in filter(None, (pattern.fullmatch(rest) for pattern in _TYPED))
                if (row := self.row_of(typed["label"])) is not None
            }
            if len(readings) > 1:
                raise InputError(f"{brief(text)} is ambiguous; write its type as in A (FS)")
            if readings:
                return readings.pop()
        return None

    def _split(self, text: str, separators: Sequence[str]) -> list[Reference]:
        """Split at the strongest separator first, so that labels may hold the weaker ones."""
        if (single := self._single(text)) is not None:
            return [single]
        if is_nothing(text):
            return []
        if separators:
            if separators[0] == _SEPARATORS[-1] and re.search(r"[0-9] ?\+ ?[0-9]", text):
                raise LookupError(text)
            parts = (part.strip() for part in re.split(separators[0], text))
            return [found for part in parts if part for found in self._split(part, separators[1:])]
        rows = [self.row_of(part.strip()) for part in re.split("[-\u2013]", text)]
        if len(listed := [row for row in rows if row is not None]) == len(rows) > 1:
            # A-C may be a range that includes B, and 3-2 a link with a lag.
            if re.search("[-\u2013] ?[0-9]", text) or (
                len(rows) == 2 and listed[1] > listed[0] + 1
            ):
                raise LookupError(text, "; put commas between links, and write a lag as 3FS-2")
            return [Reference(row) for row in listed]
        if self._are_letters and set(text) <= self._rows.keys() and len(set(text)) == len(text):
            return [Reference(self._rows[letter]) for letter in text]
        raise LookupError(text)

    def _listed(self, cell: Cell) -> list[Reference]:
        text = cell.text
        if text not in self._rows and re.fullmatch(r"[0-9]+,0+", text) and "0" in self._rows:
            return [found for part in text.split(",") for found in self._split(part, ())]
        if (single := self._single(text)) is not None:
            parts = re.split(r"[,; ]+", text)
            if len(parts) > 1 and all(part in self._rows for part in parts):
                raise InputError(f"{brief(text)} is ambiguous: it is one id, and a list of ids")
            return [single]
        if plain_id(text) in ("0", "-1") or key_of(text) in keys(word_lists.ENDS):
            return []
        if re.fullmatch(r"\[.*\]|\{.*\}|\([^()]*\)", text):
            text = text[1:-1]
        elif "\n" in cell.raw.strip():
            text = ";".join(" ".join(line.split()) for line in cell.raw.splitlines())
        return self._split(text, _SEPARATORS)

    def listed_in(self, cell: Cell, what: str) -> list[Reference]:
        """The links in a cell."""
        if cell.is_empty:
            return []
        self.require_exact(cell)
        text = cell.text
        try:
            with located(cell.place):
                return self._listed(cell)
        except LookupError as error:
            is_decimal = cell.is_number and "." in text
            hint = "; a spreadsheet may have turned a list into a number" * is_decimal
            hint += "".join(error.args[1:])
            raise cell.error(f"unknown {what} {brief(error.args[0])}{hint}") from None

    def tried(self, cell: Cell) -> list[Reference] | None:
        """The links in a cell, or None if it holds something else."""
        try:
            return self._listed(cell) if not cell.is_empty else []
        except (LookupError, InputError):
            return None


def labels_of(grid: Grid, column: Column) -> Labels:
    """A column's labels, and the names of the rows."""
    names = grid.first("name")
    return Labels(column.texts, names.texts if names else ())
