"""How far each arc that a node lacks would push its head."""

from __future__ import annotations

from formulation.arrays.orders import Order, after, ancestors
from formulation.branching.node_bound.relaxation import Relaxation
from formulation.compiled import bitsets
from formulation.compiled.jit import Floats, Indices, Ints, helper, inlined
from formulation.compiled.simd import WIDTH, broadcast, load, maximum, store, total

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
