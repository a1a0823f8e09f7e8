"""Compare every exact method with enumeration on seeded projects, for as long as asked.

A fault is a bound above the optimum, a cost below it, a wrong status, or a crash. An answer that
is true but not proven is counted apart: shrunken caps and extreme numbers may cause those.
"""

from __future__ import annotations

import argparse
import itertools
import math
import random
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple
from unittest import mock

import common
import numpy as np
from families import FAMILIES, Case

import urcpsp
from formulation import solver_caps
from formulation.arrays.instance import Flow, Instance, Schedule
from formulation.bounds.delays import delay_bound
from formulation.bounds.makespans import Makespans
from formulation.branching.parallel_search import ParallelSearch
from formulation.branching.prover import Prover
from formulation.run import Run
from urcpsp import HandOver, Project, Result
from validation import enumerate_optimum

SHRUNKEN = {
    "DESCENT_BYTES": (0, 1500, 4000),
    "DESCENT_MOVES": (0, 1, 3),
    "PIVOTS_PER_ACTIVITY": (0, 1),
    "SOURCE_SET_SLOTS": (1, 2),
    "ENERGY_TABLE_BYTES": (0,),
    "SHARES_PER_SET": (0, 2),
    "PRICED_BETWEEN": (0, 2),
    "STEPS_PER_SET": (0, 3, 12),
    "FIRST_ALLOWANCE": (-(10**9), -200),
    "ALLOWANCE_PER_ACTIVITY": (-(10**6),),
    "PIVOTS_PER_MEMBER": (0,),
    "PATIENCE": (0,),
    "PRICED_SIZE": (0,),
    "PRICING_STEPS": (0, 20, 60),
    "MAKESPAN_SIZE": (0,),
    "RUNNING": (1, 2),
    "LAYER_WIDTH": (2, 10, 14),
    "CHEAP_EFFORT": (1, 200),
    "HEADS": (1, 6),
    "EXACT_LABELS": (-10_000, -1000),
    "HEAD_LABELS": (8, 16),
    "LABEL_BYTES": (0, 1500),
    "DELAY_CELLS": (0, 30),
    "BRANCHING_SIZE": (0,),
    "NETWORK_BYTES": (0,),
    "PATH_BYTES": (0, 300, 700),
    "LAGS_PER_ACTIVITY": (0, 1),
    "NOGOODS": (1, 2, 4),
    "NOGOOD_ARCS": (1, 2),
    "CORE_ROUNDS": (0, 1),
    "SET_MEMBERS": (1, 2),
    "SET_STEPS": (0, 4, 9),
    "PROBES": (-(10**6), -298),
    "EXTRA_PROBES": (0,),
    "NEGLIGIBLE_RISE": (0.9, 100),
    "NARROW_GAP": (1e9, 0),
    "FLOW_HYPERARCS": (1,),
    "CUT_ROUNDS": (1, 2),
}
"""Values at which tiny projects reach each cap. A negative allowance is one already spent."""
MOST_ACTIVITIES = 25
MAKESPAN_SECONDS = 0.03
SLACK = 2e-7
"""The part of the optimum by which a bound may pass it: HiGHS's gap, and rounding."""


class Answer(NamedTuple):
    """What a method claims. Cost and bound are infinite for no plan, and for a proof of none."""

    method: str
    cost: float
    bound: float
    optimum: float
    message: str = ""

    @property
    def is_wrong(self) -> bool:
        """Whether enumeration contradicts it, or it reports a bug."""
        too_high = self.bound > self.optimum * (1 + SLACK)
        return too_high or self.cost < self.optimum * (1 - SLACK) or "bug" in self.message

    @property
    def is_proven(self) -> bool:
        """Whether cost and bound meet."""
        return self.bound >= self.cost * (1 - 1e-6)


def least_cost(project: Project, factor: int = 1, starts: Mapping[str, int] | None = None) -> float:
    """The optimum by enumeration; infinite if there is no plan."""
    optimum = enumerate_optimum(project, starts, most=MOST_ACTIVITIES)
    return math.inf if optimum is None else optimum * factor


