"""CSV, TSV and xlsx files as rows of cells that know where they came from."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from formulation import InputError
from formulation.errors import UNPRINTABLE, brief
from urcpsp.files.atomic import AnyPath, replacing
from urcpsp.files.text import MAX_FILE_BYTES

MAX_ROWS = 200_000
MAX_COLUMNS = 1_000
MAX_CELLS = 4_000_000
MAX_UNPACKED_BYTES = 2 * MAX_FILE_BYTES
HEADER_WITHIN = 50
"""The header must be among this many first rows that are not empty."""

_DELIMITERS = (",", ";", "\t", "|")
_FORMULA_STARTS = ("=", "+", "-", "@", "'")

Value = str | float | None


class Cell(NamedTuple):
    """A cell as it was stored."""

    raw: str
    place: str
    is_number: bool = False
    """Whether a workbook stored it as a number, so that its point is a decimal point."""
    fault: str = ""
    """Why it has no usable value, should anything need it."""

    @property
    def text(self) -> str:
        """The content, without the spaces that a person would not see."""
        if self.fault:
            raise self.error(self.fault)
        return " ".join(
            unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", self.raw)).split()
        )

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing in it."""
        return not self.fault and not self.text

    @property
    def key(self) -> str:
        """The content as a header: no case, accents, punctuation or units in brackets."""
        return key_of(self.raw)

    def error(self, cause: str) -> InputError:
        """An error that points here."""
        return InputError(f"{self.place}: {cause}")


class Sheet(NamedTuple):
    """The rows that are not empty."""

    name: str
    rows: list[list[Cell]]
    delimiter: str = ""
    """Empty for a workbook."""


def key_of(header: str) -> str:
    """A header without case, accents, punctuation or units in brackets."""
    plain = unicodedata.normalize(
        "NFKD", re.sub(r"\([^(]*\)|\[[^[]*\]", "", header[:200])
    ).casefold()
    return "".join(letter for letter in plain if letter.isalnum()) or header.strip()


def _collect(rows: Iterable[list[Cell]]) -> list[list[Cell]]:
    kept, cells = [], 0
    for count, row in enumerate(rows, 1):
        cells += len(row)
        if count > MAX_ROWS or cells > MAX_CELLS:
            raise InputError(
                f"the table is beyond the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells"
            )
        if not all(cell.is_empty for cell in row):
            kept.append(row)
    return kept


def _delimited_rows(text: str, delimiter: str, strict: bool) -> Iterable[list[Cell]]:
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    line = 1
    try:
        for row in reader:
            if len(row) > MAX_COLUMNS:
                raise InputError(f"line {line}: more than the limit of {MAX_COLUMNS:,} columns")
            yield [Cell(raw, f"line {line}, column {k}") for k, raw in enumerate(row, 1)]
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"line {line}: {error}; is a quotation mark missing, or the file cut short?"
            ) from None


def read_delimited(text: str, header_score: Callable[[list[Cell]], int]) -> Sheet:
    """Split by the delimiter under which some early row looks most like a header."""
    delimiters: Sequence[str] = _DELIMITERS
    if declared := re.match(r'"?sep=([^\n"])"?\n', text, re.IGNORECASE):
        delimiters, text = declared[1], text[declared.end() - 1 :]

    def score(delimiter: str) -> int:
        rows = _collect(_delimited_rows(text[:100_000], delimiter, strict=False))
        return max(map(header_score, rows[:HEADER_WITHIN]), default=0)

    delimiter = max(delimiters, key=score)
    # People leave spaces after a closing quotation mark, which the csv module would refuse.
    text = re.sub(
        rf'(?m)((?:^|{re.escape(delimiter)}) *+"(?:[^"]|"")*+") ++(?={re.escape(delimiter)}|$)',
        r"\1",
        text,
    )
    return Sheet("", _collect(_delimited_rows(text, delimiter, strict=True)), delimiter)


def _workbook_cell(stored: Any, formula: Any, place: str) -> Cell:
    value = stored.value
    if value is None:
        unsaved = formula.data_type == "f" and stored.data_type not in ("str", "s")
        return Cell(
            "", place, fault="its formula has no saved value; open and save the workbook" * unsaved
        )
    if stored.data_type == "e":
        return Cell(str(value), place, fault=f"the cell holds the error {value}")
    if isinstance(value, bool | str):
        return Cell(str(value), place)
    if isinstance(value, int | float):
        return Cell(
            f"{value:.15g}" if float(f"{value:.15g}") == value else repr(value), place, True
        )
    return Cell(
        str(value),
        place,
        fault=f"{value} is a date or a time; format the cell as a number or as text",
    )


def _workbook_rows(values: Any, formulas: Any) -> Iterable[list[Cell]]:
    from openpyxl.utils import get_column_letter

    for sheet in (values, formulas):
        sheet.reset_dimensions()  # The stated size is often wrong, and would cut rows off.
    for line, pairs in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        yield [
            _workbook_cell(
                stored,
                formula,
                f"sheet {brief(values.title)}, line {line}, column {get_column_letter(k)}",
            )
            for k, (stored, formula) in enumerate(zip(*pairs, strict=True), 1)
        ]


def read_workbook(content: bytes) -> list[Sheet]:
    """Every sheet of an xlsx file."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"the workbook unpacks beyond the limit of {MAX_UNPACKED_BYTES >> 20} MB"
                )
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # About styles.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            return [
                Sheet(sheet.title, _collect(_workbook_rows(sheet, formulas[sheet.title])))
                for sheet in values.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise InputError(f"this is no readable xlsx workbook: {brief(str(error))}") from None


def as_text(value: Value) -> Value:
    """Keep a spreadsheet from running text as a formula when it opens a CSV file."""
    if not isinstance(value, str):
        return value
    value = UNPRINTABLE.sub(" ", value)
    return (
        "'" + value
        if value.lstrip().startswith(_FORMULA_STARTS) or value != value.lstrip()
        else value
    )


def from_text(raw: str) -> str:
    """Undo `as_text`."""
    return raw[1:] if as_text(raw[1:]) == raw else raw


def write_sheets(
    path: AnyPath, format: str, sheets: Mapping[str, Iterable[Sequence[Value]]]
) -> None:
    """Write a workbook, or the first sheet as CSV or TSV. Text is never taken for a formula."""
    if format != "xlsx":
        with (
            replacing(path) as temporary,
            temporary.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
        ):
            writer = csv.writer(
                file, delimiter="\t" if format == "tsv" else ",", lineterminator="\n"
            )
            writer.writerows(map(as_text, row) for row in next(iter(sheets.values())))
        return
    import openpyxl
    from openpyxl.styles import Font

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.worksheets[0])
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        sheet.freeze_panes = "A2"
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(line, column)
                cell.value = UNPRINTABLE.sub(" ", value) if isinstance(value, str) else value
                if isinstance(value, str):
                    cell.data_type, cell.number_format = "s", "@"
                if line == 1:
                    cell.font = Font(bold=True)
                    sheet.column_dimensions[cell.column_letter].width = 16
    with replacing(path) as temporary:
        workbook.save(temporary)
