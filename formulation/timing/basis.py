"""The basis of a network simplex: a spanning tree with a flow on its arcs, and its pivot.

An arc says that its head's time is at least its tail's plus its length. The tree's arcs hold with
equality, which fixes all times, with the root at 0. The tree is kept as parents, depths and a
*thread*, which is a circular list of the nodes in depth-first order.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from formulation.compiled.jit import Flags, Floats, Indices, helper, inlined
from formulation.compiled.simd import WIDTH, aligned, broadcast, load, maximum, store, total
from formulation.compiled.workspace import Workspace

ROUNDING = 1e-12
"""The value of a flow loses this part of the size of its terms, which is more than their error."""


class Basis(Workspace):
    """By node, where an arc is the one to the node's parent. All arrays are parts of `memory`."""

    memory: Floats
    """Rows of lanes, so that a basis is saved and restored in one sweep."""
    time: Floats
    flow: Floats
    length: Floats
    value: Floats
    """One number: the sum of flow times length, as the pivots have added it up."""
    parent: Indices
    depth: Indices
    next_node: Indices
    previous_node: Indices
    label: Indices
    """What the caller knows the arc by."""
    points_up: Flags


def empty_basis(nodes: int) -> Basis:
    """Room for this many nodes, which must be a multiple of 8."""
    real, whole = (np.float64, nodes), (np.uint32, nodes)
    kinds: list[tuple[Any, int]] = [*[real] * 3, (np.float64, WIDTH), *[whole] * 5, (bool, nodes)]
    ends = np.cumsum([np.dtype(kind).itemsize * count for kind, count in kinds])
    memory = aligned(-(-ends[-1] // (8 * WIDTH)), WIDTH)
    parts = np.split(memory.reshape(-1).view(np.uint8), ends)
    return Basis(memory, *(part.view(kind) for part, (kind, _) in zip(parts, kinds, strict=False)))


@helper
def save_basis(basis: Basis, saved: Floats, number: int) -> None:
    """Copy the basis into a table that holds several, end to end."""
    for row in range(len(basis.memory)):
        store(saved, number * len(basis.memory) + row, 0, load(basis.memory, row, 0))


@helper
def restore_basis(basis: Basis, saved: Floats, number: int) -> None:
    """Copy it back."""
    for row in range(len(basis.memory)):
        store(basis.memory, row, 0, load(saved, number * len(basis.memory) + row, 0))


@inlined
def proven_value(basis: Basis) -> float:
    """The flow's value added up anew, less all that rounding can have added to it."""
    value, size, blocks = broadcast(0.0), broadcast(0.0), len(basis.time) // WIDTH
    for block in range(blocks):  # The flows follow the times in memory, and the lengths the flows.
        term = load(basis.memory, blocks + block, 0) * load(basis.memory, 2 * blocks + block, 0)
        value, size = value + term, size + maximum(term, broadcast(0.0) - term)
    return total(value) - ROUNDING * total(size)


@inlined
def _follow(basis: Basis, node: int, following: int) -> None:
    basis.next_node[node], basis.previous_node[following] = following, node


@inlined
def _find_leaving(basis: Basis, tail: int, head: int) -> tuple[int, int, bool]:
    """The top of the entering arc's cycle, the node below the leaving arc, and if it is the tail's.

    Of the arcs that run empty, the first from the top in the cycle's direction leaves. Empty arcs
    then always point away from the root (a strongly feasible tree), so the simplex cannot cycle.
    """
    tail_flow, head_flow, above_tail, above_head = math.inf, math.inf, tail, head
    while tail != head:
        if basis.depth[tail] > basis.depth[head]:
            if basis.points_up[tail] & (basis.flow[tail] <= tail_flow):
                tail_flow, above_tail = basis.flow[tail], tail
            tail = basis.parent[tail]
        else:
            if (not basis.points_up[head]) & (basis.flow[head] < head_flow):
                head_flow, above_head = basis.flow[head], head
            head = basis.parent[head]
    is_tails = tail_flow <= head_flow
    return tail, above_tail if is_tails else above_head, is_tails


@inlined
def _send_up(basis: Basis, node: int, top: int, amount: float) -> None:
    while node != top:
        basis.flow[node] += amount if basis.points_up[node] else -amount
        node = basis.parent[node]


@inlined
def _move_subtree(
    basis: Basis, node: int, parent: int, done: int, rest: int, shift: float
) -> tuple[int, int]:
    """Shift the times and depths below `node`, but for its child `done`, which `rest` follows.

    Returns the last node that it moved, and the first beyond the subtree.
    """
    old_depth = np.int64(basis.depth[node])
    deeper = np.int64(basis.depth[parent]) + 1 - old_depth
    while True:
        basis.time[node] += shift
        basis.depth[node] = np.int64(basis.depth[node]) + deeper
        following = basis.next_node[node]
        if following == done:
            following = rest
            _follow(basis, node, rest)
        if basis.depth[following] <= old_depth:
            return node, following
        node = following


@inlined
def shorten_arcs(basis: Basis, label: int, amount: float) -> None:
    """Shorten the tree's arcs with this label. The flow stays, and the times below them move."""
    for top in range(len(basis.label)):
        if basis.label[top] == label:
            basis.length[top] -= amount
            basis.value[0] -= amount * basis.flow[top]
            shift = amount if basis.points_up[top] else -amount
            _move_subtree(basis, top, basis.parent[top], top, top, shift)


@helper
def pivot(basis: Basis, tail: int, head: int, length: float, label: int) -> None:
    """Bring in an arc that the times violate. The value rises, or at least does not fall."""
    violation = basis.time[tail] + length - basis.time[head]
    top, leaving, points_up = _find_leaving(basis, tail, head)
    flow = basis.flow[leaving]
    if flow > 0:
        _send_up(basis, head, top, flow)
        _send_up(basis, tail, top, -flow)
        basis.value[0] += flow * violation
    # The subtree below the leaving arc hangs from the new one, so the path between them turns over.
    first, hook, shift = (tail, head, -violation) if points_up else (head, tail, violation)
    node, parent, before = first, hook, basis.previous_node[leaving]
    last, rest = _move_subtree(basis, node, parent, first, first, shift)
    while True:
        basis.flow[node], flow = flow, basis.flow[node]
        basis.length[node], length = length, basis.length[node]
        basis.label[node], label = label, basis.label[node]
        basis.points_up[node], points_up = points_up, not basis.points_up[node]
        basis.parent[node], old_parent = parent, basis.parent[node]
        if node == leaving:
            break
        node, parent = old_parent, node
        _follow(basis, last, node)
        last, rest = _move_subtree(basis, node, parent, parent, rest, shift)
    _follow(basis, before, rest)
    _follow(basis, last, basis.next_node[hook])
    _follow(basis, hook, first)
