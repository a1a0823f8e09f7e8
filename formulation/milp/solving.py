"""Build and solve the models within a run's time, adding cuts until none is missing."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from formulation import caps
from formulation.instance import Schedule
from formulation.milp.base import MilpModel, OutOfTimeError
from formulation.milp.highs import Highs, Values
from formulation.milp.matrix import Matrix
from formulation.milp.time_indexed import HullModel
from formulation.result import proves
from formulation.run import Run


class MilpSolver:
    """Drives one model. Schedules go to the run, and bounds on the model to `on_bound`."""

    def __init__(
        self, model: MilpModel, run: Run, highs: Highs, on_bound: Callable[[float], None]
    ) -> None:
        self._model, self._run, self._highs, self._on_bound = model, run, highs, on_bound
        self.bound = -math.inf
        self.is_finished = False
        """Whether the solver has nothing more to say."""
        self.found: Schedule | None = None
        """The best of HiGHS's own solutions. Under a user's constraints, only these count."""
        self._found_values: Values | None = None

    def _is_late(self) -> bool:
        return self._run.remaining == 0

    def _checkpoint(self) -> None:
        if self._run.stop[0]:
            raise OutOfTimeError

    def _raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            self._on_bound(bound)

    def build(self, lazily: bool = False) -> bool:
        """Build the model. Raises OutOfTimeError if the run is halted first.

        Built `lazily`, a model with hull cuts gets its period rows only if the relaxation
        without them leaves a gap. Returns whether the model is whole.
        """
        model = self._model
        model.checkpoint = self._checkpoint
        if isinstance(model, HullModel):
            model.build_relaxation()
            self._cut_relaxation(model)
            if lazily and proves(self.bound, self._run.best_cost):
                self.is_finished = True
                return False
        model.build()
        return True

    def _cut_relaxation(self, model: HullModel) -> None:
        matrix = Matrix(model.pyomo, self._checkpoint)
        self._highs.load(matrix.columns(relaxed=True), matrix.rows())
        for _ in range(caps.CUT_ROUNDS):
            reports = list(self._highs.solve(None, self._is_late))
            if not reports or reports[-1].values is None:
                return
            self._raise_bound(reports[-1].bound)
            matrix.load(reports[-1].values)
            self._run.offer(model.rounded())
            cuts = model.separate()
            if not cuts:
                return
            self._highs.add(matrix.rows(cuts))

    def solve(self, start: Schedule | None, is_changed: bool = False) -> None:
        """Solve the built model from `start`, and leave the best solution in its variables.

        A model that `is_changed` may have another objective than the cost of its schedules.
        """
        model, matrix = self._model, Matrix(self._model.pyomo, self._checkpoint)
        columns = matrix.columns()
        self._highs.load(columns, matrix.rows())
        first = None
        if start is not None:
            model.set_values(start)
            # Variables that the user has fixed keep their values.
            first = np.where(columns.lower == columns.upper, columns.lower, matrix.values())
            matrix.load(first)
        for _ in range(caps.CUT_ROUNDS):
            finished = self._solve_once(matrix, first, is_changed)
            is_proven = not is_changed and self.found and proves(self.bound, self.found.cost)
            cuts = model.separate() if finished and not is_proven else []
            if not cuts:
                self.is_finished = finished
                break
            self._highs.add(matrix.rows(cuts))
        if self._found_values is not None:
            matrix.load(self._found_values)

    def _solve_once(self, matrix: Matrix, first: Values | None, prefers_last: bool) -> bool:
        """Follow one solve, and say whether it ended with an optimum in the variables."""
        for report in self._highs.solve(first, self._is_late):
            self._raise_bound(report.bound)
            if report.values is None:
                continue
            matrix.load(report.values)
            if schedule := self._model.schedule():
                self._run.offer(schedule)
                is_cheapest = self.found is None or schedule.cost <= self.found.cost
                if is_cheapest or (prefers_last and report.is_last):
                    self.found, self._found_values = schedule, report.values
            if report.is_last:
                return True
        return False
