"""How far a MILP solver's bound is believed. Its tolerances are absolute, and it proves nothing."""

from __future__ import annotations

import math

import numpy as np

from formulation.milp.base import MilpModel
from formulation.run import Run
from formulation.timing.retime import retime

MAX_PRICE_RANGE = 1e6
"""The largest weight or penalty over the least one that is not 0."""
MAX_HORIZON = 100_000
SOLVER_TOLERANCE = 1e-9
"""Times the least price: savings that the solver may overlook."""
ROW_ROUNDING = 1e-14
"""Times the horizon: how far rounding may raise a delay in the rows."""


class ProjectBound:
    """Passes a solver's bounds on to the run: for the model's flow, or over all flows.

    Beyond the range in which the solver is believed, they count only as far as the exact timing
    of the model's fixed arcs confirms them.
    """

    def __init__(self, run: Run, model: MilpModel) -> None:
        horizon = model.horizon
        weight, _, penalty = run.instance.objective
        prices = np.append(weight, penalty if penalty < math.inf else 0)
        least = float(prices[prices > 0].min(initial=prices.max()))
        self._record = run.raise_lower_bound if model.CHOOSES_FLOW else run.raise_flow_bound
        self._margin = SOLVER_TOLERANCE * least + ROW_ROUNDING * horizon * float(weight.sum())
        self._is_short = horizon <= MAX_HORIZON
        self._ceiling = math.inf
        if not self._is_short or prices.max() > MAX_PRICE_RANGE * least:
            self._ceiling = retime(run.instance, model.flow, run.stop).bound
        self._record(0.0)

    def __call__(self, bound: float) -> None:
        # Whether there is a plan at all does not depend on the prices.
        is_infeasible = bound == math.inf and self._is_short
        self._record(bound if is_infeasible else min(bound - self._margin, self._ceiling))
