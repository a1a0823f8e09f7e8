"""How far a MILP solver's bound is believed. Its tolerances are absolute, and it proves nothing."""

from __future__ import annotations

import math

import numpy as np

from formulation.milp.linear.messages import Values
from formulation.milp.models.base import MilpModel
from formulation.milp.solvers.options import SolverChoice
from formulation.run import Run
from formulation.timing.retime import retime

MAX_PRICE_RANGE = 1e6
"""The largest weight or penalty over the least one that is not 0."""
MAX_HORIZON = 100_000
SOLVER_TOLERANCE = 1e-9
"""Times the least price: savings that the solver may overlook."""
ROW_ROUNDING = 1e-14
"""Times the horizon: how far rounding may raise a delay in the rows."""


class Trust:
    """Turns a solver's bounds on an objective with these `prices` into bounds that are believed.

    `weight` is the sum of the prices of delays.
    """

    def __init__(self, prices: Values, weight: float, horizon: int, choice: SolverChoice) -> None:
        least = float(prices[prices > 0].min(initial=prices.max()))
        self._margin = SOLVER_TOLERANCE * least + ROW_ROUNDING * horizon * weight
        self.doubt = ""
        """Why its bounds do not count by themselves, if they do not."""
        if not choice.is_believed:
            self.doubt = f"{choice.name!r} or one of its options is not known to keep bounds true"
        elif horizon > MAX_HORIZON:
            self.doubt = f"the horizon exceeds {MAX_HORIZON:,} periods"
        # Whether there is a solution at all does not depend on the prices.
        self._believes_infeasible = not self.doubt
        if not self.doubt and prices.max() > MAX_PRICE_RANGE * least:
            self.doubt = f"the objective's coefficients span more than {MAX_PRICE_RANGE:g}"
        self._ceiling = -math.inf if self.doubt else math.inf

    def believed(self, bound: float) -> float:
        """As much of `bound` as counts."""
        if bound == math.inf and self._believes_infeasible:
            return bound
        return min(bound - self._margin, self._ceiling)

    def record(self, bound: float) -> None:
        """A bound on a changed model says nothing of the project."""


class ProjectBound(Trust):
    """Passes a solver's bounds on to the run: for the model's flow, or over all flows.

    Where the solver is in doubt, they count only as far as the exact timing of the model's fixed
    arcs confirms them.
    """

    def __init__(self, run: Run, model: MilpModel, choice: SolverChoice) -> None:
        weight, _, penalty, _ = run.instance.objective
        prices = np.append(weight, penalty if penalty < math.inf else 0)
        super().__init__(prices, float(weight.sum()), model.horizon, choice)
        self._record = run.raise_lower_bound if model.CHOOSES_FLOW else run.raise_flow_bound
        if self.doubt:
            self._ceiling = retime(run.instance, model.flow, run.stop).bound
        self._record(0.0)

    def record(self, bound: float) -> None:
        self._record(self.believed(bound))
