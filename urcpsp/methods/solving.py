"""Run any method on a project."""

from __future__ import annotations

import math
from collections.abc import Mapping

from formulation import Project, Result
from formulation.milp.solvers.log import Tee, log_stream
from formulation.milp.solvers.options import Option, chosen_solver
from formulation.milp.solvers.session import start_early
from formulation.run import Run
from heuristics import AnnealerParameters
from urcpsp import settings
from urcpsp.files.known import KnownLike
from urcpsp.methods.common.conflicting_dates import explain
from urcpsp.methods.common.deadlines import hard_dates, rule_out_deadline
from urcpsp.methods.common.given import FlowLike, take_given
from urcpsp.methods.common.given_bounds import given_for, with_given_bound
from urcpsp.methods.common.job import Extras, Job
from urcpsp.methods.table import method_named
from urcpsp.plans.forms import PlanLike
from urcpsp.supervision import Interrupted, signals
from urcpsp.supervision.clock import OnProgress, begin, supervise
from urcpsp.supervision.conclusion import conclude, with_extras
from urcpsp.supervision.cycle_rule import with_cycle_caveat
from urcpsp.supervision.deadline_advice import warn_of_deadline
from urcpsp.supervision.hidden_risks import warn_of_hidden_risks
from urcpsp.supervision.promise_advice import warn_of_promises
from urcpsp.supervision.rounding import warn_of_rounding


def solve(
    project: Project,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    start: PlanLike | None = None,
    flow: FlowLike | None = None,
    iterations: int | None = None,
    annealer: AnnealerParameters | None = None,
    flow_rule: str = "cheapest",
    progress: OnProgress | None = None,
    solver: str | None = None,
    solver_options: Mapping[str, Option] | None = None,
    tee: Tee = False,
    work_limit: float | None = None,
    stop_gap: float | None = None,
    known: KnownLike | None = None,
) -> Result:
    """Find a plan, and whatever bounds the method proves.

    Args:
        method: One of `METHODS`.
        time_limit: Seconds. By default 60 for `auto` and `stc`, 10 for `search`, and none else.
        start: A plan to begin from. The result is never worse. The bound of a result is kept too.
        flow: The flow to keep, or a plan that has it, for `retime`, `milp`, `milp-plain`, `stc`
            and `rfdff`. By default that of `start`, or else of `sa` or an unbuffered schedule.
        iterations: For `search`, a budget in place of the time, so that a seed gives one plan.
        annealer: The settings of the paper's annealer, wherever it runs.
        flow_rule: How a flow is chosen for a `start` or `flow` that has only starts.
        progress: Called a few times a second with the best cost and bounds. True shows a bar.
        solver: For the MILPs, any name that Pyomo's `SolverFactory` takes. By default `highs`.
        solver_options: That solver's own options, by name.
        tee: True shows that solver's log as it runs. An open text stream gets the log instead.
        work_limit: Units of work, each about a second of one core, in place of the time limit. On
            one thread, a seed then gives one plan and bound however fast or busy the machine is.
        stop_gap: End once the gap is at most this fraction, such as 0.05.
        known: Earlier results, their JSON files, studies or tables, for their bound on the project.

    Warns:
        InputWarning: Planning durations are rounded up, or the plan is more likely to miss its
            deadline than to meet it.

    Raises:
        InputError: The input or a setting cannot be used.
        Interrupted: On Ctrl-C or SIGTERM, with the best result so far.
    """
    row = method_named(method)
    settings.one_of(flow_rule, settings.FLOW_RULES, "flow rule")
    row.refuse_unused(
        flow=flow,
        iterations=iterations,
        annealer=annealer,
        fit_cooling=(annealer and annealer.fit_cooling) or None,
        solver=solver or solver_options or tee or None,
        work_limit=work_limit,
        stop_gap=stop_gap,
    )
    default = math.inf if iterations else row.seconds
    run = begin(project, *settings.limits_of(time_limit, work_limit, default))
    given = given_for(project, known, start, flow)
    run.given_bound, run.threads = given and given.lower_bound, settings.checked_threads(threads)
    run.stop_gap = settings.checked_stop_gap(stop_gap)
    job = Job(
        row,
        settings.checked_seed(seed),
        run.threads,
        settings.checked_iterations(iterations),
        annealer or AnnealerParameters(),
        take_given(run, start, flow, flow_rule),
        chosen_solver(solver, solver_options),
        log_stream(tee),
    )
    warn_of_rounding(project)
    warn_of_hidden_risks(project)
    extras: Extras = {}
    is_ruled_out = False

    def work() -> None:
        nonlocal is_ruled_out
        if not (is_ruled_out := rule_out_deadline(run)):
            extras.update(_work(run, job))

    with signals.held():
        interrupted = supervise(run, work, progress)
        result = with_extras(conclude(run, method), extras, interrupted)
        result = with_given_bound(result, given)
        if not is_ruled_out:  # The critical path and the work hold for cyclic flows too.
            result = with_cycle_caveat(result, run.instance)
        if run.best and result.plan and not interrupted:
            warn_of_deadline(run.instance, run.best.flow, result.risk)
            warn_of_promises(project, result.plan)
    if interrupted or signals.received():
        raise Interrupted(result)
    return result


def _work(run: Run, job: Job) -> Extras:
    if job.method.has_model:
        start_early(job.solver, job.threads)
    extras: Extras = job.method.module().work(run, job) or {}
    if run.lower_bound == math.inf:
        explain(run)
    elif run.best is None and not run.why_no_plan and not run.stop[0]:
        dates = hard_dates(run.instance.project)
        run.why_no_plan = f"{job.method.name!r} found no plan within {dates}; try 'auto'"
    return extras
