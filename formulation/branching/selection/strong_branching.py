"""Strong branching: choose the forbidden set to branch on by timing its children first.

Each arc has an estimated subtree size, which is smaller the more of the node's gap the arc closes.
Estimates start from pseudo-costs, which are what the same arc did elsewhere in the tree. The set
with the least sum is probed arc by arc, until all arcs of the best set have been probed. Activities
that recent conflicts name are preferred (VSIDS), because the proof needs them anyway. Nothing here
affects which plans are kept, only how fast they are searched.
"""

from __future__ import annotations

import math

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Instance
from formulation.arrays.orders import Order
from formulation.branching.learning.conflicts import Conflict
from formulation.branching.learning.trail import NO_ARC, arc_from, head_of, is_ruled_out, tail_of
from formulation.branching.selection.forbidden_sets import (
    SetSearch,
    easiest_forbidden_set,
    empty_set_search,
)
from formulation.compiled.jit import Flags, Floats, Indices, Ints, helper, inlined
from formulation.compiled.workspace import Workspace

MEMORY = 0.2
"""A new probe counts for 20 % of an arc's pseudo-cost."""
HALVING, CLOSING = 0.2, 0.6
"""An arc that closes 20 % of the gap is taken to have about half the subtree of one that closes
none. All sizes lose 60 % of what that rule would give an arc that closes the whole gap."""
OVERLAP_CREDIT = 0.08
"""Removing an overlap of one typical duration counts as closing 8 % of the gap."""
VSIDS_CREDIT, VSIDS_DECAY = 0.6, 0.005
"""A score of v multiplies an activity's subtree sizes by exp(-0.6 √v). At each conflict, all
scores lose 0.5 %."""
UNKNOWN = -1.0
"""The pseudo-cost of an arc that was never probed."""


class BranchingHistory(Workspace):
    """What probes and conflicts showed. Threads share it unlocked: lost updates do no harm."""

    pseudo_cost: Floats
    """The rise of the cost for each period of overlap."""
    vsids: Floats
    """By activity: a moving average of the number of its arcs in a conflict."""
    total_rise: Floats
    total_overlap: Floats
    typical_duration: Floats


class Choice(Workspace):
    """One thread's choice of a forbidden set for the node in hand."""

    history: BranchingHistory
    search: SetSearch
    holders: Indices
    overlap: Floats
    discount: Floats
    """By activity: the factor on the subtree sizes of its arcs."""
    subtree_size: Floats
    is_probed: Flags
    progress: Floats
    """The part of the gap that each arc closed when it was last probed."""
    set_size: Ints
    """Of the set in `search.found`; 0 if there is none."""
    gap: Floats
    probes_left: Floats
    probes: Floats
    extra_probes: Floats


def empty_history(instance: Instance) -> BranchingHistory:
    """Nothing is known yet."""
    square, typical = (instance.size, instance.size), instance.table[:, -1].mean() + 1e-9
    totals = (np.array([total]) for total in (instance.objective.weight.sum(), typical, typical))
    return BranchingHistory(np.full(square, UNKNOWN), np.zeros(instance.size), *totals)


def empty_choice(instance: Instance, history: BranchingHistory, stop: Ints) -> Choice:
    """Working arrays for this project."""
    square = instance.size, instance.size
    return Choice(
        history=history,
        search=empty_set_search(instance.resources, stop),
        holders=np.flatnonzero(instance.holds_resources).astype(np.uint32),
        overlap=np.ones(square),
        discount=np.ones(instance.size),
        subtree_size=np.zeros(square),
        is_probed=np.zeros(square, np.bool_),
        progress=np.zeros(square),
        set_size=np.zeros(1, np.int64),
        gap=np.zeros(1),
        probes_left=np.zeros(1),
        probes=np.array([float(solver_caps.PROBES)]),
        extra_probes=np.array([float(solver_caps.EXTRA_PROBES)]),
    )


@inlined
def _subtree_size(choice: Choice, tail: int, head: int, progress: float) -> float:
    """From about 1 at no progress down to almost 0 at a closed gap.

    An arc that raises nothing yet still uses up slack, and may be known to bite later.
    """
    progress += OVERLAP_CREDIT * choice.overlap[tail, head] / choice.history.typical_duration[0]
    subtree_size = HALVING / (min(progress, 1.0) + HALVING) - CLOSING * HALVING / (1 + HALVING)
    return float(subtree_size * choice.discount[tail] * choice.discount[head])


