"""Find or judge a plan within the limits, and put its page together."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template
from typing import Any

from formulation import Progress, Project, Result
from urcpsp import settings, wording
from urcpsp.curves import CurvePoint, deadline_curve, refuse_late_curve
from urcpsp.files.known import KnownLike
from urcpsp.files.storage.atomic import AnyPath, format_of, write_text
from urcpsp.judging.gaps import gap, own_gaps
from urcpsp.methods.solving import solve
from urcpsp.plans.forms import PlanLike
from urcpsp.reporting.costs import cost_section, curve_section, history_section
from urcpsp.reporting.first_screen import first_screen
from urcpsp.reporting.gantt import gantt_section
from urcpsp.reporting.markup import folded, label_of, table, text
from urcpsp.reporting.notes import checked_notes, notes_for, overheard
from urcpsp.reporting.outlook import outlooks_of
from urcpsp.reporting.resources import resource_section
from urcpsp.reporting.risk import risk_section
from urcpsp.reporting.subject import Subject
from urcpsp.supervision import Interrupted, signals
from urcpsp.supervision.effort import effort_of, refuse_if_late
from urcpsp.version import __version__
from urcpsp.wording import counted, percent
from urcpsp.wording.costs import delay_name
from urcpsp.wording.dates import planned_dates
from validation import Gaps, check

DEFAULT_SECONDS = 10.0
_SEARCH_SECONDS = 4e-3
"""What the search gets for each activity by default, if that is more: 16 s for 4,000."""
_PAGE_SECONDS, _ROW_SECONDS = 0.6, 3e-4
"""What drawing takes: for any page, and for each activity."""
_SIMULATED_SECONDS, _MOST_SIMULATED = 2e-3, 500
"""What simulating takes for each activity. A larger project than this gets fewer runs."""


def report(
    project: Project,
    plan: PlanLike | None,
    path: AnyPath,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    curve: bool = False,
    history: Sequence[Progress] = (),
    work_limit: float | None = None,
    known: KnownLike | None = None,
    notes: Iterable[object] = (),
    stated_limit: float | None = None,
) -> Gaps:
    """Write the page to `path`, and return the gaps that it states.

    Args:
        plan: None stands for the best plan that `auto` finds in the time.
        time_limit: Seconds for the plan, its bound and the page; 10 by default, or what a large
            project needs.
        curve: Add cost against deadline, which takes as long again.
        history: How the plan was found; by default a Result's own, or else the bound's run.
        work_limit: With `known`, as in `gap`. The bound of a `plan` that is a result is kept.
        notes: More for the page's list of assumptions and warnings: texts, or recorded warnings.
        stated_limit: The time limit that the page states, if `time_limit` is what is left of it.

    Raises:
        Interrupted: On Ctrl-C or SIGTERM, once the page is written with what was found so far.
    """
    format_of(path, ("html", "htm"))
    limit, work_limit = settings.limits_of(time_limit, work_limit, DEFAULT_SECONDS)
    given, curve_seconds = checked_notes(notes), limit
    if curve:
        refuse_late_curve(project, curve_seconds)
    page_seconds, effort = _page_seconds(project), effort_of(project)
    least = effort.preparing + effort.first_plan + effort.checking
    if time_limit is None:  # Without a limit of the user's, a large project gets what it needs.
        searching = max(2 * least, _SEARCH_SECONDS * len(project.activities))
        limit = max(limit, math.ceil(page_seconds + searching))
    stated = settings.seconds_of(stated_limit, limit)
    refuse_if_late(page_seconds + least, limit, "a plan and its page")
    seconds = max(limit - page_seconds, min(limit / 4, 1.0), least)
    history = history or (plan.history if isinstance(plan, Result) else ())
    points: Sequence[CurvePoint] = ()
    with signals.held():
        options: dict[str, Any] = {"seed": seed, "threads": threads, "work_limit": work_limit}
        with overheard() as heard:
            gaps, is_cut = _judged(project, plan, time_limit=seconds, known=known, **options)
            outlooks = outlooks_of(project, gaps.plan, settings.checked_seed(seed))
        method = _method(plan, gaps, _limits(seed, threads, stated, work_limit), is_cut)
        if curve and not is_cut:
            try:
                points = deadline_curve(project, time_limit=curve_seconds, **options)
            except Interrupted as stop:
                points, is_cut = stop.partial or (), True
        history = history or (gaps.best.history if plan is None else ())
        remarks = filter(None, (gaps.best.message, wording.scope_of(project)))
        told = notes_for(project, [*given, *heard, *remarks])
        subject = Subject(project, check(project, gaps.plan), outlooks, told, seed)
        write_text(path, _page(subject, gaps, method, history, points))
    if is_cut or signals.received():
        raise Interrupted(gaps.best, gaps)
    return gaps


def _judged(project: Project, plan: PlanLike | None, **options: Any) -> tuple[Gaps, bool]:
    """The gaps of the plan, or of the best one found; and whether a signal cut that short."""
    try:
        if plan is None:
            return own_gaps(solve(project, **options)), False
        return gap(project, plan, **options), False
    except Interrupted as stop:
        if stop.partial is None and (plan is not None or stop.result.plan is None):
            raise
        return stop.partial or own_gaps(stop.result), True


def _method(plan: PlanLike | None, gaps: Gaps, limits: str, is_cut: bool) -> str:
    """How the plan and its bound were found."""
    origin = "The plan and its bound come from"
    if plan is not None:
        maker = f" (from method {plan.method})" if isinstance(plan, Result) else ""
        origin = f"The plan was given{maker}. Its bound comes from"
    ending = "was interrupted after" if is_cut else "took"
    return (
        f"{origin} method {gaps.best.method}, {limits}. The search {ending} {gaps.seconds:.1f} s."
    )


def _limits(seed: int, threads: int, seconds: float, work: float | None) -> str:
    limits = [f"a time limit of {round(seconds, 1):g} s"] * (seconds < math.inf)
    if work is not None and work < math.inf:
        limits.append(f"a work limit of {work:g}")
    on = counted(threads, "thread", "threads")
    return f"with seed {seed} and {' and '.join(limits) or 'no limit'}, on {on}"


def _page(
    subject: Subject,
    gaps: Gaps,
    method: str,
    history: Sequence[Progress],
    points: Sequence[CurvePoint],
) -> str:
    project = subject.project
    sections = [
        *first_screen(subject, gaps, method),
        *gantt_section(subject),
        *risk_section(subject),
        *resource_section(subject),
        *cost_section(subject, gaps),
        *([curve_section(subject, points)] if points else []),
        history_section(gaps, history),
        _all_activities(subject),
    ]
    return Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        title=text(project.name or "Project plan"),
        summary=text(wording.summary_of(project, subject.deadline_name)),
        sections="\n".join(sections),
        version=__version__,
    )


def _page_seconds(project: Project) -> float:
    """About how long the page takes, with its simulation and its own passes over the plan."""
    rows = len(project.activities)
    simulating = _SIMULATED_SECONDS * min(rows, _MOST_SIMULATED)
    return (
        _PAGE_SECONDS
        + _ROW_SECONDS * rows
        + simulating * (1 + (project.assumed_deadline is not None) / 2)
        + 4 * effort_of(project).checking
    )


def _all_activities(subject: Subject) -> str:
    project, verdict, model = subject.project, subject.verdict, subject.outlooks[-1]
    rows = [
        (
            label_of(a),
            subject.starts[a.id],
            subject.finish(a),
            *planned_dates(project, a, subject.starts[a.id]),
            verdict.buffers[a.id],
            percent(model.risk.criticality[a.id]),
            verdict.delays[a.id],
        )
        for a in subject.activities
    ]
    times = ("Start", "Finish", *(("Start date", "Finish date") if project.calendar else ()))
    figures = ("Buffer", f"Sets the end ({model.kind})", delay_name(project).capitalize())
    return folded("All activities", table(("Activity", *times, *figures), rows))
