"""Numbers, ids and lists of ids, as people and spreadsheets write them."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from formulation.errors import brief
from urcpsp.files.sheets import Cell, Sheet

NOTHING = ("", "-", "\u2013", "\u2014", "none", "n/a")
"""What people write in a cell of demands or predecessors to say that there are none."""

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_LINK = re.compile(
    r"(.*?) ?(FS|SS|FF|SF)? ?(?:([+-]) ?([0-9]+(?:[.,][0-9]+)?) ?[a-z%]* ?)?", re.IGNORECASE
)


class Numbers:
    """Reads the numbers of one sheet, whose other cells may show which mark is its decimal."""

    def __init__(self, sheet: Sheet, cells: Iterable[Cell]) -> None:
        plain = [c.text for c in cells if not c.is_number and _NUMBER.fullmatch(c.text)]
        clear = "".join(text for text in plain if not _MAYBE_THOUSANDS.fullmatch(text))
        self._decimal_marks = {mark for mark in ".," if mark in clear} or {
            "," if sheet.delimiter == ";" else "."
        }

    def read(self, cell: Cell, what: str, text: str | None = None) -> float:
        """The number in a cell, or in the part `text` of it."""
        text = unicodedata.normalize("NFKC", cell.text if text is None else text).replace(
            "\u2212", "-"
        )
        doubtful = None if cell.is_number else _MAYBE_THOUSANDS.fullmatch(text)
        if doubtful and self._decimal_marks != {doubtful[1]}:
            raise cell.error(
                f"{what} {brief(text)} is ambiguous: write {text.replace(doubtful[1], '')} for "
                f"thousands, or {text}0 for decimals"
            )
        if not _NUMBER.fullmatch(text):
            grouped = _GROUPED.fullmatch(text)
            if not grouped:
                raise cell.error(
                    f"{what} must be a number, not {brief(text)}" if text else f"{what} is missing"
                )
            text = text.replace(grouped[1], "")
        return float(text.replace(",", "."))


def plain_id(text: str) -> str:
    """An id without the `.0` that a spreadsheet gave it."""
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", text)


class Ids:
    """Finds the activity that a reference means."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._exact = set(ids)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for id in self._exact:
            self._alike[self._loosely(id)].append(id)

    @staticmethod
    def _loosely(text: str) -> str:
        spaced = " ".join(unicodedata.normalize("NFC", text).split())
        return re.sub(r"^0+(?=[0-9]+$)", "", plain_id(spaced)).casefold()

    def find(self, text: str) -> str | None:
        """The id itself, or the only one that differs from it by case, spaces or zeros."""
        alike = [text] if text in self._exact else self._alike.get(self._loosely(text), [])
        return alike[0] if len(alike) == 1 else None

    def _linked(self, cell: Cell, text: str) -> str | None:
        """The id in `3`, `3FS` or `3FS+0`. Other links and lags are refused."""
        link = _LINK.fullmatch(text) if len(text) < 600 else None
        if (id := self.find(text)) or link is None or (id := self.find(link[1])) is None:
            return id
        if (link[2] or "FS").upper() != "FS":
            raise cell.error(
                f"{brief(text)} is a {link[2].upper()} link; only finish-start links are supported"
            )
        if link[4] and float(link[4].replace(",", ".")):
            raise cell.error(
                f"{brief(text)} has a lag; lags are not supported, so add an activity "
                "that takes that time"
            )
        return id

    def listed_in(self, cell: Cell, what: str) -> list[str]:
        """The ids in a list separated by commas, semicolons or spaces."""
        text = cell.text
        if text.casefold() in NOTHING and text not in self._exact:
            return []
        if text not in self._exact and re.fullmatch(r"[0-9]+,0", text) and "0" in self._exact:
            return self._split(cell, text, what, ("[,;]",))
        whole = self._linked(cell, text)
        if whole is not None:
            words = re.split(r"[,; ]+", text)
            if len(words) > 1 and all(word in self._exact for word in words):
                raise cell.error(
                    f"{brief(text)} is ambiguous: it is one id, and also a list of ids"
                )
            return [whole]
        return self._split(cell, text, what, (r"[;|]", ",", r" (?!(?i:FS|SS|FF|SF)\b|[+-])"))

    def _split(self, cell: Cell, text: str, what: str, separators: tuple[str, ...]) -> list[str]:
        """Split at the strongest separator first, so that ids may hold the weaker ones."""
        if not separators:
            hint = (
                "; a spreadsheet may have turned a list into a number"
                if cell.is_number and "." in text
                else ""
            )
            raise cell.error(f"unknown {what} {brief(text)}{hint}")
        ids = []
        for part in filter(None, (part.strip() for part in re.split(separators[0], text))):
            id = self._linked(cell, part)
            ids += [id] if id is not None else self._split(cell, part, what, separators[1:])
        return ids
