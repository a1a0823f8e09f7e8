"""The default method: the search and the proof take turns, each turn longer than the last."""

from __future__ import annotations

from formulation.branching.prover import Prover
from formulation.result import relative_gap
from formulation.run import Run
from heuristics.search import Search

FIRST_TURN = 3e-5
"""Seconds for each pair of activities."""
GROWTH = 2.5
SEARCH_SHARE = 0.3
"""The search's turn, as a part of the proof's."""
LONGEST_TURN = 60.0


def _is_out_of_reach(run: Run) -> bool:
    """On a large project with a wide gap, better plans narrow it faster than better bounds."""
    gap = relative_gap(run.best.cost if run.best else None, run.lower_bound) or 0.0
    return run.instance.size > 50 and gap > 0.3 and run.elapsed > 0.1 * run.time_limit


def solve_by_turns(run: Run, seed: int, threads: int) -> None:
    """Run until the best plan is proven or the time is up."""
    search, turn = Search(run, seed, threads), FIRST_TURN * run.instance.size**2
    search.run_for(min(turn, 0.05 * run.remaining))
    prover = Prover(run, threads)
    while prover.can_branch and not run.is_over and not _is_out_of_reach(run):
        prover.work(
            min(turn, 0.1 * run.time_limit if run.instance.size > 50 else turn, run.remaining)
        )
        turn = min(turn * GROWTH, LONGEST_TURN)
        if not run.is_over and not _is_out_of_reach(run):
            search.run_for(SEARCH_SHARE * min(turn, run.remaining))
    if prover.can_branch and not run.is_over:
        prover.work(0.1 * run.remaining)
    if not run.is_over and not prover.is_exhausted:
        search.run_for(0.97 * min(run.remaining, 1e6))
