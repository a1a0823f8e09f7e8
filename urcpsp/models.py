"""The Pyomo models, for `solve` and for researchers who want to change them."""

from __future__ import annotations

import contextlib
import math
import os
from dataclasses import replace
from typing import Any

from formulation import InputError, Project, Result
from formulation.errors import whole_number
from formulation.instance import NO_FLOW, Flow
from formulation.limits import MAX_START
from formulation.milp import export
from formulation.milp.base import MilpModel, OutOfTimeError, safe_horizon
from formulation.milp.highs import Highs
from formulation.milp.joint import JointModel
from formulation.milp.matrix import fingerprint
from formulation.milp.solving import MilpSolver
from formulation.milp.time_indexed import HullModel, TimeIndexedModel
from formulation.milp.trust import ProjectBound
from formulation.run import Run
from heuristics import AnnealerParameters
from heuristics.paper.annealing import anneal
from urcpsp import settings
from urcpsp.conclusion import conclude
from urcpsp.deadlines import rule_out_deadline
from urcpsp.files.atomic import format_of, replacing
from urcpsp.plans import PlanLike, check, refuse_invalid
from urcpsp.scoring import numbered
from urcpsp.solving import FlowLike, fix_flow, take_given
from urcpsp.supervision import Interrupted, OnProgress, begin, supervise


def _empty_model(run: Run, method: str, flow: Flow | None, horizon: int | None = None) -> MilpModel:
    if horizon is None:
        horizon = safe_horizon(run.instance, run.best_cost)
        horizon = max(horizon, int(run.best.starts[-1])) if run.best else horizon
    if flow is None:
        return JointModel(run.instance, horizon)
    return (HullModel if method == "milp" else TimeIndexedModel)(run.instance, flow, horizon)


def _project_bound(run: Run, model: MilpModel) -> ProjectBound:
    flow = model.flow if isinstance(model, TimeIndexedModel) else NO_FLOW
    return ProjectBound(run, flow, isinstance(model, JointModel), model.horizon)


def solve_model(run: Run, method: str, flow: Flow | None, seed: int, threads: int) -> None:
    """Build and solve a model from the run's best schedule, as far as the time allows."""
    model = _empty_model(run, method, flow)
    on_bound = _project_bound(run, model)
    with Highs(threads, seed) as highs, contextlib.suppress(OutOfTimeError):
        solver = MilpSolver(model, run, highs, on_bound)
        if solver.build(lazily=True):
            solver.solve(run.best)
        run.is_proof_finished = solver.is_finished


class Model:
    """A Pyomo model of a project, to read, change, solve or export.

    Args:
        method: `milp`, `milp-plain` or `joint-milp`.
        flow: The flow that the first two keep; by default that of `sa` with this `seed`.
        horizon: The last period in which the project may end. By default, one that provably
            holds an optimum of the unchanged model. Raise it if your constraints delay the end.

    Attributes:
        pyomo: The ConcreteModel. Its components are indexed by activity id, with "" for the end.
    """

    def __init__(
        self,
        project: Project,
        method: str = "milp",
        *,
        flow: FlowLike | None = None,
        horizon: int | None = None,
        seed: int = 0,
        flow_rule: str = "cheapest",
    ) -> None:
        self.project, self.method = (
            project,
            settings.one_of(method, settings.MODEL_METHODS, "model"),
        )
        self._seed = settings.checked_seed(seed)
        run = begin(project, math.inf)
        kept = self._first_schedule(run, flow, flow_rule)
        if horizon is not None:
            horizon = whole_number(horizon, "the horizon", MAX_START)
        self._model = _empty_model(run, method, kept, horizon)
        self._holds_optimum = self._model.horizon >= safe_horizon(run.instance, run.best_cost)
        with Highs() as highs:
            MilpSolver(self._model, run, highs, lambda bound: None).build()
        self._start = run.best
        self.pyomo: Any = self._model.pyomo
        self.horizon = self._model.horizon
        self._fingerprint = fingerprint(self.pyomo)

    def _first_schedule(self, run: Run, flow: FlowLike | None, flow_rule: str) -> Flow | None:
        if rule_out_deadline(run):
            raise InputError(run.why_no_plan)
        if self.method == "joint-milp":
            if flow is not None:
                raise InputError("the joint model chooses its own flow")
            anneal(run, AnnealerParameters(), self._seed)
            return None
        kept = fix_flow(
            run, take_given(run, None, flow, flow_rule), AnnealerParameters(), self._seed
        )
        if kept is None:
            raise InputError(run.why_no_plan)
        return kept

    def solve(
        self,
        *,
        time_limit: float | None = None,
        threads: int = 1,
        start: PlanLike | None = None,
        progress: OnProgress | None = None,
    ) -> Result:
        """Solve the model as it stands with HiGHS, which drops a `start` that breaks it.

        The result has a `model_bound`. It has a `flow_bound` or `lower_bound` only if the model
        is unchanged, since a bound under further constraints is no bound on the project.
        """
        run = begin(self.project, settings.seconds_of(time_limit, math.inf))
        first = self._start
        if start is not None:
            first = numbered(
                run.instance, refuse_invalid(check(self.project, start), "the start").plan
            )
        bounds = [0.0]

        def work() -> None:
            general = self._holds_optimum and fingerprint(self.pyomo) == self._fingerprint
            with (
                Highs(settings.checked_threads(threads), self._seed) as highs,
                contextlib.suppress(OutOfTimeError),
            ):
                solver = MilpSolver(self._model, run, highs, bounds.append)
                solver.solve(first, is_changed=not general)
                run.best, run.is_proof_finished = solver.found, general and solver.is_finished
            if general:
                _project_bound(run, self._model)(max(bounds))

        interrupted = supervise(run, work, progress)
        if max(bounds) == math.inf:
            run.why_no_plan = f"the model has no solution within its horizon of {self.horizon}"
        result = conclude(run, self.method)
        result = replace(result, model_bound=bounds[-1] if len(bounds) > 1 else None)
        if interrupted:
            raise Interrupted(result)
        return result

    def result(self) -> Result:
        """The checked plan in the model's variables, after a solver of your own has set them."""
        run, schedule = begin(self.project, math.inf), self._model.schedule()
        if schedule is None:
            raise InputError("the values of the model's variables carry no valid flow")
        refuse_invalid(check(self.project, run.instance.plan(schedule)), "the model's solution")
        run.offer(schedule)
        return conclude(run, self.method)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model as `.lp` or `.mps`."""
        format = format_of(path, export.FORMATS)
        with replacing(path) as temporary:
            export.write_model(self.pyomo, temporary, format)
