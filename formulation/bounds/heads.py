"""All heads of a project, with a hash table that finds each.

A *head* is a set of activities that holds all predecessors of its members. In any node of the tree,
the activities before a given one are a head. A tight project of 30 activities has only some
thousands of heads, so the shortest makespan of each can be kept in a table.
"""

from __future__ import annotations

import numpy as np

from formulation.compiled.bitsets import packed
from formulation.compiled.jit import Flags, Floats, Indices, Ints, indices, inlined, kernel, zeros
from formulation.compiled.simd import WIDTH, aligned
from formulation.compiled.workspace import Workspace


class Heads(Workspace):
    """Sets are single words, without the dummies. Rows go by rising size, from the empty set."""

    predecessors: Ints
    """By activity."""
    members: Ints
    last: Ints
    """The members that no other member follows."""
    eligible: Ints
    """The activities that could join."""
    makespan: Floats
    """At the coarse levels; 0 where it is not known."""
    count: Ints
    mask: Ints
    """One number each: the heads that are listed, and the slots in use less 1."""
    row_in: Indices
    """The hash table, with open addressing."""


def empty_heads(size: int, room: int) -> Heads:
    """Room for this many heads. Only the empty one is listed yet."""
    members, last, eligible = zeros(3 * room, np.int64).reshape(3, room)
    makespan, slots, count = (
        aligned(room, WIDTH),
        indices(2 << (room - 1).bit_length()),
        np.ones(1, np.int64),
    )
    return Heads(
        np.zeros(size, np.int64), members, last, eligible, makespan, count, count - 1, slots
    )


@inlined
def _slot_of(heads: Heads, members: int) -> int:
    """The slot that has the set, or else the empty one where it would go."""
    mask = heads.mask[0]
    slot = (members * 0x2545F4914F6CDD1D >> 36) & mask
    while heads.row_in[slot] and heads.members[heads.row_in[slot]] != members:
        slot = (slot + 1) & mask
    return int(slot)


@inlined
def row_of(heads: Heads, members: int) -> int:
    """The row of a set, or 0 if it is not listed."""
    return int(heads.row_in[_slot_of(heads, members)])


def list_heads(heads: Heads, precedes: Flags, room: int) -> bool:
    """List the heads of a transitive relation. False if there are more than `room`."""
    heads.predecessors[:] = packed(precedes.T)[:, 0] & ~1
    heads.count[0], heads.mask[0] = 1, (2 << (room - 1).bit_length()) - 1
    heads.row_in[: heads.mask[0] + 1] = 0
    return _search_breadth_first(heads, room)


@kernel
def _search_breadth_first(heads: Heads, room: int) -> bool:
    row = 0
    while row < heads.count[0]:
        members = heads.members[row]
        for activity in range(1, len(heads.predecessors) - 1):
            joining, earlier, new = (
                np.int64(1) << activity,
                heads.predecessors[activity],
                heads.count[0],
            )
            if joining & members or earlier & ~members:
                continue
            heads.eligible[row] |= joining
            slot = _slot_of(heads, members | joining)
            if not heads.row_in[slot]:
                if new == room:
                    return False
                heads.members[new], heads.last[new] = (
                    members | joining,
                    heads.last[row] & ~earlier | joining,
                )
                heads.row_in[slot], heads.count[0] = new, new + 1
        row += 1
    return True
