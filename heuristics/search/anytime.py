"""The anytime search over order, flow and starts: independent epochs, of which the best wins."""

from __future__ import annotations

import itertools
import math

import numpy as np

from formulation.arrays.instance import Schedule
from formulation.branching.tree import Tree, can_branch
from formulation.run import Run
from formulation.timing.retime import retime
from heuristics import baselines
from heuristics.search.budget import Budget
from heuristics.search.epoch import SECONDS_PER_STEP, Epoch, tightness
from heuristics.search.large_neighbourhoods import improve_by_lns
from heuristics.search.walkers import affordable_moves

EPOCH_ITERATIONS = 8
"""An epoch on n activities takes at most 8 n³ iterations. Beyond that, a restart gains more."""
LNS_SHARES, TIMING_SHARE = (0.12, 0.03), 0.4
"""The last 12 % of the time goes to LNS on the best schedule of all, or 3 % if resources are tight.
A project that is too large for LNS keeps 40 % for timing that schedule exactly."""
BASELINE_SHARE = 0.1
"""A project that is too large for a tree spends up to 10 % of its time on a first list."""
USABLE_SHARE = 0.98
"""The part of the time left that is planned for, so that the last timing is not cut off."""
LONGEST_SEARCH = 1e6
"""Seconds to plan for when there is no limit."""


class Search:
    """Each call goes on with new epochs. The very first also starts from the run's schedule."""

    def __init__(self, run: Run, seed: int, threads: int) -> None:
        self._run, self._seed, self._threads = run, seed, threads
        self._numbers = itertools.count()
        self._start = run.best
        # Beyond this many iterations, a fresh start is worth more than a longer epoch.
        self._epoch_iterations = EPOCH_ITERATIONS * run.instance.size**3
        self.epoch_seconds = max(
            0.02, self._epoch_iterations * SECONDS_PER_STEP * run.instance.size
        )
        """A longer turn is no better than several short ones."""

    def _epoch(self, number: int) -> tuple[Run, Epoch]:
        aside = self._run.aside(reports=True)
        if number == 0 and self._start is not None:
            aside.offer(self._start)
        return aside, Epoch(aside, self._seed, number)

    def offer_baseline(self, seconds: float) -> None:
        """Begin a large project with a plan like that of `rfdff`, unless it has one.

        There, the first plans of the evolution can cost ten times as much.
        """
        run = self._run
        if self._start is None and not can_branch(run.instance):
            budget = Budget(run, run.clock, seconds)
            baselines.rfdff(
                run, baselines.unbuffered_flow(run, self._seed, lambda: budget.is_spent)
            )
            self._start = run.best

    def run_for(self, seconds: float) -> None:
        """Search for this long on every thread."""
        run = self._run
        until = run.clock() + seconds
        lns_share = float(np.interp(tightness(run.instance), (0, 1), LNS_SHARES))
        reserve = seconds * (lns_share if can_branch(run.instance) else TIMING_SHARE)
        longest = self.epoch_seconds

        def left() -> float:
            return max(0.0, until - reserve - run.clock())

        def work(thread: int) -> None:
            while True:
                epochs = max(1, round(left() / longest))
                self._epoch(next(self._numbers))[1].run_for(left() / epochs)
                if run.is_over or left() <= 0.05 * min(seconds, longest):
                    break
            self.polish(until - run.clock())

        run.in_threads(self._threads, work)

    def run_to_the_end(self) -> None:
        """Search for the rest of the run's time."""
        self.run_for(USABLE_SHARE * min(self._run.remaining, LONGEST_SEARCH))

    def polish(self, seconds: float) -> None:
        """Finish the timing of the best schedule, then improve it by LNS."""
        run, moves = self._run, 4 * affordable_moves(self._run.instance.size)
        budget = Budget(run, run.clock, seconds)
        while run.best is not None and not budget.is_spent:
            timed = retime(run.instance, run.best.flow, run.stop, run.best.starts, moves)
            if not run.offer(timed.schedule) or timed.is_finished:
                break
        if can_branch(run.instance) and not budget.is_spent:
            random = np.random.default_rng([self._seed, next(self._numbers)])
            improve_by_lns(Tree(run), budget, random)

    def run_through(self, iterations: int) -> None:
        """Spend this many iterations. The plan depends on them and the seed, not on the threads."""
        epochs = max(2, math.ceil(iterations / max(self._epoch_iterations, 10_000)))

        def work(thread: int) -> tuple[float, int, Schedule | None]:
            best: tuple[float, int, Schedule | None] = (math.inf, -thread, None)
            for number in range(thread, epochs, self._threads):
                aside, epoch = self._epoch(number)
                epoch.run_through(iterations / epochs)
                if aside.best_cost < best[0]:
                    best = (aside.best_cost, number, aside.best)
                if aside.is_over:
                    break
            return best

        # Epochs that tie may have reported in any order: the lowest number wins.
        run = self._run
        run.best = min(run.in_threads(self._threads, work))[2]
        if run.best is not None:
            run.offer(retime(run.instance, run.best.flow, run.stop, run.best.starts).schedule)
