"""Build and solve the models within a run's time, adding cuts until none is missing."""

from __future__ import annotations

import math
from collections.abc import Callable

from formulation.instance import Schedule
from formulation.milp.base import MilpModel, OutOfTimeError
from formulation.milp.highs import Highs
from formulation.milp.matrix import Matrix
from formulation.milp.time_indexed import HullModel
from formulation.result import proves
from formulation.run import Run

MAX_ROUNDS = 500
"""Cuts stop being added after this many rounds, in case rounding errors keep them coming."""


class MilpSolver:
    """Drives one model. Schedules go to the run, and bounds on the model to `on_bound`."""

    def __init__(
        self, model: MilpModel, run: Run, highs: Highs, on_bound: Callable[[float], None]
    ) -> None:
        self._model, self._run, self._highs, self._on_bound = model, run, highs, on_bound
        self.bound = -math.inf
        self.found: Schedule | None = None
        """The cheapest of HiGHS's own solutions. Under a user's constraints, only these count."""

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
            if lazily and proves(self.bound + self._run.instance.noise, self._run.best_cost):
                return False
        model.build()
        return True

    def _cut_relaxation(self, model: HullModel) -> None:
        matrix = Matrix(model.pyomo, self._checkpoint)
        self._highs.load(matrix.columns(relaxed=True), matrix.rows())
        for _ in range(MAX_ROUNDS):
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

    def solve(self, start: Schedule | None) -> None:
        """Solve the built model from `start`, and leave the best solution in its variables."""
        model, matrix = self._model, Matrix(self._model.pyomo, self._checkpoint)
        columns = matrix.columns()
        self._highs.load(columns, matrix.rows())
        values = best_values = None
        if start is not None:
            model.set_values(start)
            values = matrix.values()
        for _ in range(MAX_ROUNDS):
            finished = False
            for report in self._highs.solve(values, self._is_late):
                self._raise_bound(report.bound)
                if report.values is not None:
                    matrix.load(report.values)
                    finished = report.is_last
                    if self._keep(model.schedule()):
                        best_values = report.values
            settled = self.found is not None and proves(self.bound, self.found.cost)
            cuts = model.separate() if finished and not settled else []
            if not cuts:
                break
            self._highs.add(matrix.rows(cuts))
        if best_values is not None:
            matrix.load(best_values)

    def _keep(self, schedule: Schedule | None) -> bool:
        if schedule is None or (self.found is not None and schedule.cost > self.found.cost):
            return False
        self.found = schedule
        self._run.offer(schedule)
        return True
