"""Where tasks run: local processes, or a Dask cluster. Both draw tasks only as they need them."""

from __future__ import annotations

import itertools
import queue
import time
from asyncio import CancelledError
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from formulation import InputError
from urcpsp.files.json_format import Json
from urcpsp.studies.runner import Runner, run_on_worker
from urcpsp.studies.tasks import Task

Records = Generator[Json, None, None]

CONNECT_SECONDS = 15
NO_WORKER_SECONDS = 300.0
"""How long a study waits for a cluster that has no worker, before it fails the other runs."""


def run_locally(tasks: Iterator[Task], jobs: int) -> Records:
    """Yield each task's record as it is done. Closing the generator ends the processes."""
    runners = [Runner() for _ in range(jobs)]
    idle: queue.LifoQueue[Runner] = queue.LifoQueue()
    for runner in runners:
        idle.put(runner)

    def run(task: Task) -> Json:
        runner = idle.get()
        try:
            return runner.run(task)
        finally:
            idle.put(runner)

    pool, pending = ThreadPoolExecutor(jobs), set[Future[Json]]()
    try:
        while True:
            pending |= {
                pool.submit(run, task) for task in itertools.islice(tasks, 2 * jobs - len(pending))
            }
            if not pending:
                return
            done, pending = wait(pending, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in done)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for runner in runners:
            runner.abort()
        pool.shutdown()
        for runner in runners:
            runner.close()


def connect(address: str) -> Any:
    """A client of the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install urcpsp with its extra 'cluster'"
        ) from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def run_on_cluster(tasks: Iterator[Task], client: Any) -> Records:
    """Yield each task's record as it is done. Dask gives a dead worker's tasks to the others."""
    done: queue.Queue[Any] = queue.Queue()
    pending: dict[Any, Task] = {}
    threads, counted, last_worker = 0, -float("inf"), time.monotonic()
    while True:
        if time.monotonic() > counted + 2:
            threads, counted = _threads_of(client), time.monotonic()
            last_worker = counted if threads > 0 else last_worker
        if threads < 0 or counted > last_worker + NO_WORKER_SECONDS:
            reason = (
                "the Dask scheduler was lost" if threads < 0 else "the Dask cluster has no worker"
            )
            yield from (task.failure(reason) for task in itertools.chain(pending.values(), tasks))
            return
        for task in itertools.islice(tasks, max(0, 2 * threads + 2 - len(pending))):
            future = client.submit(run_on_worker, task, pure=False)
            pending[future] = task
            future.add_done_callback(done.put)
        if not pending:
            return
        try:
            future = done.get(timeout=1)
        except queue.Empty:
            continue
        task = pending.pop(future)
        try:
            record = future.result(timeout=task.method.hang_limit + NO_WORKER_SECONDS)
        except (Exception, CancelledError) as error:  # KilledWorker, once Dask has given up.
            record = task.failure(f"{type(error).__name__}: {error}")
            counted = -float("inf")
        future.release()
        yield record


def _threads_of(client: Any) -> int:
    """The workers' threads; -1 if the scheduler does not answer."""
    try:
        return int(sum(client.nthreads().values())) if client.status == "running" else -1
    except (OSError, AttributeError):
        return -1