@helper
def begin_choice(choice: Choice, gap: float, nodes: int) -> None:
    """Estimate the subtrees by pseudo-costs. Early nodes shape the tree, and get more probes."""
    history, extra = choice.history, choice.extra_probes[0] / math.sqrt(nodes)
    choice.gap[0], choice.probes_left[0], choice.set_size[0] = gap, choice.probes[0] + extra, 0
    # Arcs that were never probed are expected to do well, so that they will be.
    hopeful = 3 * history.total_rise[0] / history.total_overlap[0]
    scale = (1 + extra / 100) / gap
    for activity in choice.holders:
        choice.discount[activity] = math.exp(-VSIDS_CREDIT * math.sqrt(history.vsids[activity]))
    for tail in choice.holders:
        for head in choice.holders:
            choice.is_probed[tail, head], choice.subtree_size[tail, head] = False, math.inf
            overlap = choice.overlap[tail, head]
            if overlap > 0:
                pseudo_cost = (
                    hopeful
                    if history.pseudo_cost[tail, head] == UNKNOWN
                    else history.pseudo_cost[tail, head]
                )
                choice.subtree_size[tail, head] = _subtree_size(
                    choice, tail, head, pseudo_cost * overlap * scale
                )


@helper
def record_probe(choice: Choice, arc: int, progress: float) -> None:
    """Note the part of the gap that an arc closed. At 1, it might have risen further."""
    history, tail, head, gap = choice.history, tail_of(arc), head_of(arc), choice.gap[0]
    seen = gap * (1.5 if progress >= 1 else progress) / choice.overlap[tail, head]
    known = history.pseudo_cost[tail, head]
    history.pseudo_cost[tail, head] = seen if known == UNKNOWN else known + MEMORY * (seen - known)
    history.total_rise[0] += gap * progress
    history.total_overlap[0] += choice.overlap[tail, head]
    choice.subtree_size[tail, head] = _subtree_size(choice, tail, head, progress)
    choice.is_probed[tail, head], choice.progress[tail, head] = True, progress
    choice.probes_left[0] -= 1


@inlined
def record_conflict(history: BranchingHistory, conflict: Conflict) -> None:
    """Decay all VSIDS scores, and bump those of the activities at both ends of each arc."""
    for activity in range(len(history.vsids)):
        history.vsids[activity] *= 1 - VSIDS_DECAY
    for position in range(conflict.length[0]):
        history.vsids[tail_of(conflict.arcs[position])] += VSIDS_DECAY
        history.vsids[head_of(conflict.arcs[position])] += VSIDS_DECAY


@inlined
def _hardest_unknown(choice: Choice, order: Order) -> int:
    """The arc that looks hardest is the likeliest to rule the set out as a choice."""
    found, hardest, most = choice.search.found, NO_ARC, -1.0
    for first in range(choice.set_size[0]):
        for second in range(choice.set_size[0]):
            tail, head = found[first], found[second]
            is_known = choice.is_probed[tail, head] or is_ruled_out(order, arc_from(tail, head))
            if not is_known and choice.subtree_size[tail, head] > most:
                hardest, most = arc_from(tail, head), choice.subtree_size[tail, head]
    return hardest


@inlined
def _keep_to_the_known(choice: Choice, order: Order) -> None:
    for tail in choice.holders:
        for head in choice.holders:
            if not choice.is_probed[tail, head] and not is_ruled_out(order, arc_from(tail, head)):
                choice.subtree_size[tail, head] = math.inf


@helper
def next_probe(choice: Choice, order: Order) -> int:
    """The arc to time next. At NO_ARC the choice is made, or there is no set to choose."""
    if choice.probes_left[0] <= 0 and choice.set_size[0]:
        arc = _hardest_unknown(choice, order)
        if arc != NO_ARC:
            return arc
        _keep_to_the_known(choice, order)
    size = easiest_forbidden_set(choice.search, order, choice.subtree_size, choice.holders)
    if size:
        choice.set_size[0] = size
    return _hardest_unknown(choice, order)
