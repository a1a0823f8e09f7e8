"""Time the current node with continuous starts, and with whole ones if only they might fail it.

Continuous starts lose a few per cent of the cost. That *loss* is at most what rounding them adds.
"""

from __future__ import annotations

import math

from formulation.arrays.instance import Objective
from formulation.branching.frames import CHOOSING, PROBED, WHOLE
from formulation.branching.learning.conflicts import is_violated
from formulation.branching.learning.nogoods import NO_SLOT
from formulation.branching.learning.trail import head_of, tail_of
from formulation.branching.node_bound.continuous import (
    ROOT_BASIS,
    continuous_bound,
    has_room_at,
    resume_from,
)
from formulation.branching.node_bound.cores import grow_core
from formulation.branching.node_bound.flow_cores import (
    explain_flow_core,
    mark_lags_with_flow,
    shrink_flow_core,
)
from formulation.branching.node_bound.overlaps import foresee_overlaps, measure_overlaps
from formulation.branching.node_bound.relaxation import add_hand_over, charge_passes
from formulation.branching.node_timing import begin_branching, leave_probe
from formulation.branching.state import HOLDS, DepthFirstSearch
from formulation.compiled.jit import contract, inlined
from formulation.timing.basis import save_basis
from formulation.timing.network import cost_of, fit_starts
from formulation.timing.network_simplex import planned_start, proven_bound

NODE_ROUNDS, PROBE_ROUNDS = 2, 1
"""How often violated lags are added: between any pairs for a node, and around a probe's arc."""
LIKELY_LOSS = 0.8
"""Whole starts are tried if 80 % of what rounding adds would take the node to the target."""
LEAST_LOSS = 0.01
"""The loss counts as at least 1 % of the cost, which is about that of the grouped levels."""


@inlined
def _bound_of_node(search: DepthFirstSearch) -> float:
    """Go on from the last basis on the trail, with the decisions that were made since."""
    continuous, trail, frames = search.continuous, search.trail, search.frames
    depth, first, last, rounds = trail.decision_level[0], len(search.starts) - 1, 0, NODE_ROUNDS
    resume_from(continuous, frames.basis[depth], frames.arcs[depth])
    for level in range(max(frames.basis[depth] - ROOT_BASIS, 0), depth):
        arc = trail.decisions[level]
        add_hand_over(continuous.relaxation, tail_of(arc), head_of(arc))
    if frames.stage[depth] == PROBED:
        arc = trail.decisions[depth - 1]
        first, last, rounds = tail_of(arc), head_of(arc), PROBE_ROUNDS
    return continuous_bound(continuous, trail.order, first, last, rounds, search.target[0])


@inlined
def _round_starts(search: DepthFirstSearch, objective: Objective) -> float:
    """Keep the nearest whole starts that are feasible, and return their cost."""
    relaxation, depth = search.continuous.relaxation, search.trail.decision_level[0]
    for activity in range(len(search.starts)):
        start = planned_start(search.continuous.simplex, activity)
        search.starts[activity] = max(math.floor(start + 0.5), 0)
    fit_starts(relaxation.network, objective, search.starts)
    for activity in range(len(search.starts)):
        search.frames.starts[depth, activity] = search.starts[activity]
    charge_passes(relaxation, 4)
    return cost_of(relaxation.network, objective, search.starts)


@inlined
def _keep_timing(search: DepthFirstSearch, value: float) -> None:
    """Go on with a node that stays below the target."""
    continuous, frames, depth = search.continuous, search.frames, search.trail.decision_level[0]
    relaxation, simplex, order = continuous.relaxation, continuous.simplex, search.trail.order
    save_basis(simplex.basis, continuous.saved, ROOT_BASIS + depth)
    frames.basis[depth], frames.arcs[depth] = ROOT_BASIS + depth, relaxation.used[0]
    frames.stage[depth], holders, overlap = CHOOSING, search.choice.holders, search.choice.overlap
    measure_overlaps(relaxation, order, simplex.realised, search.starts, holders, overlap)
    foresee_overlaps(continuous, order, holders, overlap)
    begin_branching(search, value)


@inlined
def _bound_after_rounding(search: DepthFirstSearch, objective: Objective, value: float) -> float:
    """Prepare to branch, and return what whole starts prove if they might reach the target."""
    continuous, frames, depth = search.continuous, search.frames, search.trail.decision_level[0]
    simplex, relaxation, target = continuous.simplex, continuous.relaxation, search.target[0]
    loss = _round_starts(search, objective) - value
    frames.bound[depth] = max(frames.bound[depth], proven_bound(simplex))
    # Where the whole gap is about the loss, probes with continuous starts see nothing of it.
    narrow = search.narrow_gap[0] * max(loss, LEAST_LOSS * value)
    is_narrow = depth == 0 and target - value < narrow
    if is_narrow or target == math.inf or not has_room_at(continuous, depth):
        frames.timing[depth] = WHOLE
        return -math.inf
    bound = -math.inf
    if value + LIKELY_LOSS * loss >= target:
        mark_lags_with_flow(continuous)
        bound = grow_core(relaxation, objective, search.starts, search.other_starts, target)
        for activity in range(len(search.starts)):
            search.starts[activity] = frames.starts[depth, activity]
    if bound < target:
        _keep_timing(search, value)
    return bound


@inlined
@contract(
    leaves=lambda slot, search, _: slot == HOLDS or is_violated(search.conflict, search.trail)
)
def time_continuously(search: DepthFirstSearch, objective: Objective) -> int:
    """Time the node, as `time_node` does with whole starts."""
    continuous, trail, target = search.continuous, search.trail, search.target[0]
    value = _bound_of_node(search)
    search.timings[0] += 1
    is_by_flow = value >= target and proven_bound(continuous.simplex) >= target
    if is_by_flow:
        bound = shrink_flow_core(continuous, target)
    elif search.frames.stage[trail.decision_level[0]] == PROBED:
        leave_probe(search, value)
        return HOLDS
    else:
        bound = _bound_after_rounding(search, objective, value)
        if bound < target:
            return HOLDS
    spare = bound - target if is_by_flow else 0.0
    bound -= explain_flow_core(continuous, trail, search.conflict, spare, is_by_flow)
    search.least_failed[0] = min(search.least_failed[0], bound)
    return NO_SLOT
