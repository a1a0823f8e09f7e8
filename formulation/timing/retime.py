"""The exact timing of a fixed flow."""

from __future__ import annotations

import math

import numpy as np

from formulation.instance import Flow, Instance, Schedule
from formulation.jit import Ints
from formulation.timing.descent import descend, descent_for, first_step
from formulation.timing.network import earliest_starts, network_of


def retime(
    instance: Instance,
    flow: Flow,
    stop: Ints,
    starts: Ints | None = None,
    most_moves: int | None = None,
) -> tuple[Schedule, float]:
    """The best timing of `flow` found before `stop` is raised, and a bound for that flow.

    Unless it was stopped or took `most_moves`, the bound is the timing's cost. Both are
    infinite if the flow cannot meet a hard deadline. Giving `starts` near the optimum saves work.
    """
    coarse = network_of(instance, flow, instance.coarse)
    if starts is None:
        starts = earliest_starts(coarse)
        stretch = max(1.0, instance.objective.deadline / max(1, starts[-1]))
        starts = (starts * stretch).astype(np.int64)
    starts = starts.copy()
    scale = float(instance.table[:, -1].max())
    # Eight grouped levels get close at a thirteenth of the price, and their optimum is a bound.
    bound, bounded = descend(
        coarse,
        instance.objective,
        descent_for(coarse, stop, most_moves),
        starts,
        first_step(scale / 8),
        0.0,
    )
    if bound == math.inf:
        return Schedule(starts, flow, math.inf), math.inf
    exact = network_of(instance, flow, instance.exact)
    cost, proven = descend(
        exact,
        instance.objective,
        descent_for(exact, stop, most_moves if bounded else 0),
        starts,
        first_step(scale / 64),
        0.0,
    )
    return Schedule(starts, flow, cost), cost if proven else bound if bounded else 0.0
