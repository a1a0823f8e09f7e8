"""A plan's optimality gap, and what it is made of."""

from __future__ import annotations

import math
from dataclasses import replace

from formulation import InputError, InputWarning, Plan, Project, Result
from formulation.branching.prover import Prover
from formulation.result import OPTIMALITY_TOLERANCE, proves
from formulation.run import Run
from formulation.timing.retime import Retimed, retime
from heuristics import AnnealerParameters
from urcpsp import settings
from urcpsp.files.known import Given, KnownLike
from urcpsp.methods.auto import solve_by_turns
from urcpsp.methods.common.given_bounds import given_for, with_given_bound
from urcpsp.methods.solving import solve
from urcpsp.methods.table import TABLE
from urcpsp.plans import InvalidPlanError
from urcpsp.plans.checking import check
from urcpsp.plans.completion import numbered
from urcpsp.plans.forms import PlanLike, refuse_invalid
from urcpsp.supervision import Interrupted, signals
from urcpsp.supervision.cautions import DeadlineWarning, inner_runs, is_inner_run, warn
from urcpsp.supervision.clock import OnProgress, begin, supervise
from urcpsp.supervision.conclusion import checked_bound, conclude, noted, unresolved
from urcpsp.supervision.cycle_rule import with_cycle_caveat
from urcpsp.supervision.deadline_advice import warn_of_deadline
from urcpsp.supervision.effort import effort_of, refuse_if_late
from urcpsp.supervision.hidden_risks import warn_of_hidden_risks
from urcpsp.supervision.promise_advice import warn_of_promises
from urcpsp.supervision.rounding import warn_of_rounding
from urcpsp.wording.costs import is_mostly_penalty, penalties
from validation import Gaps, Verdict

_PLAN_SHARE = 0.4
"""The part of the time limit that getting a complete plan to judge may take."""


@inner_runs()
def plan_to_judge(
    project: Project,
    plan: PlanLike | None,
    seconds: float,
    seed: int,
    flow_rule: str,
    annealer: AnnealerParameters | None,
    work: float | None = None,
) -> Verdict:
    """The verdict on the given plan, with a flow and an end, or else on the annealer's."""
    if plan is None:
        plan = solve(
            project, "sa", time_limit=seconds, seed=seed, annealer=annealer, work_limit=work
        )
        if plan.plan is None:
            raise InvalidPlanError(f"there is no plan to judge: {plan.message}")
    elif annealer is not None:
        raise InputError("annealer settings have no use when a plan is given")
    limits = {"time_limit": seconds, "work_limit": settings.FLOW_WORK}
    return refuse_invalid(check(project, plan, flow_rule=flow_rule, **limits))


def gap(
    project: Project,
    plan: PlanLike | None = None,
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    flow_rule: str = "cheapest",
    annealer: AnnealerParameters | None = None,
    progress: OnProgress | None = None,
    work_limit: float | None = None,
    stop_gap: float | None = None,
    known: KnownLike | None = None,
) -> Gaps:
    """Compare a plan with the best timing of its flow, and with a bound over all flows.

    Args:
        plan: A plan, a result, or planned starts by id. By default the paper's annealer runs,
            with the settings in `annealer`, and its plan is judged.
        time_limit: Seconds for everything; 60 by default.
        flow_rule: How a missing flow is chosen: `cheapest` or `artigues`.
        work_limit: With `stop_gap`, as in `solve`. Choosing a missing flow has a limit of its own.
        known: Earlier results, their JSON files, studies or tables. Their best cost and bound for
            this project count, as do those of a `plan` that is a result. If they prove the
            optimum, nothing is searched.

    Raises:
        InputError: The plan is invalid, or the annealer found none.
        Interrupted: On Ctrl-C or SIGTERM, with the best result so far. Once there is a plan to
            judge, `partial` holds its gaps as far as they are proven.
    """
    seed, threads = settings.checked_seed(seed), settings.checked_threads(threads)
    limit, work_limit = settings.limits_of(time_limit, work_limit, TABLE["auto"].seconds)
    run, effort = begin(project, limit, work_limit, checks=2), effort_of(project)
    # Getting the plan to judge is a run of its own, with as many checks again.
    refuse_if_late(2 * effort.run_from_a_start, limit, "a plan and its gap")
    stop_gap, earlier = settings.checked_stop_gap(stop_gap), given_for(project, known, plan)
    run.given_bound, run.threads = earlier and earlier.lower_bound, threads
    warn_of_rounding(project)
    warn_of_hidden_risks(project)
    with signals.held():
        seconds = _PLAN_SHARE * run.time_limit
        annealing = None if run.work_limit is None else _PLAN_SHARE * run.work_limit
        verdict = plan_to_judge(project, plan, seconds, seed, flow_rule, annealer, annealing)
        given, timings = numbered(run.instance, verdict.plan), list[Retimed]()
        run.offer(given)
        earlier = _with_checked_plan(run, earlier, verdict.plan)

        def work() -> None:
            prover = Prover(run, threads)  # Its first bound is quick, and the timing may not be.
            timings.append(retime(run.instance, given.flow, run.stop, given.starts))
            run.offer(timings[0].schedule)
            run.stop_gap = stop_gap
            if not _is_settled(run, earlier):
                solve_by_turns(run, prover, seed, threads)

        interrupted = supervise(run, work, progress)
        best = with_given_bound(conclude(run, "auto"), earlier)
        if not timings:
            raise Interrupted(best) if interrupted else InputError(run.why_cut_short)
        gaps = _with_given_cost(_gaps_of(verdict, timings[0], run, best), earlier)
        if not interrupted:
            warn_of_deadline(run.instance, given.flow, verdict.risk)
            warn_of_promises(project, verdict.plan)
            _warn_of_shared_penalty(project, gaps)
    if interrupted or signals.received():
        raise Interrupted(gaps.best, gaps)
    return gaps


