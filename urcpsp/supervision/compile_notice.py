"""Lets the command line announce the one compilation, wherever it happens to start."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class CompileNotice:
    """The library prints nothing, so announcements do nothing until somebody sets them."""

    announce: Callable[[], None] = lambda: None
    announce_unsaved: Callable[[], None] = lambda: None
    """The cache could not be written, so the compilation will not be the only one."""
    seconds: float = 0.0
    """How long this process has waited for the compiler."""


NOTICE = CompileNotice()
