"""How far each arc that a node lacks would push its head."""

from __future__ import annotations

import numpy as np

from formulation.arrays.orders import Order, after, ancestors, before
from formulation.bounds.heads import row_of
from formulation.branching.node_bound.continuous import Continuous
from formulation.branching.node_bound.relaxation import Relaxation
from formulation.compiled import bitsets
from formulation.compiled.jit import Floats, Indices, Ints, helper, inlined
from formulation.compiled.meter import LOOKED_PAIR, charge
from formulation.compiled.simd import WIDTH, broadcast, load, maximum, store, total

MARGIN = 0.25
"""With a table of heads, an arc counts as pushing if it leaves under 25 % of a mean duration."""
LEAST_SHARE = 1e-4
"""A push in the promised lane costs nothing by itself, but the arc is then not free."""


@inlined
def _realise_finish(relaxation: Relaxation, realised: Floats, activity: int) -> None:
    sources = relaxation.finish_sources
    for block in range(realised.shape[1] // WIDTH):
        finish = broadcast(0.0)
        for entry in range(sources.first[activity], sources.first[activity + 1]):
            lag = load(relaxation.levels.lag, sources.row[entry], block)
            finish = maximum(finish, load(realised, sources.tail[entry], block) + lag)
        store(relaxation.finish, 0, block, finish)


@helper
def measure_overlaps(
    relaxation: Relaxation,
    order: Order,
    realised: Floats,
    starts: Ints,
    holders: Indices,
    overlap: Floats,
) -> None:
    """The push in the plan plus that on average, at the last timing. 0 means the arc is free."""
    share = relaxation.network.share
    for tail in holders:
        _realise_finish(relaxation, realised, tail)
        for head in holders:
            push = 0.0
            if not bitsets.contains(order, after(tail), head):
                delay = broadcast(0.0)
                for block in range(realised.shape[1] // WIDTH):
                    late = load(relaxation.finish, 0, block) - load(realised, head, block)
                    weight = maximum(load(share, 0, block), broadcast(LEAST_SHARE))
                    delay = delay + maximum(late, broadcast(0.0)) * weight
                planned = starts[tail] + relaxation.energy.planning[tail] - starts[head]
                push = max(planned, 0) + total(delay)
                if push == 0 and bitsets.contains(order, ancestors(tail), head):
                    push = 1.0  # It would delay nothing, but close a cycle.
            overlap[tail, head] = push


@helper
def foresee_overlaps(
    continuous: Continuous, order: Order, holders: Indices, overlap: Floats
) -> None:
    """An arc also pushes its head by giving it more predecessors, if their makespan is known.

    That lets the search branch on sets whose members do not overlap in time yet.
    """
    heads, realised = continuous.heads, continuous.simplex.realised
    duration, share = continuous.relaxation.energy.duration, continuous.relaxation.network.share
    if not heads.makespan[heads.count[0] - 1, WIDTH - 1]:
        return
    margin = broadcast(0.0)
    for activity in holders:
        margin = margin + load(duration, activity, 0) * broadcast(MARGIN / len(holders))
    for tail in holders:
        finish = load(realised, tail, 0) + load(duration, tail, 0)
        earlier = order[before(tail), 0] | np.int64(1) << np.int64(tail)
        for head in holders:
            if not bitsets.contains(order, after(tail), head):
                row = row_of(heads, (earlier | order[before(head), 0]) & ~1)
                ready = maximum(finish, load(heads.makespan, row, 0)) + margin
                late = maximum(ready - load(realised, head, 0), broadcast(0.0))
                overlap[tail, head] = max(overlap[tail, head], total(late * load(share, 0, 0)))
    charge(continuous.simplex.stop, LOOKED_PAIR, len(holders) ** 2)
