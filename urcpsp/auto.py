"""The default method: the search and the proof take turns, each turn longer than the last."""

from __future__ import annotations

import math

from formulation.branching.prover import Prover
from formulation.result import relative_gap
from formulation.run import Run
from heuristics.search.anytime import Search

FIRST_TURN = 3e-5
"""Seconds for each pair of activities."""
GROWTH = 2.5
SEARCH_SHARE = 0.3
"""The search's turn, as a part of the proof's."""
LONGEST_TURN = 60.0
LARGE = 50


def _is_early(run: Run) -> bool:
    return run.elapsed < 0.12 * run.time_limit


def _is_out_of_reach(run: Run) -> bool:
    """On a large project with a wide gap, better plans narrow it faster than better bounds."""
    gap = relative_gap(run.best.cost if run.best else None, run.lower_bound) or 0.0
    return run.instance.size > LARGE and gap > 0.3 and not _is_early(run)


def solve_by_turns(run: Run, prover: Prover, seed: int, threads: int) -> None:
    """Run until the best plan is proven or the time is up."""
    search = Search(run, seed, threads)
    # The proof of a large project must not use up the time before the gap is known.
    longest = min(LONGEST_TURN, run.time_limit / 20 if run.instance.size > LARGE else math.inf)
    turn = min(FIRST_TURN * run.instance.size**2, longest)
    search.run_for(min(turn, run.remaining / 20))
    while prover.can_improve and not run.is_over and not _is_out_of_reach(run):
        prover.work(min(turn, longest, run.remaining))
        turn = min(turn * GROWTH, LONGEST_TURN)
        longest = longest if _is_early(run) else LONGEST_TURN
        if prover.can_improve and not run.is_over and not _is_out_of_reach(run):
            search.run_for(SEARCH_SHARE * min(turn, longest, run.remaining))
    if prover.can_improve and not run.is_over:
        prover.work(0.1 * run.remaining)
    if not run.is_over and not prover.is_exhausted:
        search.run_for(0.98 * min(run.remaining, 1e6))
