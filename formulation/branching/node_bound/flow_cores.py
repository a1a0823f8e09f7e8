"""Explain a bound of the network simplex: its core is the lags that carry flow.

That core comes for free, but shorter nogoods repay some pivots. So the lags with the least flow are
taken out one by one, as long as the flow finds other ways that are worth the target. What is then
left above the target is spent on dropping members from the heads that the core rests on.
"""

from __future__ import annotations

import math

from formulation.bounds.heads import row_of
from formulation.branching.learning.conflicts import Conflict, add_reason
from formulation.branching.learning.trail import Trail, arc_from
from formulation.branching.node_bound.continuous import SPARE_BASIS, Continuous, reward_pair
from formulation.branching.node_bound.cores import explain_core
from formulation.compiled import bitsets
from formulation.compiled.jit import helper, inlined
from formulation.compiled.meter import BASIS_NODE, charge
from formulation.compiled.simd import WIDTH, Lanes, broadcast, load, maximum, store, total
from formulation.timing.basis import restore_basis, save_basis, shorten_arcs
from formulation.timing.network_simplex import proven_bound, raise_bound

MISSES = 3
"""Lags are tried until three have proved to be needed. Those with more flow seldom are spare."""
SPARE_SHARE = 0.5
"""Each head may use up half of what the bound still has above the target."""


@helper
def mark_lags_with_flow(continuous: Continuous) -> None:
    """Mark them as needed, and note their flows by lane."""
    relaxation, simplex, basis = continuous.relaxation, continuous.simplex, continuous.simplex.basis
    for arc in range(relaxation.root_arcs[0], relaxation.used[0]):
        relaxation.is_needed[arc] = False
        store(continuous.flow, arc, 0, broadcast(0.0))
    for node in range(len(basis.flow)):
        arc = basis.label[node]
        if (arc >= relaxation.root_arcs[0]) & (basis.flow[node] > 0):
            relaxation.is_needed[arc] = True
            if node < WIDTH * len(simplex.realised):
                continuous.flow[arc, node % WIDTH] = basis.flow[node] / simplex.columns[0]
    charge(simplex.stop, BASIS_NODE, len(basis.flow))


@inlined
def _list_core(continuous: Continuous) -> None:
    """Have the simplex keep to the root's lags, and then the core's by falling flow."""
    relaxation, arcs = continuous.relaxation, continuous.simplex.arcs
    first = listed = relaxation.root_arcs[0] - 1
    for arc in range(relaxation.root_arcs[0], relaxation.used[0]):
        if relaxation.is_needed[arc]:
            flow, index = total(load(continuous.flow, arc, 0)), listed
            while index > first and total(load(continuous.flow, arcs[index - 1], 0)) < flow:
                arcs[index], index = arcs[index - 1], index - 1
            arcs[index], listed = arc, listed + 1
    continuous.simplex.listed[0] = listed


@helper
def shrink_flow_core(continuous: Continuous, target: float) -> float:
    """Mark few lags with a flow that is worth the target, as the basis is, and return its bound."""
    relaxation, simplex, basis = continuous.relaxation, continuous.simplex, continuous.simplex.basis
    mark_lags_with_flow(continuous)
    _list_core(continuous)
    save_basis(basis, continuous.saved, SPARE_BASIS)
    misses = MISSES
    for index in range(simplex.listed[0] - 1, relaxation.root_arcs[0] - 2, -1):
        if misses <= 0:
            break
        arc, last = simplex.arcs[index], simplex.listed[0] - 1
        simplex.arcs[index], simplex.arcs[last], simplex.listed[0] = simplex.arcs[last], arc, last
        # An arc cannot leave the basis while it has flow, but the flow leaves one that is short.
        shorten_arcs(basis, arc, float(relaxation.descent.horizon[0]))
        raise_bound(simplex, relaxation.network, target)
        charge(simplex.stop, BASIS_NODE, len(basis.flow))
        if proven_bound(simplex) >= target:
            save_basis(basis, continuous.saved, SPARE_BASIS)
        else:
            restore_basis(basis, continuous.saved, SPARE_BASIS)
            simplex.listed[0], misses = last + 1, misses - 1
    mark_lags_with_flow(continuous)
    return proven_bound(simplex)


@inlined
def _smaller_head(
    continuous: Continuous, arc: int, flow: Lanes, allowed: float
) -> tuple[int, float]:
    """A head within the arc's whose makespans lose this flow at most `allowed`, and that loss."""
    relaxation, heads = continuous.relaxation, continuous.heads
    row, lag = row_of(heads, relaxation.between[arc, 0]), load(relaxation.network.lag, arc, 0)
    kept, lost = heads.predecessors[relaxation.head[arc]], 0.0
    while True:
        least, best, left = math.inf, row, heads.last[row] & ~kept
        while left:
            smaller = row_of(heads, heads.members[row] ^ left & -left)
            loss = total(flow * maximum(lag - load(heads.makespan, smaller, 0), broadcast(0.0)))
            if loss > allowed:
                kept |= left & -left
            elif loss <= least:
                least, best = loss, smaller
            left &= left - 1
        if best == row:
            return row, lost
        row, lost = best, least


@helper
def explain_flow_core(
    continuous: Continuous, trail: Trail, conflict: Conflict, spare: float, is_by_flow: bool
) -> float:
    """The conflict becomes the arcs behind the marked lags. Returns what that costs the bound.

    A bound from a descent may rest on any lane, with or without flow, so it can spare nothing.
    """
    relaxation, between, left = continuous.relaxation, continuous.relaxation.between, spare
    conflict.length[0] = 0
    for arc in range(relaxation.used[0] - 1, relaxation.root_arcs[0] - 1, -1):
        if not relaxation.is_needed[arc] or bitsets.first_common(between, arc, between, arc) < 0:
            continue
        reward_pair(continuous, relaxation.giver[arc], relaxation.head[arc])
        if continuous.is_tabled[arc]:
            flow = load(continuous.flow, arc, 0) if is_by_flow else broadcast(1.0)
            row, lost = _smaller_head(continuous, arc, flow, SPARE_SHARE * left)
            last, left, relaxation.is_needed[arc] = continuous.heads.last[row], left - lost, False
            while last:
                add_reason(
                    conflict, trail, arc_from(bitsets.lowest_bit(last), relaxation.head[arc])
                )
                last &= last - 1
    explain_core(relaxation, trail, conflict)
    return spare - left
