"""Pickled messages to and from a child process that can be killed at any moment."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

_REPLY_PIPE = "URCPSP_REPLY_PIPE"
"""The environment variable that tells a child where to reply."""
_WARDEN_SECONDS = 10.0
"""How long the warden is given to do its job."""

if sys.platform == "win32":
    import msvcrt

    _APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

    def _hand_down(descriptor: int) -> tuple[int, dict[str, Any]]:
        handle = msvcrt.get_osfhandle(descriptor)
        os.set_handle_inheritable(handle, True)
        startup = subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})
        return handle, {"startupinfo": startup}

    def _take_over(number: int) -> int:
        return msvcrt.open_osfhandle(number, os.O_WRONLY)

else:
    _APART: dict[str, Any] = {"start_new_session": True}
    """Ctrl-C is for the parent, which keeps what was found."""

    def _hand_down(descriptor: int) -> tuple[int, dict[str, Any]]:
        """The number by which a child knows a descriptor, and Popen's options to pass it on."""
        return descriptor, {"pass_fds": [descriptor]}

    def _take_over(number: int) -> int:
        """In a child: the descriptor that was handed down."""
        return number


def _with_our_path(code: str) -> str:
    return f"import sys; sys.path[:] = {list(map(str, sys.path))!r}; {code}"


def python_command(function: Callable[[], None]) -> list[str]:
    """The command that calls a module-level function in a new Python, with our import path."""
    module = function.__module__
    code = _with_our_path(f"import {module}; {module}.{function.__name__}()")
    return [sys.executable, "-c", code]


def _start_warden(pid: int) -> subprocess.Popen[bytes]:
    script = str(Path(__file__).with_name("warden.py"))
    code = _with_our_path(f"import runpy; runpy.run_path({script!r}, run_name='__main__')")
    return subprocess.Popen(
        [sys.executable, "-S", "-c", code, str(pid)],  # -S: it needs no site, and starts sooner.
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        **_APART,
    )


def _error_stream() -> int:
    """Where a child prints: our standard output may be a JSON answer. pythonw has neither."""
    return subprocess.DEVNULL if sys.__stderr__ is None else 2


def _write(stream: IO[bytes], content: bytes) -> None:
    """A pipe without a reader gives EPIPE, or EINVAL on Windows; a closed one ValueError."""
    with contextlib.suppress(OSError, ValueError):
        stream.write(content)
        stream.flush()


def _close(stream: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # Closing tries again what could not be written.
        stream.close()


def _forward(stream: IO[bytes], messages: queue.Queue[Any]) -> None:
    with stream, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))


class Child:
    """A process that runs `serve`. It dies with this one, and the programs it started with it."""

    def __init__(
        self, serve: Callable[[], None], environment: Mapping[str, str] | None = None
    ) -> None:
        self.replies: queue.Queue[Any] = queue.Queue()
        """Its messages, and None once it has ended."""
        # Replies have a pipe of their own, since anything may print before our code runs.
        inbound, outbound = os.pipe()
        threading.Thread(target=self._listen, args=(os.fdopen(inbound, "rb"),), daemon=True).start()
        try:
            number, options = _hand_down(outbound)
            self.process: subprocess.Popen[bytes] = subprocess.Popen(
                python_command(serve),
                stdin=subprocess.PIPE,
                stdout=_error_stream(),
                stderr=_error_stream(),
                env={**os.environ, **(environment or {}), _REPLY_PIPE: str(number)},
                **options,
                **_APART,
            )
        finally:
            os.close(outbound)
        try:
            self._warden = _start_warden(self.process.pid)
        except BaseException:
            with self.process:
                self.process.kill()
            raise
        threading.Thread(target=self._clear_up, daemon=True).start()

    def _listen(self, stream: IO[bytes]) -> None:
        try:
            _forward(stream, self.replies)
        finally:
            self.replies.put(None)

    def _clear_up(self) -> None:
        """If it dies by itself, its programs go at once: a fork would keep the replies open."""
        self.process.wait()
        self._kill_family()

    def _kill_family(self) -> None:
        assert self._warden.stdin is not None
        _write(self._warden.stdin, b"!")  # Closing is not enough if this process has forked.
        _close(self._warden.stdin)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._warden.wait(_WARDEN_SECONDS)

    def send(self, message: object) -> None:
        """Send a message. If the child is dead, its replies tell of that."""
        assert self.process.stdin is not None
        _write(self.process.stdin, pickle.dumps(message))

    def end(self, patience: float = 0.0) -> int:
        """Kill it, unless it ends within `patience` seconds, and return its exit status.

        The programs that it started are killed either way.
        """
        assert self.process.stdin is not None
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(patience)
        self._kill_family()
        self.process.kill()
        _close(self.process.stdin)
        return self.process.wait()


def connect_to_parent() -> tuple[Iterator[Any], Callable[[object], None]]:
    """In a child: the parent's messages, and a function that replies."""
    descriptor = _take_over(int(os.environ.pop(_REPLY_PIPE)))
    os.set_inheritable(descriptor, False)
    inbound, outbound = os.fdopen(os.dup(0), "rb"), os.fdopen(descriptor, "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    messages: queue.Queue[Any] = queue.Queue()
    lock = threading.Lock()

    def listen() -> None:
        try:
            _forward(inbound, messages)
            time.sleep(_WARDEN_SECONDS)  # The parent is gone. The warden finds our programs by us.
        except Exception:
            traceback.print_exc()  # The parent cannot be understood.
        finally:
            os._exit(1)

    def reply(message: object) -> None:
        with lock:
            _write(outbound, pickle.dumps(message))

    threading.Thread(target=listen, daemon=True).start()
    return iter(messages.get, None), reply
