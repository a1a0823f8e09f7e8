"""Child processes that wait for their next job, since starting one takes longer than many do."""

from __future__ import annotations

import atexit
import os
import threading
from collections.abc import Callable, Hashable

from formulation.processes.pipes import Child

IDLE_SECONDS = 15.0
"""A child that gets no job for this long is ended."""
MOST_IDLE = 4


class IdleChildren:
    """Each child is either here or with one thread, which may kill it instead of returning it."""

    def __init__(self) -> None:
        self._forget()
        atexit.register(self.end_all)
        if hasattr(os, "register_at_fork"):  # A fork must not talk to its parent's children.
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._lock = threading.Lock()
        self._waiting: dict[Child, tuple[Hashable, threading.Timer]] = {}

    def _withdraw(self, child: Child) -> bool:
        """Whether the child was still waiting, and so belongs to the caller now."""
        with self._lock:
            entry = self._waiting.pop(child, None)
        if entry is not None:
            entry[1].cancel()
        return entry is not None

    def _end(self, child: Child) -> None:
        if self._withdraw(child):
            child.end()

    def take(self, serve: Callable[[], None], kind: Hashable) -> Child:
        """A waiting child of this kind, or else a new one that runs `serve`."""
        for child, (its_kind, _) in self._waiting.copy().items():
            if its_kind == (serve, kind) and self._withdraw(child):
                if child.process.poll() is None:
                    return child
                child.end()
        return Child(serve)

    def keep(self, child: Child, serve: Callable[[], None], kind: Hashable) -> None:
        """Let a child wait. It must owe no reply."""
        timer = threading.Timer(IDLE_SECONDS, self._end, [child])
        timer.daemon = True
        with self._lock:
            self._waiting[child] = (serve, kind), timer
            surplus = list(self._waiting)[:-MOST_IDLE]
        timer.start()
        for oldest in surplus:
            self._end(oldest)

    def end_all(self) -> None:
        """End every child that is waiting."""
        for child in self._waiting.copy():
            self._end(child)


IDLE = IdleChildren()
