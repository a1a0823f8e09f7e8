"""The default method: the search and the proof take turns, each turn longer than the last."""

from __future__ import annotations

import math

from formulation.branching.prover import Prover
from formulation.result import relative_gap
from formulation.run import Run
from heuristics.search.anytime import Search
from urcpsp.methods.job import Job

FIRST_TURN = 3e-5
"""Seconds for each pair of activities."""
GROWTH = 2.5
LONGEST_TURN = 60.0
SEARCH_SHARE = 0.3
"""The search's turn, as a part of the proof's."""
FIRST_SEARCH_SHARE = 0.05
"""The most of the time that the search may take before the proof has begun."""

LARGE = 50
EARLY_SHARE, EARLY_TURN_SHARE = 0.12, 0.05
"""In this first part of the time, a large project's turns take at most that part each. Its proof
must not use up the time before the gap is known."""
WIDE_GAP = 0.3
LAST_PROOF_SHARE = 0.1
"""The part of the time left that the proof still gets once it is out of reach."""


def _is_early(run: Run) -> bool:
    return run.elapsed < EARLY_SHARE * run.time_limit


def _is_out_of_reach(run: Run) -> bool:
    """On a large project with a wide gap, better plans narrow it faster than better bounds."""
    gap = relative_gap(run.best.cost if run.best else None, run.lower_bound) or 0.0
    return run.instance.size > LARGE and gap > WIDE_GAP and not _is_early(run)


def solve_by_turns(run: Run, prover: Prover, seed: int, threads: int) -> None:
    """Run until the best plan is proven or the time is up."""
    search, size = Search(run, seed, threads), run.instance.size
    longest = min(LONGEST_TURN, EARLY_TURN_SHARE * run.time_limit if size > LARGE else math.inf)
    turn = min(FIRST_TURN * size**2, longest)
    search.run_for(min(turn, FIRST_SEARCH_SHARE * run.remaining))
    while prover.can_improve and not run.is_over and not _is_out_of_reach(run):
        prover.work(min(turn, longest, run.remaining), 0.7)
        turn = min(turn * GROWTH, LONGEST_TURN)
        longest = longest if _is_early(run) else LONGEST_TURN
        if prover.can_improve and not run.is_over and not _is_out_of_reach(run):
            search.run_for(SEARCH_SHARE * min(turn, longest, run.remaining))
    if prover.can_improve and not run.is_over:
        prover.work(LAST_PROOF_SHARE * run.remaining, LAST_PROOF_SHARE)
    if not run.is_over and not prover.is_exhausted:
        search.run_to_the_end()


def work(run: Run, job: Job) -> None:
    """Search and prove."""
    solve_by_turns(run, Prover(run, job.threads), job.seed, job.threads)
