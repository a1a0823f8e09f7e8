"""Make a project of a table whose columns have their roles."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from formulation import Activity, Calendar, Constant, Duration, InputError, Project
from formulation.errors import brief, located
from formulation.input_limits import MAX_ACTIVITIES
from formulation.project import check_counts, precedence_order
from urcpsp.files.early_dates import deadline_remark, last_milestone
from urcpsp.files.holding import with_holding_dues, with_holding_links
from urcpsp.files.spreadsheets.cells import plain_id
from urcpsp.files.spreadsheets.sheets import Sheet
from urcpsp.files.storage.text import Note
from urcpsp.files.tables.ambiguities import refuse_doubtful_links, refuse_unread_summaries
from urcpsp.files.tables.detection import assign_roles
from urcpsp.files.tables.detection.assign_roles import ColumnReading, Layout
from urcpsp.files.tables.detection.link_columns import refuse_unread_links
from urcpsp.files.tables.detection.other_rows import refuse_likely_total
from urcpsp.files.tables.detection.other_sheets import require_same_links
from urcpsp.files.tables.ghent import as_plain_workbook
from urcpsp.files.tables.inputs.column_grid import Grid, shown, some
from urcpsp.files.tables.inputs.options import TableOptions
from urcpsp.files.tables.readers.dates import Clock, read_limits
from urcpsp.files.tables.readers.demands import Demands
from urcpsp.files.tables.readers.durations import Durations
from urcpsp.files.tables.readers.links import Network, RowLink, row_links, without_echoes
from urcpsp.files.tables.readers.outline import ancestors, read_outline
from urcpsp.files.tables.readers.progress import read_progress, what_remains
from urcpsp.files.tables.readers.references import labels_of
from urcpsp.files.tables.vocabulary.lookup import is_nothing
from urcpsp.files.tables.vocabulary.roles import LINKS
from urcpsp.files.tables.vocabulary.units import Scale


class Tasks(NamedTuple):
    """`parts` are arguments of Project; the deadline may be missing."""

    parts: dict[str, Any]
    columns: list[ColumnReading]
    period: str | None


def _links(layout: Layout) -> list[RowLink]:
    tasks = layout.tasks
    ids = tasks.having("id")[0]
    labels = {column: labels_of(tasks, column.target or ids) for column in tasks.having(*LINKS)}
    links = without_echoes(row_links(tasks, {k: k for k in range(len(tasks))}, labels))
    for grid, rows in layout.companions:
        labels = dict.fromkeys(grid.having(*LINKS), labels_of(tasks, ids))
        more = without_echoes(row_links(grid, rows, labels))
        require_same_links(tasks, grid, {link[:4] for link in links}, {link[:4] for link in more})
        links += more
    if not links:
        refuse_unread_links(tasks)
    refuse_doubtful_links(tasks, links)
    refuse_likely_total(tasks, {row for link in links for row in link[:2]})
    return links


def _durations(
    grid: Grid, reader: Durations, rows: list[int], links: list[RowLink], note: Note
) -> dict[int, Duration]:
    """A task without a duration is a milestone, unless links treat it like a heading."""
    ids, durations, empty = grid.having("id")[0], {}, []
    for row in rows:
        with located(f"activity {brief(ids.texts[row])}"):
            duration = reader.of(row)
        durations[row] = duration or Constant(0)
        empty += [row] * (duration is None)
    pairs = {link[:2] for link in links}
    only_before = {a for a, _ in pairs} - {b for _, b in pairs}
    for row in empty:
        if row in only_before and row + 1 in durations and (row, row + 1) not in pairs and row:
            raise ids.cells[row].error(
                f"{brief(ids.texts[row])} has no duration, so it may be a milestone or a heading; "
                "give it the duration 0, or indent its tasks"
            )
    if names := some(brief(ids.texts[row]) for row in empty):
        note(f"read as milestones, for lack of a duration: {names}")
    return durations


def _calendar(start: date | None, scale: Scale) -> Calendar | None:
    if start is None:
        return None
    if scale.period not in (None, "day", "hour"):
        raise InputError(f"dates need periods of a day or an hour, not a {scale.period} (--unit)")
    return Calendar(start, scale.period or "day", scale.hours_per_day)


def _clock(layout: Layout, given: date | None, scale: Scale, note: Note) -> Clock:
    """Period 0 of a project under way is its status date, and never its first day."""
    first, status = layout.settings.day("start"), layout.settings.day("status")
    now = given or status
    if status and now and now != status:
        past = ", so the remaining work is planned in the past" * (now < status)
        note(f"--start-date {now} replaces the status date {status}{past}")
    if first and not (now and first <= now):
        raise InputError(
            f"the project began on {first} and is under way; pass --start-date with the day of "
            "its progress, add a row `status date`, or pass --ignore-progress"
        )
    since = _calendar(first, scale)
    origin = "" if first else ", from which releases, due dates and a deadline in periods count"
    note(f"planned only what remains: {now or 'now'} is period 0{origin}")
    return Clock(_calendar(now, scale), since.period_at(now) if since and now else 0, True)


def _with_dues(
    tasks: list[Activity], dues: Mapping[int, float], network: Network, ids: list[str], note: Note
) -> list[Activity]:
    """A summary's due date goes to those of its tasks that no other of them follows."""
    by_id, passed, shared = {task.id: task for task in tasks}, [], []
    for row, due in dues.items():
        inner = [by_id[ids[k]] for k in network.tasks_in(row) if ids[k] in by_id]
        links = (link for task in inner for link in task.all_links)
        followed = {link.predecessor for link in links if link.from_finish and link.lag >= 0}
        last = [task for task in inner if task.id not in followed]
        for task in (task for task in last if task.due is None or due < task.due):
            by_id[task.id] = replace(task, due=max(0, due))
        passed += [brief(ids[row])] * (due < 0 < len(last))
        shared += [brief(ids[row])] * (len(last) > 1)
    if passed:
        note(f"due dates that have passed count from period 0: {some(passed)}")
    if shared:
        note(f"a summary's due date goes to each of its last tasks, and each pays: {some(shared)}")
    return list(by_id.values())


