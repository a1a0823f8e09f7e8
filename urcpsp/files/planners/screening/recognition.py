"""Tell planners' formats apart by their content, and refuse what is cut short or unknown.

MPXJ's own detection passes over small files, and accepts formats that it reads with losses.
"""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

from formulation import InputError
from formulation.errors import brief
from urcpsp.files.planners.screening.choice import Choice
from urcpsp.files.planners.screening.mpx import screen_mpx
from urcpsp.files.planners.screening.mspdi import screen_mspdi
from urcpsp.files.planners.screening.pmxml import screen_pmxml
from urcpsp.files.planners.screening.xer import screen_xer
from urcpsp.files.storage.text import Note, decode

MPP, MPX, MSPDI, XER, PMXML = "MS Project", "MPX", "MS Project XML", "XER", "Primavera XML"
"""The five formats, by their names in messages."""

_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")
"""The first bytes of Microsoft's compound file format, which `.mpp` uses."""
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
"""The byte-order marks that show a text to be Unicode."""
_EXPORT = "export it as MS Project XML"
"""The advice for another planning program's XML."""
_OTHER_XML = (
    (r"^project .*\bmrproject-version\b", "a GNOME Planner file", _EXPORT),
    (r"^project .*\b(view-date|webLink|gantt-divider-location)\b", "a GanttProject file", _EXPORT),
    (r"^\S*(?i:conceptdraw|schemas-cs-odessa)", "a ConceptDraw PROJECT file", _EXPORT),
    (r"^\S*omnigroup\.com/namespace/OmniPlan", "an OmniPlan file", _EXPORT),
    (r"^taskjuggler ", "a TaskJuggler file", _EXPORT),
    (r"^\S*office:spreadsheet}Workbook ", "an Excel 2003 XML workbook", "save it as .xlsx"),
    (r"^\S*opendocument:xmlns:office", "an OpenDocument file", "save it as .xlsx"),
    (r"^instance .*\bformat\b", "an XCSP3 model", "state the project as JSON or a table"),
    (r"^(\S*})?html ", "a web page", "download the file itself"),
)
"""Other programs' XML: a pattern for the root's tag and attributes, its name, and advice."""


@dataclass(frozen=True)
class Content:
    """What MPXJ is given. XML and XER are in UTF-8."""

    format: str
    data: bytes
    may_count_back: bool = True
    """False for XML without ScheduleFromStart, which MPXJ takes as scheduled from the finish."""
    rows: dict[str, str] = field(default_factory=dict)
    """Each ID in XML, by the UID. MPXJ shifts them when it adds a task of another project."""
    choice: Choice = field(default_factory=Choice)
    """Which project of a Primavera file is meant."""


def recognise(data: bytes, encoding: str | None, note: Note, project: str | None = None) -> Content:
    """The content of a file in one of the five formats. `project` chooses among several."""
    if data.startswith(_COMPOUND_FILE):
        return Content(MPP, data)
    head = data[:1000].replace(b"\0", b"").lstrip(b"".join(_MARKS) + b" \t\r\n")
    if head.startswith(b"MPX"):
        lines = _in_its_code_page(data, encoding, note).splitlines()
        data = b"".join(line.rstrip() + b"\r\n" for line in lines if line.strip())
        screen_mpx(data.decode("latin-1"))
        return Content(MPX, data)
    if head.startswith(b"ERMHDR"):
        text = decode(data, encoding, note, is_export=True)
        text = "\n".join(line.rstrip(" ") for line in text.split("\n"))
        text, choice = screen_xer(text, project, note)
        return Content(XER, f"{text}\n".encode(), choice=choice)
    if head.startswith(b"<"):
        return _xml(decode(data, encoding or _declared(head), note), project, note)
    raise InputError(
        f"this is no file of MS Project or Primavera, or a damaged one: it begins with "
        f"{brief(data[:20].decode('latin-1'))}"
    )


def _in_its_code_page(data: bytes, encoding: str | None, note: Note) -> bytes:
    """MPX names its code page, which is no longer true once an editor has saved it as Unicode."""
    is_utf8 = data.decode(errors="ignore").encode() == data
    if not (encoding or is_utf8 or data.startswith(_MARKS) or b"\0" in data):
        return data
    first, _, rest = decode(data, encoding, note).strip().partition("\n")
    fields = [*first.split(delimiter := first[3:4] or ","), "", ""][:3]
    for name, page in (("ANSI", "cp1252"), ("RU", "cp1251"), ("850", "cp850"), ("ZH", "gb2312")):
        text = f"{delimiter.join([*fields, name])}\n{rest}\n"
        if (encoded := text.encode(page, "ignore")).decode(page) == text:
            return encoded
    raise InputError(f"it has characters that no code page of MPX holds; {_EXPORT}")


def _declared(head: bytes) -> str | None:
    """The code page that XML declares. Unicode shows by itself, and is often declared wrongly."""
    found = re.match(rb"<\?xml[^>]*encoding\s*=\s*[\"'](?!(?i:utf))([\w-]+)", head)
    return found[1].decode() if found else None


def _xml(text: str, project: str | None, note: Note) -> Content:
    text = re.sub(r"\A(\s*)<\?xml\s[^>]*\?>", r"\1", text)
    root = _root(text)
    if re.fullmatch(r"(\{http://schemas.microsoft.com/project[^}]*})?Project", root.tag):
        screen_mspdi(root)
        tasks = root.findall("{*}Tasks/{*}Task")
        rows = {t.findtext("{*}UID", "").strip(): t.findtext("{*}ID", "").strip() for t in tasks}
        return Content(MSPDI, text.encode(), bool(root.findtext("{*}ScheduleFromStart")), rows)
    if root.tag.rpartition("}")[2] == "APIBusinessObjects":
        text, choice = screen_pmxml(text, root, project, note)
        return Content(PMXML, text.encode(), choice=choice)
    for pattern, name, advice in _OTHER_XML:
        if re.search(pattern, f"{root.tag} {' '.join(root.attrib)}"):
            raise InputError(f"this is {name}, which is not supported; {advice}")
    raise InputError(
        "this XML is neither MS Project's nor Primavera's: its root element is "
        + brief(root.tag.rpartition("}")[2])
    )


def _root(text: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root: Element = ElementTree.fromstring(text)
    except ParseError as error:
        raise InputError(f"this XML is damaged or cut short: {error}") from None
    except DefusedXmlException:
        raise InputError("this XML defines entities, which no planner's file does") from None
    return root
