"""The objective that heuristics walk on."""

from __future__ import annotations

import math

import numpy as np

from formulation.arrays.instance import Objective

_OVERRUN_PRICE = 1000.0
"""Times the total weight: what the walk pays for each period past a hard date."""


def softened(objective: Objective) -> Objective:
    """Hard dates with a penalty that outweighs any delay, so that a walk can reach them."""
    if objective.penalty < math.inf:
        return objective
    penalty = _OVERRUN_PRICE * (1 + float(objective.weight.sum()))
    deadline = float(math.floor(objective.deadline))
    return Objective(objective.weight, deadline, penalty, np.floor(objective.due_start))
