"""One self-contained HTML page about a plan."""

from __future__ import annotations

import heapq
import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from string import Template
from typing import Any

from matplotlib.figure import Figure

from formulation import Progress, Project, Result
from urcpsp import plots, settings, wording
from urcpsp.curves import CurvePoint, deadline_curve, refuse_late_curve
from urcpsp.files.known import KnownLike
from urcpsp.files.storage.atomic import AnyPath, format_of, write_text
from urcpsp.judging.gaps import gap, own_gaps
from urcpsp.methods.solving import solve
from urcpsp.plans.forms import PlanLike
from urcpsp.plots.saving import figure_of, plan_figure, rendered
from urcpsp.plots.timelines import RealisedPlan
from urcpsp.reporting.markup import label_of, table, text
from urcpsp.reporting.risk import risk_section
from urcpsp.supervision import Interrupted, signals
from urcpsp.supervision.effort import effort_of, refuse_if_late
from urcpsp.version import __version__
from urcpsp.wording import percent
from urcpsp.wording.dates import date_of, planned_dates
from validation import Gaps, Verdict, check
from validation.execution import penalty_for

DEFAULT_SECONDS = 10.0
_COSTLIEST = 10
_DRAWN_RESOURCES = 20
_PAGE_SECONDS, _ROW_SECONDS, _MOST_ROWS = 0.7, 6e-3, 700
"""What drawing and simulating take: for any page, and for each of its first rows."""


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
) -> Gaps:
    """Write the page to `path`, and return the gaps that it states.

    Args:
        plan: None stands for the best plan that `auto` finds in the time.
        time_limit: Seconds for the plan, its bound and the page; 10 by default, or what a large
            project needs.
        curve: Add cost against deadline, which takes as long again.
        history: How the plan was found; by default a Result's own, or else the bound's run.
        work_limit: With `known`, as in `gap`. The bound of a `plan` that is a result is kept.

    Raises:
        Interrupted: On Ctrl-C or SIGTERM, once the page is written with what was found so far.
    """
    format_of(path, ("html", "htm"))
    limit, work_limit = settings.limits_of(time_limit, work_limit, DEFAULT_SECONDS)
    curve_seconds = limit
    if curve:
        refuse_late_curve(project, curve_seconds)
    page_seconds, effort = _page_seconds(project), effort_of(project)
    least = effort.preparing + effort.first_plan + effort.checking
    if time_limit is None:  # Without a limit of the user's, a large project gets what it needs.
        limit = max(limit, page_seconds + 2 * least)
    refuse_if_late(page_seconds + least, limit, "a plan and its page")
    seconds = max(limit - page_seconds, min(limit / 4, 1.0), least)
    history = history or (plan.history if isinstance(plan, Result) else ())
    points: Sequence[CurvePoint] = ()
    with signals.held():
        gaps, is_cut = _judged(
            project,
            plan,
            time_limit=seconds,
            seed=seed,
            threads=threads,
            work_limit=work_limit,
            known=known,
        )
        if curve and not is_cut:
            try:
                points = deadline_curve(
                    project,
                    time_limit=curve_seconds,
                    work_limit=work_limit,
                    seed=seed,
                    threads=threads,
                )
            except Interrupted as stop:
                points, is_cut = stop.partial or (), True
        history = history or (gaps.best.history if plan is None else ())
        write_text(path, _page(project, gaps, history, points, seed))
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


def _page(
    project: Project,
    gaps: Gaps,
    history: Sequence[Progress],
    points: Sequence[CurvePoint],
    seed: int,
) -> str:
    verdict = check(project, gaps.plan)
    sections = [
        *_overview(project, gaps),
        *risk_section(project, verdict, seed),
        *_cost_carriers(project, verdict),
        *_charts(RealisedPlan(project, verdict), gaps, history),
    ]
    if points:
        caption = "The best plan found for each deadline, and what no plan can beat."
        figure = figure_of(
            lambda ax: plots.deadline_curve(
                points, project.deadline, ax=ax, calendar=project.calendar
            )
        )
        sections.append(_chart("What another deadline would cost", caption, figure))
    return Template(files(__package__).joinpath("page.html").read_text("utf-8")).substitute(
        title=text(project.name or "Project plan"),
        summary=text(wording.summary_of(project)),
        sections="\n".join([*sections, *_full_tables(project, verdict)]),
        version=__version__,
    )


def _page_seconds(project: Project) -> float:
    """About how long the page takes, with its simulation and one more check of the plan."""
    rows = len(project.activities) + 5 * min(len(project.resources), _DRAWN_RESOURCES)
    return _PAGE_SECONDS + _ROW_SECONDS * min(rows, _MOST_ROWS) + 2 * effort_of(project).checking


def _busiest(timeline: RealisedPlan) -> list[str]:
    """The resources to draw, in the project's order."""
    capacity = timeline.project.resources

    def load(name: str) -> float:
        return sum(a.demand[name] * a.planned_length / capacity[name] for a in timeline.users[name])

    busiest = heapq.nlargest(_DRAWN_RESOURCES, capacity, key=load)
    return [name for name in capacity if name in busiest]


