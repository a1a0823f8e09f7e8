"""A planner's table of tasks, with an optional second sheet of capacities and settings."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from formulation import Activity, Constant, Duration, InputError, Linear, Zigzag
from formulation.errors import brief, located
from formulation.project import check_counts
from urcpsp.files.cells import NOTHING, Ids, Numbers, plain_id
from urcpsp.files.headers import Table, Vocabulary
from urcpsp.files.settings_sheet import read_settings
from urcpsp.files.sheets import Cell, Sheet, key_of
from urcpsp.files.text import Note


def _with_duration(names: str) -> str:
    """`min` also stands for `min duration`, `duration min` and `min time`."""
    forms = ("{}", "{}duration", "duration{}", "{}time", "{}estimate", "{}days", "{}hours")
    return " ".join(form.format(name) for name in names.split() for form in forms)


ID_NAMES = "id activityid taskid jobid no nr number taskno activityno code #"
TASKS = Vocabulary(
    {
        "id": ID_NAMES,
        "task": "task activity job",
        "name": "name taskname activityname title",
        "description": "description",
        "duration": "duration dur time days hours weeks durationdays durationhours",
        "low": _with_duration("min minimum low lower optimistic best bestcase shortest") + " a o",
        "median": _with_duration("mostlikely likely mostprobable median realistic") + " m ml",
        "high": _with_duration("max maximum high upper pessimistic worst worstcase longest")
        + " b p",
        "weight": "weight w delaycost costofdelay marginalcost instabilityweight",
        "predecessors": "predecessors predecessor preds pred immediatepredecessors dependson "
        "dependencies dependency after",
        "successors": "successors successor succs succ",
        "lag": "lag lags timelag lead",
        "link": "link linktype relation relationship relationtype dependencytype",
        "mode": "mode modes",
    },
    ("id", "task", "name"),
    ("duration", "low", "median", "high"),
)
_ESTIMATES = ("low", "median", "high")
_TOTALS = ("total", "totals", "subtotal", "grandtotal")
_UNSUPPORTED = {
    "lag": (r"[0.,]* ?[a-z]*", "lags are not supported; add an activity that takes that time"),
    "link": (r"(fs|finish[ -]*(to)?[ -]*start|[,; ])*", "only finish-start links are supported"),
    "mode": (r"(1([.,]0+)?)?", "several modes are not supported"),
}
_UNIT = re.compile(
    r"(.*[0-9]) ?(?:(d)(?:ays?)?|(h)(?:ours?|rs?)?|(w)(?:eeks?|ks?)?)\??", re.IGNORECASE
)


class Tasks(NamedTuple):
    """What a table holds. `settings` are keyword arguments of Project."""

    activities: list[Activity]
    resources: dict[str, float]
    settings: dict[str, float | str | None]


def read_tasks(sheets: list[Sheet], capacities: Mapping[str, float], note: Note) -> Tasks:
    """The first sheet with a task header holds the tasks. `capacities` override the workbook's."""
    found = [(sheet, at) for sheet in sheets if (at := TASKS.header_position(sheet)) is not None]
    if not found:
        raise InputError(
            "line 1, column 1: found no header that names an id column and a duration column "
            "(duration; min and max; or optimistic, most likely and pessimistic)"
        )
    table = Table(*found[0])
    headers = {_resource_key(cell.raw) for cell in table.header if not TASKS.role(cell)}
    stated, settings = read_settings([s for s in sheets if s is not table.sheet], headers, note)
    overridden = {key_of(name) for name in capacities}
    stated = {name: units for name, units in stated.items() if key_of(name) not in overridden}
    resources = _claim_columns(table, {**stated, **capacities}, note)
    records = list(table.records())
    check_counts(len(records), len(resources))
    if not records:
        raise table.header[0].error("no task follows this header")
    return Tasks(_Rows(table, records, list(resources), note).activities(), resources, settings)


def _resource_key(header: str) -> str:
    return key_of(re.sub(r"(?i)^\s*(demand|resource)\s*:\s*|\s+demand\s*$", "", header))


