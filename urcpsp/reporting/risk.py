"""The tables of the risk analysis: the chances of a simulation, beside the model's beliefs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from urcpsp.reporting.markup import folded, label_of, table
from urcpsp.reporting.outlook import Outlook
from urcpsp.reporting.subject import Subject
from urcpsp.wording import counted, percent
from urcpsp.wording.dates import date_of

_SHOWN = 10


def risk_section(subject: Subject) -> Iterator[str]:
    """When a valid plan ends, which activities decide that, and how its due dates fare."""
    titles = [outlook.title for outlook in subject.outlooks]
    names = [
        f"{subject.deadline_name.capitalize()} met",
        "Ends as planned",
        *(f"End at {level} %" for level in subject.chances.risk.ends),
        "Work done at 80 %",
    ]
    columns = (_figures(subject, outlook) for outlook in subject.outlooks)
    yield '<div class="panels"><section><h2>The end in figures</h2>'
    yield "<p>The end waits for the planned end, even if the work is done sooner.</p>"
    yield table(("", *titles), zip(names, *columns, strict=True))
    yield "</section><section>"
    yield from _critical_activities(subject, titles)
    yield "</section></div>"
    if subject.chances.dues_met:
        yield from _due_dates(subject)


def _figures(subject: Subject, outlook: Outlook) -> Iterator[str]:
    calendar, risk = subject.project.calendar, outlook.risk
    yield from map(percent, (risk.deadline_met, risk.planned_end_met))
    for end in (*risk.ends.values(), outlook.work_done_at(80)):
        day = f" ({date_of(calendar, end, is_finish=True)})" if calendar else ""
        yield f"{end:,.2f}{day}"


def _critical_activities(subject: Subject, titles: Sequence[str]) -> Iterator[str]:
    yield "<h2>What sets the end</h2>"
    shares = [
        (label_of(a), [outlook.risk.criticality[a.id] for outlook in subject.outlooks])
        for a in subject.project.activities
    ]
    critical = sorted((row for row in shares if any(row[1])), key=lambda row: -sum(row[1]))
    if not critical:
        yield "<p>Only the plan: all work was done before the planned end, every time.</p>"
        return
    shown = f"; these are the {_SHOWN} most frequent" * (len(critical) > _SHOWN)
    yield (
        "<p>How often the least hold-up of an activity would delay the end. That happens to "
        f"{counted(len(critical), 'activity', 'activities')}{shown}.</p>"
    )
    rows = [(label, *map(percent, values)) for label, values in critical[:_SHOWN]]
    yield table(("Activity", *(title.split()[0] for title in titles)), rows)


def _due_dates(subject: Subject) -> Iterator[str]:
    missed, chances = subject.verdict.tardiness, subject.chances.dues_met
    due = [activity for activity in subject.activities if activity.id in chances]
    due.sort(key=lambda activity: (-missed.get(activity.id, 0), chances[activity.id]))
    rows = [
        (
            label_of(a),
            subject.limit(a.due or 0),
            subject.when(subject.finish(a)),
            f"{missed[a.id]:,.10g}" if a.id in missed else "",
            *(percent(outlook.dues_met[a.id]) for outlook in subject.outlooks),
        )
        for a in due
    ]
    met = (f"Met ({outlook.kind})" for outlook in subject.outlooks)
    header = ("Activity", "Due", "Planned finish", f"Late, in {subject.period}s", *met)
    yield '<h2 id="due">Due dates</h2>'
    yield (
        "<p>The plan answers only for its planned finishes, which may leave no room for delays. "
        "The last figures say how often the real finish is in time. The worst come first.</p>"
    )
    yield table(header, rows[:_SHOWN])
    if rest := rows[_SHOWN:]:
        yield folded(counted(len(rest), "more due date", "more due dates"), table(header, rest))
