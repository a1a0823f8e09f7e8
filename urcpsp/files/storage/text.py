"""Read a file's bytes within a limit, and decode them however they were saved."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from formulation import InputError
from formulation.errors import brief
from urcpsp.files.storage.code_pages import guess_code_page

MAX_FILE_BYTES = 32 << 20
"""A larger file is refused, unless it is JSON."""
MAX_JSON_BYTES = 256 << 20
"""The limit for JSON, which must hold the most scenarios that a project may have."""

Note = Callable[[str], None]
"""Tells the user what was assumed or left unused."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
"""Byte-order marks and their encodings. UTF-32 comes first, since its mark begins like UTF-16's."""


def read_bytes(path: Path) -> bytes:
    """The file's content, unless it is missing, empty or too large."""
    most = MAX_JSON_BYTES if path.suffix.lower() == ".json" else MAX_FILE_BYTES
    try:
        with path.open("rb") as file:
            content = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > most:
        raise InputError(f"the file is larger than the limit of {most >> 20} MB")
    if not content:
        raise InputError("the file is empty")
    return content


def _is_utf8(content: bytes) -> bool:
    return content.decode(errors="ignore").encode() == content


def _encoding_of(
    content: bytes, note: Note, count_known: Callable[[str], int], is_export: bool
) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    if head.count(0) > len(head) // 8:  # UTF-16 without a mark: digits and commas have a zero byte.
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    content = content.replace(codecs.BOM_UTF8, b"")  # Pasted text brings marks into any code page.
    as_utf8 = content.decode(errors="replace")
    damaged = as_utf8.count("\ufffd") - content.count("\ufffd".encode())
    if is_export and damaged:
        content = b"\n".join(line for line in content.split(b"\n") if not _is_utf8(line))
    elif 2 * damaged <= len(as_utf8) - len(as_utf8.encode("ascii", "ignore")):
        return "utf-8"  # If a few characters are damaged, decoding will point to the first.
    encoding = guess_code_page(content + b"\n" * is_export, count_known)
    note(f"not UTF-8, so read as code page {encoding}; if names look wrong, set the encoding")
    return encoding


def decode(
    content: bytes,
    encoding: str | None,
    note: Note,
    count_known: Callable[[str], int] = lambda text: 0,
    *,
    is_export: bool = False,
) -> str:
    """The text, with \\n for every line end and without a byte-order mark.

    A database's export is not damaged by bytes of another encoding, or by zeros: it copies the
    notes that people pasted as they are. So it is UTF-8 only if all of it is.
    """
    encoding = encoding or _encoding_of(content, note, count_known, is_export)
    try:
        is_lenient = is_export and not codecs.lookup(encoding).name.startswith("utf")
        text = content.decode(encoding, "replace" if is_lenient else "strict")
    except LookupError:
        raise InputError(f"unknown encoding {brief(encoding)}") from None
    except UnicodeError as error:
        before = content[: getattr(error, "start", 0)].decode(encoding, "replace")
        raise InputError(
            f"{place_of(before)}: not valid {encoding} text; set the encoding"
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    if is_export:
        return text.replace("\0", "")
    if "\0" in text:
        raise InputError(f"{place_of(text[: text.index(chr(0))])}: this is not a text file")
    return text


def place_of(before: str) -> str:
    """The line and column that follow the text `before`."""
    return f"line {before.count(chr(10)) + 1}, column {len(before) - before.rfind(chr(10))}"
