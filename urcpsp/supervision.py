"""Watch over a run: its time limit, Ctrl-C, progress reports, and the check of its plan."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from formulation import InputError, Progress, Project, Result
from formulation.errors import brief
from formulation.instance import Instance
from formulation.result import OPTIMALITY_TOLERANCE, Status, proves
from formulation.run import Run
from urcpsp.kernels import load_kernels
from validation import checker

OnProgress = Callable[[Progress], None]

_REPORT_SECONDS = 0.2
_CHECK_SECONDS = 3e-4
"""For each activity: the part of a time limit that is kept for checking the plan."""
_ROUNDING = 1e-10
"""A bound within this part of the cost differs from it by rounding alone."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a run. `result` holds the best plan and bounds found until then."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def begin(project: Project, seconds: float) -> Run:
    """Start the clock of a run, once the kernels are ready."""
    if not isinstance(project, Project):
        raise InputError(f"expected a Project, not {brief(project)}; files go through urcpsp.read")
    load_kernels()
    began = time.perf_counter()
    reserve = min(seconds / 2, _CHECK_SECONDS * len(project.activities))
    return Run(Instance(project), seconds - reserve, began)


def supervise(run: Run, work: Callable[[], object], progress: OnProgress | None = None) -> bool:
    """Do `work` and halt the run when its time is up. Returns whether Ctrl-C halted it.

    The work gets a thread of its own, because Python notices neither a clock nor a signal
    while a kernel runs.
    """
    done, errors = threading.Event(), list[BaseException]()

    def guarded() -> None:
        try:
            work()
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    threading.Thread(target=guarded, daemon=True, name="urcpsp").start()
    interrupted = False
    try:
        while run.remaining > 0 and not done.wait(min(run.remaining, _REPORT_SECONDS)):
            if progress is not None:
                progress(run.progress())
    except KeyboardInterrupt:
        interrupted = True
    finally:
        run.halt()
    done.wait()
    if errors:
        raise errors[0]
    return interrupted


def conclude(run: Run, method: str) -> Result:
    """The run's result, with its plan and cost confirmed by the independent checker."""
    last, project = run.progress(), run.instance.project
    if run.best is None:
        status: Status = "infeasible" if run.lower_bound == math.inf else "unknown"
        message = run.message or "no plan was found in time; that does not prove there is none"
        bounds = last.lower_bound, last.flow_bound
        return Result(method, status, None, None, *bounds, run.elapsed, message, history=(last,))
    verdict = checker.check(project, run.instance.plan(run.best))
    noise = 4 * run.instance.noise
    if verdict.cost is None or not math.isclose(verdict.cost, run.best.cost, abs_tol=noise):
        faults = "; ".join(map(str, verdict.violations)) or f"{run.best.cost} != {verdict.cost}"
        raise RuntimeError(f"a bug in urcpsp: the checker rejects the plan of {method!r}: {faults}")
    cost, message = verdict.cost, run.message

    def trusted(bound: float | None) -> float | None:
        nonlocal message
        if bound is not None and bound > cost * (1 + OPTIMALITY_TOLERANCE) + noise:
            message = f"the bound {bound:g} was above a checked cost, and was discarded"
            return None
        return cost if bound is not None and bound + noise >= cost * (1 - _ROUNDING) else bound

    lower_bound, flow_bound = (
        trusted(0.0 if cost == 0 else run.lower_bound),
        trusted(run.flow_bound),
    )
    status = "feasible"
    if proves(lower_bound, cost):
        status = "optimal"
    elif proves(flow_bound, cost):
        status = "flow-optimal"
    last = replace(last, cost=cost, lower_bound=lower_bound, flow_bound=flow_bound)
    return Result(
        method,
        status,
        verdict.plan,
        cost,
        lower_bound,
        flow_bound,
        run.elapsed,
        message,
        buffers=verdict.buffers,
        delays=verdict.delays,
        end_delay=verdict.end_delay,
        history=(*run.history, last),
    )
