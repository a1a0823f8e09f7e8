"""Warn where a plan keeps its dates on paper, and yet may well miss them."""

from __future__ import annotations

import numpy as np

from formulation import Plan, Project
from formulation.errors import brief, first_few
from urcpsp.supervision.cautions import DeadlineWarning, is_inner_run, warn
from urcpsp.wording import counted, given_due_dates
from validation.durations import model_durations
from validation.execution import TIE, execute, tardiness_of

_LIKELY, _NAMED = 0.5, 3


def warn_of_promises(project: Project, plan: Plan) -> None:
    """Warn of breakdowns that the levels smooth over, and of due dates that are probably missed."""
    if is_inner_run():
        return
    if any(b.mttr for b in project.breakdowns.values()):
        warn(
            DeadlineWarning(
                "the cost, the end's figures and any confidence count repairs at their mean time, "
                "so the real chance of an end can be far lower; `simulate` and `report` draw them"
            )
        )
    planned_late = tardiness_of(project, plan.starts)
    dues = {id: due for id, due in given_due_dates(project).items() if id not in planned_late}
    if not dues:
        return
    finishes = execute(project, plan, 0, model_durations(project)).finishes
    shares = sorted((float(np.mean(finishes[id] <= due + TIE)), id) for id, due in dues.items())
    if unlikely := [
        f"{brief(id)} ({100 * share:.0f} %)" for share, id in shares if share < _LIKELY
    ]:
        warn(
            DeadlineWarning(
                f"the plan keeps {counted(len(unlikely), 'due date', 'due dates')} with a "
                f"{'chance' if project.scenarios else 'belief'} under 50 %: "
                f"{first_few(unlikely, _NAMED)}. A due date limits only the planned finish; "
                "--plan-at 0.8 plans each activity at its duration for a belief of 80 %"
            )
        )
