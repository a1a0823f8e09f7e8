"""Carry out tasks in a child process, which can be killed when a run hangs.

Local studies and Dask workers both go through here, so a crash or a hang is handled alike.
"""

from __future__ import annotations

import queue
import threading
import time

from formulation.pipes import Child, connect_to_parent
from urcpsp.files.json_format import Json
from urcpsp.studies.tasks import Task

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START_SECONDS = 900.0
"""A new child may have to compile the kernels first."""


class Runner:
    """One child at a time, kept between tasks and replaced when it dies."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._is_aborted = False

    def run(self, task: Task) -> Json:
        """The task's record, which tells of it if the child hung or died."""
        began, limit = time.perf_counter(), _START_SECONDS
        try:
            if self._child is None or self._child.process.poll() is not None:
                self.close()
                self._child = Child(serve, _ONE_THREAD)
                if self._is_aborted or self._child.replies.get(timeout=limit) is None:
                    return task.failure(
                        f"the worker process could not start: status {self.close(1.0)}"
                    )
            began, limit = time.perf_counter(), min(task.method.hang_limit, threading.TIMEOUT_MAX)
            self._child.send(task)
            record: Json | None = self._child.replies.get(timeout=limit)
        except queue.Empty:
            self.close()
            return task.failure(f"hung: killed after {limit:g} s", time.perf_counter() - began)
        seconds = time.perf_counter() - began
        return record or task.failure(
            f"the worker process died, with status {self.close(1.0)}", seconds
        )

    def abort(self) -> None:
        """Make a task that is under way in another thread return at once, as a failure."""
        self._is_aborted = True
        if (child := self._child) is not None:
            child.process.kill()

    def close(self, patience: float = 0.0) -> int | None:
        """End the child, and return its exit status."""
        child, self._child = self._child, None
        return None if child is None else child.end(patience)


_of_thread = threading.local()


def run_on_worker(task: Task) -> Json:
    """What a Dask worker calls. Each of its threads keeps a runner, which dies with it."""
    if not hasattr(_of_thread, "runner"):
        _of_thread.runner = Runner()
    record: Json = _of_thread.runner.run(task)
    return record


def serve() -> None:
    """The child's main loop."""
    from urcpsp.kernels import load_kernels

    tasks, reply = connect_to_parent()
    load_kernels()
    reply("ready")
    for task in tasks:
        reply(task.carry_out())