def _chart(title: str, caption: str, figure: Figure) -> str:
    svg = rendered(figure, "svg").decode()
    svg = re.sub(
        r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1, flags=re.DOTALL
    )
    svg = re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg, count=2)
    return (
        f'<h2>{title}</h2>\n<p>{caption}</p>\n<div class="wide" role="img" '
        f'aria-label="{title}">{svg}</div>'
    )


def _overview(project: Project, gaps: Gaps) -> Iterator[str]:
    figures = {
        "Cost": gaps.cost,
        "No plan costs less than": gaps.lower_bound,
        "Gap" if gaps.is_exact else "Gap, at most": percent(gaps.gap),
    }
    end = gaps.plan.end or 0
    if project.calendar is None:
        figures["Planned end"] = end
    else:
        figures[f"Planned end, at {end}"] = date_of(project.calendar, end, is_finish=True)
    entries = "".join(
        f"<div><dt>{name}</dt><dd>{text(value)}</dd></div>" for name, value in figures.items()
    )
    yield f'<dl class="figures">{entries}</dl>'
    yield (
        "<p>The cost is how late each activity is expected to start, times its weight, plus the "
        "same for the project's end and any penalty. <strong>"
        f"{text(wording.verdict_on(gaps))}</strong></p>"
    )
    if gaps.cost - gaps.best_cost > 0.005:
        yield (
            f"<p>Moving the starts alone would save {text(gaps.timing_loss)}. Handing "
            "the resources "
            f"over differently would save {text(gaps.flow_loss)} more, for a cost of "
            f"{text(gaps.best_cost)}.</p>"
        )
    if project.scenarios:
        yield f"<p>{wording.scope_of(project)}</p>"
    if gaps.best.message:
        yield f"<p>Note: {text(gaps.best.message)}.</p>"
    if gaps.flow_proven is not None:
        yield f"<p>{wording.flow_choice(gaps.flow_proven)}</p>"


def _cost_carriers(project: Project, verdict: Verdict) -> Iterator[str]:
    yield "<h2>Where the cost arises</h2>"
    if not verdict.cost:
        yield "<p>Nowhere: nothing that has a weight ever starts late.</p>"
        return
    items = [(label_of(a), verdict.delays[a.id], a.weight) for a in project.activities]
    items.append(("The project's end", verdict.end_delay or 0.0, project.end_weight))
    carriers: list[tuple[float, Sequence[object]]] = [
        (d * w, (name, d, f"{w:g}")) for name, d, w in items
    ]
    carriers.append(
        (penalty_for(project, verdict.plan.end or 0), ("Penalty for the late end", "", ""))
    )
    top = [
        entry
        for entry in sorted(carriers, key=lambda entry: -entry[0])[:_COSTLIEST]
        if entry[0] > 0
    ]
    yield f"<p>These carry {percent(sum(cost for cost, _ in top) / verdict.cost)} of the cost.</p>"
    rows = [(*cells, float(cost), percent(cost / verdict.cost)) for cost, cells in top]
    yield table(("Activity", "Expected delay", "Weight", "Cost", "Share"), rows)


def _charts(timeline: RealisedPlan, gaps: Gaps, history: Sequence[Progress]) -> Iterator[str]:
    resources, drawn = list(timeline.project.resources), _busiest(timeline)
    caption = (
        "A buffer is how much later an activity can finish before it holds anything back. The thin "
        "band runs from the earliest real start to the latest real finish."
    )
    yield _chart("Schedule", caption, plan_figure(timeline, "gantt", resources))
    if resources:
        caption = "Each resource's use, from none to its capacity."
        if drawn != resources:
            caption += f" These are the {len(drawn)} busiest of {len(resources)}."
        yield _chart("Resource use", caption, plan_figure(timeline, "resources", drawn))
    if gaps.plan.flow:
        caption = (
            "An activity also waits for those that hand it their resources. Hand-overs that a "
            "finish-start link already implies are left out."
        )
        yield _chart("Hand-overs", caption, plan_figure(timeline, "hand-overs", resources))
    caption = (
        "The run that found this plan."
        if history
        else "The run that bounded this plan's gap, starting from it."
    )
    figure = figure_of(lambda ax: plots.history(history or gaps.best.history, ax=ax))
    yield _chart("Cost and bound over time", caption, figure)


def _full_tables(project: Project, verdict: Verdict) -> Iterator[str]:
    starts, calendar = verdict.plan.starts, project.calendar
    assert verdict.risk is not None
    rows = [
        (
            label_of(a),
            starts[a.id],
            starts[a.id] + a.planned_length,
            *planned_dates(calendar, a, starts[a.id]),
            verdict.buffers[a.id],
            percent(verdict.risk.criticality[a.id]),
            verdict.delays[a.id],
        )
        for a in sorted(project.activities, key=lambda activity: starts[activity.id])
    ]
    times = ("Start", "Finish", *(() if calendar is None else ("Start date", "Finish date")))
    listing = table(("Activity", *times, "Buffer", "Critical", "Expected delay"), rows)
    yield f"<details><summary>All activities</summary>{listing}</details>"
    if flow := verdict.plan.flow:
        listing = table(
            ("From", "To", "Resource", "Units"),
            [(h.giver, h.taker, h.resource, f"{h.units:g}") for h in flow],
        )
        yield f"<details><summary>All hand-overs</summary>{listing}</details>"
