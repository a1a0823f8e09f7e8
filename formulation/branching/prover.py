"""Raise a run's bound over all flows, in slices of time."""

from __future__ import annotations

import math
import time

import numpy as np

from formulation import caps
from formulation.bounds.makespans import Makespans
from formulation.branching.expansion import Expander, Node
from formulation.branching.strong_branching import ArcHistory
from formulation.branching.tree import Tree
from formulation.instance import NO_FLOW, Levels
from formulation.orders import root_order
from formulation.run import Run
from formulation.timing.descent import Distance, descend, descent_for
from formulation.timing.network import network_of

MAKESPAN_SHARE = 0.6
"""The part of a slice that the makespans may take while they are unsolved."""
STALLED = 0.03
"""A tree has stalled if its last slice closed less than this part of the gap."""


class Prover:
    """Branch and bound that can be paused, so that a heuristic can have its turn."""

    def __init__(self, run: Run, threads: int = 1) -> None:
        self.run, self._threads = run, threads
        self.makespans = Makespans(run)
        self._starts = np.zeros(run.instance.size, np.int64)
        self._starts[-1] = run.instance.objective.deadline
        self._tree: Tree | None = None
        self._bound_before = self._tree_seconds = 0.0
        self._expanders: list[Expander] = []
        self._has_worked = False
        run.nodes = 0
        run.raise_lower_bound(self._bound_without_order(run.instance.coarse, "far"))

    @property
    def can_improve(self) -> bool:
        """Whether more time can raise the bound."""
        is_small = self.run.instance.size <= caps.BRANCHING_SIZE
        return not self.is_exhausted if is_small else not self._has_worked

    @property
    def is_exhausted(self) -> bool:
        """Whether every node is closed."""
        return self._tree is not None and self._tree.open_nodes == 0

    def _bound_without_order(self, levels: Levels, distance: Distance) -> float:
        """The best timing of the precedence and the makespan bounds, at any size."""
        instance = self.run.instance
        network = network_of(instance, NO_FLOW, levels)
        self.makespans.put_on(network)
        descent = descent_for(instance, network, self.run.stop, distance)
        return max(0.0, descend(network, instance.objective, descent, self._starts, 0.0)[1])

    def _needs_new_tree(self, root_bound: float, has_more_time: bool) -> bool:
        """A tree that is overtaken or has stalled starts again, with what was learnt on arcs.

        A stalled one is given up only for a slice longer than all that it has had.
        """
        assert self._tree is not None
        rise, gap = self._tree.bound - self._bound_before, self.run.best_cost - self._bound_before
        return root_bound > self._tree.bound or (has_more_time and rise < STALLED * gap < math.inf)

    def work(self, seconds: float) -> None:
        """Go on for about this long."""
        run, until = self.run, time.perf_counter() + seconds
        if self._has_worked:  # Most easy projects close before makespans would pay.
            self.makespans.improve(seconds * MAKESPAN_SHARE)
        all_levels = run.instance.coarse, run.instance.exact
        root_bound = max(self._bound_without_order(levels, "close") for levels in all_levels)
        run.raise_lower_bound(root_bound)
        self._has_worked = True
        if run.instance.size <= caps.BRANCHING_SIZE and not run.is_over:
            self._branch(root_bound, seconds, until)

    def _branch(self, root_bound: float, seconds: float, until: float) -> None:
        run = self.run
        if not self._expanders:
            self._history = ArcHistory(run.instance)
            self._expanders = [Expander(run, self._history) for _ in range(self._threads)]
        for expander in self._expanders:
            expander.use(self.makespans)
        if self._tree is None or self._needs_new_tree(root_bound, seconds > self._tree_seconds):
            self._tree_seconds = self._history.nodes = 0
            order = root_order(run.instance)
            self._tree = Tree(Node(root_bound, order, self._starts.copy()))
        searched = self._tree
        self._bound_before = searched.bound
        self._tree_seconds += seconds

        def should_stop() -> bool:
            run.raise_lower_bound(searched.bound)
            return run.is_over or time.perf_counter() > until

        run.in_threads(self._threads, lambda k: searched.explore(self._expanders[k], should_stop))
        should_stop()
        run.nodes = sum(expander.nodes for expander in self._expanders)
        run.is_proof_finished = self.is_exhausted and not run.stop[0]
