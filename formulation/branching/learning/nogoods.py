"""The learnt clauses. A nogood is a set of arcs that no plan below the target has all of.

Each nogood watches two arcs that the order lacks (two watched literals). When it lacks only one,
unit propagation rules that arc out, and a *ban* records the nogood as the reason. If {A → B, C → D}
is a nogood, the decision A → B bans C → D, and with it every arc that would imply C → D.
"""

from __future__ import annotations

import numpy as np

from formulation import solver_caps
from formulation.arrays.orders import Order, ancestors, bar_arc
from formulation.branching.learning.conflicts import (
    Conflict,
    add_reason,
    explain_by_decisions,
    is_violated,
)
from formulation.branching.learning.trail import (
    NO_ARC,
    Trail,
    arc_from,
    head_of,
    holds,
    implies,
    is_ruled_out,
    tail_of,
    undo_decision,
)
from formulation.compiled import bitsets
from formulation.compiled.jit import Flags, Indices, Ints, contract, helper, indices, inlined
from formulation.compiled.meter import WATCH, charge
from formulation.compiled.workspace import Workspace

NO_SLOT = 0
LACKING = 1 << 30
"""The decision level of an arc that the order does not have."""


class Nogoods(Workspace):
    """A nogood in each slot. Its first two arcs are watched, by watches 2·slot and 2·slot + 1."""

    arcs: Indices
    length: Indices
    was_used: Flags
    """Reference bits for clock eviction: a nogood used since the last sweep survives this one."""
    hand: Ints
    """The clock's hand: the slot that was filled last."""
    first_watch: Indices
    """By tail and head. Watch 0 ends a list."""
    next_watch: Indices
    previous_watch: Indices
    bans: Ints
    """One number: how many of the three arrays below are in use."""
    banned: Indices
    ban_slot: Indices
    ban_level: Indices
    """The first decision level at which the banned arc would complete its nogood."""
    bans_above: Indices
    """By depth: the bans that were made before the node was entered."""


def empty_nogoods(size: int, deepest: int) -> Nogoods:
    """An empty store."""
    slots = solver_caps.NOGOODS + 1
    return Nogoods(
        arcs=indices(slots * solver_caps.NOGOOD_ARCS).reshape(slots, -1),
        length=indices(slots),
        was_used=np.zeros(slots, np.bool_),
        hand=np.zeros(1, np.int64),
        first_watch=np.zeros((size, size), np.uint32),
        next_watch=indices(2 * slots),
        previous_watch=indices(2 * slots),
        bans=np.zeros(1, np.int64),
        banned=indices(size * size),
        ban_slot=indices(size * size),
        ban_level=indices(size * size),
        bans_above=indices(deepest + 1),
    )


def forget_all(nogoods: Nogoods) -> None:
    """Nogoods hold for one root, and for no higher target."""
    nogoods.length[:] = nogoods.first_watch[:] = nogoods.hand[0] = nogoods.bans[0] = 0
    nogoods.was_used[:] = False


@inlined
def _watch(nogoods: Nogoods, watch: int) -> None:
    arc = nogoods.arcs[watch >> 1, watch & 1]
    following = nogoods.first_watch[tail_of(arc), head_of(arc)]
    nogoods.next_watch[watch], nogoods.previous_watch[watch] = following, 0
    nogoods.previous_watch[following] = watch
    nogoods.first_watch[tail_of(arc), head_of(arc)] = watch


@inlined
def _unwatch(nogoods: Nogoods, watch: int) -> None:
    arc = nogoods.arcs[watch >> 1, watch & 1]
    previous, following = nogoods.previous_watch[watch], nogoods.next_watch[watch]
    nogoods.previous_watch[following] = previous
    if previous:
        nogoods.next_watch[previous] = following
    else:
        nogoods.first_watch[tail_of(arc), head_of(arc)] = following