def with_flow_as_precedence(project: Project, flow: tuple[HandOver, ...]) -> Project:
    """The timings of a flow are the plans of this project, which has no scarce resources."""
    activities = [
        replace(
            a,
            demand={name: units for name, units in a.demand.items() if name in project.breakdowns},
            predecessors=[*a.predecessors, *(h.giver for h in flow if h.taker == a.id)],
        )
        for a in project.activities
    ]
    plenty = {name: len(activities) * project.resources[name] for name in project.breakdowns}
    return replace(project, activities=activities, resources=plenty)


def _run_to_beat(project: Project, cost_to_beat: float) -> Run:
    """The cost is claimed for a flow that puts all in a row, so no makespan looks reached."""
    run = Run(Instance(project))
    row = np.array([(k, k + 1, 0) for k in range(1, run.instance.end - 1)]).reshape(-1, 3)
    starts = np.zeros(run.instance.size, np.int64)
    run.offer(Schedule(starts, Flow(row, np.ones(len(row))), cost_to_beat))
    return run


def proof_of(project: Project, cost_to_beat: float = math.inf, threads: int = 1) -> Prover:
    """Find all makespans and then grow the tree, with no heuristic to hide a lost optimum."""
    run = _run_to_beat(project, cost_to_beat)
    prover = Prover(run, threads)
    prover.makespans.improve(MAKESPAN_SECONDS)
    prover.head_makespans.improve(math.inf, math.inf, math.inf)
    while prover.can_improve and not run.is_over:
        prover.work(10)
    return prover


def proof_in_turns(project: Project, cost_to_beat: float, seed: int) -> Run:
    """Three threads' trees, grown by a timing or two in a seeded order, so that they share much."""
    run, draw = _run_to_beat(project, cost_to_beat), random.Random(seed)
    parallel_search = ParallelSearch(run, 3, np.zeros(run.instance.size, np.int64))
    while not parallel_search.is_exhausted and not run.is_over:
        parallel_search.take_turn(draw.randrange(3), draw.randint(1, 2))
    return run


def prover_answers(project: Project, optimum: float) -> Iterator[Answer]:
    """A cost to beat just above the optimum makes every rule prune as hard as it ever does."""
    for cost_to_beat, in_turns in itertools.product(
        dict.fromkeys([math.inf, optimum * (1 + 1e-4) + 1e-30]), (False, True)
    ):
        if in_turns:
            run = proof_in_turns(project, cost_to_beat, len(project.activities))
        else:
            run = proof_of(project, cost_to_beat).run
        cost = math.inf
        if run.best is not None and run.best.cost < cost_to_beat:
            cost = urcpsp.check(project, run.instance.plan(run.best)).cost
            cost = -math.inf if cost is None else cost
        yield Answer("threads" if in_turns else "prover", cost, run.lower_bound or 0.0, optimum)


def makespan_answer(case: Case) -> Answer:
    """The makespan search on its own. Without weights and a deadline, the cost is the end."""
    project, small = (
        replace(
            p,
            activities=[replace(a, weight=0, due=None) for a in p.activities],
            deadline=0,
            penalty=1,
            end_weight=0,
        )
        for p in (case.project, case.small)
    )
    makespans, shortest = Makespans(Run(Instance(project))), least_cost(small, case.factor)
    makespans.improve(10 * MAKESPAN_SECONDS)
    return Answer("makespan", shortest, max(makespans.planned, makespans.promised), shortest)


def delay_answer(project: Project, optimum: float) -> Answer:
    """The bound along chains on its own, since on tiny projects the others mostly hide it."""
    makespans = Makespans(Run(instance := Instance(project)))
    makespans.improve(0)
    bound = max((delay_bound(instance, [price]) for price in makespans.prices), default=0.0)
    return Answer("delays", optimum, bound, optimum)


def _answer(result: Result, bound: float | None, optimum: float) -> Answer:
    cost = math.inf if result.cost is None else result.cost
    is_infeasible = result.status == "infeasible"
    bound = math.inf if is_infeasible else bound or 0.0
    return Answer(result.method, cost, bound, optimum, result.message)


def _solved(project: Project, method: str, **options: object) -> Result | None:
    try:
        return urcpsp.solve(project, method, **options)
    except urcpsp.InputError as error:
        if "above the limit" not in str(error):  # A time-indexed model of millions of periods.
            raise
        return None