def _claim_columns(table: Table, capacities: Mapping[str, float], note: Note) -> dict[str, float]:
    """A column is a resource if it has a capacity. That comes before any other meaning."""
    by_key = {key_of(name): name for name in capacities}
    by_name = {name.strip(): name for name in capacities}
    for column, cell in enumerate(table.header):
        resource = by_name.get(cell.raw.strip()) or by_key.get(_resource_key(cell.raw))
        if role := f"demand {resource}" if resource else TASKS.role(cell):
            table.claim(role, column)
    for name in capacities:
        if f"demand {name}" not in table.columns:
            raise table.header[0].error(
                f"a capacity is given for {brief(name)}, but no column has that name"
            )
    columns = table.columns
    for role, stand_ins in (("id", ("task", "name")), ("name", ("task", "description"))):
        if role not in columns and (stand_in := next((r for r in stand_ins if r in columns), None)):
            columns[role] = columns.pop(stand_in)
    for spare in ("task", "description"):
        columns.pop(spare, None)
    if (
        "id" not in columns
        or ("low" in columns) != ("high" in columns)
        or columns.keys().isdisjoint(("duration", *_ESTIMATES))
    ):
        raise table.header[0].error(
            "the header needs an id, and one duration or both the shortest and the longest"
        )
    if "median" in columns and "low" in columns:
        note(
            "three estimates are read as a zigzag duration, with the most likely one as its median"
        )
    if unused := [
        brief(cell.raw.strip()) if cell.raw.strip() else f"({cell.place})"
        for cell in table.unclaimed()
    ]:
        note(f"unused columns: {', '.join(unused)}. If one is a resource, give its capacity")
    return dict(capacities)


class _Rows:
    """Turns the records of a task table into activities."""

    def __init__(
        self, table: Table, records: list[dict[str, Cell]], resources: list[str], note: Note
    ) -> None:
        self._records, self._resources, self._note = records, resources, note
        numeric = {"duration", "weight", *_ESTIMATES, *(f"demand {name}" for name in resources)}
        self._numbers = Numbers(
            table.sheet, (r[role] for r in records for role in numeric & r.keys())
        )
        self._unit: str | None = None
        self._has_ignored_duration = False

    def activities(self) -> list[Activity]:
        first_seen: dict[str, Cell] = {}
        for record in self._records:
            cell = record["id"]
            if cell.is_empty:
                raise cell.error("the id is missing")
            if any(record[role].key in _TOTALS for role in ("id", "name") if role in record):
                raise cell.error("this looks like a row of totals; remove it, or rename the task")
            if first_seen.setdefault(id := plain_id(cell.text), cell) is not cell:
                raise cell.error(
                    f"activity {brief(id)}: duplicate id, also in {first_seen[id].place}"
                )
        ids = Ids(first_seen)
        activities = dict(
            zip(first_seen, (self._activity(r, ids) for r in self._records), strict=True)
        )
        for id, record in zip(first_seen, self._records, strict=True):
            for other in (
                ids.listed_in(record["successors"], "successor") if "successors" in record else ()
            ):
                activities[other] = replace(
                    activities[other], predecessors=(*activities[other].predecessors, id)
                )
        if self._has_ignored_duration:
            self._note(
                "where a row has a shortest and a longest duration, its single duration is unused"
            )
        return list(activities.values())

    def _activity(self, record: dict[str, Cell], ids: Ids) -> Activity:
        id = plain_id(record["id"].text)
        for role, (harmless, cause) in _UNSUPPORTED.items():
            if role in record and not re.fullmatch(harmless, record[role].text.casefold()):
                raise record[role].error(f"activity {brief(id)}: {cause}")
        with located(f"activity {brief(id)}"):
            duration = self._duration(record)
            filled = {role for role, cell in record.items() if cell.text.casefold() not in NOTHING}
            weight = self._numbers.read(record["weight"], "the weight") if "weight" in filled else 1
            demand = {
                name: self._numbers.read(record[f"demand {name}"], f"the demand for {brief(name)}")
                for name in self._resources
                if f"demand {name}" in filled
            }
            earlier = (
                ids.listed_in(record["predecessors"], "predecessor")
                if "predecessors" in record
                else []
            )
        name = record["name"].text if "name" in record else ""
        with located(record["id"].place):
            return Activity(
                id, duration, weight, {r: u for r, u in demand.items() if u}, earlier, name
            )

    def _periods(self, cell: Cell) -> float:
        with_unit = _UNIT.fullmatch(cell.text[:100])
        if with_unit is None:
            return self._numbers.read(cell, "the duration")
        unit = "".join(filter(None, with_unit.groups()[1:])).lower()
        self._unit = self._unit or unit
        if unit != self._unit:
            raise cell.error(f"{brief(cell.text)} is in another unit than the durations above it")
        return self._numbers.read(cell, "the duration", with_unit[1])

    def _duration(self, record: dict[str, Cell]) -> Duration:
        given = [
            role
            for role in ("duration", *_ESTIMATES)
            if role in record and not record[role].is_empty
        ]
        if "low" in given or "high" in given:
            self._has_ignored_duration |= "duration" in given
            roles = [role for role in _ESTIMATES if role != "median" or role in given]
        elif len(given) > 1:
            raise record["median"].error("a duration and a most likely duration are both given")
        else:
            roles = given or [next(role for role in ("duration", *_ESTIMATES) if role in record)]
        periods = [self._periods(record[role]) for role in roles]
        with located(record[roles[0]].place):
            kind: type[Duration] = (Constant, Linear, Zigzag)[len(periods) - 1]
            return kind(*periods)