@helper
def _ban(nogoods: Nogoods, order: Order, arc: int, slot: int, depth: int) -> None:
    if not is_ruled_out(order, arc):
        bar_arc(order, tail_of(arc), head_of(arc))
        ban = nogoods.bans[0]
        nogoods.banned[ban], nogoods.ban_slot[ban], nogoods.ban_level[ban] = arc, slot, depth
        nogoods.bans[0] = ban + 1


@inlined
def _level_of(trail: Trail, arc: int) -> int:
    return int(trail.level_of[tail_of(arc), head_of(arc)]) if holds(trail.order, arc) else LACKING


@inlined
def _deepest_first(conflict: Conflict, trail: Trail) -> None:
    """Sort the arcs, so that those that the order loses first are watched."""
    for position in range(1, conflict.length[0]):
        arc = conflict.arcs[position]
        while position and _level_of(trail, conflict.arcs[position - 1]) < _level_of(trail, arc):
            conflict.arcs[position] = conflict.arcs[position - 1]
            position -= 1
        conflict.arcs[position] = arc


@inlined
def _store(nogoods: Nogoods, conflict: Conflict) -> int:
    """Put the conflict in the place of a nogood that was not used lately, if it fits."""
    if conflict.length[0] > nogoods.arcs.shape[1]:
        return NO_SLOT
    slot: int = nogoods.hand[0] % (len(nogoods.length) - 1) + 1
    while nogoods.was_used[slot]:
        nogoods.was_used[slot] = False
        slot = slot % (len(nogoods.length) - 1) + 1
    if nogoods.length[slot] > 1:
        for side in range(2):
            _unwatch(nogoods, 2 * slot + side)
    nogoods.hand[0], nogoods.length[slot] = slot, conflict.length[0]
    for position in range(conflict.length[0]):
        nogoods.arcs[slot, position] = conflict.arcs[position]
    if conflict.length[0] > 1:
        for side in range(2):
            _watch(nogoods, 2 * slot + side)
    return slot


@helper
@contract(needs=lambda nogoods, trail: trail.decision_level[0] > 0)
def backtrack(nogoods: Nogoods, trail: Trail) -> None:
    """Undo the last decision. Needs one, and leaves the bans whose reasons still hold."""
    first, last = nogoods.bans_above[trail.decision_level[0]], nogoods.bans[0]
    undo_decision(trail)
    nogoods.bans[0] = first
    for ban in range(first, last):
        if nogoods.ban_level[ban] <= trail.decision_level[0]:
            slot, depth = nogoods.ban_slot[ban], nogoods.ban_level[ban]
            _ban(nogoods, trail.order, nogoods.banned[ban], slot, depth)


@helper
@contract(
    needs=lambda nogoods, trail, conflict, slot: conflict.length[0] > 0,
    leaves=lambda _, nogoods, trail, conflict, slot: not is_violated(conflict, trail),
)
def learn(nogoods: Nogoods, trail: Trail, conflict: Conflict, slot: int) -> None:
    """Store the conflict as a nogood, unless it has a `slot` already, and backjump.

    Needs a conflict with at least one arc. Leaves the trail at the deepest node that lacks one of
    them, and bans what would complete the nogood there.
    """
    _deepest_first(conflict, trail)
    if slot == NO_SLOT:
        slot = _store(nogoods, conflict)
    first = conflict.arcs[0]
    deepest = _level_of(trail, first)
    second = _level_of(trail, conflict.arcs[1]) if conflict.length[0] > 1 else 0
    while trail.decision_level[0] >= deepest:
        backtrack(nogoods, trail)
    if second < deepest:
        _ban(nogoods, trail.order, first, slot, second)
    elif deepest != LACKING:  # One decision implied several of its arcs, so that is banned.
        _ban(nogoods, trail.order, trail.decisions[deepest - 1], slot, deepest - 1)


@inlined
def _moves_on(nogoods: Nogoods, order: Order, watch: int) -> bool:
    """Move a watch to another arc that the order lacks, if there is one."""
    slot, side = watch >> 1, watch & 1
    for position in range(2, nogoods.length[slot]):
        arc = nogoods.arcs[slot, position]
        if not holds(order, arc):
            _unwatch(nogoods, watch)
            nogoods.arcs[slot, position], nogoods.arcs[slot, side] = nogoods.arcs[slot, side], arc
            _watch(nogoods, watch)
            return True
    return False


