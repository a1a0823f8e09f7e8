"""What the methods with a Pyomo model have in common."""

from __future__ import annotations

import contextlib

from formulation.instance import NO_FLOW
from formulation.milp.base import MilpModel, OutOfTimeError, safe_horizon
from formulation.milp.highs import Highs
from formulation.milp.solving import MilpSolver
from formulation.milp.trust import ProjectBound
from formulation.run import Run
from heuristics.paper.annealing import anneal
from urcpsp.methods.given import fix_flow
from urcpsp.methods.job import Job


def empty_model(run: Run, job: Job, horizon: int | None = None) -> MilpModel | None:
    """The job's model, with a first schedule in the run. None if its flow misses the deadline."""
    flow = None
    if "flow" in job.method.options:
        flow = fix_flow(run, job.flow, job.annealer, job.seed)
        if flow is None:
            return None
    elif run.best is None:
        anneal(run, job.annealer, job.seed)
    if horizon is None:
        horizon = safe_horizon(run.instance, run.best_cost)
        horizon = max(horizon, int(run.best.starts[-1])) if run.best else horizon
    model: MilpModel = job.method.module().model(run.instance, flow or NO_FLOW, horizon)
    return model


def work(run: Run, job: Job) -> None:
    """Build and solve the model from the run's best schedule, as far as the time allows."""
    if (model := empty_model(run, job)) is None:
        return
    on_bound = ProjectBound(run, model)
    with Highs(job.threads, job.seed) as highs, contextlib.suppress(OutOfTimeError):
        solver = MilpSolver(model, run, highs, on_bound)
        if solver.build(lazily=True):
            solver.solve(run.best)
        run.is_proof_finished = solver.is_finished
