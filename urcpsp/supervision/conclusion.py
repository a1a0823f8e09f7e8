"""Turn a run into a result: the checker confirms its plan, and its bounds must agree with that."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from formulation import Project, Result
from formulation.compiled.meter import work_spent
from formulation.milp.linear.messages import TIME_LIMIT
from formulation.result import OPTIMALITY_TOLERANCE, Status, proves
from formulation.run import Run
from validation import Verdict, checker

ROUNDING = 1e-8
"""A bound within this part of the cost is reported as the cost."""


def conclude(run: Run, method: str) -> Result:
    """The run's result, with its plan and cost confirmed by the independent checker."""
    result = _result_of(run, method)
    work = None if run.work_limit is None else work_spent(run.stop)
    return replace(result, project_digest=run.instance.project.digest, work=work)


def _result_of(run: Run, method: str) -> Result:
    last = run.progress()
    if run.best is None:
        status: Status = "infeasible" if run.lower_bound == math.inf else "unknown"
        message = run.why_no_plan or "no plan was found in time; that does not prove there is none"
        bounds = None if status == "infeasible" else run.lower_bound, last.flow_bound
        result = Result(method, status, None, None, *bounds, run.elapsed, message)
        return replace(
            result, history=(last,), nodes=run.nodes, scenarios=run.instance.project.scenarios
        )
    verdict, cost = _confirmed(run, method)
    lower_bound, lower_fault = checked_bound(run.lower_bound, cost)
    flow_bound, flow_fault = checked_bound(run.flow_bound, cost)
    history, message = run.history, lower_fault or flow_fault
    if message:
        history = [replace(point, lower_bound=None, flow_bound=None) for point in history]
    if cost == 0:
        lower_bound = 0.0
    status = "feasible"
    if proves(lower_bound, cost):
        status = "optimal"
    elif proves(flow_bound, cost):
        status = "flow-optimal"
    elif not message and (run.is_proof_finished or proves(run.lower_bound or 0.0, run.best.cost)):
        message = unresolved(run.instance.project, run.instance.horizon)
    if run.why_cut_short and status != "optimal":
        message = message or f"the run ended early: {run.why_cut_short}"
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
        history=(*history, last),
        nodes=run.nodes,
        risk=verdict.risk,
        tardiness=verdict.tardiness,
        scenarios=run.instance.project.scenarios,
    )


def with_extras(result: Result, extras: Mapping[str, Any], interrupted: bool) -> Result:
    """The result with the fields that only its method has. An empty message replaces none."""
    fields = {**extras, "message": extras.get("message") or result.message}
    if interrupted and fields.get("solver_status") == TIME_LIMIT:
        fields["solver_status"] = "interrupted"
    return replace(result, **fields)


def noted(result: Result, remark: str) -> Result:
    """The result with one more remark in its message."""
    return replace(result, message="; ".join(filter(None, (result.message, remark))))


def _confirmed(run: Run, method: str) -> tuple[Verdict, float]:
    """The checker's verdict on the best schedule, and its cost."""
    instance, best = run.instance, run.best
    assert best is not None
    verdict = checker.check(instance.project, instance.plan(best))
    # On the way to each start, every duration and lag may have lost two ticks and rounded a sum.
    slip = instance.size * (4 * instance.tick + 8 * math.ulp(best.starts[-1] + instance.horizon))
    tolerance = slip * float(instance.objective.weight.sum())
    if verdict.cost is None or not math.isclose(verdict.cost, best.cost, abs_tol=tolerance):
        faults = "; ".join(map(str, verdict.violations)) or f"{best.cost} != {verdict.cost}"
        raise RuntimeError(f"a bug in urcpsp: the checker rejects the plan of {method!r}: {faults}")
    return verdict, verdict.cost


def checked_bound(bound: float | None, cost: float) -> tuple[float | None, str]:
    """The bound to report beside a checked cost; or None, and why it is wrong."""
    if bound is None:
        return None, ""
    if bound > cost * (1 + OPTIMALITY_TOLERANCE):
        return None, (
            f"the bound {bound:g} was above the checked cost of {cost:g}, and was discarded; "
            "this is a bug in urcpsp, so please report it"
        )
    return (cost if bound >= cost * (1 - ROUNDING) else bound), ""


def unresolved(project: Project, horizon: int) -> str:
    """Why a finished proof leaves a gap."""
    prices = [*(a.weight for a in project.activities), project.end_weight, project.penalty or 0]
    least, most = min(filter(None, prices), default=0), max(prices)
    return (
        "the bound is true, but more time would not close the gap: floating point cannot resolve "
        f"this cost, with weights and penalty from {least:g} to {most:g} over {horizon:,} periods"
    )