@helper
@contract(
    leaves=lambda slot, _, trail, conflict, stop: slot == NO_SLOT or is_violated(conflict, trail)
)
def propagate(nogoods: Nogoods, trail: Trail, conflict: Conflict, stop: Ints) -> int:
    """Unit propagation: visit the nogoods that watch an arc of the last decision.

    Needs `decide` to have just run. Returns NO_SLOT, or else the slot of a nogood that the node
    has all of, and leaves that nogood in `conflict`.
    """
    order = trail.order
    nogoods.bans_above[trail.decision_level[0]] = nogoods.bans[0]
    for arc in trail.fresh:
        if arc == NO_ARC:
            break
        following = nogoods.first_watch[tail_of(arc), head_of(arc)]
        while following:
            watch = following
            charge(stop, WATCH, 1)
            slot, following = watch >> 1, nogoods.next_watch[watch]
            other = nogoods.arcs[slot, 1 - (watch & 1)]
            if is_ruled_out(order, other) or _moves_on(nogoods, order, watch):
                continue
            if holds(order, other):
                nogoods.was_used[slot], conflict.length[0] = True, nogoods.length[slot]
                for position in range(conflict.length[0]):
                    conflict.arcs[position] = nogoods.arcs[slot, position]
                return int(slot)
            _ban(nogoods, order, other, slot, trail.decision_level[0])
    return NO_SLOT


@inlined
def _would_complete(nogoods: Nogoods, order: Order, slot: int, arc: int) -> bool:
    """Whether the slot's nogood, which may have replaced the ban's own, rules the arc out."""
    for position in range(nogoods.length[slot]):
        other = nogoods.arcs[slot, position]
        if not holds(order, other) and not implies(order, arc, other):
            return False
    return slot != NO_SLOT


@inlined
def _reaches(order: Order, first: int, last: int) -> bool:
    return first == last or bitsets.contains(order, ancestors(last), first)


@inlined
def _explain_implied(conflict: Conflict, trail: Trail, arc: int, other: int) -> None:
    """Add the arcs of the order that imply `other`, together with `arc`."""
    if holds(trail.order, other):
        add_reason(conflict, trail, other)
    else:
        add_reason(conflict, trail, arc_from(tail_of(other), tail_of(arc)))
        add_reason(conflict, trail, arc_from(head_of(arc), head_of(other)))


@helper
@contract(needs=lambda nogoods, trail, conflict, arc: is_ruled_out(trail.order, arc))
def explain_ban(nogoods: Nogoods, trail: Trail, conflict: Conflict, arc: int) -> None:
    """Add to the conflict the reason why `arc` is ruled out. Needs an arc that is."""
    order, tail, head = trail.order, tail_of(arc), head_of(arc)
    if is_ruled_out(trail.root, arc):
        return
    for ban in range(nogoods.bans[0]):
        slot, banned = nogoods.ban_slot[ban], nogoods.banned[ban]
        if not implies(order, arc, banned):
            continue
        if _would_complete(nogoods, order, slot, arc):
            nogoods.was_used[slot] = True
            for position in range(nogoods.length[slot]):
                _explain_implied(conflict, trail, arc, nogoods.arcs[slot, position])
        else:
            explain_by_decisions(conflict, trail, nogoods.ban_level[ban])
            _explain_implied(conflict, trail, arc, banned)
        return
    if not _reaches(order, head, tail):
        explain_by_decisions(conflict, trail, trail.decision_level[0])
        return
    for depth in range(
        trail.decision_level[0]
    ):  # The arc would close a cycle through these and links.
        decision = trail.decisions[depth]
        if _reaches(order, head, tail_of(decision)) and _reaches(order, head_of(decision), tail):
            add_reason(conflict, trail, decision)