def _milestones_deadline(
    parts: dict[str, Any], options: TableOptions, note: Note
) -> dict[str, Any]:
    """The parts that change if the last milestone's due date becomes the deadline."""
    tasks = parts["activities"]
    if not any(task.is_milestone and task.due is not None for task in tasks):
        return {}
    ordered = precedence_order(Project(map(options.adjust, tasks), parts["resources"], deadline=0))
    if (last := last_milestone(ordered)) is None:
        return {}
    sentence, others = deadline_remark(last, ordered)
    note(sentence + f": {some(map(brief, others))}" * bool(others))
    tasks = [replace(task, due=None) if task.id == last.id else task for task in tasks]
    return {"activities": tasks, "deadline": last.due}


def _demands(layout: Layout, demands: Demands, rows: list[int], note: Note) -> None:
    tasks, kept = layout.tasks, set(rows)
    demands.read(tasks, {row: row for row in rows})
    for grid, of in layout.companions:
        demands.read(grid, {row: task for row, task in of.items() if task in kept})
    ids, columns = tasks.having("id")[0].texts, tasks.having("resources", "demand")
    summaries = (row for row in range(len(tasks)) if row not in kept)
    held = [brief(ids[k]) for k in summaries if not all(is_nothing(c.texts[k]) for c in columns)]
    if held:
        note(f"the resources of summaries are not used; give them to their tasks: {some(held)}")


