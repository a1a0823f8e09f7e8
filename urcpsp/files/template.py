"""A small task table to fill in."""

from __future__ import annotations

from urcpsp.files.spreadsheets.sheets import Value, write_sheets
from urcpsp.files.storage.atomic import AnyPath, format_of

_TASKS: list[list[Value]] = [
    [
        *("id", "name", "optimistic", "most likely", "pessimistic", "weight", "predecessors"),
        *("crew", "due date", "% complete"),
    ],
    ["A", "Dig", 8, 10, 16, 1, "", 5, None, None],
    ["B", "Build the formwork", 4, 5, 9, 2, "", 4, None, None],
    ["C", "Pour", 2, 2, 4, 8, "A; B", 4, None, None],
    ["D", "Lay the drains", 5, 7, 12, 3, "A", 3, None, None],
]
"""The template's first sheet. Its last two columns may stay empty."""
_SETTINGS: list[list[Value]] = [
    ["setting", "value", "meaning"],
    ["deadline", 26, "in the unit of the durations"],
    ["penalty", 1000, "for each period planned past the deadline; write hard if it must hold"],
    ["end weight", 10, "the cost of each period that the project ends later than planned"],
    ["capacity crew", 8, "one such row for each resource column"],
]
"""Its second sheet, which only xlsx can hold."""


def write_template(path: AnyPath) -> None:
    """Write the template as xlsx, or its tasks alone as CSV or TSV."""
    write_sheets(
        path, format_of(path, ("xlsx", "csv", "tsv")), {"Tasks": _TASKS, "Settings": _SETTINGS}
    )
