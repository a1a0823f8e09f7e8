"""The options for reading a project."""

from __future__ import annotations

import functools
from typing import Any

import click

from formulation import Breakdown, InputError
from formulation.errors import brief
from formulation.project import is_date
from urcpsp import settings
from urcpsp.cli.options import Command, bundle
from urcpsp.files.tables.vocabulary.roles import Is, roles_that


def _number(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option} takes a number, not {brief(text)}") from None


def _columns(entries: tuple[str, ...]) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for entry in entries:
        role, _, header = entry.partition("=")
        if not header.strip():
            raise InputError(f"--column takes ROLE=HEADER, not {brief(entry)}")
        columns.setdefault(role.strip().lower(), []).append(header)
    return columns


def _breakdowns(entries: tuple[str, ...]) -> dict[str, Breakdown] | str:
    if [entry.lower() for entry in entries] == ["none"]:
        return "none"
    breakdowns: dict[str, Breakdown] = {}
    for entry in entries:
        name, _, times = (part.strip() for part in entry.rpartition("="))
        if not name or name in breakdowns or times.count("/") != 1:
            raise InputError(
                "--breakdowns takes NAME=MTTF/MTTR, such as crew=200/2, once for each resource, "
                f"not {brief(entry)}"
            )
        breakdowns[name] = Breakdown(*(_number(time, "--breakdowns") for time in times.split("/")))
    return breakdowns


def _reading(
    capacity: tuple[str, ...] = (), column: tuple[str, ...] = (), **options: Any
) -> dict[str, Any]:
    if "breakdowns" in options:
        options["breakdowns"] = _breakdowns(options["breakdowns"])
    if (confidence := options.get("confidence")) is not None:
        is_off = confidence.lower() == "none"
        options["confidence"] = "none" if is_off else _number(confidence, "--confidence")
    if column:
        options["columns"] = _columns(column)
    if options.get("penalty", "").lower() in settings.HARD_WORDS:
        options["penalty"] = "hard"
    elif "penalty" in options:
        options["penalty"] = _number(options["penalty"], "--penalty")
    if "deadline" in options and not is_date(options["deadline"]):
        options["deadline"] = _number(options["deadline"], "--deadline")
    for entry in capacity:
        name, _, units = entry.rpartition("=")
        if not name or name.strip() in options.setdefault("capacities", {}):
            raise InputError(
                f"--capacity takes NAME=UNITS, once for each resource, not {brief(entry)}"
            )
        options["capacities"][name.strip()] = _number(units, "--capacity")
    return options


_bundled = bundle(
    "reading",
    _reading,
    deadline={"metavar": "PERIODS|DATE", "help": "Use this deadline."},
    deadline_factor={
        "type": float,
        "help": "Use this many times a short makespan. [default: 1.3, if the file has no deadline]",
    },
    penalty={"metavar": "COST|hard", "help": "For each period past a deadline or due date."},
    end_weight={"type": float, "help": "The cost of each period that the end is late."},
    confidence={
        "metavar": "BELIEF|none",
        "help": "The planned end must hold with this belief: 0.8 is 80 %.",
    },
    cvar={
        "type": float,
        "metavar": "BELIEF",
        "help": "Average the delays above this belief only: 0.9 leaves the worst tenth.",
    },
    capacity={
        "multiple": True,
        "metavar": "NAME=UNITS",
        "help": "A resource's capacity. Repeat it for each.",
    },
    breakdowns={
        "multiple": True,
        "metavar": "NAME=MTTF/MTTR|none",
        "help": "The mean times to failure and to repair of a resource's units: crew=200/2.",
    },
    spread={"type": float, "help": "Widen each constant duration by this part; 0 keeps it."},
    name={"help": "The project's name, which seeds the recipe for .sm and .rcp."},
    encoding={"help": "The file's code page, if it is not guessed right."},
    plan_at={
        "type": float,
        "metavar": "LEVEL",
        "help": "Plan with the durations at this belief level, 0 to 1. [default: the shortest]",
    },
    start_date={
        "metavar": "YYYY-MM-DD",
        "help": "The first day, or the day of the progress in a project under way. Add --unit hour "
        "for periods of hours.",
    },
    column={
        "multiple": True,
        "metavar": "ROLE=HEADER",
        "help": "What a table's column holds, by header or letter: "
        + " or ".join(", ".join(roles_that(Is.OPTION)).rsplit(", ", 1))
        + ".",
    },
    sheet={"multiple": True, "metavar": "NAME", "help": "The sheet that holds the tasks."},
    unit={
        "metavar": "minute|hour|day|week|month",
        "help": "The period. [default: the header's unit, else the smallest one used]",
    },
    hours_per_day={"type": float, "help": "For converting a table's units. [default: 8]"},
    three_point={
        "type": click.Choice(["zigzag", "triangular", "pert"]),
        "help": "How a table's three estimates are read. [default: zigzag]",
    },
    ignore_progress={
        "is_flag": True,
        "default": None,
        "help": "Plan all work from the start, also what the file shows as done.",
    },
    project={"metavar": "NAME", "help": "The project to read, if a planner's file has several."},
    independent={
        "type": int,
        "metavar": "N",
        "help": "Replace the levels by N scenarios of independent durations, drawn with --seed.",
    },
    correlation={
        "type": float,
        "metavar": "RHO",
        "help": "With --independent, and in simulate: from 0, independent, to 1, all together.",
    },
    refine={
        "type": int,
        "metavar": "K",
        "help": "Split each period into K. Plans and output then count those; costs compare.",
    },
)


def reading(function: Command) -> Command:
    """Add the options, and pass them to the command as `reading`, with its seed for a sample."""

    @functools.wraps(function)
    def seeded(reading: dict[str, Any], **values: Any) -> Any:
        if "independent" in reading:
            reading["seed"] = values["seed"]
        return function(reading=reading, **values)

    return _bundled(seeded)
