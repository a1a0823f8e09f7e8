"""Refuse a damaged XER file, and take out the records that leave its project."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from formulation import InputError
from formulation.errors import brief
from urcpsp.files.planners.common.remarks import listing
from urcpsp.files.planners.screening.checks import (
    INTEGER,
    Check,
    Row,
    among,
    fields,
    links_from_outside,
    matching,
    moment,
    referred_to,
    require_values,
    unique_keys,
)
from urcpsp.files.planners.screening.choice import Candidate, Choice, choose
from urcpsp.files.storage.text import Note

Tables = defaultdict[str, list[Row]]
"""The records of each table, by its name."""

_MOMENT = moment(r"( ([01]\d|2[0-4])([:.][0-5]\d){1,2})?")
"""Checks for a date, with or without a time of day."""
_VALUES: dict[str, dict[str, Check]] = {
    "PROJECT": fields(_MOMENT, "plan_start_date plan_end_date last_recalc_date scd_end_date"),
    "SCHEDOPTIONS": {
        "sched_calendar_on_relationship_lag": matching(
            "rcal_(Predecessor|Successor|ProjDefault|24Hour)"
        )
    },
    "TASK": {
        **fields(INTEGER, "task_id proj_id"),
        **fields(_MOMENT, "cstr_date cstr_date2 act_start_date act_end_date expect_end_date"),
        **fields(_MOMENT, "early_start_date early_end_date target_start_date target_end_date"),
        **fields(_MOMENT, "restart_date reend_date"),
        **fields(_MOMENT, "external_early_start_date external_late_end_date"),
        **fields(matching("CS_(M[SE]O[AB]?|ALAP|MANDSTART|MANDFIN)"), "cstr_type cstr_type2"),
        "task_type": matching("TT_(Task|Rsrc|LOE|Mile|FinMile|WBS)"),
    },
    "TASKPRED": {"pred_type": matching(r"PR_[FS][FS]\d*")},
    "RSRC": {"rsrc_type": matching("RT_(Labor|Mat|Equip)")},
    "RSRCRATE": {"start_date": _MOMENT},
    "ROLERATE": {"start_date": _MOMENT},
}
"""The check of each field, by its table."""
_NUMBERS = {
    "TASK": "target_drtn_hr_cnt remain_drtn_hr_cnt",
    "TASKPRED": "lag_hr_cnt",
    "TASKRSRC": "target_qty_per_hr remain_qty_per_hr remain_qty act_reg_qty act_ot_qty",
    "RSRCRATE": "max_qty_per_hr",
    "ROLERATE": "max_qty_per_hr",
}
"""The fields of each table that hold decimal numbers."""
_TASK_FIELDS = {"TASKPRED": ("pred_task_id", "task_id"), "TASKRSRC": ("task_id",)}
"""The fields that refer to a task. A record is cut out if that is in another project."""
_NODE = re.compile(r"[\s\x7f\"]*\(\d+\|\|")
"""The start of a calendar's data. The name that follows, mostly `CalendarData`, may be any."""


def screen_xer(text: str, wanted: str | None, note: Note) -> tuple[str, Choice]:
    """Refuse a damaged file, or choose a project and take the links and assignments of others out.

    MPXJ might mistake another project's id for one that it has given out itself.
    """
    if not re.search(r"^%E\s*\Z", text, re.MULTILINE):
        raise InputError("this XER file is cut short: its last line is not %E")
    lines, tables = list(map(_with_plain_marks, _lines(text))), Tables(list)
    for _, table, row in lines:
        if row:
            tables[table].append(row)
    _require_values(tables, lines[0][0])
    # Primavera adds a stub of each project that the exported ones have links with.
    projects = [p for p in tables["PROJECT"] if p.get("export_flag") != "N"] or tables["PROJECT"]
    projects = among(projects, "export_flag", {"Y"}) or projects
    choice = choose(_candidates(tables, projects), wanted, note)
    exported = among(tables["TASK"], "proj_id", {p.get("proj_id", "") for p in projects})
    projects = among(projects, "proj_id", {choice.key})
    tasks = _own_tasks(tables, projects, note)
    ids = {task.get("task_id", ""): task.get("task_code", "") for task in tasks}
    resources = _assigned_resources(tables, set(ids))
    _require_calendars(tables, [*tasks, *resources, *_default_users(tables, projects, tasks)], note)
    others = {task.get("task_id", ""): _dates(task) for task in exported}
    outside = links_from_outside(map(_link, tables["TASKPRED"]), ids, others, note)
    kept = (
        line
        for line, table, row in lines
        if not row or all(row.get(field) in ids for field in _TASK_FIELDS.get(table, ()))
    )
    return "\n".join(kept), choice._replace(links=outside)


def _link(row: Row) -> tuple[str, str, str, str]:
    type, lag = row.get("pred_type", "PR_FS")[3:5], row.get("lag_hr_cnt", "0")
    return row.get("pred_task_id", ""), row.get("task_id", ""), type, lag


def _dates(task: Row) -> tuple[str, str, str]:
    start, finish = (
        next(
            filter(None, (task.get(f"{kind}_{end}_date") for kind in ("act", "early", "target"))),
            "",
        )
        for end in ("start", "end")
    )
    return task.get("task_code", ""), start, finish


