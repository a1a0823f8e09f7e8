"""The proof below the project's own root, round after round, on any number of threads."""

from __future__ import annotations

import math
import threading
import time

import numpy as np

from formulation.bounds.makespans import Makespans
from formulation.branching.rounds import Rounds
from formulation.branching.sharing import Exchange
from formulation.branching.strong_branching import empty_history
from formulation.branching.tree import CUTOFF, Tree
from formulation.compiled.jit import Ints
from formulation.orders import root_order
from formulation.run import Run

TIMINGS_PER_CALL = 12
"""Between two looks at the clock and at the other threads."""


class Forest:
    """A tree for each thread. All of them work on the same round."""

    def __init__(self, run: Run, threads: int, starts: Ints) -> None:
        self._run, self._starts, self._root = run, starts.copy(), root_order(run.instance)
        history = empty_history(run.instance)
        self.trees = [Tree(run, history, thread=(k, threads)) for k in range(threads)]
        self.is_exhausted = False
        """Whether a tree was closed with the best cost as its target."""
        self.rounds, self._lock = Rounds(), threading.Lock()
        self._exchange: Exchange | None = None
        """None between two rounds."""
        self._planted = np.zeros(threads, np.bool_)
        self._timings_before = 0
        self._began = self._paused = time.perf_counter()
        self._share = 1.0

    def work(self, makespans: Makespans, until: float, share: float) -> None:
        """Go on until this time. The proof expects this share of the run's remaining time."""
        self._began += time.perf_counter() - self._paused
        self._share = share
        for tree in self.trees:
            tree.use(makespans)
        self._run.in_threads(len(self.trees), lambda thread: self._explore(thread, until))
        self._run.nodes = sum(tree.nodes for tree in self.trees)
        self._paused = time.perf_counter()

    def _explore(self, thread: int, until: float) -> None:
        while not self._run.is_over and not self.is_exhausted and time.perf_counter() < until:
            self.take_turn(thread, TIMINGS_PER_CALL)

    def take_turn(self, thread: int, timings: int) -> None:
        """Swap news with the others, and grow one thread's tree."""
        tree = self.trees[thread]
        with self._lock:
            if self.is_exhausted:
                return
            self._join_round(thread)
        tree.grow(timings)
        with self._lock:
            if tree.is_closed and self._planted[thread]:
                self._end_round()

    def _join_round(self, thread: int) -> None:
        run, tree, left = self._run, self.trees[thread], self._share * self._run.remaining
        if self.rounds.target == math.inf and run.best is not None:  # It was only after a plan.
            self._exchange, self._planted[:] = None, False
        if self._exchange is None:
            self._exchange, self._began = Exchange(len(self.trees)), time.perf_counter()
            self._timings_before = sum(tree.timings for tree in self.trees)
            self.rounds.begin(run.lower_bound or 0.0, run.best_cost * CUTOFF, left)
        if not self._planted[thread]:
            tree.plant(self._root, self._starts)
            self._planted[thread] = True
        self.rounds.check(time.perf_counter() - self._began, left)
        tree.lower_target(self.rounds.target)
        if len(self.trees) > 1:
            self._exchange.swap(tree.search.reports, tree.search.path, tree.search.frames)

    def _end_round(self) -> None:
        """The tree that closed may rest on the nogoods of any other in this round."""
        run = self._run
        bound = min(tree.bound for k, tree in enumerate(self.trees) if self._planted[k])
        run.raise_lower_bound(bound)
        self.is_exhausted = self.rounds.target >= run.best_cost * CUTOFF
        timings = sum(tree.timings for tree in self.trees) - self._timings_before
        self.rounds.end(timings, time.perf_counter() - self._began)
        self._exchange, self._planted[:] = None, False
