"""A confidence limit on a plan's gap when durations vary independently."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import validation
from formulation import Project, Result
from formulation.errors import whole_number
from heuristics import AnnealerParameters
from urcpsp import settings
from urcpsp.files.sampling import checked_size, replication, warn_of_idle_correlation
from urcpsp.judging.gaps import plan_to_judge
from urcpsp.judging.simulation import affordable_runs
from urcpsp.methods.solving import solve
from urcpsp.methods.table import TABLE
from urcpsp.plans import InvalidPlanError
from urcpsp.plans.forms import PlanLike
from urcpsp.supervision import Interrupted, signals
from urcpsp.supervision.cautions import inner_runs
from urcpsp.supervision.effort import effort_of, refuse_if_late
from urcpsp.supervision.kernels import load_kernels
from urcpsp.supervision.progress_bars import counting_progress
from urcpsp.supervision.rounding import warn_of_rounding
from validation import SampledGap
from validation.rare_risks import is_rare_risk
from validation.statistics.draws import checked_correlation

MAX_REPLICATIONS = 10_000
_SAMPLES = 100_000
"""The least number of runs that estimate the plan's cost, unless the project is large."""
_SIMULATION_SECONDS, _DRAW_SECONDS = 1.5, 2e-7
"""What those runs take at most, and what each duration of a sample takes to draw."""
_GRACE = 0.5
"""Seconds past the time limit by which the last sample must be expected to end."""


def sampled_gap(
    project: Project,
    plan: PlanLike | None = None,
    *,
    scenarios: int,
    replications: int = 10,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    flow_rule: str = "cheapest",
    annealer: AnnealerParameters | None = None,
    progress: Callable[[int, Result], None] | bool | None = None,
    work_limit: float | None = None,
    correlation: float | None = None,
) -> SampledGap:
    """Estimate how far a plan is from the optimum under independent durations.

    The plan is compared with `auto`'s bound on each of several fresh samples, as Mak, Morton and
    Wood (1999) propose. None of them is a sample that `urcpsp.sample` gives for any seed.

    Args:
        project: The project with its belief degrees, and not a sample of it.
        plan: By default the paper's annealer runs, on `sample(project, scenarios, seed)`. A
            missing flow or end is chosen on that sample too.
        scenarios: The size of each sample.
        replications: The number of samples. Those that no longer fit the time are left out.
        time_limit: Seconds for everything; 60 by default. Less time widens the limit.
        progress: Called with the number and the result of each sample's run. True shows a bar.
        work_limit: Work for all samples together, in place of the time, as in `solve`.
        correlation: Of the durations in all samples and fresh draws, as in `sample`.
    """
    seed, threads = settings.checked_seed(seed), settings.checked_threads(threads)
    replications = whole_number(replications, "the number of replications", MAX_REPLICATIONS, 2)
    seconds, work = settings.limits_of(time_limit, work_limit, TABLE["auto"].seconds)
    replications = _affordable_replications(project, scenarios, replications, seconds)
    warn_of_rounding(project)
    warn_of_idle_correlation(project, checked_correlation(correlation))
    load_kernels()
    began = time.perf_counter()
    own_sample = replication(project, scenarios, seed, 0, correlation)
    costs, results = list[float](), list[Result]()
    with signals.held(), inner_runs(), counting_progress(progress, replications, "samples") as tell:
        share = seconds / (replications + 1)
        work = work and work / (replications + 1)
        with _naming_rare_risks(project):
            judged = plan_to_judge(own_sample, plan, share, seed, flow_rule, annealer, work).plan
        runs = affordable_runs(project, max(_SAMPLES, 10 * int(scenarios) * replications))
        fresh = validation.simulate(
            project, judged, samples=runs, seed=seed, correlation=correlation
        )

        def so_far() -> SampledGap:
            return SampledGap(
                cost=fresh.mean_cost,
                cost_interval=fresh.confidence_interval,
                sample_costs=tuple(costs),
                sample_bounds=tuple(result.lower_bound or 0.0 for result in results),
                proven=sum(result.status == "optimal" for result in results),
                scenarios=int(scenarios),
                seconds=time.perf_counter() - began,
                plan=judged,
                message=next((result.message for result in results if result.message), ""),
            )

        least = 0.0  # What a sample takes at least, once one has overrun its share.
        for done in range(replications):
            begun = time.perf_counter()
            if done >= 2 and begun + least - began > seconds + _GRACE:
                break
            drawn = replication(project, scenarios, seed, 1 + done, correlation)
            cost = validation.check(drawn, judged).cost or 0.0
            left = max(0.0, seconds - (time.perf_counter() - began)) / (replications - done)
            try:
                result = solve(
                    drawn,
                    start=judged,
                    time_limit=left,
                    seed=seed,
                    threads=threads,
                    work_limit=work,
                )
            except Interrupted as stop:
                raise Interrupted(stop.result, so_far() if done >= 2 else None) from None
            least = time.perf_counter() - begun if result.seconds > left else 0.0
            costs.append(cost)
            results.append(result)
            if tell is not None:
                tell(len(results), result)
    if signals.received():
        raise Interrupted(results[-1], so_far())
    return so_far()


def _affordable_replications(project: Project, scenarios: int, wanted: int, seconds: float) -> int:
    """As many as can be drawn, begun and checked in the time. Fewer than two are refused."""
    scenarios = checked_size(project, scenarios)
    effort = effort_of(project, scenarios)
    drawing = _DRAW_SECONDS * scenarios * len(project.activities)
    each = drawing + effort.checking + effort.run_from_a_start
    refuse_if_late(_SIMULATION_SECONDS + 3 * each, seconds, "a plan and two samples")
    return max(2, int(min(wanted, (seconds + _GRACE) / each - 1)))


@contextmanager
def _naming_rare_risks(project: Project) -> Iterator[None]:
    """A plan that is valid at the levels may be refused for a sample, which needs explaining."""
    try:
        yield
    except InvalidPlanError as error:
        if not any(a.demand and is_rare_risk(a) for a in project.activities):
            raise
        hint = (
            "in a sample, a risk of 1 % or less holds its resources too; solve with --independent"
        )
        raise InvalidPlanError(f"{error} ({hint})") from None
