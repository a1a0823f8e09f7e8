"""Find the damage in text formats that MPXJ passes over without a word.

It takes an unreadable lag for 0 and an unknown type of link for finish-start, and it drops a link
whose other task is missing. Nothing is read into the project here.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from formulation import InputError
from formulation.errors import brief

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_MOMENT = r"\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])T\d\d:\d\d.*|NA"
_MSPDI_VALUES = {
    "StartDate": _MOMENT,
    "MinutesPerDay": r"\d+",
    "Tasks/Task/Duration": r"-?P[\d.YMD]*(T[-\d.HMS]*)?",
    "Tasks/Task/OutlineLevel": r"\d+",
    "Tasks/Task/ConstraintType": "[0-7]|-1",
    "Tasks/Task/ConstraintDate": _MOMENT,
    "Tasks/Task/PredecessorLink/Type": "[0-3]",
    "Tasks/Task/PredecessorLink/LinkLag": r"[-+]?\d+",
    "Resources/Resource/MaxUnits": _NUMBER,
    "Assignments/Assignment/Units": _NUMBER,
}
_PMXML_VALUES = {
    "Project/Activity/PlannedDuration": _NUMBER,
    "Project/Activity/RemainingDuration": _NUMBER,
    "Project/Activity/PrimaryConstraintDate": _MOMENT,
    "Project/Relationship/Type": "(Start|Finish) to (Start|Finish)",
    "Project/Relationship/Lag": _NUMBER,
}
_XER_NUMBER = r"-?[\d.,]+([eE][-+]?\d+)?"
_XER_VALUES = {
    "TASK": {
        "target_drtn_hr_cnt": _XER_NUMBER,
        "remain_drtn_hr_cnt": _XER_NUMBER,
        "cstr_date": r"\d{4}-\d\d?-\d\d? \d\d?:\d\d.*",
    },
    "TASKPRED": {"pred_type": r"PR_[FS][FS]\d*", "lag_hr_cnt": _XER_NUMBER},
    "TASKRSRC": {"target_qty_per_hr": _XER_NUMBER},
    "RSRCRATE": {"max_qty_per_hr": _XER_NUMBER},
}
_MPX_ID, _MPX_PREDECESSORS = "90", "70"
"""The numbers of two fields, which record 61 lists in the order of a task's record 70."""


def _require(what: str, value: str | None, pattern: str) -> None:
    if value and value.strip() and not re.fullmatch(pattern, value.strip()):
        raise InputError(f"the file is damaged: {brief(value)} cannot be {what}")


def _all(root: Element, path: str) -> list[Element]:
    return root.findall("/".join(f"{{*}}{tag}" for tag in path.split("/")))


def _text(element: Element, tag: str) -> str:
    return (element.findtext(f"{{*}}{tag}") or "").strip()


def _check_values(root: Element, patterns: dict[str, str]) -> None:
    for path, pattern in patterns.items():
        for element in _all(root, path):
            _require(f"the value of {path}", element.text, pattern)


def _missing(task: str, predecessor: str) -> InputError:
    return InputError(
        f"the file is damaged or cut short: task {task} has a link from {brief(predecessor)}, "
        "which is not in it"
    )


def screen_mspdi(root: Element) -> None:
    """Refuse damaged MS Project XML."""
    _check_values(root, _MSPDI_VALUES)
    tasks = _all(root, "Tasks/Task")
    keys = {_text(task, "UID") for task in tasks}
    if len(keys) < len(tasks):
        raise InputError("the file is damaged: several tasks have the same unique id")
    for task in tasks:
        for link in _all(task, "PredecessorLink"):
            key = _text(link, "PredecessorUID")
            if key not in keys and _text(link, "CrossProject") not in ("1", "true"):
                raise _missing(_text(task, "ID"), key)


def screen_mpx(text: str) -> None:
    """Refuse a link from a task that is missing, which is all that shows of a file cut short."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=None), delimiter=text[3:4] or ","))
    except (csv.Error, ValueError) as error:
        raise InputError(f"this MPX file is damaged: {error}") from None
    fields = next((row[1:] for row in rows if row[:1] == ["61"]), [])
    tasks = [dict(zip(fields, row[1:], strict=False)) for row in rows if row[:1] == ["70"]]
    ids = {task.get(_MPX_ID, str(row)).strip() for row, task in enumerate(tasks, 1)}
    for task in tasks:
        for link in task.get(_MPX_PREDECESSORS, "").split(text[3:4]):
            if (id := re.match(r"\s*(\d+)", link)) and id[1] not in ids:
                raise _missing(task.get(_MPX_ID, ""), id[1])


def _leading_outside(links: Iterable[tuple[str, str]], ids: dict[str, str]) -> list[str]:
    return [
        " → ".join(ids.get(key, "?") for key in link)
        for link in links
        if (link[0] in ids) != (link[1] in ids)
    ]


def screen_pmxml(root: Element) -> list[str]:
    """Refuse damaged Primavera XML, and name the links whose other activity is not in it."""
    _check_values(root, _PMXML_VALUES)
    ids = {_text(a, "ObjectId"): _text(a, "Id") for a in _all(root, "Project/Activity")}
    links = (
        (_text(link, "PredecessorActivityObjectId"), _text(link, "SuccessorActivityObjectId"))
        for link in _all(root, "Project/Relationship")
    )
    return _leading_outside(links, ids)


def _xer_table(text: str, name: str) -> list[dict[str, str]]:
    table = re.search(rf"^%T\t{name}\s*\n(.*?)^%[TE]", text, re.MULTILINE | re.DOTALL)
    rows = [line.split("\t") for line in table[1].split("\n")] if table else []
    return [dict(zip(rows[0], row, strict=False)) for row in rows if row[0] == "%R"]


def screen_xer(text: str) -> list[str]:
    """Refuse a damaged XER file, and name the links whose other activity is not in its project."""
    if not re.search(r"^%E\s*\Z", text, re.MULTILINE):
        raise InputError("this XER file is cut short: its last line is not %E")
    for table, patterns in _XER_VALUES.items():
        for row in _xer_table(text, table):
            for field, pattern in patterns.items():
                _require(f"the {field} in {table}", row.get(field), pattern)
    links = _xer_table(text, "TASKPRED")
    stubs = {p.get("proj_id") for p in _xer_table(text, "PROJECT") if p.get("export_flag") == "N"}
    tasks = _xer_table(text, "TASK")
    own = [task for task in tasks if task.get("proj_id") not in stubs] or tasks
    ids = {task.get("task_id", ""): task.get("task_code", "") for task in own}
    pairs = ((link.get("pred_task_id", ""), link.get("task_id", "")) for link in links)
    return _leading_outside(pairs, ids)
