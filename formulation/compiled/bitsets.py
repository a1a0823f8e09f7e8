"""Sets of activities as rows of 64-bit words."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import types

from formulation.compiled.jit import Flags, Indices, Ints, inlined, native

Bitsets = Ints


def empty_bitsets(rows: int, size: int) -> Bitsets:
    """This many empty sets over `size` activities."""
    return np.zeros((rows, (size + 63) // 64), np.int64)


def packed(matrix: Flags) -> Bitsets:
    """The rows of a Boolean matrix as sets."""
    rows, size = matrix.shape
    wide = np.zeros((rows, (size + 63) // 64 * 64), np.bool_)
    wide[:, :size] = matrix
    return np.packbits(wide, axis=1, bitorder="little").view("<i8").astype(np.int64)


def unpacked(sets: Bitsets, size: int) -> Flags:
    """The sets as rows of a Boolean matrix."""
    octets = sets.astype("<i8").view(np.uint8)
    return np.unpackbits(octets, axis=1, count=size, bitorder="little").astype(np.bool_)


@native(types.int64, lambda context, builder, _, args: builder.cttz(args[0], _yes(context)))
def lowest_bit(word: int) -> int:
    """The position of the lowest bit in a word that is not 0."""
    return (int(word) & -int(word)).bit_length() - 1


@native(types.int64, lambda context, builder, _, args: builder.ctpop(args[0]))
def bit_count(word: int) -> int:
    """The number of bits that are set in a word."""
    return (int(word) & (1 << 64) - 1).bit_count()


def _yes(context: Any) -> Any:
    return context.get_constant(types.boolean, True)


@inlined
def contains(sets: Bitsets, row: int, member: int) -> bool:
    """Whether the set holds `member`."""
    return bool((sets[row, member >> 6] >> (member & 63)) & 1)


@inlined
def insert(sets: Bitsets, row: int, member: int) -> None:
    """Add `member` to the set."""
    sets[row, member >> 6] |= np.int64(1) << (member & 63)


@inlined
def remove(sets: Bitsets, row: int, member: int) -> None:
    """Take `member` out of the set."""
    sets[row, member >> 6] &= ~(np.int64(1) << (member & 63))


@inlined
def flip(sets: Bitsets, row: int, member: int) -> None:
    """Add `member` if the set lacks it, and otherwise take it out."""
    sets[row, member >> 6] ^= np.int64(1) << (member & 63)


@inlined
def clear(sets: Bitsets, row: int) -> None:
    """Empty the set."""
    sets[row, 0] = 0  # Apart from the loop, which LLVM turns into a call of memset.
    for word in range(1, sets.shape[1]):
        sets[row, word] = 0


@inlined
def assign(sets: Bitsets, row: int, others: Bitsets, other: int) -> None:
    """Make the set a copy of another."""
    for word in range(sets.shape[1]):
        sets[row, word] = others[other, word]


@inlined
def unite(sets: Bitsets, row: int, others: Bitsets, other: int) -> None:
    """Add the members of another set."""
    for word in range(sets.shape[1]):
        sets[row, word] |= others[other, word]


@inlined
def intersect(sets: Bitsets, row: int, others: Bitsets, other: int) -> None:
    """Keep only the members that another set has too."""
    for word in range(sets.shape[1]):
        sets[row, word] &= others[other, word]


@inlined
def same(sets: Bitsets, row: int, others: Bitsets, other: int) -> bool:
    """Whether two sets are equal."""
    difference = 0
    for word in range(sets.shape[1]):
        difference |= sets[row, word] ^ others[other, word]
    return difference == 0


@inlined
def first_common(sets: Bitsets, row: int, others: Bitsets, other: int) -> int:
    """The lowest member of both sets, or -1."""
    for word in range(sets.shape[1]):
        common = sets[row, word] & others[other, word]
        if common:
            return 64 * word + lowest_bit(common)
    return -1


@inlined
def list_members(sets: Bitsets, row: int, into: Indices, position: int) -> int:
    """Write the members into an array from `position` on, and return the position after them."""
    for word in range(sets.shape[1]):
        bits = sets[row, word]
        while bits:
            bit = lowest_bit(bits)
            into[position] = 64 * word + bit
            position += 1
            bits ^= np.int64(1) << bit
    return position


@inlined
def slot_of(sets: Bitsets, row: int, slots: int) -> int:
    """Hash a set into a table whose size is a power of two."""
    mixed = 0
    for word in range(sets.shape[1]):
        mixed = (mixed ^ sets[row, word]) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 32
    return mixed & (slots - 1)
