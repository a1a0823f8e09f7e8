"""The Pyomo models, for researchers who want to read, change or export them."""

from __future__ import annotations

import contextlib
import math
import os
from dataclasses import replace
from typing import Any

from formulation import InputError, Project, Result
from formulation.errors import whole_number
from formulation.limits import MAX_START
from formulation.milp import export
from formulation.milp.base import OutOfTimeError, safe_horizon
from formulation.milp.highs import Highs
from formulation.milp.matrix import fingerprint
from formulation.milp.solving import MilpSolver
from formulation.milp.trust import ProjectBound
from heuristics import AnnealerParameters
from urcpsp import settings
from urcpsp.files.atomic import format_of, replacing
from urcpsp.methods.deadlines import rule_out_deadline
from urcpsp.methods.given import FlowLike, take_given
from urcpsp.methods.job import Job
from urcpsp.methods.modelling import empty_model
from urcpsp.methods.table import MODEL_METHODS, TABLE
from urcpsp.plans.checking import check
from urcpsp.plans.completion import numbered
from urcpsp.plans.forms import PlanLike, refuse_invalid
from urcpsp.supervision import Interrupted
from urcpsp.supervision.clock import OnProgress, begin, supervise
from urcpsp.supervision.conclusion import conclude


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
        row = TABLE[settings.one_of(method, MODEL_METHODS, "model")]
        self.project, self.method, self._seed = project, method, settings.checked_seed(seed)
        if flow is not None and "flow" not in row.options:
            raise InputError("the joint model chooses its own flow")
        if horizon is not None:
            horizon = whole_number(horizon, "the horizon", MAX_START)
        run = begin(project, math.inf)
        if rule_out_deadline(run):
            raise InputError(run.why_no_plan)
        kept = take_given(run, None, flow, flow_rule)
        model = empty_model(run, Job(row, self._seed, 1, None, AnnealerParameters(), kept), horizon)
        if model is None:
            raise InputError(run.why_no_plan)
        self._model = model
        self._holds_optimum = self._model.horizon >= safe_horizon(run.instance, run.best_cost)
        with Highs() as highs:
            MilpSolver(self._model, run, highs, lambda bound: None).build()
        self._start = run.best
        self.pyomo: Any = self._model.pyomo
        self.horizon = self._model.horizon
        self._fingerprint = fingerprint(self.pyomo)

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
                ProjectBound(run, self._model)(max(bounds))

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
