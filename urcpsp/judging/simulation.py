"""How a plan does when durations vary independently."""

from __future__ import annotations

import validation
from formulation import Project
from urcpsp.files.sampling import warn_of_idle_correlation
from urcpsp.plans.checking import check
from urcpsp.plans.forms import PlanLike, refuse_invalid
from validation import Simulation
from validation.rare_risks import with_active_risks

_DRAWS, _LINKS_PER_DRAW, _FEWEST_RUNS = 5_000_000, 4, 100


def affordable_runs(project: Project, wanted: int) -> int:
    """As many of these simulated runs as take about a second, so fewer for a large project."""
    waits = sum(len(a.predecessors) + len(a.links) + len(a.demand) for a in project.activities)
    size = max(len(project.activities), waits // _LINKS_PER_DRAW)
    return min(wanted, max(_DRAWS // size, _FEWEST_RUNS))


def simulate(
    project: Project,
    plan: PlanLike,
    *,
    samples: int = 10_000,
    seed: int = 0,
    together: bool = False,
    correlation: float | None = None,
) -> Simulation:
    """Execute a plan many times with random durations.

    Args:
        plan: A plan, a result, or planned starts by id, which get their cheapest flow.
        together: Move all durations to one level, as the model does, instead of independently.
        correlation: From 0 to 1: that of any two durations' normal scores, as in `sample`.
    """
    # A flow that is chosen here gives rare risks their resources, if the starts allow that.
    active = with_active_risks(project)
    verdict = check(active, plan)
    if not verdict.valid and active is not project:
        verdict = check(project, plan)
    complete = refuse_invalid(verdict).plan
    simulation = validation.simulate(
        project, complete, samples=samples, seed=seed, together=together, correlation=correlation
    )
    warn_of_idle_correlation(project, correlation)
    return simulation
