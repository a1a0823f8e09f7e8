"""Partial orders on the activities, with the arcs that a branch has ruled out.

An order is one array of bitsets with three rows for each activity, so it is cheap to copy and
to store. It stands for every resource-feasible order that holds its arcs and none of those
ruled out.
"""

from __future__ import annotations

import numpy as np

from formulation.compiled import bitsets
from formulation.compiled.bitsets import Bitsets, empty_bitsets, packed, unpacked
from formulation.compiled.jit import Flags, Ints, inlined, kernel_with_gil
from formulation.instance import Instance

Order = Bitsets


@inlined
def after(activity: int) -> int:
    """The row of all the activity's successors."""
    return 3 * activity


@inlined
def before(activity: int) -> int:
    """The row of all the activity's predecessors."""
    return 3 * activity + 1


@inlined
def barred(activity: int) -> int:
    """The row of those that may not become the activity's successors."""
    return 3 * activity + 2


def successor_matrix(size: int, arcs: Ints, topological: list[int]) -> Flags:
    """The transitive closure of `arcs`: entry (i, j) says that i precedes j."""
    precedes = np.zeros((size, size), np.bool_)
    precedes[arcs[:, 0], arcs[:, 1]] = True
    for activity in reversed(topological):
        precedes[activity] |= precedes[precedes[activity]].any(axis=0)
    return precedes


def precedence_matrix(instance: Instance) -> Flags:
    """The transitive closure of the project's precedence."""
    return successor_matrix(instance.size, instance.precedence, list(range(instance.size)))


def disjunctions_of(instance: Instance) -> Ints:
    """The pairs that together exceed a capacity, each in both directions."""
    clash = np.zeros((instance.size, instance.size), np.bool_)
    demand, capacity = instance.resources.demand, instance.resources.capacity
    for resource in range(len(instance.resource_names)):
        clash |= np.add.outer(demand[:, resource], demand[:, resource]) > capacity[0, resource]
    np.fill_diagonal(clash, False)
    return np.ascontiguousarray(np.argwhere(clash), np.int64)


def order_of(precedes: Flags, ruled_out: Flags | bool = False) -> Order:
    """The order of a transitive relation, with cycles and these arcs ruled out."""
    size = len(precedes)
    order = empty_bitsets(3 * size, size)
    order[0::3] = packed(precedes)
    order[1::3] = packed(precedes.T)
    order[2::3] = packed(precedes.T | np.eye(size, dtype=np.bool_) | ruled_out)
    return order


def precedes_in(order: Order) -> Flags:
    """The order's arcs as a matrix."""
    return unpacked(order[0::3], len(order) // 3)


def is_barred(order: Order, tail: int, head: int) -> bool:
    """Whether one arc is ruled out."""
    return bool(order.item(3 * tail + 2, head >> 6) >> (head & 63) & 1)


def barred_in(order: Order) -> Flags:
    """The arcs ruled out, as a matrix."""
    return unpacked(order[2::3], len(order) // 3)


@kernel_with_gil
def add_arc(order: Order, tail: int, head: int) -> None:
    """Put `tail` before `head`, which must not be ruled out, with all that follows."""
    for activity in range(len(order) // 3):
        if activity == tail or bitsets.contains(order, before(tail), activity):
            bitsets.unite(order, after(activity), order, after(head))
            bitsets.insert(order, after(activity), head)
        elif activity == head or bitsets.contains(order, after(head), activity):
            bitsets.unite(order, before(activity), order, before(tail))
            bitsets.insert(order, before(activity), tail)
            bitsets.unite(order, barred(activity), order, barred(tail))
    for activity in range(len(order) // 3):
        if bitsets.contains(order, barred(activity), head):
            bitsets.unite(order, barred(activity), order, before(head))


@kernel_with_gil
def add_forced_arcs(order: Order, disjunctions: Ints) -> bool:
    """Order each pair that cannot overlap and has one way left. False if one has none."""
    changed = True
    while changed:
        changed = False
        for row in range(len(disjunctions)):
            tail, head = disjunctions[row, 0], disjunctions[row, 1]
            forced = bitsets.contains(order, barred(head), tail)
            if forced and not bitsets.contains(order, after(tail), head):
                if bitsets.contains(order, barred(tail), head):
                    return False
                add_arc(order, tail, head)
                changed = True
    return True


@kernel_with_gil
def bar_arc(order: Order, tail: int, head: int) -> None:
    """Rule out `tail` before `head`, and every arc that would imply it."""
    for activity in range(len(order) // 3):
        if activity == tail or bitsets.contains(order, after(tail), activity):
            bitsets.unite(order, barred(activity), order, before(head))
            bitsets.insert(order, barred(activity), head)
