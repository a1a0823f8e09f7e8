"""Time the current node: it either reaches the target and fails, or is made ready to branch."""

from __future__ import annotations

import math
from itertools import combinations

from formulation.arrays.instance import Objective
from formulation.branching.frames import CHOOSING, EXACT, NEARLY_FAILED, PROBED
from formulation.branching.learning.conflicts import is_violated
from formulation.branching.learning.nogoods import NO_SLOT, backtrack
from formulation.branching.learning.trail import arc_from, head_of, holds, tail_of
from formulation.branching.node_bound.cores import explain_core, shrink_to_core
from formulation.branching.node_bound.overlaps import measure_overlaps
from formulation.branching.node_bound.relaxation import (
    Relaxation,
    add_hand_over,
    add_violated_energy_lags,
    charge_passes,
    drop_lags_from,
    load_node,
    time_network,
)
from formulation.branching.selection.strong_branching import begin_choice, record_probe
from formulation.branching.state import HOLDS, DepthFirstSearch
from formulation.compiled.jit import contract, helper, inlined
from formulation.timing.network import cost_of, fit_starts

NEAR_FAILURE = 0.016
"""A node within 1.6 % of the target at 8 groups of levels is timed again at 24, to fail there."""


@inlined
def _shift_row(search: DepthFirstSearch) -> int:
    arc = search.trail.decisions[search.trail.decision_level[0] - 1]
    return int((tail_of(arc) * len(search.starts) + head_of(arc)) % len(search.shifts))


@inlined
def _guess_starts(search: DepthFirstSearch, relaxation: Relaxation, objective: Objective) -> None:
    """The parent's starts, moved as they were when this arc was last timed if that is cheaper."""
    network, starts, moved = relaxation.network, search.starts, search.other_starts
    row = _shift_row(search)
    for activity in range(len(starts)):
        moved[activity] = max(starts[activity] + search.shifts[row, activity], 0)
    fit_starts(network, objective, starts)
    fit_starts(network, objective, moved)
    if cost_of(network, objective, moved) < cost_of(network, objective, starts):
        for activity in range(len(starts)):
            starts[activity] = moved[activity]


@helper
def _prepare(search: DepthFirstSearch, relaxation: Relaxation, objective: Objective) -> None:
    """Set up the node's network, and the starts to time it from."""
    trail, starts, depth = search.trail, search.starts, search.trail.decision_level[0]
    stage, first, last = search.frames.stage[depth], len(starts) - 1, 0
    for activity in range(len(starts)):
        starts[activity] = search.frames.starts[depth, activity]
    if stage == PROBED:
        first, last = tail_of(trail.decisions[depth - 1]), head_of(trail.decisions[depth - 1])
        drop_lags_from(relaxation, search.node_arcs[0])
        add_hand_over(relaxation, first, last)
    else:
        load_node(relaxation, trail)
    if depth and stage != NEARLY_FAILED and not relaxation.is_pinned[0]:
        _guess_starts(search, relaxation, objective)
    add_violated_energy_lags(relaxation, trail.order, starts, first, last)


@helper
def leave_probe(search: DepthFirstSearch, cost: float) -> None:
    """Note how much of its parent's gap a probe has closed, and go back to the parent."""
    depth = search.trail.decision_level[0]
    progress = max(cost - search.frames.cost[depth], 0.0) / search.choice.gap[0]
    record_probe(search.choice, search.trail.decisions[depth - 1], min(progress, 0.99))
    backtrack(search.nogoods, search.trail)


@helper
def begin_branching(search: DepthFirstSearch, cost: float) -> None:
    """Prepare the choice of a forbidden set, for a node whose overlaps are measured."""
    target, search.frames.cost[search.trail.decision_level[0]] = search.target[0], cost
    gap = max(target - cost, 1e-9 * cost, 1e-300) if target < math.inf else max(cost, 1.0)
    search.nodes[0] += 1
    begin_choice(search.choice, gap, search.nodes[0])


@helper
def _keep_timing(
    search: DepthFirstSearch, relaxation: Relaxation, cost: float, bound: float
) -> None:
    """Go on with a node whose timing stays below the target."""
    frames, depth, target = search.frames, search.trail.decision_level[0], search.target[0]
    stage = frames.stage[depth]
    frames.bound[depth] = max(frames.bound[depth], bound)
    if stage == NEARLY_FAILED:
        frames.stage[depth] = CHOOSING
    elif stage == PROBED:
        for activity in range(len(search.starts)):
            shift = search.starts[activity] - frames.starts[depth, activity]
            search.shifts[_shift_row(search), activity] = shift
        leave_probe(search, cost)
    else:
        for activity in range(len(search.starts)):
            frames.starts[depth, activity] = search.starts[activity]
        search.node_arcs[0] = relaxation.used[0]
        is_near = frames.timing[depth] != EXACT and cost > target * (1 - NEAR_FAILURE)
        frames.stage[depth] = NEARLY_FAILED if is_near else CHOOSING
        order, choice, realised = search.trail.order, search.choice, relaxation.network.realised
        measure_overlaps(relaxation, order, realised, search.starts, choice.holders, choice.overlap)
        begin_branching(search, cost)


def _is_sorted(search: DepthFirstSearch, objective: Objective) -> bool:
    """Whether the network lists each activity before its successors. Only contracts call this."""
    listed = search.coarse.network.order.tolist()
    return not any(holds(search.trail.order, arc_from(j, i)) for i, j in combinations(listed, 2))


@inlined
@contract(
    needs=_is_sorted,
    leaves=lambda slot, search, _: slot == HOLDS or is_violated(search.conflict, search.trail),
)
def time_node(search: DepthFirstSearch, objective: Objective) -> int:
    """Time the node. Needs the network in a topological order of the node's arcs.

    A node that reaches the target leaves its conflict. A probe that does not is left again, and
    any other node goes on to its next stage.
    """
    frames, depth, target = search.frames, search.trail.decision_level[0], search.target[0]
    stage = frames.stage[depth]
    relaxation = search.exact if frames.timing[depth] == EXACT else search.coarse
    if stage == NEARLY_FAILED:
        relaxation = search.fine
    enough = target if stage == NEARLY_FAILED else 0.0
    if stage == PROBED:
        enough = min(frames.cost[depth] + search.negligible_rise[0] * search.choice.gap[0], target)
    _prepare(search, relaxation, objective)
    cost, bound = time_network(relaxation, objective, search.starts, enough)
    search.timings[0] += 1
    charge_passes(relaxation, 4)
    if relaxation.descent.stop[0]:
        return HOLDS
    if bound < target:
        _keep_timing(search, relaxation, cost, bound)
        return HOLDS
    bound = shrink_to_core(relaxation, objective, search.starts, target, bound)
    search.least_failed[0] = min(search.least_failed[0], bound)
    search.conflict.length[0] = 0
    explain_core(relaxation, search.trail, search.conflict)
    return NO_SLOT
