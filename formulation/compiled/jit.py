"""How kernels are compiled, and the array types that they take.

Kernels allocate nothing: Python hands them their working arrays. That lets numba leave out
reference counting, which would dominate both the inner loops and the compile time.
"""

from __future__ import annotations

import functools
import mmap
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import extending, types
from numpy.typing import NDArray

from formulation.compiled.kernel_cache import keep_on_disk
from formulation.compiled.linking import HelperCompiler
from formulation.compiled.workspace import FieldType

Function = TypeVar("Function", bound=Callable[..., Any])
Element = TypeVar("Element", bound=np.generic)
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.uint32]
"""Positions in another array. Unsigned, so numba adds no test for negative indices."""

COMPILES: bool = not numba.config.DISABLE_JIT
"""False under `NUMBA_DISABLE_JIT=1`, where kernels run as plain Python for debugging."""

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}


def zeros(size: int, dtype: type[Element]) -> NDArray[Element]:
    """Zeros whose pages cost neither time nor memory until they are touched.

    numpy clears any array of up to 32 MB at once, which took a sixth of an easy proof.
    """
    length = size * np.dtype(dtype).itemsize
    if length < 1 << 20:
        return np.zeros(size, dtype)
    try:
        return np.frombuffer(mmap.mmap(-1, length, access=mmap.ACCESS_COPY), dtype)
    except OSError as error:
        raise MemoryError(f"no room for {length:,} bytes") from error


def indices(size: int) -> Indices:
    """A zeroed array of indices."""
    return zeros(size, np.uint32)


def _widened(argument: Any) -> Any:
    if isinstance(argument, types.Integer):
        return types.int64
    return argument.plain if isinstance(argument, FieldType) else argument


def _compiled(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if COMPILES:
        # numba would compile a copy for each integer width, and for each constant, that other
        # kernels pass. One copy for the widest types saves a third of the wait.
        template_for = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: template_for(
            [_widened(argument) for argument in args], keywords
        )
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    if not COMPILES:
        # Hashes and random numbers wrap around on purpose, and compiled code warns of nothing.
        return np.errstate(all="ignore")(function)
    dispatcher = _compiled(function, nogil=True)
    keep_on_disk(dispatcher)
    return dispatcher


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _compiled(function, no_cpython_wrapper=True, pipeline_class=HelperCompiler)


def inlined(function: Function) -> Function:
    """Compile a helper for inner loops, where passing a tuple of arrays costs more than it."""
    return _compiled(
        function, no_cpython_wrapper=True, pipeline_class=HelperCompiler, forceinline=True
    )


def contract(
    needs: Callable[..., object] | None = None, leaves: Callable[..., object] | None = None
) -> Callable[[Function], Function]:
    """Check a step's precondition and postcondition, but only when kernels run as plain Python.

    `needs` gets the step's arguments, and `leaves` gets its result and then its arguments.
    """

    def checked(function: Function) -> Function:
        @functools.wraps(function)
        def step(*arguments: Any) -> Any:
            assert not needs or needs(*arguments), f"{function.__name__} lacks what it needs"
            result = function(*arguments)
            assert not leaves or leaves(result, *arguments), f"{function.__name__} left a bad state"
            return result

        return function if COMPILES else cast(Function, step)

    return checked


def native(result: Any, emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """Have kernels run the LLVM code from `emit` in place of the decorated function."""

    def register(function: Function) -> Function:
        typer = functools.wraps(function)(lambda *arguments: result)
        extending.type_callable(function)(lambda context: typer)
        extending.lower_builtin(function, types.VarArg(types.Any))(emit)
        return function

    return register