def _activity(grid: Grid, row: int, reader: Durations, parts: Mapping[str, Any]) -> Activity:
    cell, names, weights = grid.having("id")[0].cells[row], grid.first("name"), grid.first("weight")
    id, weight = plain_id(cell.text), 1.0
    if weights and not is_nothing(weights.texts[row]):
        with located(f"activity {brief(id)}"):
            weight = reader.numbers.read(weights.cells[row], "the weight")
    with located(cell.place):
        return Activity(id, weight=weight, name=shown(names.cells[row]) if names else "", **parts)


def read_tasks(sheets: list[Sheet], options: TableOptions, note: Note) -> Tasks:
    """The project in a workbook, or in the one sheet of a CSV file."""
    sheets, options = as_plain_workbook(sheets, options, note)
    layout = assign_roles.read_layout(sheets, options, note)
    grid, settings = layout.tasks, layout.settings
    if len(grid) > 2 * MAX_ACTIVITIES:
        check_counts(len(grid), 0)
    links = _links(layout)
    is_flat = ("outline", "none") in options.columns
    parents = {} if is_flat else read_outline(grid, {link[:2] for link in links})
    if not is_flat and not parents:
        refuse_unread_summaries(grid, {link[:2] for link in links})
    summaries = set(parents.values())
    rows = [row for row in range(len(grid)) if row not in summaries]
    check_counts(len(rows), 0)
    ids = [plain_id(text) for text in grid.having("id")[0].texts]
    if names := some(brief(ids[row]) for row in sorted(summaries)):
        note(f"read as summaries, which are no activities: {names}")
    if not links and len(rows) > 1:
        note("found no links, so the tasks may run in any order")
    start = options.start or settings.day("start")
    reader = Durations(grid, rows, options._replace(start=start), note)
    durations = _durations(grid, reader, rows, links, note)
    network = Network(ids, parents, links)
    into = network.links(reader, durations, note)
    states = read_progress(grid, durations, parents, reader, note)
    finished = {row for row, state in states.items() if state.left is None}
    if finished and len(finished) == len(rows):
        raise InputError("every task is finished; pass --ignore-progress to plan them all again")
    clock = Clock(_calendar(start, reader.scale))
    if any(state.has_begun for state in states.values()):
        clock = _clock(layout, options.start, reader.scale, note)
    releases, dues = read_limits(grid, finished, reader, clock, note).values()
    demands = Demands(options.capacities, settings, reader.numbers)
    _demands(layout, demands, rows, note)
    resources = demands.capacities(note)
    for name in options.capacities.keys() - resources.keys():
        cause = f"a capacity is given for {brief(name)}, but no column has that name"
        raise grid.refusal(f"{cause}, and no task lists it")
    activities = []
    for row in rows:
        demand = {name: units for name, units in demands.by_task[row].items() if units}
        release = max(0, *(releases.get(k, 0) for k in (row, *ancestors(parents, row))))
        own = {"duration": durations[row], "demand": demand, "links": into[row], "release": release}
        activities.append(_activity(grid, row, reader, own))
    ends: dict[str, int] = {}
    if by_id := {ids[row]: state for row, state in states.items()}:
        activities, ends = what_remains(activities, by_id, resources, options.adjust, note)
    activities = _with_dues(activities, dues, network, ids, note)
    activities, held = with_holding_dues(activities, ends)
    if own_dues := [f"{brief(id)} ({clock.stated(due)})" for id, due in held.items() if due]:
        note(f"holding these in place replaces their own, later due dates: {some(own_dues)}")
    parts: dict[str, Any] = {"activities": activities, "resources": resources, "under_way": held}
    parts["breakdowns"] = settings.breakdowns(resources, reader, note)
    parts |= {"calendar": clock.calendar, **settings.project(clock)}
    if "deadline" not in parts and not options.has_deadline:
        parts |= _milestones_deadline(parts, options, note)
    parts["activities"] = with_holding_links(parts["activities"], resources, ends, note)
    settings.report_unused(note)
    return Tasks(parts, assign_roles.report_columns(layout, note), reader.scale.period)
