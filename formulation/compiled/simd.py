"""SIMD: eight floats handled by one machine instruction: eight belief levels, or eight resources.

numba does not vectorise loops this short, so kernels use these operations instead. Each is
written twice: in numpy, which defines it, and as LLVM vector
code, which LLVM maps to whatever the processor has. A table of lanes is a C-ordered float64
matrix whose rows are a whole number of blocks of eight.

Single numbers stay numpy's, which divide by zero as compiled code does, where Python's raise.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from formulation.compiled.jit import Floats, native, zeros
from formulation.compiled.workspace import element_address

WIDTH = 8
Lanes = Floats
ALL_LANES = (1 << WIDTH) - 1

_BITS = 1 << np.arange(WIDTH)
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@extending.register_model(_LanesType)
class _LanesModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _LanesType()


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    row, block = (context.cast(builder, args[k], signature.args[k], types.int64) for k in (1, 2))
    indices = row, builder.mul(block, block.type(WIDTH))
    first = element_address(context, builder, signature.args[0], args[0], indices)
    return builder.bitcast(first, _VECTOR.as_pointer())


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, WIDTH)(picks))


def _emit_load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=8, typ=_VECTOR)


def _emit_store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[3], _address(context, builder, signature, args), align=8)
    return context.get_dummy_value()


def _emit_broadcast(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    value = context.cast(builder, args[0], signature.args[0], types.float64)
    return _shuffle(builder, builder.insert_element(_VECTOR(None), value, _INT32(0)), [0] * WIDTH)


def _emit_maximum(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", *args), *args)


def _emit_minimum(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", *args), *args)


def _emit_above(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    mask = builder.bitcast(builder.fcmp_ordered(">", *args), ir.IntType(WIDTH))
    return builder.zext(mask, ir.IntType(64))


def _emit_exceeds(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    mask = _emit_above(context, builder, signature, args)
    return builder.icmp_unsigned("!=", mask, mask.type(0))


def _emit_only(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    bits = builder.trunc(args[1], ir.IntType(WIDTH))
    mask = builder.bitcast(bits, ir.VectorType(ir.IntType(1), WIDTH))
    return builder.select(mask, args[0], _VECTOR(None))


def _emit_where_above(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", *args[:2]), *args[2:])


def _reduce(builder: Any, vector: Any, combine: Callable[[Any, Any], Any]) -> Any:
    for distance in (4, 2, 1):
        swapped = _shuffle(builder, vector, [lane ^ distance for lane in range(WIDTH)])
        vector = combine(vector, swapped)
    return builder.extract_element(vector, _INT32(0))


def _emit_total(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _reduce(builder, args[0], builder.fadd)


def _emit_largest(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _reduce(builder, args[0], lambda *pair: _emit_maximum(context, builder, signature, pair))


def _emit_last(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_element(args[0], _INT32(WIDTH - 1))


def _folded(values: Lanes, combine: Callable[[Lanes, Lanes], Lanes]) -> float:
    """In the order of `_reduce`, so that plain Python rounds a sum as a kernel does."""
    for distance in (4, 2, 1):
        values = combine(values[:distance], values[distance:])
    return values[0]  # type: ignore[no-any-return]


@native(_LANES, _emit_load)
def load(table: Floats, row: int, block: int) -> Lanes:
    """Read one block of a row."""
    return table[row, WIDTH * block : WIDTH * (block + 1)].copy()


@native(types.none, _emit_store)
def store(table: Floats, row: int, block: int, values: Lanes) -> None:
    """Write one block of a row."""
    table[row, WIDTH * block : WIDTH * (block + 1)] = values


@native(_LANES, _emit_broadcast)
def broadcast(value: float) -> Lanes:
    """The same value in every lane."""
    return np.full(WIDTH, float(value))


@native(_LANES, _emit_maximum)
def maximum(left: Lanes, right: Lanes) -> Lanes:
    """The larger value, lane by lane."""
    return np.where(left > right, left, right)


@native(_LANES, _emit_minimum)
def minimum(left: Lanes, right: Lanes) -> Lanes:
    """The smaller value, lane by lane."""
    return np.where(left < right, left, right)


@native(types.boolean, _emit_exceeds)
def exceeds(left: Lanes, right: Lanes) -> bool:
    """Whether `left` is larger in at least one lane."""
    return bool((left > right).any())


@native(types.int64, _emit_above)
def above(left: Lanes, right: Lanes) -> int:
    """The lanes in which `left` is larger, as the bits of a number."""
    return int((left > right) @ _BITS)


@native(_LANES, _emit_only)
def only(values: Lanes, lanes: int) -> Lanes:
    """The values in these lanes, and 0 in the others."""
    return np.where(lanes & _BITS, values, 0.0)


@native(_LANES, _emit_where_above)
def where_above(left: Lanes, right: Lanes, chosen: Lanes, other: Lanes) -> Lanes:
    """`chosen` in the lanes in which `left` is larger, and `other` in the rest."""
    return np.where(left > right, chosen, other)


@native(types.float64, _emit_total)
def total(values: Lanes) -> float:
    """The sum of the lanes."""
    return _folded(values, operator.add)


@native(types.float64, _emit_largest)
def largest(values: Lanes) -> float:
    """The largest of the lanes."""
    return _folded(values, maximum)


@native(types.float64, _emit_last)
def last(values: Lanes) -> float:
    """The last lane."""
    return values[-1]  # type: ignore[no-any-return]


def _define_operator(operation: Callable[..., Any], instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _LANES if left == right == _LANES else None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args)

    extending.type_callable(operation)(lambda context: typer)
    extending.lower_builtin(operation, _LANES, _LANES)(emit)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")


def aligned(rows: int, lanes: int) -> Floats:
    """A table of zeros whose blocks each lie within one cache line, which halves their cost."""
    memory = zeros(rows * lanes + WIDTH, np.float64)
    first = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[first : first + rows * lanes].reshape(rows, lanes)


def padded(matrix: Floats) -> Floats:
    """A copy of `matrix` as a table of lanes, filled up with zeros."""
    rows, columns = matrix.shape
    table = aligned(rows, max(1, -(-columns // WIDTH)) * WIDTH)
    table[:, :columns] = matrix
    return table
