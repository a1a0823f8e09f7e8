"""The Gantt chart, as rows of HTML: its text can be searched, and long projects fold."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from formulation import Activity
from urcpsp.reporting.markup import label_of, legend, share, text
from urcpsp.reporting.subject import Subject
from urcpsp.reporting.time_axis import TimeAxis
from urcpsp.wording import counted
from urcpsp.wording.dates import planned_dates

_OPEN_ROWS = 50
"""A longer project opens folded."""
_KEY_ROWS, _FOLD_ROWS = 25, 200
_OFTEN = 0.1
"""An activity that sets the end with this chance is marked as critical."""
_AXIS_PIXELS, _LETTER_PIXELS = 620, 6.5
_FOLDS, _FOLD_LABEL, _UNCUT_LABEL = 20, 43, 36


def gantt_section(subject: Subject) -> Iterator[str]:
    """The schedule, with what is critical and what is due."""
    rows, is_long = subject.activities, len(subject.activities) > _OPEN_ROWS
    yield '<h2 id="schedule">Schedule</h2>'
    yield (
        "<p>An activity is <strong>critical</strong> if it lies on the longest chain of links and "
        "hand-overs at median durations, or sets the end with a chance of 10 % or more. Its "
        "<strong>buffer</strong> is how much later it can finish before it holds anything back."
        + " Click a row to open its activities." * is_long
        + "</p>"
    )
    yield legend(_keys(subject))
    body = [*_folds(subject)] if is_long else [_row(subject, activity) for activity in rows]
    when = subject.when(subject.end)
    marks = _span(subject, "band", subject.end, subject.realised_end.max())
    marks += _mark(subject, "milestone", subject.end)
    body.append(row("<strong>Planned end</strong>", ("", when, ""), marks))
    longest = max(_FOLD_LABEL * is_long, *(len(label_of(activity)) for activity in rows))
    yield chart(subject, "gantt", ("Activity", "Start", "Finish", "Sets end"), body, longest)


def chart(
    subject: Subject, kind: str, header: Sequence[str], rows: Iterable[str], label_length: int
) -> str:
    """Rows under a time axis that stays in view, over its grid, the deadline and any promise."""
    axis, project = subject.axis, subject.project
    lines = "".join(_mark(subject, "tick", time) for time, _ in axis.ticks)
    if project.confidence is not None:
        lines += _mark(subject, "promise", subject.end)
    lines += _mark(subject, "deadline", project.deadline)
    head = row(header[0], header[1:], tick_labels(axis, _AXIS_PIXELS), "head")
    width = min(max(2 + 0.45 * label_length, 7), 21)
    return (
        f'<div class="chart {kind}" style="--label:{width:.1f}rem"><div>{head}'
        f'<div class="lines">{lines}</div>\n' + "\n".join(rows) + "</div></div>"
    )


def tick_labels(axis: TimeAxis, pixels: float) -> str:
    """Those that have room before the next, on an axis of this width."""
    places = [axis.at(time) for time, _ in axis.ticks]
    return "".join(
        f'<time style="left:{place:g}%">{label}</time>'
        for (_, label), place, after in zip(axis.ticks, places, [*places[1:], 100], strict=False)
        if (after - place) * pixels / 100 >= _LETTER_PIXELS * len(label)
    )


def row(
    label: str, cells: Iterable[str], marks: str, kind: str = "", tag: str = "div", tip: str = ""
) -> str:
    """A label, three short cells, and marks along the time axis. All are HTML already."""
    spans = "".join(f"<span>{cell}</span>" for cell in (label, *cells, marks))
    title = f' title="{tip}"' * bool(tip)
    return f'<{tag} class="{f"row {kind}".strip()}"{title}>{spans}</{tag}>'


def _span(subject: Subject, kind: str, start: float, finish: float) -> str:
    return f'<i class="{kind}" style="{subject.axis.span(start, finish)}"></i>' * (
        float(finish) > float(start)
    )


def _mark(subject: Subject, kind: str, time: float) -> str:
    return f'<i class="{kind}" style="left:{subject.axis.at(time):g}%"></i>' * (
        time in subject.axis
    )


def _keys(subject: Subject) -> Iterator[tuple[str, str]]:
    project = subject.project
    yield from (("work", "planned"), ("work critical", "critical"), ("buffer", "buffer"))
    yield "band", "may run, " + ("in any scenario" if project.scenarios else "at any level")
    yield "milestone", "milestone"
    if any(activity.release for activity in project.activities):
        yield "release", "earliest start"
    if subject.chances.dues_met or subject.verdict.tardiness:
        yield from (("due", "due"), ("due missed", "due, and planned later"))
    beyond = ", beyond the chart" * (project.deadline not in subject.axis)
    yield "deadline", f"{subject.deadline_name} {subject.when(project.deadline)}{beyond}"
    if project.confidence is not None:
        yield "promise", f"promised end {subject.when(subject.end)}"


def _is_critical(subject: Subject, activity: Activity) -> bool:
    return activity.id in subject.chain or subject.chances.risk.criticality[activity.id] >= _OFTEN


def _due_mark(subject: Subject, activity: Activity) -> str:
    if activity.due is None:
        return ""
    if activity.id not in subject.verdict.tardiness:
        is_held = activity.id in subject.project.under_way
        return "" if is_held else _mark(subject, "due", activity.due)
    return _mark(subject, "due missed", activity.due)


def _row(subject: Subject, activity: Activity) -> str:
    id, start, finish = activity.id, subject.starts[activity.id], subject.finish(activity)
    critical = " critical" * _is_critical(subject, activity)
    marks = _span(subject, "band", subject.realised[id].min(), subject.finishes[id].max())
    marks += _span(subject, "buffer", finish, finish + subject.verdict.buffers[id])
    marks += _span(subject, f"work{critical}", start, finish) or _mark(
        subject, f"milestone{critical}", start
    )
    if activity.release:
        marks += _mark(subject, "release", activity.release)
    if activity.due is not None:
        marks += _span(subject, "overdue", activity.due, finish) + _due_mark(subject, activity)
    times = planned_dates(subject.project, activity, start) or [f"{start}", f"{finish}"]
    chance, label = subject.chances.risk.criticality[id], text(label_of(activity))
    cells = (*times, share(chance).replace("under", "&lt;").replace("over", "&gt;") * (chance > 0))
    return row(label, cells, marks, tip=label * (len(label) > _UNCUT_LABEL))


def _folds(subject: Subject) -> Iterator[str]:
    """The critical and the late rows, and then all by the stretch of time in which they start."""
    critical = [a for a in subject.activities if _is_critical(subject, a)]
    yield _fold(subject, "Critical", critical, is_open=len(critical) <= _KEY_ROWS)
    if missed := [a for a in subject.activities if a.id in subject.verdict.tardiness]:
        yield _fold(subject, "Planned past a due date", missed)
    last = subject.starts[subject.activities[-1].id]
    ticks = TimeAxis(subject.project.calendar, 0, last + 1, _FOLDS).ticks
    times = [time for time, _ in ticks]
    for place, group in groupby(
        subject.activities, lambda activity: bisect.bisect(times, subject.starts[activity.id])
    ):
        rows = list(group)
        title = f"From {ticks[place - 1][1]}" if place else "From the start"
        parts = range(0, len(rows), _FOLD_ROWS)
        for number, first in enumerate(parts, 1):
            part = f" ({number})" * (len(parts) > 1)
            yield _fold(subject, title + part, rows[first : first + _FOLD_ROWS])


def _fold(subject: Subject, title: str, rows: Sequence[Activity], is_open: bool = False) -> str:
    """Its own row spans the activities, and shows their critical stretches and due dates."""
    first, last = rows[0], max(rows, key=subject.finish)
    start, finish = subject.starts[first.id], subject.finish(last)
    critical = [a for a in rows if _is_critical(subject, a)]
    marks = [_span(subject, "work sum", start, finish) or _mark(subject, "milestone", start)]
    marks += (
        _span(subject, "work critical", subject.starts[a.id], subject.finish(a)) for a in critical
    )
    marks += (_due_mark(subject, activity) for activity in rows)
    times = [
        *planned_dates(subject.project, first, start)[:1],
        *planned_dates(subject.project, last, subject.starts[last.id])[1:],
    ] or [f"{start}", f"{finish}"]
    counts = counted(len(rows), "activity", "activities")
    if 0 < len(critical) < len(rows):
        counts += f", {len(critical):,} critical"
    label = f"<strong>{title}</strong> <small>{counts}</small>"
    head = row(label, (*times, ""), "".join(dict.fromkeys(marks)), tag="summary")
    body = "\n".join(_row(subject, activity) for activity in rows)
    return f"<details{' open' * is_open}>{head}\n{body}</details>"
