"""The only module that talks to HiGHS, which it runs in a process of its own.

HiGHS treats its time limit as advice, swallows Ctrl-C and keeps one thread pool for each
process. A child process that reports every improvement can simply be killed, and any number of
them can run side by side.
"""

from __future__ import annotations

import math
import queue
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from formulation.processes.pipes import Child, connect_to_parent

Values = NDArray[np.float64]


class Columns(NamedTuple):
    """The variables of a minimisation."""

    cost: Values
    lower: Values
    upper: Values
    is_integer: NDArray[np.bool_]
    offset: float


class Rows(NamedTuple):
    """Constraints in compressed rows: row r has the entries from first[r] on."""

    lower: Values
    upper: Values
    first: NDArray[np.int32]
    column: NDArray[np.int32]
    coefficient: Values


class Report(NamedTuple):
    """News from a solve: a bound (infinite if infeasible), a solution, or both."""

    bound: float
    values: Values | None = None
    is_last: bool = False


class Highs:
    """A HiGHS process that holds one model. Use it in a `with` block."""

    def __init__(self, threads: int = 1, seed: int = 0) -> None:
        self._child = Child(serve)
        self._send("configure", threads, seed % 2**31)

    def __enter__(self) -> Highs:
        return self

    def __exit__(self, *exception: object) -> None:
        self._child.end()

    def _send(self, *request: object) -> None:
        self._child.send(request)

    def load(self, columns: Columns, rows: Rows) -> None:
        """Replace the model."""
        self._send("load", columns)
        self.add(rows)

    def add(self, rows: Rows) -> None:
        """Add constraints. A linear programme is then solved from its last basis."""
        self._send("add", rows)

    def solve(self, start: Values | None, should_stop: Callable[[], bool]) -> Iterator[Report]:
        """Yield reports until the solve ends or `should_stop`. `start` sets every column."""
        self._send("solve", start)
        while not should_stop():
            try:
                report = self._child.replies.get(timeout=0.05)
            except queue.Empty:
                continue
            if report is None:
                raise RuntimeError(f"HiGHS ended unexpectedly, with status {self._child.end(1.0)}")
            yield report
            if report.is_last:
                return


class _Server:
    """The other end of `Highs`."""

    def __init__(self, send: Callable[[object], None]) -> None:
        import highspy

        self._highspy: Any = highspy
        self._send = send
        self._scale, self._bound, self._is_mip = 1.0, -math.inf, False
        self._highs = self._highspy.Highs()

    def configure(self, threads: int, seed: int) -> None:
        options = {
            "output_flag": False,
            "threads": threads,
            "random_seed": seed,
            "mip_rel_gap": 1e-7,
            "mip_abs_gap": 1e-9,
            "mip_feasibility_tolerance": 1e-7,
        }
        for name, value in options.items():
            self._require(self._highs.setOptionValue(name, value))
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        self._highs.cbMipInterrupt.subscribe(self._on_progress)

    def _require(self, status: Any) -> None:
        if status == self._highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused an option or a part of the model")

    def _reply(self, bound: float, values: Any = None, is_last: bool = False) -> None:
        solution = None if values is None else np.array(values, np.float64)
        self._send(Report(bound * self._scale, solution, is_last))

    def _on_solution(self, event: Any) -> None:
        self._reply(-math.inf, event.data_out.mip_solution)

    def _on_progress(self, event: Any) -> None:
        if self._bound < event.data_out.mip_dual_bound < math.inf:
            self._bound = event.data_out.mip_dual_bound
            self._reply(self._bound)

    def load(self, columns: Columns) -> None:
        # HiGHS's tolerances are absolute, so the smallest costs must not be tiny.
        prices = np.abs(columns.cost[columns.cost != 0])
        self._scale = max(prices.min() / 100, prices.max() * 1e-9) if len(prices) else 1.0
        self._is_mip = bool(columns.is_integer.any())
        count, every = len(columns.cost), np.arange(len(columns.cost), dtype=np.int32)
        self._highs.clearModel()
        self._require(self._highs.addVars(count, columns.lower, columns.upper))
        self._highs.changeColsCost(count, every, columns.cost / self._scale)
        self._highs.changeColsIntegrality(count, every, columns.is_integer.astype(np.uint8))
        self._highs.changeObjectiveOffset(columns.offset / self._scale)

    def add(self, rows: Rows) -> None:
        lower, upper, first, column, coefficient = rows
        self._require(
            self._highs.addRows(len(lower), lower, upper, len(column), first, column, coefficient)
        )

    def solve(self, start: Values | None) -> None:
        if start is not None:
            solution = self._highspy.HighsSolution()
            solution.col_value = start
            self._highs.setSolution(solution)
        self._bound = -math.inf
        self._highs.run()
        status, statuses = self._highs.getModelStatus(), self._highspy.HighsModelStatus
        if status == statuses.kOptimal:
            info = self._highs.getInfo()
            bound = info.mip_dual_bound if self._is_mip else info.objective_function_value
            self._reply(bound, self._highs.getSolution().col_value, True)
        else:
            self._reply(math.inf if status == statuses.kInfeasible else -math.inf, None, True)


def serve() -> None:
    """The child's main loop."""
    requests, reply = connect_to_parent()
    server = _Server(reply)
    for name, *arguments in requests:
        getattr(server, name)(*arguments)
