"""Helpers are optimised as parts of the kernels that call them, and not on their own.

numba makes machine code for every function, together with all that it calls. For a helper that
code is never run, and with helpers six calls deep it takes most of the wait.
"""

from __future__ import annotations

from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler


class _LinkOnlyLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """The kernel's own passes do it."""

    def _finalize_final_module(self) -> None:
        """Load only the variables in which numba stores each function's environment."""
        code: Any = self._final_module  # type: ignore[has-type]
        variables = (str(v) for v in code.global_variables if "NumbaEnv" in v.name)
        self._final_module = binding.parse_assembly("\n".join(variables))
        super()._finalize_final_module()
        self._final_module = code


class HelperCompiler(compiler.Compiler):  # type: ignore[misc]
    """numba's usual steps, up to the code for linking."""

    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _LinkOnlyLibrary(target.codegen(), "helper"), *others)
