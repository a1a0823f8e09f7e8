"""Pickled messages to and from a child process that can be killed at any moment."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any


def python_command(function: Callable[[], None]) -> list[str]:
    """The command that calls a module-level function in a new Python, with our import path."""
    path, module = list(map(str, sys.path)), function.__module__
    code = f"import sys; sys.path[:] = {path!r}; import {module}; {module}.{function.__name__}()"
    return [sys.executable, "-c", code]


def _forward(stream: IO[bytes], messages: queue.Queue[Any]) -> None:
    with stream, contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


class Child:
    """A process that runs `serve`. It ends by itself if this one dies."""

    def __init__(
        self, serve: Callable[[], None], environment: Mapping[str, str] | None = None
    ) -> None:
        self.process = subprocess.Popen(
            python_command(serve),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **(environment or {})},
            start_new_session=True,  # Ctrl-C is for the parent, which keeps what was found.
        )
        self.replies: queue.Queue[Any] = queue.Queue()
        """Its messages, and None once it has ended."""
        threading.Thread(
            target=_forward, args=(self.process.stdout, self.replies), daemon=True
        ).start()

    def send(self, message: object) -> None:
        """Send a message. If the child is dead, its replies tell of that."""
        assert self.process.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def end(self, patience: float = 0.0) -> int:
        """Kill it, unless it ends within `patience` seconds, and return its exit status."""
        assert self.process.stdin is not None
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(patience)
        self.process.kill()
        with contextlib.suppress(BrokenPipeError):
            self.process.stdin.close()
        return self.process.wait()


def connect_to_parent() -> tuple[Iterator[Any], Callable[[object], None]]:
    """In a child: the parent's messages, and a function that replies."""
    inbound, outbound = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # Whatever is printed must not get into the replies.
    messages: queue.Queue[Any] = queue.Queue()
    lock = threading.Lock()

    def listen() -> None:
        try:
            _forward(inbound, messages)
        finally:
            os._exit(0)  # The parent is gone, or cannot be understood.

    def reply(message: object) -> None:
        with lock, contextlib.suppress(BrokenPipeError):
            pickle.dump(message, outbound)
            outbound.flush()

    threading.Thread(target=listen, daemon=True).start()
    return iter(messages.get, None), reply
