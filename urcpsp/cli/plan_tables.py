"""The cells of the terminal's tables about a plan."""

from __future__ import annotations

from collections.abc import Sequence

from formulation import Plan, Project, Result, Risk
from urcpsp.wording import figure, given_due_dates, percent
from urcpsp.wording.costs import delay_name
from urcpsp.wording.dates import date_of, dates_of, day_or_period, planned_dates
from validation import Simulation, Verdict

Table = tuple[list[str], Sequence[Sequence[object]], int]
"""The header, the rows, and how many of the first columns are text."""


def _labels(project: Project) -> dict[str | None, list[str]]:
    """The text columns of each activity, and under None of the end: the id, and any name."""
    width = 1 + any(activity.name for activity in project.activities)
    return {
        None: ["(end)", ""][:width],
        **{a.id: [a.id, a.name][:width] for a in project.activities},
    }


def risk_figures(project: Project, risk: Risk, share: str) -> list[tuple[str, str, str]]:
    """Name, value and meaning of each. `share` says what the percentages are."""
    rows = [
        ("deadline met", percent(risk.deadline_met), share),
        ("ends as planned", percent(risk.planned_end_met), "it never ends sooner"),
    ]
    for level, end in risk.ends.items():
        day = "".join(dates_of(project.calendar, end, is_finish=True))
        rows.append((f"end at {level} %", figure(end, 2), day))
    return rows


def plan_table(project: Project, plan: Plan, scored: Result | Verdict, risk: Risk) -> Table:
    """A row for each activity, in the order of their starts, and one for the end."""
    labels, calendar = _labels(project), project.calendar

    def costs(delay: float, weight: float) -> list[str]:
        return [f"{delay:.2f}", f"{weight:g}", f"{weight * delay:.2f}"]

    dated = {*given_due_dates(project), *scored.tardiness}
    due_columns = ["due", "missed by"] * bool(dated)
    rows: list[list[object]] = []
    for a in sorted(project.activities, key=lambda activity: plan.starts[activity.id]):
        start = plan.starts[a.id]
        timing = [start, start + a.planned_length, *planned_dates(project, a, start)]
        if a.due is None or a.id not in dated:
            timing += [""] * len(due_columns)
        else:
            late = scored.tardiness.get(a.id)
            timing += [day_or_period(calendar, a.due), f"{late:.10g}" if late else ""]
        slack = [scored.buffers[a.id], percent(risk.criticality[a.id])]
        rows.append([*labels[a.id], *timing, *slack, *costs(scored.delays[a.id], a.weight)])
    dates = [] if calendar is None else [date_of(calendar, plan.end or 0, is_finish=True), ""]
    end_costs = costs(scored.end_delay or 0, project.end_weight)
    rows.append([*labels[None], plan.end, "", *dates, *[""] * (len(due_columns) + 2), *end_costs])
    texts = ["activity", "name"][: len(labels[None])]
    times = ["start", "finish", "start date", "finish date"][: 2 + len(dates)]
    header = [
        *texts,
        *times,
        *due_columns,
        "buffer",
        "critical",
        delay_name(project),
        "weight",
        "cost",
    ]
    return header, rows, len(texts)


def simulation_table(project: Project, simulation: Simulation, risk: Risk) -> Table:
    """A row for each activity, and one for the end."""
    labels = _labels(project)
    chances = (simulation.due_chances or {}).items()
    dues = {id: chance for id, chance in chances if id not in project.under_way}
    rows = [
        [
            *labels[id],
            f"{delay:.2f}",
            percent(simulation.late_chances[id]),
            percent(risk.criticality[id]),
            *[percent(dues[id]) if id in dues else ""] * bool(dues),
        ]
        for id, delay in simulation.delays.items()
    ]
    rows.append([*labels[None], f"{simulation.end_delay:.2f}", *[""] * (2 + bool(dues))])
    texts = ["activity", "name"][: len(labels[None])]
    header = [*texts, "mean delay", "starts late", "critical", *["done when due"] * bool(dues)]
    return header, rows, len(texts)
