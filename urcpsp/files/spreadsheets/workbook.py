"""The sheets of an xlsx file, with what a person sees in each cell."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from itertools import repeat
from typing import Any

from formulation import InputError
from formulation.errors import brief
from urcpsp.files.spreadsheets.sheets import MAX_CELLS, MAX_COLUMNS, Cell, Sheet, collect, letter_of
from urcpsp.files.storage.text import MAX_FILE_BYTES

MAX_UNPACKED_BYTES = 2 * MAX_FILE_BYTES
"""An xlsx file is a zip archive. One that unpacks to more than this is refused."""
_UNCALCULATED = "its formula was never calculated; open the workbook, recalculate and save it"
"""The error for a formula cell that was saved without its value."""


def _stored_cell(value: Any, data_type: str, place: str, line: int) -> Cell:
    if value is None:
        return Cell("", place, line=line)
    if data_type == "e":
        return Cell(str(value), place, fault=f"the cell holds the error {value}", line=line)
    if isinstance(value, bool | str):
        text = re.sub(r"_x00(0[9AD])_", lambda m: chr(int(m[1], 16)), str(value))
        return Cell(text, place, line=line)
    if isinstance(value, int | float):
        text = f"{value:.15g}"
        return Cell(text if float(text) == value else repr(value), place, True, line=line)
    fault = f"{value} is a date or a time; format the cell as a number or as text"
    return Cell(str(value), place, fault=fault, line=line, is_date=isinstance(value, date))


def _styled(cell: Cell, stored: Any) -> Cell:
    """Add the indentation, and the words that a number's format puts after it."""
    if not cell.is_number:
        indent = int(stored.alignment.indent or 0)
        return cell._replace(indent=2 * indent) if indent else cell
    if re.search(r"[0#]\\? ?%$", stored.number_format.split(";")[0].replace("\\%", "")):
        return cell._replace(suffix="%")
    words = re.search(r'[0#](?:\\? )?((?:"[^"]*"|\\.)+)$', stored.number_format.split(";")[0])
    suffix = re.sub(r'["\\]', "", words[1]).strip() if words else ""
    if suffix == "%":  # A quoted sign does not multiply by 100, as the format 0% does.
        return cell._replace(raw=f"{cell.raw}%", is_number=False)
    return cell._replace(suffix=suffix)


def _rows(values: Any, formulas: Any, is_stale: bool) -> Iterator[list[Cell]]:
    """A sheet's cells. `formulas` is the same sheet with its formulas, or None if it has none."""
    title = brief(values.title)
    sources = repeat(()) if formulas is None else formulas.iter_rows()
    for line, (row, written) in enumerate(zip(values.iter_rows(), sources, strict=False), 1):
        cells, start = [], f"sheet {title}, line {line}, column "
        for k, stored in enumerate(row):
            value = stored.value
            cell = _stored_cell(value, stored.data_type, start + letter_of(k), line)
            if written and written[k].data_type == "f":
                is_unsaved = value is None and stored.data_type not in ("str", "s")
                if is_unsaved or (is_stale and not value):
                    cell = cell._replace(fault=_UNCALCULATED)
            cells.append(_styled(cell, stored) if value is not None and stored.has_style else cell)
        yield cells


def _fill_merged(rows: list[list[Cell]], xml: bytes) -> None:
    """Repeat a merged cell in each row that it covers, and note how wide it is."""
    from openpyxl.utils.cell import range_boundaries

    by_line, covered = {row[0].line: row for row in rows}, 0
    for area in re.findall(rb"""mergeCell ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""", xml):
        left, top, right, bottom = (int(k or 0) for k in range_boundaries(area.decode()))
        if len(by_line.get(top, ())) < left:
            continue
        source = by_line[top][left - 1]._replace(span=min(right - left + 1, MAX_COLUMNS))
        for line in range(top, min(bottom, rows[-1][0].line) + 1):
            if (covered := covered + source.span) > MAX_CELLS:
                raise InputError(f"merged cells cover more than the limit of {MAX_CELLS:,} cells")
            if row := by_line.get(line):
                start = row[0].place.rpartition(" ")[0]
                row += [
                    Cell("", f"{start} {letter_of(k)}", line=line) for k in range(len(row), left)
                ]
                row[left - 1] = source._replace(line=line)


def _indent_groups(rows: list[list[Cell]], xml: bytes) -> None:
    """Turn Excel's row groups into indentation, since both show an outline."""
    pattern = rb"""row (?=[^>]*\boutlineLevel=["']([1-7]))[^>]*?\br=["']([0-9]{1,9})"""
    levels = {int(line): int(level) for level, line in re.findall(pattern, xml)}
    for row in rows:
        if level := levels.get(row[0].line):
            row[:] = [cell._replace(indent=cell.indent or 2 * level) for cell in row]


def _sheets(content: bytes, is_stale: bool) -> Iterator[Sheet]:
    import openpyxl

    def load(data_only: bool) -> Any:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # The stated size is often wrong, and would cut rows off.
        return book

    formulas = None
    for sheet in load(True).worksheets:
        # In its fast mode openpyxl skips merged cells, and gives values or formulas but not both.
        with sheet._get_source() as file:
            xml = file.read()
        twin = None
        if re.search(rb"<(?:\w+:)?f[ />]", xml):
            formulas = formulas or load(False)
            twin = formulas[sheet.title]
        rows = collect(_rows(sheet, twin, is_stale))
        _fill_merged(rows, xml)
        _indent_groups(rows, xml)
        yield Sheet(sheet.title, rows, is_hidden=sheet.sheet_state != "visible")


def _awaits_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether it asks to be calculated on opening, a sign that formulas have no true values."""
    name = "xl/workbook.xml"
    return name in archive.namelist() and bool(
        re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read(name))
    )


def read_workbook(content: bytes) -> list[Sheet]:
    """Every sheet of an xlsx file."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"the workbook unpacks beyond the limit of {MAX_UNPACKED_BYTES >> 20} MB"
                )
            is_stale = _awaits_calculation(archive)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # About styles.
            return list(_sheets(content, is_stale))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise.
        raise InputError(f"this is no readable xlsx workbook: {brief(str(error))}") from None
