"""Lets the command line announce the one compilation, wherever it happens to start."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class CompileNotice:
    """The library prints nothing, so `announce` does nothing until somebody sets it."""

    announce: Callable[[], None] = lambda: None
    seconds: float = 0.0
    """How long this process has waited for the compiler."""


NOTICE = CompileNotice()
