"""The Pyomo models, for researchers who want to read, change or export them."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from formulation import InputError, Project, Result
from formulation.arrays.instance import Schedule
from formulation.errors import whole_number
from formulation.input_limits import MAX_START
from formulation.milp import export
from formulation.milp.bound_validity import ProjectBound, Trust
from formulation.milp.changes import UserRows, fingerprint
from formulation.milp.evaluation import first_broken
from formulation.milp.incumbent import CheckedIncumbent, Incumbent
from formulation.milp.linear.from_pyomo import Matrix
from formulation.milp.linear.messages import INFEASIBLE, TIME_LIMIT, UNBOUNDED, Columns
from formulation.milp.models.base import OutOfTimeError, safe_horizon
from formulation.milp.outcome import changed_figures
from formulation.milp.solvers.log import Tee, log_stream
from formulation.milp.solvers.options import Option, SolverChoice, chosen_solver
from formulation.milp.solvers.session import Session
from formulation.milp.solving import MilpSolver
from formulation.run import Run
from heuristics import AnnealerParameters
from urcpsp import settings
from urcpsp.files.storage.atomic import format_of, replacing
from urcpsp.methods.common.deadlines import rule_out_deadline
from urcpsp.methods.common.given import FlowLike, take_given
from urcpsp.methods.common.job import Extras, Job
from urcpsp.methods.common.modelling import empty_model, project_figures
from urcpsp.methods.table import MODEL_METHODS, TABLE
from urcpsp.plans.checking import check
from urcpsp.plans.completion import numbered
from urcpsp.plans.forms import PlanLike, refuse_invalid
from urcpsp.supervision import Interrupted, signals
from urcpsp.supervision.clock import OnProgress, begin, supervise
from urcpsp.supervision.conclusion import conclude, with_extras
from urcpsp.supervision.cycle_rule import with_cycle_caveat


class Model:
    """A Pyomo model of a project, to read, change, solve or export.

    Args:
        method: `milp`, `milp-plain` or `joint-milp`.
        flow: The flow that the first two keep; by default that of `sa` with this `seed`.
        horizon: The last period in which the project may end. By default, one that provably
            holds an optimum of the unchanged model. Raise it if your constraints delay the end.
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
        with Session(SolverChoice()) as session:
            trust = ProjectBound(run, model, session.choice)
            session.confirm()  # Then it can wait for `solve`.
            MilpSolver(model, run, session, trust, Incumbent(model, run)).build()
        model.complete()
        self._start = run.best
        self.horizon = model.horizon
        self._fingerprint = fingerprint(model.matrix().columns())

    @property
    def pyomo(self) -> Any:
        """The ConcreteModel. Its components are indexed by activity id, with "" for the end.

        It is complete: any solver finds its optimum, also after you have changed it in place.
        """
        return self._model.pyomo

    @pyomo.setter
    def pyomo(self, model: Any) -> None:
        if model is not self._model.pyomo:
            raise InputError(
                "Model.pyomo cannot be replaced: change it in place, or build another Model"
            )

    def solve(
        self,
        *,
        time_limit: float | None = None,
        threads: int = 1,
        start: PlanLike | None = None,
        progress: OnProgress | None = None,
        solver: str | None = None,
        solver_options: Mapping[str, Option] | None = None,
        tee: Tee = False,
    ) -> Result:
        """Solve the model as it stands. The arguments are those of `urcpsp.solve`.

        A plan is returned only if it keeps your rows at its true delays, and the variables then
        hold its values. A `start` that breaks the model is dropped.

        The result has a `model_bound`. It has a `flow_bound` or `lower_bound` only if the model
        is unchanged, since a bound under further constraints is no bound on the project.
        """
        choice, threads = chosen_solver(solver, solver_options), settings.checked_threads(threads)
        log = log_stream(tee)
        run = begin(self.project, settings.seconds_of(time_limit, math.inf))
        first = self._start
        if start is not None:
            first = numbered(
                run.instance, refuse_invalid(check(self.project, start), "the start").plan
            )
        extras: Extras = {"solver": choice.name, "solver_status": TIME_LIMIT}

        def work() -> None:
            self._model.stop_with(run)
            try:
                with Session(choice, threads, self._seed, log) as session:
                    extras.update(self._solve(run, session, first))
            except OutOfTimeError:
                pass
            finally:
                self._model.stop_with(None)
                self._model.drop_optimality_cuts()

        with signals.held():
            interrupted = supervise(run, work, progress)
            result = with_extras(conclude(run, self.method), extras, interrupted)
            result = with_cycle_caveat(result, run.instance)
        if "model_bound" not in extras:
            bound = result.lower_bound if self._model.CHOOSES_FLOW else result.flow_bound
            result = replace(result, model_bound=math.inf if run.lower_bound == math.inf else bound)
        if interrupted or signals.received():
            raise Interrupted(result)
        return result

    def _solve(self, run: Run, session: Session, first: Schedule | None) -> Extras:
        model, choice = self._model, session.choice
        matrix = model.matrix()
        columns = matrix.columns()
        incumbent = self._incumbent(run, matrix, columns)
        if model.is_changed:
            prices = abs(columns.cost)
            trust = Trust(prices, float(prices.sum()), self.horizon, choice)
        else:
            trust = ProjectBound(run, model, choice)
        solver = MilpSolver(model, run, session, trust, incumbent)
        with contextlib.suppress(OutOfTimeError):
            first = first and model.adopted(first)
            if first and first.starts[-1] <= self.horizon:
                incumbent.consider(first)
            solver.solve(matrix, columns)
        model.stop_with(None)
        if solver.status == UNBOUNDED:
            run.best = None
        elif (values := incumbent.values(matrix)) is not None:
            matrix.load(values)
        if model.is_changed:
            return changed_figures(solver, matrix.sign, self.horizon, self._is_cramped(run))
        if solver.status == INFEASIBLE:
            run.why_no_plan = f"the solver finds no solution within the horizon of {self.horizon}"
        return project_figures(run, solver, choice)

    def _is_cramped(self, run: Run) -> bool:
        """Whether the plan ends at the horizon, though the project allows a later end."""
        _, deadline, penalty, _ = run.instance.objective
        may_end_later = penalty < math.inf or self.horizon + 1 <= deadline
        return may_end_later and run.best is not None and int(run.best.starts[-1]) >= self.horizon

    def _incumbent(self, run: Run, matrix: Matrix, columns: Columns) -> Incumbent:
        """Find out whether the model has been changed, and so which plans count."""
        model, user_rows = self._model, UserRows(self._model, matrix, columns)
        model.is_changed = not (
            self._holds_optimum
            and not user_rows.constraints
            and matrix.sign > 0
            and fingerprint(columns) == self._fingerprint
            and model.has_all_own_rows(matrix)
        )
        if not model.is_changed:
            return Incumbent(model, run)
        return CheckedIncumbent(model, run, matrix, columns, user_rows, self._is_valid)

    def _is_valid(self, schedule: Schedule) -> bool:
        return check(self.project, self._model.instance.plan(schedule)).valid

    def result(self) -> Result:
        """The checked plan in the model's variables, after a solver of your own has set them.

        Raises:
            InputError: They hold no valid plan, or at its true delays it breaks one of your rows.
        """
        run, model = begin(self.project, math.inf), self._model
        model.is_changed = True
        schedules = list(filter(self._is_valid, model.schedules(lambda variable: variable.value)))
        if not schedules:
            raise InputError(
                "the model's solution is invalid: it breaks a lag or has no valid flow"
            )
        try:
            matrix = model.matrix()
            incumbent = self._incumbent(run, matrix, matrix.columns())
        except InputError:  # The user's solver takes more than ours do.
            broken = self._offer_by_evaluation(run, schedules)
        else:
            is_allowed = incumbent.consider_all(schedules, matrix.present_values())
            broken = "" if is_allowed else incumbent.last_broken
        if broken:
            raise InputError(f"at its true delays, the model's solution breaks {broken}")
        return conclude(run, self.method)

    def _offer_by_evaluation(self, run: Run, schedules: list[Schedule]) -> str:
        """Offer one that keeps the model, the solver's own flow first, or name what that breaks."""
        faults = []
        for schedule in reversed(schedules):
            faults.append(first_broken(self._model, schedule))
            if not faults[-1]:
                run.offer(schedule)
                return ""
        return faults[0]

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the model as `.lp` or `.mps`."""
        format = format_of(path, export.FORMATS)
        with replacing(path) as temporary:
            export.write_model(self._model.matrix(in_units=True), temporary, format)
