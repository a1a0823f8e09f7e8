"""A file to be read: its bytes, its kind, and the notes that reading it gives."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from formulation import InputError, InputWarning
from formulation.errors import brief, located
from urcpsp.files import sheets, text
from urcpsp.files.atomic import AnyPath
from urcpsp.files.headers import Vocabulary

EXAMPLE = "example:"
KINDS = {
    ".json": "json",
    ".sm": "psplib",
    ".mm": "psplib",
    ".rcp": "patterson",
    ".csv": "table",
    ".tsv": "table",
    ".xlsx": "workbook",
    ".xlsm": "workbook",
    **dict.fromkeys((".mpp", ".mpx", ".xer", ".xml"), "planner"),
}
_EXAMPLES = Path(__file__).parent.parent / "examples"
_UNSUPPORTED = {
    ".sch": "RCPSP/max files have time lags, which are not supported",
    ".xls": "old Excel files are not supported; save it as .xlsx or .csv",
    ".ods": "OpenDocument files are not supported; save it as .xlsx or .csv",
}


class Source:
    """One file. Its extension decides its kind, or else its content does."""

    def __init__(self, name: str, encoding: str | None) -> None:
        self.path, self._encoding = _path_of(name), encoding
        self.notes: list[str] = []
        if (suffix := self.path.suffix.lower()) in _UNSUPPORTED:
            raise InputError(_UNSUPPORTED[suffix])
        self._content = text.read_bytes(self.path)
        self.kind = (
            "workbook"
            if self._content.startswith(b"PK\3\4")
            else KINDS.get(suffix) or self._guess()
        )

    def _guess(self) -> str:
        for pattern, kind in (
            (r"\s*[{[]", "json"),
            (r"\s*\*\*\*", "psplib"),
            (r"\s*\d+\s+\d+\s", "patterson"),
        ):
            if re.match(pattern, self.text):
                return kind
        return "table"

    @cached_property
    def text(self) -> str:
        """The decoded content."""
        return text.decode(self._content, self._encoding, self.notes.append)

    def sheets(self, vocabulary: Vocabulary) -> list[sheets.Sheet]:
        """The content as tables."""
        if self.kind == "workbook":
            return sheets.read_workbook(self._content)
        return [sheets.read_delimited(self.text, vocabulary.score)]


def _path_of(name: str) -> Path:
    if not name.startswith(EXAMPLE):
        return Path(name)
    examples = {EXAMPLE + path.stem: path for path in _EXAMPLES.glob("*.json")}
    if name not in examples:
        raise InputError(f"unknown example; choose from {', '.join(sorted(examples))}")
    return examples[name]


@contextmanager
def opened(path: AnyPath, encoding: str | None) -> Iterator[Source]:
    """Name the file in every error, and give the notes as warnings if there was none."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {brief(path)}")
    with located(os.fspath(path)):
        source = Source(os.fspath(path), encoding)
        yield source
    for note in source.notes:
        warnings.warn(f"{os.fspath(path)}: {note}", InputWarning, stacklevel=4)
