"""Put the finished and the running work of a planner's file back into an exported plan."""

from __future__ import annotations

from formulation import InputError, Link, Project
from urcpsp.files.planners.common.records import Schedule, Task
from urcpsp.files.planners.common.remarks import Remarks, listing
from urcpsp.files.planners.conversion.layout import Clock, Done, Layout, Row
from urcpsp.files.planners.conversion.summaries import Outline


def plans_everything(project: Project, schedule: Schedule) -> bool:
    """Whether the project was read from this file without its progress."""
    by_id = {activity.id: activity for activity in project.activities}
    started = [t for t in schedule.tasks.values() if t.state != "open" and t.id in by_id]
    if any(task.state == "finished" for task in started):
        return True
    calendar = project.calendar
    if not (started and calendar) or any(
        task.state == "finished" for task in schedule.tasks.values()
    ):
        return False
    # Only running work shows it. Without progress, period 0 is at or before the first start.
    period, unit = schedule.minutes_of(calendar.period), schedule.minutes_of(calendar.unit)
    is_early = all((task.start or 0) >= 0 for task in started)
    is_longer = any(by_id[t.id].duration.infimum * period >= t.duration + unit for t in started)
    is_held = any(by_id[task.id].due is not None for task in started)
    return is_early and (is_longer or (schedule.own_start > 0 and not is_held))


def require_remains(project: Project, outline: Outline) -> None:
    """Refuse a file whose unfinished tasks are not in the project, or whose finished ones are."""
    ids = {activity.id for activity in project.activities}
    if strange := [t.id for t in outline.activities if (t.id in ids) == (t.state == "finished")]:
        raise InputError(f"the project is not what remains of its source; see {listing(strange)}")


def add_past_work(layout: Layout, schedule: Schedule, outline: Outline, remarks: Remarks) -> None:
    """Add the finished tasks, the running ones' actual starts, and the links from both."""
    rows, clock = {row.id: row for row in layout.rows}, layout.clock
    tasks = {task.id: task for task in outline.activities}
    for task in tasks.values():
        if task.state == "finished":
            rows[task.id] = _finished(task, clock)
        elif task.state == "running":
            rows[task.id].done = _begun(task, rows[task.id], clock, remarks)
    for task in tasks.values():
        row = rows[task.id]
        linked = {link.predecessor for link in row.links}
        for relation in outline.relations[task.key]:
            before = schedule.tasks[relation.predecessor]
            link = Link(before.id, relation.type, round(relation.lag))
            if before.id in linked or (before.state == "open" and task.state != "finished"):
                continue
            if task.state == "finished" or _is_kept(link, rows[before.id], row, clock):
                row.links.append(link)
                linked.add(before.id)
            else:
                sentence = "these links from started work would move the plan, and are left out"
                remarks.add(sentence, f"{before.id} → {task.id}")
    layout.rows = [*(rows.pop(id) for id in tasks), *rows.values()]
    layout.status_date = clock.moment(0)
    remarks.add(
        "finished and running work keeps its actual dates; the resources and costs of finished "
        "tasks, and all summaries, are only in the original file"
    )


def _finished(task: Task, clock: Clock) -> Row:
    start, finish = task.dates
    finish = finish or start or clock.moment(0)
    start = min(start or finish, finish)
    minutes = clock.minutes_at(finish) - clock.minutes_at(start)
    return Row(
        task.id, task.name or task.id, start, finish, 0, [], done=Done(start, finish, minutes, True)
    )


def _begun(task: Task, row: Row, clock: Clock, remarks: Remarks) -> Done:
    """The work so far as it is recorded, less any that the plan's rest overlaps."""
    start = min(task.dates[0] or row.start, row.start)
    begin, stop = clock.minutes_at(start), task.stop
    if stop is None:
        end = 0 if task.spent is None else (begin + task.spent) / clock.period
        stop = clock.moment(end, is_finish=True)
    stop = max(start, stop)
    minutes = clock.minutes_at(stop) - begin if task.spent is None else round(task.spent)
    overlap = clock.minutes_at(stop) - clock.minutes_at(row.start)
    if 0 < overlap < min(clock.period, row.minutes):  # The plan's rest begins with that period.
        row.start = clock.moment(clock.minutes_at(stop) / clock.period)
        row.minutes, overlap = row.minutes - overlap, 0
    kept = min(minutes, clock.minutes_at(row.start) - begin)
    if kept < minutes and overlap > 0:
        remarks.add(
            "the rest of these tasks is planned from before the end of their recorded work, so "
            "less is written as done (hours)",
            f"{task.id} ({kept / 60:.4g} of {minutes / 60:.4g})",
        )
        minutes = kept
    return Done(start, min(stop, row.start), minutes, False)


def _is_kept(link: Link, before: Row, after: Row, clock: Clock) -> bool:
    start = before.done.start if before.done else before.start
    event = before.finish if link.from_finish else start
    held = after.finish if link.to_finish else after.start
    return clock.minutes_at(event) + link.lag <= clock.minutes_at(held)
