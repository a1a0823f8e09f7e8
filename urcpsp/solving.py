"""Run any method on a project."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from formulation import HandOver, InputError, Plan, Project, Result
from formulation.branching.prover import Prover
from formulation.frozen import FrozenDict
from formulation.instance import Flow
from formulation.plan import require_same_project
from formulation.run import Run
from formulation.timing.network import earliest_starts, network_of, scored
from formulation.timing.retime import retime
from heuristics import AnnealerParameters, baselines
from heuristics.paper.annealing import anneal
from heuristics.paper.encoding import Encoding
from heuristics.search.anytime import Search
from urcpsp import settings
from urcpsp.auto import solve_by_turns
from urcpsp.conclusion import conclude
from urcpsp.deadlines import chain_past_deadline, explain, rule_out_deadline
from urcpsp.plans import PlanLike, as_plan, check, refuse_invalid
from urcpsp.scoring import checked_flow, numbered
from urcpsp.supervision import Interrupted, OnProgress, begin, supervise

FlowLike = PlanLike | Iterable[HandOver]

_COMPLETION_SHARE = 0.25
"""The part of a time limit that finding a flow for given starts may take."""


@dataclass(frozen=True)
class _Job:
    method: str
    seed: int
    threads: int
    iterations: int | None
    annealer: AnnealerParameters
    flow: Flow | None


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
) -> Result:
    """Find a plan, and whatever bounds the method proves.

    Args:
        method: One of `METHODS`.
        time_limit: Seconds. By default 60 for `auto` and `stc`, 10 for `search`, and none else.
        start: A plan to begin from. The result is never worse.
        flow: The flow to keep, or a plan that has it, for `retime`, `milp`, `milp-plain`, `stc`
            and `rfdff`. By default that of `start`, or else of `sa` or an unbuffered schedule.
        iterations: For `search`, a budget in place of the time, so that a seed gives one plan.
        annealer: The settings of the paper's annealer, wherever it runs.
        flow_rule: How a flow is chosen for a `start` or `flow` that has only starts.
        progress: Called a few times a second with the best cost and bounds.

    Raises:
        InputError: The input or a setting cannot be used.
        Interrupted: On Ctrl-C, with the best result so far.
    """
    settings.one_of(method, settings.METHODS, "method")
    settings.one_of(flow_rule, settings.FLOW_RULES, "flow rule")
    _refuse_unused(method, flow, iterations, annealer)
    default = math.inf if iterations else settings.DEFAULT_SECONDS.get(method, math.inf)
    run = begin(project, settings.seconds_of(time_limit, default))
    job = _Job(
        method,
        settings.checked_seed(seed),
        settings.checked_threads(threads),
        settings.checked_iterations(iterations),
        annealer or AnnealerParameters(),
        take_given(run, start, flow, flow_rule),
    )
    encodings: list[Encoding | None] = []
    interrupted = supervise(run, lambda: encodings.append(_work(run, job)), progress)
    result = conclude(run, method)
    if encodings[0] is not None:
        ids, (activity_list, buffers) = run.instance.ids, encodings[0]
        result = replace(
            result,
            activity_list=tuple(ids[activity] for activity in activity_list[1:-1]),
            buffer_list=FrozenDict(zip(ids[1:-1], buffers[1:-1].tolist(), strict=True)),
        )
    if interrupted:
        raise Interrupted(result)
    return result


def _refuse_unused(method: str, flow: object, iterations: object, annealer: object) -> None:
    for name, value, users in (
        ("a fixed flow", flow, (*settings.FIXED_FLOW_METHODS, "stc", "rfdff")),
        ("an iteration budget", iterations, ("search",)),
        ("annealer settings", annealer, settings.ANNEALING_METHODS),
    ):
        if value is not None and method not in users:
            raise InputError(f"method {method!r} does not use {name}; only {', '.join(users)} can")


def take_given(
    run: Run, start: PlanLike | None, flow: FlowLike | None, flow_rule: str
) -> Flow | None:
    """Offer `start` to the run, and return the flow that the user wants kept, if any."""
    instance, project = run.instance, run.instance.project
    seconds = min(settings.FLOW_SECONDS, _COMPLETION_SHARE * run.time_limit)

    def complete(plan: Plan, what: str) -> Plan:
        verdict = check(project, plan, flow_rule=flow_rule, time_limit=seconds)
        return refuse_invalid(verdict, what).plan

    hand_overs = None
    if isinstance(flow, Plan | Result | Mapping):
        plan = as_plan(flow)
        require_same_project(project, plan)
        hand_overs = (complete(plan, "the flow's plan") if plan.flow is None else plan).flow
    elif flow is not None:
        hand_overs = tuple(flow)
    kept = None if hand_overs is None else checked_flow(instance, hand_overs)
    if start is not None:
        plan, what = as_plan(start), "the start"
        if hand_overs is not None:
            plan, what = Plan(plan.starts, plan.end, hand_overs), "the start, under the given flow,"
        run.offer(numbered(instance, complete(plan, what)))
    return kept


def fix_flow(run: Run, flow: Flow | None, annealer: AnnealerParameters, seed: int) -> Flow | None:
    """The flow to time, with a first schedule in the run. None if it misses a hard deadline."""
    instance = run.instance
    if flow is None:
        if run.best is None:
            annealing = run.aside(reports=False)
            anneal(annealing, annealer, seed)
            if annealing.best is None:
                run.why_no_plan = (
                    "the annealer found no flow that meets the hard deadline; try 'auto'"
                )
                return None
            run.offer(annealing.best)
        assert run.best is not None
        return run.best.flow
    if chain := chain_past_deadline(instance, flow):
        run.why_no_plan = f"this flow cannot meet the hard deadline, though another may: {chain}"
        return None
    starts = earliest_starts(network_of(instance, flow, instance.coarse))
    starts[-1] = max(starts[-1], math.floor(instance.objective.deadline))
    run.offer(scored(instance, starts, flow))
    return flow


def _work(run: Run, job: _Job) -> Encoding | None:
    if rule_out_deadline(run):
        return None
    encoding = None
    if job.method == "auto":
        solve_by_turns(run, Prover(run, job.threads), job.seed, job.threads)
    elif job.method == "sa":
        encoding = anneal(run, job.annealer, job.seed)
    elif job.method == "search":
        _search(run, job)
    elif job.method in ("stc", "rfdff"):
        _buffer(run, job)
    elif job.method == "joint-milp":
        _solve_jointly(run, job)
    else:
        _time_flow(run, job)
    if run.lower_bound == math.inf:
        explain(run, "every order that respects the resources takes longer")
    elif run.best is None and not run.why_no_plan and not run.stop[0]:
        run.why_no_plan = (
            f"{job.method!r} found no plan within the hard deadline; 'auto' may find one"
        )
    return encoding


def _search(run: Run, job: _Job) -> None:
    search = Search(run, job.seed, job.threads)
    if job.iterations is not None:
        search.run_through(job.iterations)
    elif run.time_limit == math.inf:
        raise InputError("method 'search' needs a time limit or an iteration budget")
    else:
        search.run_for(0.98 * run.remaining)


def _buffer(run: Run, job: _Job) -> None:
    flow = job.flow or (run.best.flow if run.best else baselines.unbuffered_flow(run, job.seed))
    (baselines.stc if job.method == "stc" else baselines.rfdff)(run, flow)


def _solve_jointly(run: Run, job: _Job) -> None:
    from urcpsp.models import solve_model

    if run.best is None:
        anneal(run, job.annealer, job.seed)
    solve_model(run, job.method, None, job.seed, job.threads)


def _time_flow(run: Run, job: _Job) -> None:
    flow = fix_flow(run, job.flow, job.annealer, job.seed)
    if flow is None:
        return
    if job.method == "retime":
        schedule, bound, run.is_proof_finished = retime(run.instance, flow, run.stop)
        run.offer(schedule)
        run.raise_flow_bound(bound)
    else:
        from urcpsp.models import solve_model

        solve_model(run, job.method, flow, job.seed, job.threads)