def answers(case: Case, seed: int, with_milps: bool) -> Iterator[Answer]:
    """What each exact method says of a project."""
    project, optimum = case.project, least_cost(case.small, case.factor)
    yield makespan_answer(case)
    if (delays := delay_answer(project, optimum)).is_wrong:  # It is not meant to be exact.
        yield delays
    yield from prover_answers(project, optimum)
    seconds = 10 if solver_caps.BRANCHING_SIZE and solver_caps.NETWORK_BYTES else 0.05
    for method in ("auto", "joint-milp")[: 1 + with_milps]:
        if result := _solved(project, method, seed=seed, time_limit=seconds):
            yield _answer(result, result.lower_bound, optimum)
    few_moves = urcpsp.AnnealerParameters(final_temperature=1000)
    plan = urcpsp.solve(replace(project, penalty=5), "sa", seed=seed, annealer=few_moves).plan
    best_timing = least_cost(with_flow_as_precedence(case.small, plan.flow), case.factor)
    for method in ("retime", "milp", "milp-plain")[: 1 + 2 * with_milps]:
        result = _solved(project, method, flow=plan.flow, time_limit=10)
        if result and (result.plan or best_timing < math.inf):
            yield _answer(result, result.flow_bound, best_timing)
    if case.factor == 1 and plan.end <= project.deadline + 100:
        yield cheapest_flow_answer(project, plan.starts, seconds)


def cheapest_flow_answer(project: Project, starts: Mapping[str, int], seconds: float) -> Answer:
    """To call starts invalid is to claim that they have no flow."""
    cheapest = least_cost(project, starts=starts)
    try:
        verdict = urcpsp.check(project, starts, time_limit=seconds)
    except urcpsp.InputError as error:
        if "that was tried" not in str(error):
            raise
        return Answer("cheapest flow", math.inf, 0.0, cheapest)
    cost = verdict.cost if verdict.valid else math.inf
    bound = cost if verdict.flow_proven or not verdict.valid else 0.0
    # A proof allows for a part in a million.
    return Answer("cheapest flow", cost, bound * (1 - 9e-7), cheapest)


def shrunken_caps(seed: int) -> dict[str, float]:
    """One to three caps, each at one of its small values."""
    draw = random.Random(seed)
    names = draw.sample(sorted(SHRUNKEN), draw.randint(1, 3))
    return {name: draw.choice(SHRUNKEN[name]) for name in names}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop after this long")
    parser.add_argument("--projects", type=int, default=20_000, help="stop after this many")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--milp-every", type=int, default=50, help="the MILPs are far slower")
    parser.add_argument("--family", choices=FAMILIES, action="append")
    arguments = parser.parse_args()
    common.begin()
    warnings.simplefilter("ignore", urcpsp.InputWarning)
    names, until = arguments.family or list(FAMILIES), time.perf_counter() + arguments.seconds
    counts: Counter[tuple[str, bool, str]] = Counter()
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.projects):
        if time.perf_counter() > until:
            break
        # All follows from the seed, so that one project can be run again on its own.
        draw = random.Random(f"audit {seed}")
        name, is_shrunken = draw.choice(names), draw.random() < 1 / 3
        with_milps = draw.random() * arguments.milp_every < 1
        small = shrunken_caps(seed) if is_shrunken else {}
        counts[name, is_shrunken, "projects"] += 1
        with mock.patch.dict(vars(solver_caps), small):
            try:
                found = list(answers(FAMILIES[name](seed), seed, with_milps))
            except Exception as error:
                found = [Answer("a crash", 0, 0, 0, f"a bug: {error!r}")]
        for answer in found:
            kind = "faults" if answer.is_wrong else "proven" if answer.is_proven else "unproven"
            counts[name, is_shrunken, kind] += 1
            if answer.is_wrong:
                print(f"FAULT in {name}, seed {seed}, caps {small}: {answer}", flush=True)
    kinds = ("projects", "proven", "unproven", "faults")
    common.print_table(
        ["family", *kinds],
        (
            [name + ", shrunken caps" * small, *(counts[name, small, kind] for kind in kinds)]
            for small, name in itertools.product((False, True), names)
        ),
    )
    totals = {kind: sum(n for key, n in counts.items() if key[2] == kind) for kind in kinds}
    print(", ".join(f"{count:,} {kind}" for kind, count in totals.items()))
    raise SystemExit(totals["faults"] > 0)


if __name__ == "__main__":
    main()
