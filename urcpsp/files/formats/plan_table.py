"""Plans as one table: a row for each activity, then the hand-overs, and the end last."""

from __future__ import annotations

from collections.abc import Iterator

from formulation import HandOver, InputError, Plan, Project
from formulation.errors import brief, first_few, located
from urcpsp.files.formats.plan_json import FORMAT
from urcpsp.files.spreadsheets.cells import Ids, Numbers, plain_id
from urcpsp.files.spreadsheets.headers import Table, Vocabulary
from urcpsp.files.spreadsheets.sheets import Cell, Sheet, Value, from_text
from urcpsp.files.storage.json_format import require_format
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.vocabulary.word_lists import ID_NAMES
from urcpsp.wording.dates import date_of, planned_dates

_DATES = ("start_date", "finish_date")
_SHOWN = (
    *_DATES,
    *("due", "due_date", "tardiness", "buffer", "expected_delay", "tail_delay", "confidence"),
)
"""Columns for people to read, which are written where they apply. Reading a plan ignores them."""
_FLOW = ("from", "to", "resource", "units")
"""The columns of a hand-over."""
PLANS = Vocabulary(
    {
        "id": ID_NAMES + " activity task job",
        "start": "start starts plannedstart starttime",
        **{
            role: role.replace("_", "")
            for role in ("record", "format", "name", "finish", *_SHOWN, *_FLOW)
        },
    },
    ("id",),
    ("start",),
)
"""The headers of a plan's table."""


def _shown(plan: Plan, project: Project) -> dict[str | None, dict[str, Value]]:
    """The cells for people to read: by id, and under None for the end."""
    from urcpsp.wording.costs import delay_name
    from validation import check

    verdict, calendar = check(project, plan), project.calendar
    delay = delay_name(project).replace(" ", "_")
    shown: dict[str | None, dict[str, Value]] = {None: {delay: verdict.end_delay}}
    if project.confidence is not None:
        shown[None]["confidence"] = project.confidence
    if calendar is not None and plan.end is not None:
        shown[None]["start_date"] = date_of(calendar, plan.end, is_finish=True)
    for activity in project.activities:
        id, start = activity.id, plan.starts[activity.id]
        finish = start + activity.planned_length
        cells = shown[id] = {"name": activity.name, "finish": finish}
        cells |= {"buffer": verdict.buffers.get(id), delay: verdict.delays.get(id)}
        cells.update(zip(_DATES, planned_dates(project, activity, start), strict=False))
        if activity.due is not None:
            cells |= {"due": activity.due, "tardiness": round(max(0, finish - activity.due), 9)}
            if calendar is not None:
                cells["due_date"] = date_of(calendar, activity.due, is_finish=True)
    return shown


def plan_rows(plan: Plan, project: Project | None) -> Iterator[list[Value]]:
    """The table of a plan. With its project, a valid plan also shows buffers and delays."""
    shown = {} if project is None else _shown(plan, project)
    used = {column for cells in shown.values() for column in cells} or {"buffer", "expected_delay"}
    header = [
        *("record", "id", "name", "start", "finish"),
        *(column for column in _SHOWN if column in used),
        *(() if plan.flow is None else _FLOW),
        "format",
    ]
    records: list[dict[str, Value]] = [
        {"record": "activity", "id": id, "start": start, **shown.get(id, {})}
        for id, start in sorted(plan.starts.items(), key=lambda item: item[1])
    ]
    for h in plan.flow or ():
        records.append(
            {
                "record": "hand-over",
                "from": h.giver,
                "to": h.taker,
                "resource": h.resource,
                "units": h.units,
            }
        )
    records.append({"record": "end", "start": plan.end, "format": FORMAT, **shown.get(None, {})})
    yield list(header)
    for record in records:
        yield [record.get(column) for column in header]


def read_plan_table(sheets: list[Sheet], project: Project | None, note: Note) -> Plan:
    """A table that `plan_rows` wrote, or any table with the columns id and start."""
    if (table := PLANS.first_table(sheets)) is None:
        raise InputError("line 1, column 1: found no header with the columns id and start")
    if unused := table.unclaimed():
        note(f"unused columns: {', '.join(brief(cell.raw) for cell in unused)}")
    reader = _PlanReader(table, project)
    plan = reader.plan()
    if project and (others := reader.with_other_lengths(project, plan)):
        note(
            f"the finishes of {first_few(others, 3)} do not follow from their planning durations; "
            "if the plan was made with --refine or --plan-at, give the same options"
        )
    return plan


class _PlanReader:
    def __init__(self, table: Table, project: Project | None) -> None:
        self._table, self._records = table, list(table.records())
        self._is_ours = "record" in table.columns
        self._ids = Ids(activity.id for activity in project.activities) if project else Ids(())
        self._resources = Ids(project.resources if project else ())
        figures = (r[role] for r in self._records for role in ("start", "units") if role in r)
        self._numbers = Numbers(table.sheet, figures)

    def _label(self, cell: Cell, known: Ids) -> str:
        if cell.is_empty:
            raise cell.error("a name is missing here")
        text = plain_id(cell.text) if not self._is_ours else cell.raw
        text = from_text(text) if self._table.sheet.delimiter else text
        return known.find(text) or text

    def _period(self, cell: Cell) -> int:
        period = self._numbers.read(cell, "the start")
        if not period.is_integer():
            raise cell.error(f"a planned start must be a whole number, not {period}")
        return int(period)

    def _hand_over(self, record: dict[str, Cell]) -> HandOver:
        if not record.keys() >= set(_FLOW):
            raise record["record"].error(f"a hand-over needs the columns {', '.join(_FLOW)}")
        giver, taker = (self._label(record[role], self._ids) for role in ("from", "to"))
        resource = self._label(record["resource"], self._resources)
        units = self._numbers.read(record["units"], "the units")
        with located(record["units"].place):
            return HandOver(giver, taker, resource, units)

    def with_other_lengths(self, project: Project, plan: Plan) -> list[str]:
        """In a table of ours, those whose finish is another than the project gives them."""
        lengths = {activity.id: activity.planned_length for activity in project.activities}
        others = []
        for record in self._records if self._is_ours else ():
            finish = record["finish"].text if "finish" in record else ""
            if record["record"].key == "activity" and finish.isdecimal():
                id = self._label(record["id"], self._ids)
                if id in lengths and int(finish) != plan.starts[id] + lengths[id]:
                    others.append(brief(id))
        return others

    def plan(self) -> Plan:
        starts: dict[str, int] = {}
        flow: list[HandOver] = []
        ends: list[int | None] = []
        for record in self._records:
            kind = record["record"].key if self._is_ours else "activity"
            if "format" in record and not record["format"].is_empty:
                require_format(self._numbers.read(record["format"], "the format"))
            if kind == "handover":
                flow.append(self._hand_over(record))
            elif kind == "end" and not ends:
                ends.append(None if record["start"].is_empty else self._period(record["start"]))
            elif kind != "activity":
                raise record["record"].error("a record is an activity, a hand-over, or the one end")
            elif (id := self._label(record["id"], self._ids)) in starts:
                raise record["id"].error(f"activity {brief(id)} has a second start")
            else:
                starts[id] = self._period(record["start"])
        if self._is_ours and not ends:
            raise self._table.sheet.rows[-1][0].error(
                "the end record is missing; is the file cut short?"
            )
        has_flow = self._is_ours and "from" in self._table.columns
        return Plan(starts, ends[0] if ends else None, flow if has_flow else None)
