"""The roles that a column can have, in one table.

To add a column, add a row to `ROLES`, and read `grid.first(NAME)` in a function that
`reading.read_tasks` calls. Its headers, `--column NAME=`, the help and the report of `convert`
follow from the row. `--help` imports this module, so it must stay quick to import.
"""

from __future__ import annotations

from enum import Flag, auto
from typing import NamedTuple

from urcpsp.files.tables.vocabulary.word_lists import HEADERS

ESTIMATES = ("low", "likely", "high")
"""The three points of a duration, in rising order."""
TIMES = ("duration", *ESTIMATES)
"""The roles that give a duration."""
LINKS = ("predecessors", "successors")
"""The roles whose cells name other tasks."""
NAMES = ("id", "task", "name")
"""The roles that identify a task. A column headed `Task` may turn out to hold ids or names."""
LABELS = (*NAMES, "wbs", "outline", "description")
"""The roles that links may refer to, the likeliest first."""


class Is(Flag):
    """How the steps that all columns go through treat a role."""

    PLAIN = 0
    OPTION = auto()
    """`--column` takes the role."""
    REPEATED = auto()
    """`--column` may give it to several columns."""
    MAIN = auto()
    """Its header is a sign that a row is the table's header."""
    SINGLE = auto()
    """Two such columns that differ are refused. `time_columns` does that for the durations."""
    CONTENT = auto()
    """A row with a value here is a task, and is never skipped as a heading."""
    NUMERIC = auto()
    """Its cells help to tell the decimal mark, and a CSV row that ends before it is refused."""
    JOINED = auto()
    """It has one value for each task, which another sheet may give by the task's id."""
    UNUSED = auto()
    """A column that is left with this role is not read, and a warning names it."""


class Role(NamedTuple):
    """One kind of column."""

    name: str
    words: str
    """Its headers, with spaces between them and `_` within them: `due due_date`."""
    traits: Is = Is.PLAIN
    shown_as: str = ""
    """What `convert` calls it, if not by its name."""
    needs: tuple[str, ...] = ()
    """It is unused in a table that has none of these roles."""


_TIME = Is.OPTION | Is.MAIN | Is.CONTENT | Is.NUMERIC
_LIST = Is.OPTION | Is.MAIN | Is.CONTENT | Is.REPEATED
_PROGRESS = Is.OPTION | Is.SINGLE | Is.JOINED

ROLES = (
    Role("id", HEADERS["id"], Is.OPTION | Is.MAIN),
    Role("task", HEADERS["task"], Is.MAIN | Is.UNUSED),
    Role("name", HEADERS["name"], Is.OPTION | Is.MAIN),
    Role("description", HEADERS["description"], Is.MAIN | Is.UNUSED),
    Role("duration", HEADERS["duration"], _TIME),
    Role("expected", HEADERS["expected"], Is.MAIN | Is.UNUSED),
    Role("low", HEADERS["low"], _TIME),
    Role("likely", HEADERS["likely"], _TIME),
    Role("high", HEADERS["high"], _TIME),
    Role("predecessors", HEADERS["predecessors"], _LIST),
    Role("successors", HEADERS["successors"], _LIST),
    Role("resources", HEADERS["resources"], _LIST),
    Role("demand", "", Is.CONTENT | Is.NUMERIC),  # Its header is a resource with a capacity.
    Role("crew", HEADERS["crew"]),  # It becomes `resources` if its cells are names.
    Role("weight", HEADERS["weight"], Is.OPTION | Is.MAIN | Is.SINGLE | Is.NUMERIC | Is.JOINED),
    Role("capacity", HEADERS["capacity"], Is.MAIN | Is.UNUSED),
    Role("release", HEADERS["release"], Is.OPTION | Is.CONTENT | Is.JOINED),
    Role("due", HEADERS["due"], Is.OPTION | Is.CONTENT | Is.JOINED, shown_as="due date"),
    Role("complete", "", _PROGRESS, shown_as="per cent complete"),  # Both begin as `progress`.
    Role("remaining", "", _PROGRESS | Is.NUMERIC, shown_as="remaining duration"),
    Role("constraint", HEADERS["constraint"]),
    Role("constraint date", HEADERS["constraint date"]),
    Role("outline", HEADERS["outline"], Is.OPTION | Is.MAIN),
    Role("wbs", HEADERS["wbs"], Is.MAIN, shown_as="outline"),
    Role("level", HEADERS["level"], Is.UNUSED),
    Role("parent", HEADERS["parent"], shown_as="outline"),
    Role("summary", HEADERS["summary"]),
    Role("unit", HEADERS["unit"], Is.OPTION | Is.SINGLE),
    Role("lag", HEADERS["lag"], Is.OPTION | Is.SINGLE, needs=LINKS),
    Role("lead", HEADERS["lead"]),
    Role("type", HEADERS["type"], Is.OPTION | Is.SINGLE, shown_as="link type", needs=LINKS),
    Role("amount", HEADERS["amount"], Is.SINGLE, needs=("resources",)),
    Role("assignments", HEADERS["assignments"], needs=("resources",)),
    Role("mode", HEADERS["mode"]),
    Role("active", HEADERS["active"]),
    Role("effort", HEADERS["effort"], Is.UNUSED),
    Role("progress", HEADERS["progress"], shown_as="unused"),  # It has a warning of its own.
    Role("other", HEADERS["other"], Is.UNUSED),  # Known to be of no use, such as a cost.
    Role("", "", Is.UNUSED),  # Not known, so its cells may still give it a role.
    Role("ignore", "", Is.OPTION | Is.REPEATED, shown_as="ignored"),
)
"""A header word that two rows have belongs to the first. `--help` lists roles in this order."""


def roles_that(trait: Is) -> tuple[str, ...]:
    """The names of the roles with a trait, in the table's order."""
    return tuple(role.name for role in ROLES if trait in role.traits)