def _warn_of_shared_penalty(project: Project, gaps: Gaps) -> None:
    """A penalty that even the best plan pays hides the difference in delays."""
    best = gaps.best
    if best.plan is None or not is_mostly_penalty(project, best) or is_inner_run():
        return
    if proves(gaps.best_cost, gaps.cost) or gaps.given_cost is not None:
        return
    shared = sum(penalties(project, best.plan).values())
    cure = "use due dates that can be met"
    if (end := best.plan.end or 0) > project.deadline:
        cure = f"use --deadline {end}" + " and due dates that can be met" * bool(best.tardiness)
    warn(
        DeadlineWarning(
            f"even the best plan found pays a penalty of {shared:,.2f}, which makes the gap look "
            f"small. Beyond that, this plan costs {gaps.cost - shared:,.2f} and the best "
            f"{max(gaps.best_cost - shared, 0):,.2f}. To compare delays alone, {cure}"
        )
    )


def _with_checked_plan(run: Run, given: Given | None, judged: Plan) -> Given | None:
    """Offer the plan that came with a known cost. Its checked cost then counts, not the claim."""
    if given is None or given.plan is None:
        return given
    if given.plan != judged and (verdict := check(run.instance.project, given.plan)).valid:
        run.offer(numbered(run.instance, verdict.plan))
    return given._replace(best_cost=None)


def _is_settled(run: Run, given: Given | None) -> bool:
    """Whether a cost, found or given, is as near to the bound as the run has to come."""
    cost = min(run.best_cost, math.inf if not given or given.best_cost is None else given.best_cost)
    bound = run.best_bound or 0.0
    is_close = proves(bound, cost) or bound >= (1 - run.stop_gap) * cost
    return is_close and bound <= cost * (1 + OPTIMALITY_TOLERANCE)


def _with_given_cost(gaps: Gaps, given: Given | None) -> Gaps:
    """A known cost without a plan cannot be checked, so it counts unless a bound refutes it."""
    if given is None or given.best_cost is None or proves(given.best_cost, gaps.best_cost):
        return gaps
    if given.best_cost * (1 + OPTIMALITY_TOLERANCE) < gaps.lower_bound:
        remark = (
            f"the cost {given.best_cost:g} given by {given.source} is below the bound "
            f"{gaps.lower_bound:g}, and is unused"
        )
        warn(InputWarning(remark))
        return replace(gaps, best=noted(gaps.best, remark))
    best = noted(gaps.best, f"the best cost was given by {given.source}, without its plan")
    cost = max(given.best_cost, gaps.lower_bound)
    return replace(gaps, best_cost=cost, given_cost=cost, best=best)


def _gaps_of(verdict: Verdict, timed: Retimed, run: Run, best: Result) -> Gaps:
    project, cost = run.instance.project, verdict.cost or 0.0
    is_best = timed.schedule is run.best
    retimed_cost = best.cost if is_best else check(project, run.instance.plan(timed.schedule)).cost
    # The checker and the solvers round differently, which must not make a loss negative.
    retimed_cost = min(retimed_cost or 0.0, cost)
    best_cost = min(best.cost or 0.0, retimed_cost)
    lower_bound = min(best.lower_bound or 0.0, best_cost)
    flow_bound, fault = checked_bound(timed.bound, retimed_cost)
    if not fault and timed.is_finished and not proves(flow_bound, retimed_cost):
        fault = unresolved(project, run.instance.horizon)
    best = with_cycle_caveat(best if fault in best.message else noted(best, fault), run.instance)
    return Gaps(
        cost=cost,
        flow_bound=max(flow_bound or 0.0, lower_bound),
        retimed_cost=retimed_cost,
        best_cost=best_cost,
        lower_bound=lower_bound,
        seconds=run.elapsed,
        plan=verdict.plan,
        best=best,
        flow_proven=verdict.flow_proven,
    )


def own_gaps(result: Result) -> Gaps:
    """The gaps of a run's plan against its own bound, with no further search."""
    if result.plan is None or result.cost is None:
        raise InvalidPlanError(f"there is no plan to judge: {result.message}")
    cost, bound = result.cost, result.lower_bound or 0.0
    return Gaps(cost, bound, cost, cost, bound, result.seconds, result.plan, result)
