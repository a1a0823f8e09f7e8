"""What the plan costs, where that arises, and how far it is proven."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from matplotlib.axes import Axes

from formulation import Progress
from urcpsp import plots, wording
from urcpsp.curves import CurvePoint
from urcpsp.plots.saving import figure_of, rendered
from urcpsp.reporting.markup import folded, label_of, table, text
from urcpsp.reporting.subject import Subject
from urcpsp.wording import costs, percent
from validation import Gaps
from validation.execution import penalty_for

_COSTLIEST = 10


def cost_section(subject: Subject, gaps: Gaps) -> Iterator[str]:
    """The meaning of the cost and of the gap, and the largest parts of the cost."""
    project, plan = subject.project, subject.plan
    worst = costs.worst_levels(project)
    mean = f"on average over {worst or wording.outcomes_of(project)}"
    yield '<h2 id="cost">Where the cost arises</h2>'
    yield (
        "<p>The cost measures how unreliable the plan is. It is how late each activity starts, "
        f"{mean}, times its weight, plus the same for the project's end."
        + f" Each {subject.period} planned past the {subject.deadline_name} or a due date adds "
        f"{project.penalty or 0:,g}." * bool(project.penalty)
    )
    if costs.penalties(project, plan):
        yield f"Here it is the {text(costs.cost_meaning(project, plan, gaps.cost))}."
    yield f"<strong>{text(wording.verdict_on(gaps))}</strong></p>"
    if gaps.cost - gaps.best_cost > 0.005:
        yield (
            f"<p>Moving the starts alone would save {text(gaps.timing_loss)}. Handing the "
            f"resources over differently would save {text(gaps.flow_loss)} more, for a cost of "
            f"{text(gaps.best_cost)}.</p>"
        )
    if gaps.flow_proven is not None:
        yield f"<p>{wording.flow_choice(gaps.flow_proven)}</p>"
    yield from _carriers(subject)


def _carriers(subject: Subject) -> Iterator[str]:
    project, verdict = subject.project, subject.verdict
    if not verdict.cost:
        yield "<p>Nowhere: nothing that has a weight ever starts late.</p>"
        return
    items = [(label_of(a), verdict.delays[a.id], a.weight) for a in project.activities]
    items.append(("The project's end", verdict.end_delay or 0.0, project.end_weight))
    carriers: list[tuple[float, Sequence[object]]] = [
        (delay * weight, (name, delay, f"{weight:g}")) for name, delay, weight in items
    ]
    carriers.append((penalty_for(project, subject.end), ("Penalty for the late end", "", "")))
    carriers += (
        ((project.penalty or 0) * late, (f"Penalty for the due date of {label_of(a)}", "", ""))
        for a in project.activities
        if (late := verdict.tardiness.get(a.id))
    )
    carriers.sort(key=lambda entry: -entry[0])
    top = [entry for entry in carriers[:_COSTLIEST] if entry[0] > 0]
    yield f"<p>These carry {percent(sum(cost for cost, _ in top) / verdict.cost)} of the cost.</p>"
    rows = [(*cells, float(cost), percent(cost / verdict.cost)) for cost, cells in top]
    delay = costs.delay_name(project).capitalize()
    yield table(("Activity", delay, "Weight", "Cost", "Share"), rows)


def curve_section(subject: Subject, points: Sequence[CurvePoint]) -> str:
    """Cost against deadline."""
    project = subject.project
    title = "What another deadline would cost"
    return f"<h2>{title}</h2>" + _chart(
        title,
        "The best plan found for each deadline, and what no plan can beat."
        + " The present deadline is an assumed one." * subject.is_deadline_assumed,
        lambda ax: plots.deadline_curve(points, project.deadline, ax=ax, calendar=project.calendar),
    )


def history_section(gaps: Gaps, history: Sequence[Progress]) -> str:
    """The run that found the plan, if its `history` is known, and else the one that bounded it."""
    title = "Cost and bound over the time of the search"
    chart = _chart(
        title,
        "The run that found this plan."
        if history
        else "The run that bounded this plan's gap, starting from it.",
        lambda ax: plots.history(history or gaps.best.history, ax=ax),
    )
    return folded(title, chart)


def _chart(title: str, caption: str, draw: Callable[[Axes], object]) -> str:
    svg = rendered(figure_of(draw, height=3), "svg").decode()
    svg = re.sub(
        r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], count=1, flags=re.DOTALL
    )
    svg = re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg, count=2)
    return f'<p>{caption}</p>\n<div class="wide plot" role="img" aria-label="{title}">{svg}</div>'
