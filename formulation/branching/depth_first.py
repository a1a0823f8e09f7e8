"""The main loop: a depth-first search for a plan below a target, which learns from each failure.

Each node has a stage, and each pass of the loop takes one step, so the search can pause anywhere.

    NEW        time the node, which fails or goes on to CHOOSING
    CHOOSING   probe one child by strong branching, or settle on a forbidden set
    BRANCHING  enter the next child, or fail if all are ruled out

A step that fails leaves a conflict, which is learnt. An empty conflict closes the tree.
"""

from __future__ import annotations

import math

from formulation.arrays.instance import Objective
from formulation.branching.continuous_timing import time_continuously
from formulation.branching.frames import (
    BRANCHING,
    CHOOSING,
    CONTINUOUS,
    EXACT,
    GIVEN_UP,
    NEW,
    PROBED,
)
from formulation.branching.learning.conflicts import explain_by_decisions, is_violated
from formulation.branching.learning.nogoods import (
    NO_SLOT,
    explain_ban,
    learn,
    propagate,
)
from formulation.branching.learning.trail import (
    NO_ARC,
    arc_from,
    decide,
    head_of,
    holds,
    is_ruled_out,
    tail_of,
)
from formulation.branching.node_bound.relaxation import keep_topological
from formulation.branching.node_timing import time_node
from formulation.branching.selection.strong_branching import (
    next_probe,
    record_conflict,
    record_probe,
)
from formulation.branching.sharing import follows_another, hear_reports, is_taken, report_nogood
from formulation.branching.state import HOLDS, DepthFirstSearch
from formulation.compiled.jit import contract, helper, inlined, kernel

PAUSED, CLOSED, NO_SET = range(3)
"""Why the search returns: its timings are spent, the tree is closed, or the node has no forbidden
set left, so that Python must look for a flow."""


@helper
def _enter(search: DepthFirstSearch, arc: int, stage: int) -> int:
    """Decide an arc and propagate it. Leaves the child with its parent's starts and bound."""
    frames, parent = search.frames, search.trail.decision_level[0]
    decide(search.trail, arc)
    keep_topological(search.coarse.network, search.trail.order, tail_of(arc), head_of(arc))
    frames.stage[parent + 1], frames.timing[parent + 1] = stage, frames.timing[parent]
    frames.basis[parent + 1], frames.arcs[parent + 1] = frames.basis[parent], frames.arcs[parent]
    frames.cost[parent + 1], frames.bound[parent + 1] = frames.cost[parent], frames.bound[parent]
    for activity in range(len(search.starts)):
        frames.starts[parent + 1, activity] = frames.starts[parent, activity]
    slot = propagate(search.nogoods, search.trail, search.conflict, search.exact.descent.stop)
    return HOLDS if slot == NO_SLOT else slot


@inlined
def _finds_forced_pair(search: DepthFirstSearch) -> bool:
    """Two activities that cannot overlap and have one order left need no timing to be chosen."""
    order, depth = search.trail.order, search.trail.decision_level[0]
    for arc in search.disjunctions:
        turned = arc_from(head_of(arc), tail_of(arc))
        if is_ruled_out(order, turned) and not holds(order, arc):
            members = search.frames.members
            members[depth, 0], members[depth, 1], members[depth, 2] = tail_of(arc), head_of(arc), 0
            return True
    return False


def _has_forbidden_set(search: DepthFirstSearch) -> bool:
    """Whether the node's members are unordered and overload a resource. Contracts call this."""
    listed = search.frames.members[search.trail.decision_level[0]].tolist()
    members, resources = listed[: listed.index(0)], search.choice.search.resources
    is_ordered = any(holds(search.trail.order, arc_from(i, j)) for i in members for j in members)
    return not is_ordered and bool((resources.demand[members].sum(0) > resources.capacity).any())


@helper
@contract(
    needs=_has_forbidden_set,
    leaves=lambda slot, search: slot == HOLDS or is_violated(search.conflict, search.trail),
)
def _branch(search: DepthFirstSearch) -> int:
    """Enter the cheapest child that is left. Needs a forbidden set in the node's frame.

    If all children are ruled out, the node fails, and leaves their reasons as its conflict.
    """
    members, depth, order = (
        search.frames.members,
        search.trail.decision_level[0],
        search.trail.order,
    )
    count, best, best_rank = 0, NO_ARC, -math.inf
    while members[depth, count]:
        count += 1
    for first in range(count):
        for second in range(count):
            tail, head = members[depth, first], members[depth, second]
            arc = arc_from(tail, head)
            if not is_ruled_out(order, arc):
                rank = -search.choice.progress[tail, head] - 2 * is_taken(
                    search.reports, search.trail, arc
                )
                if rank > best_rank:
                    best, best_rank = arc, rank
    if best:
        return _enter(search, best, NEW)
    search.conflict.length[0] = 0
    for first in range(count):
        for second in range(count):
            arc = arc_from(members[depth, first], members[depth, second])
            explain_ban(search.nogoods, search.trail, search.conflict, arc)
    return NO_SLOT


@inlined
def _take_choice(search: DepthFirstSearch) -> bool:
    """Branch on the chosen set. If there is none, try a finer timing; False at the finest."""
    frames, choice, depth = search.frames, search.choice, search.trail.decision_level[0]
    count = choice.set_size[0]
    if count:
        for index in range(count):
            frames.members[depth, index] = choice.search.found[index]
        frames.members[depth, count], frames.stage[depth] = 0, BRANCHING
    elif frames.timing[depth] == EXACT:
        return False
    else:
        frames.timing[depth], frames.stage[depth] = frames.timing[depth] + 1, NEW
    return True


@inlined
def _give_up(search: DepthFirstSearch) -> int:
    """Close the node with the bound that it has."""
    depth = search.trail.decision_level[0]
    search.least_failed[0] = min(search.least_failed[0], search.frames.bound[depth])
    search.conflict.length[0] = 0
    explain_by_decisions(search.conflict, search.trail, depth)
    return NO_SLOT


@kernel
def explore(search: DepthFirstSearch, objective: Objective, timings: int) -> int:
    """Go on for this many timings, and say why the search returns."""
    trail, frames, last = search.trail, search.frames, search.timings[0] + timings
    hear_reports(search.reports, trail, frames, search.nogoods, search.conflict)
    while search.timings[0] < last and not search.exact.descent.stop[0]:
        depth, slot = trail.decision_level[0], HOLDS
        stage = frames.stage[depth]
        if stage == GIVEN_UP or (stage in (CHOOSING, BRANCHING) and depth == len(trail.decisions)):
            slot = _give_up(search)
        elif stage == BRANCHING:
            slot = _branch(search)
        elif stage == CHOOSING:
            arc = next_probe(search.choice, trail.order)
            if arc:
                slot = _enter(search, arc, PROBED)
            elif not _take_choice(search):
                return NO_SET
        elif stage == NEW and (
            follows_another(search.reports, trail, frames) or _finds_forced_pair(search)
        ):
            frames.stage[depth] = BRANCHING
        elif frames.timing[depth] == CONTINUOUS:
            slot = time_continuously(search, objective)
        else:
            slot = time_node(search, objective)
        if slot != HOLDS:
            if frames.stage[trail.decision_level[0]] == PROBED:
                record_probe(search.choice, trail.decisions[trail.decision_level[0] - 1], 1.0)
            if not search.conflict.length[0]:
                return CLOSED
            record_conflict(search.choice.history, search.conflict)
            if slot == NO_SLOT:
                report_nogood(search.reports, search.conflict)
            learn(search.nogoods, trail, search.conflict, slot)
    return PAUSED
