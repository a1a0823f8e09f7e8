"""Search the whole tree for one target after another, on any number of threads."""

from __future__ import annotations

import math
import threading

import numpy as np

from formulation.arrays.orders import root_order
from formulation.bounds.heads import Heads
from formulation.bounds.makespans import Makespans
from formulation.branching.destructive_bounding import DestructiveBounding
from formulation.branching.frames import CONTINUOUS
from formulation.branching.selection.strong_branching import empty_history
from formulation.branching.sharing import Exchange
from formulation.branching.tree import CUTOFF, Tree
from formulation.compiled.jit import Ints
from formulation.compiled.meter import charge_call
from formulation.run import Run

TIMINGS_PER_CALL = 30
"""A thread times this many nodes before it looks at the clock and swaps nogoods again."""


class ParallelSearch:
    """Each thread has a tree of its own, and all work towards the same target."""

    def __init__(self, run: Run, threads: int, starts: Ints, heads: Heads | None = None) -> None:
        self._run, self._starts, self._root = run, starts.copy(), root_order(run.instance)
        history = empty_history(run.instance)
        self.trees = [Tree(run, history, thread=(k, threads), heads=heads) for k in range(threads)]
        self.is_exhausted = False
        """Whether a tree was closed with the best cost as its target."""
        self.seconds = 0.0
        """Spent in all."""
        self.rounds, self._lock = DestructiveBounding(), threading.Lock()
        self._exchange: Exchange | None = None
        """None between two rounds."""
        self._planted = np.zeros(threads, np.bool_)
        self._timings_before = 0
        self._began = self._paused = run.clock()
        self._until, self._end = 0.0, math.inf
        self._aims_at_stop_gap = True

    def work(self, makespans: Makespans, until: float, end: float) -> None:
        """Go on until this time. Without pauses, the time for the proof would last until `end`."""
        resumed = self._run.clock()
        self._began += resumed - self._paused
        self._until, self._end = until, end
        for tree in self.trees:
            tree.use(makespans)
        self._run.in_threads(len(self.trees), self._explore)
        self._paused = self._run.clock()
        self.seconds += self._paused - resumed

    def fits(self, seconds: float) -> bool:
        """Whether a round is in hand, or another could end in this time."""
        return self._exchange is not None or self.rounds.fits(seconds)

    @property
    def is_continuous(self) -> bool:
        """Whether the simplex times the root, so that the heads' makespans would be used."""
        return bool(self.trees[0].search.frames.timing[0] == CONTINUOUS)

    def _explore(self, thread: int) -> None:
        run = self._run
        while not (self.is_exhausted or run.is_over) and (now := run.clock()) < self._until:
            if not self.fits(self._end - now):
                return
            self.take_turn(thread, TIMINGS_PER_CALL)

    def take_turn(self, thread: int, timings: int) -> None:
        """Swap news with the others, and grow one thread's tree."""
        tree = self.trees[thread]
        with self._lock:
            if self.is_exhausted:
                return
            self._join_round(thread)
        tree.grow(timings)
        charge_call(self._run.stop, 1, 0, 0)
        with self._lock:
            if tree.is_closed and self._planted[thread]:
                self._end_round()

    def _join_round(self, thread: int) -> None:
        tree, rounds = self.trees[thread], self.rounds
        if rounds.target == math.inf and self._run.best is not None:
            self._exchange, self._planted[:] = None, False  # That round was only after a plan.
        cutoff, left = self._highest_target, max(self._end - self._run.clock(), 0.0)
        if self._exchange is None:
            self._began, self._timings_before = self._run.clock(), self._timings
            self._exchange = Exchange(len(self.trees))
            rounds.begin(self._run.best_bound or 0.0, cutoff, left)
        rounds.target = min(rounds.target, cutoff)
        if not self._planted[thread]:
            tree.plant(self._root, self._starts)
            self._planted[thread] = True
        rounds.keep_pace(self._run.clock() - self._began, left)
        tree.lower_target(rounds.target)
        if len(self.trees) > 1:
            self._exchange.swap(tree.search.reports, tree.search.trail, tree.search.frames)

    @property
    def _highest_target(self) -> float:
        """The best cost, or the lower one that would end the run by its stop gap."""
        run = self._run
        aim = (1 - run.stop_gap) * (1 + 1e-9) if self._aims_at_stop_gap else 1.0
        return run.best_cost * min(CUTOFF, aim)

    @property
    def _timings(self) -> int:
        return sum(tree.timings for tree in self.trees)

    def _end_round(self) -> None:
        """The tree that closed may rest on the nogoods of any other in this round."""
        run, rounds = self._run, self.rounds
        bound = min(tree.bound for k, tree in enumerate(self.trees) if self._planted[k])
        run.raise_lower_bound(bound)
        self.is_exhausted = rounds.target >= run.best_cost * CUTOFF
        if rounds.target >= self._highest_target:  # A round that gave up on nodes may fall short.
            self._aims_at_stop_gap = False
        rounds.end(self._timings - self._timings_before, self._run.clock() - self._began)
        self._exchange, self._planted[:] = None, False
