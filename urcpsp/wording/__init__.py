"""Results in plain words, for the terminal and the report."""

from __future__ import annotations

from formulation import Project
from urcpsp.wording.dates import date_of, with_date
from validation import Gaps

STATUS_MEANINGS = {
    "optimal": "no plan costs less, under any resource flow",
    "flow-optimal": "no timing of this resource flow costs less; another flow may",
    "feasible": "a valid plan; a cheaper one may exist",
    "infeasible": "it is proven that no plan exists",
    "unknown": "there is no plan, and no proof that none exists",
}


def figure(value: float | None, digits: int = 6) -> str:
    """A cost or a bound."""
    return "-" if value is None else f"{value:.{digits}f}"


def percent(value: float | None) -> str:
    """A gap or a chance."""
    return "-" if value is None else f"{100 * value:.2f} %"


def counted(count: int, one: str, many: str) -> str:
    """A number with its noun."""
    return f"{count:,} {one if count == 1 else many}"


def given_due_dates(project: Project) -> dict[str, float]:
    """The due dates by id, without those that only hold work under way in place."""
    dated = (a for a in project.activities if a.id not in project.under_way)
    return {activity.id: activity.due for activity in dated if activity.due is not None}


def summary_of(project: Project, deadline_name: str = "deadline") -> str:
    """The project's size, deadline and calendar."""
    kind = f"hard {deadline_name}" if project.penalty is None else deadline_name
    activities = counted(len(project.activities), "activity", "activities")
    resources = counted(len(project.resources), "resource", "resources")
    parts = [activities, resources, f"{kind} {with_date(project.calendar, project.deadline)}"]
    if dues := len(given_due_dates(project)):
        parts.append(counted(dues, "due date", "due dates"))
    if project.confidence is not None:
        parts.append(f"confidence {project.confidence:g}")
    if project.cvar:
        parts.append(f"cvar {project.cvar:g}")
    if project.breakdowns:
        parts.append(f"breakdowns of {counted(len(project.breakdowns), 'resource', 'resources')}")
    if project.scenarios:
        parts.append(counted(project.scenarios, "scenario", "scenarios"))
    if calendar := project.calendar:
        parts.append(f"in working {calendar.period}s from {date_of(calendar, 0)}")
    return ", ".join(parts)


def outcomes_of(project: Project) -> str:
    """What a plan's risk figures are shares of."""
    count = project.scenarios
    return f"the {counted(count, 'scenario', 'scenarios')}" if count else "the 99 levels"


def scope_of(project: Project) -> str:
    """The caution that a project with scenarios needs; empty for any other."""
    if not project.scenarios:
        return ""
    return (
        f"Costs, bounds and proofs hold for {outcomes_of(project)} only, and not for fresh draws."
    )


def verdict_on(gaps: Gaps) -> str:
    """What the gap means."""
    if gaps.is_exact and gaps.gap <= 1e-6:
        return "This plan is proven optimal: no plan costs less."
    if gaps.is_exact:
        return f"The optimum is proven, and it saves {percent(gaps.gap)} of this plan's cost."
    saved = (gaps.cost - gaps.best_cost) / gaps.cost
    known = (
        f"The best plan found saves {percent(saved)} of this plan's cost."
        if saved > 1e-6
        else "No cheaper plan was found."
    )
    return f"{known} The optimum is not proven; no plan can save more than {percent(gaps.gap)}."


def flow_choice(flow_proven: bool) -> str:
    """What is known of a flow that was chosen for given starts."""
    proof = "proven" if flow_proven else "not proven"
    return f"The plan had no resource flow. The one chosen is {proof} the cheapest for its starts."
