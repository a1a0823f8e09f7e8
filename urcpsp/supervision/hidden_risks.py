"""Warn of risks that the 99 levels cannot see, or that a sample is too small to show."""

from __future__ import annotations

import math

from formulation import Activity, Empirical, Project
from formulation.errors import brief, first_few
from formulation.input_limits import MAX_SCENARIOS
from urcpsp.supervision.cautions import HiddenRiskWarning, is_inner_run, warn

_NAMED = 3
_ENOUGH_HITS = 5
"""A sample shows a risk once it contains it this often."""


def _hidden_chance(activity: Activity) -> float:
    """The chance of a duration that lies further above the 99-table than the table is wide."""
    duration = activity.duration
    if not isinstance(duration, Empirical) or duration.is_tabulated:
        return 0.0
    far = 2 * duration.longest - duration.infimum
    if duration.points[-1][0] <= far:
        return 0.0
    return 1 - max(belief for value, belief in duration.points if value <= far)


def warn_of_hidden_risks(project: Project, scenarios: int | None = None) -> None:
    """Warn about a run on the levels, or about a sample of this many scenarios."""
    chances = {a.id: chance for a in project.activities if (chance := _hidden_chance(a)) > 0}
    rare = [
        id for id, chance in chances.items() if round(chance * (scenarios or 0), 6) < _ENOUGH_HITS
    ]
    if not rare or is_inner_run():
        return
    names = first_few([f"{brief(id)} ({100 * chances[id]:.2g} %)" for id in rare], _NAMED)
    enough = math.ceil(round(_ENOUGH_HITS / min(chances.values()), 6))
    cure = f"use --independent {enough}"
    if enough > MAX_SCENARIOS:
        cure = f"not even {MAX_SCENARIOS:,} scenarios show it well, but `simulate` draws it"
    fault = (
        f"{scenarios} scenarios may miss or overstate" if scenarios else "the 99 levels leave out"
    )
    warn(
        HiddenRiskWarning(f"{fault} the rare risk of {names}, and so do all costs and gaps; {cure}")
    )