def _candidates(tables: Tables, projects: list[Row]) -> list[Candidate]:
    """A project's name is that of the top node of its WBS."""
    sizes = Counter(task.get("proj_id") for task in tables["TASK"])
    tops = among(tables["PROJWBS"], "proj_node_flag", {"Y"})
    names = {top.get("proj_id"): top.get("wbs_name", "") for top in tops}
    return [
        Candidate(key, project.get("proj_short_name", ""), names.get(key, ""), sizes[key])
        for project in projects
        if (key := project.get("proj_id"))
    ]


def _lines(text: str) -> Iterator[tuple[str, str, Row]]:
    """Each line with its table, and its record if it is one."""
    table = ""
    names: list[str] = []
    for line in text.strip().split("\n"):
        kind, *cells = (cell.strip() for cell in line.split("\t"))
        if kind == "%T":
            table, names = "".join(cells).upper(), []
        elif kind == "%F":
            names = [cell.lower() for cell in cells]
        pairs = zip(names, cells if kind == "%R" else (), strict=False)
        yield line, table, {name: cell for name, cell in pairs if cell}


def _with_plain_marks(entry: tuple[str, str, Row]) -> tuple[str, str, Row]:
    """Some exports name a currency's marks, as `ds_Period`, of which MPXJ takes the first letter.

    A currency without its marks would stop MPXJ, and says nothing.
    """
    line, table, row = entry
    if table != "CURRTYPE" or not row:
        return entry
    if "decimal_symbol" not in row:
        return "", table, {}

    def plain(text: str) -> str:
        return re.sub(r"\bd[sg]_(Period|Comma)\b", lambda m: "." if m[1] == "Period" else ",", text)

    return plain(line), table, {name: plain(cell) for name, cell in row.items()}


def _require_values(tables: Tables, header: str) -> None:
    """Refuse garbled values. MPXJ reads a number only up to a mark that is not the currency's."""
    currency, mark = [*header.split("\t")[8:], "USD"][0].strip().upper(), "."
    for table, rows in tables.items():
        if table == "CURRTYPE":
            for row in rows:
                if row.get("curr_short_name", "").upper() == currency:
                    mark = row.get("decimal_symbol", mark)[0]
        require_values(rows, _VALUES.get(table, {}), f"in {table}")
        number = matching(rf"-?(\d+({re.escape(mark)}\d*)?|{re.escape(mark)}\d+)(E-?\d+)?")
        where = f"in {table}, where the decimal mark is {brief(mark)}"
        require_values(rows, fields(number, _NUMBERS.get(table, "")), where)


def _own_tasks(tables: Tables, projects: list[Row], note: Note) -> list[Row]:
    """The tasks of the chosen project, without Primavera's stubs of linked projects."""
    listed = unique_keys(tables["PROJECT"], "proj_id", "project")
    strays = [task for task in tables["TASK"] if task.get("proj_id") not in listed]
    if strays and listed:
        names = listing(task.get("task_code", "?") for task in strays)
        note(f"activities of a project that is not in the file are left out: {names}")
    tasks = among(tables["TASK"], "proj_id", {project.get("proj_id", "") for project in projects})
    unique_keys(tasks, "task_id", "task")
    return tasks


def _assigned_resources(tables: Tables, ids: set[str]) -> list[Row]:
    """The resources that the project's tasks use. A role may stand in for one."""
    tasks = {task.get("task_id", "") for task in tables["TASK"]}
    referred_to(tables["TASKRSRC"], "task_id", tasks, "an assignment is to the task")
    assignments = among(tables["TASKRSRC"], "task_id", ids)
    roles = unique_keys(tables["ROLES"], "role_id", "role")
    unfilled = (row for row in assignments if "rsrc_id" not in row)
    referred_to(unfilled, "role_id", roles, "an assignment is of the role")
    known = unique_keys(tables["RSRC"], "rsrc_id", "resource")
    used = referred_to(assignments, "rsrc_id", known, "an assignment is of the resource")
    return among(tables["RSRC"], "rsrc_id", used)


def _default_users(tables: Tables, projects: list[Row], tasks: list[Row]) -> list[Row]:
    """The projects, if anything is counted on their default calendar."""
    rule = "sched_calendar_on_relationship_lag"
    has_lags = among(tables["SCHEDOPTIONS"], rule, {"rcal_ProjDefault"})
    return projects if has_lags or any("clndr_id" not in task for task in tasks) else []


def _require_calendars(tables: Tables, users: list[Row], note: Note) -> None:
    calendars, subject = tables["CALENDAR"], "it uses the calendar"
    known = unique_keys(calendars, "clndr_id", "calendar")
    used = referred_to(users, "clndr_id", known, subject)
    used |= referred_to(among(calendars, "clndr_id", used), "base_clndr_id", known | {"0"}, subject)
    for calendar in among(calendars, "clndr_id", used):
        name, data = brief(calendar.get("clndr_name", "")), calendar.get("clndr_data", "")
        if data.count("(") != data.count(")") or (data and not _NODE.match(data)):
            raise InputError(f"the file is damaged: the calendar {name} is cut short or unreadable")
        if "DaysOfWeek" not in data and calendar.get("base_clndr_id") not in known:
            note(f"the calendar {name} has no working week; assumed 8 hours from Monday to Friday")
