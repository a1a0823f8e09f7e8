"""Have MPXJ read the project that is to be planned."""

from __future__ import annotations

import re
from typing import Any

from formulation import InputError
from formulation.errors import UNPRINTABLE
from urcpsp.files.planners.jvm.java import java_class, mpxj_class
from urcpsp.files.planners.screening import recognition
from urcpsp.files.planners.screening.recognition import Content

_READERS = {
    recognition.MPP: "mpp.MPPReader",
    recognition.MPX: "mpx.MPXReader",
    recognition.MSPDI: "mspdi.MSPDIReader",
    recognition.XER: "primavera.PrimaveraXERFileReader",
    recognition.PMXML: "primavera.PrimaveraPMFileReader",
}
"""MPXJ's reader class for each format."""


def open_project(content: Content) -> Any:
    """Read the file into MPXJ's ProjectFile."""
    projects = [project for project in _read_all(content) if project is not None]
    own = [p for p in projects if not p.getProjectProperties().getProjectIsBaseline()]
    if key := content.choice.key:
        own = [p for p in own if str(p.getProjectProperties().getUniqueID()) == key] or own
    if not own:
        lacking = (
            ": its PROJECT table is missing or empty" if content.format == recognition.XER else ""
        )
        raise InputError(f"this {content.format} file holds no project{lacking}")
    if len(own) > 1:
        raise InputError("the file is damaged: its projects cannot be told apart by their keys")
    for error in own[0].getIgnoredErrors():
        raise refusal(content, error)
    return own[0]


def _read_all(content: Content) -> Any:
    errors = []
    for reader in _readers(content.format):
        try:
            return reader.readAll(java_class("java.io.ByteArrayInputStream")(content.data))
        except java_class("java.lang.Throwable") as error:
            errors.append(error)
    raise refusal(content, errors[0])


def _readers(format: str) -> list[Any]:
    """The readers to try. MPX does not say in which language its units and links are."""
    reader_class = mpxj_class(_READERS[format])
    readers = [reader_class()]
    if format == recognition.MPP:
        readers[0].setReadPresentationData(False)
    elif format == recognition.XER:
        readers[0].setCharset(java_class("java.nio.charset.StandardCharsets").UTF_8)
    elif format == recognition.MPX:
        for locale in reader_class.getSupportedLocales():
            readers.append(reader_class())
            readers[-1].setLocale(locale)
    return readers


def refusal(content: Content, error: Any) -> InputError:
    """What a Java exception means to the user."""
    messages = []
    while error is not None:
        messages.append(error.getMessage() or error.getClass().getSimpleName())
        error = error.getCause()
    if any(mpxj_class("MPXJException").PASSWORD_PROTECTED in message for message in messages):
        return InputError("the file is protected by a password; save a copy without one")
    cause = re.sub(r" +", " ", UNPRINTABLE.sub(" ", messages[-1]))[:200]
    other = ", encrypted or of another program" if content.format == recognition.MPP else ""
    return InputError(f"this {content.format} file is damaged{other}; MPXJ says: {cause}")
