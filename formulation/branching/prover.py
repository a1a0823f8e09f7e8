"""Raise a run's bound over all flows, in slices of time."""

from __future__ import annotations

import math
import time

import numpy as np

from formulation import caps
from formulation.bounds.delays import delay_bound
from formulation.bounds.makespans import Makespans
from formulation.branching.forest import Forest
from formulation.instance import NO_FLOW, Levels
from formulation.run import Run
from formulation.timing.descent import Distance, descend, descent_for
from formulation.timing.network import network_of

MAKESPAN_SHARE = 0.6
"""The part of a slice that the makespans may take while they are unsolved."""


class Prover:
    """Branch and bound that can be paused, so that a heuristic can have its turn."""

    def __init__(self, run: Run, threads: int = 1) -> None:
        self.run, self._threads = run, threads
        self.makespans = Makespans(run)
        self._starts = np.zeros(run.instance.size, np.int64)
        self._starts[-1] = run.instance.objective.deadline
        self.forest: Forest | None = None
        self.has_worked = False
        self._prices_tried = 0
        run.nodes = 0
        run.raise_lower_bound(self._bound_without_order(run.instance.coarse, "far"))

    @property
    def can_improve(self) -> bool:
        """Whether more time can raise the bound."""
        is_small = self.run.instance.size <= caps.BRANCHING_SIZE
        return not self.is_exhausted if is_small else not self.has_worked

    @property
    def is_exhausted(self) -> bool:
        """Whether every node is closed."""
        return self.forest is not None and self.forest.is_exhausted

    @property
    def forecast(self) -> float:
        """A guess at the seconds that the proof still needs."""
        if self.forest is None:
            return math.inf
        return self.forest.rounds.forecast(self.run.best_cost - (self.run.lower_bound or 0.0))

    def _bound_without_order(self, levels: Levels, distance: Distance) -> float:
        """The best timing of the precedence and the makespan bounds, at any size."""
        instance = self.run.instance
        network = network_of(instance, NO_FLOW, levels)
        self.makespans.put_on(network)
        descent = descent_for(instance, network, self.run.stop, distance)
        return max(0.0, descend(network, instance.objective, descent, self._starts, 0.0)[1])

    def work(self, seconds: float, share: float = 1.0) -> None:
        """Go on for about this long, expecting this share of the run's remaining time."""
        run, until = self.run, time.perf_counter() + seconds
        if self.has_worked:  # Most easy projects close before makespans would pay.
            self.makespans.improve(seconds * MAKESPAN_SHARE)
        all_levels = run.instance.coarse, run.instance.exact
        root_bound = max(self._bound_without_order(levels, "close") for levels in all_levels)
        run.raise_lower_bound(root_bound)
        if len(prices := self.makespans.prices) > self._prices_tried and not run.is_over:
            run.raise_lower_bound(delay_bound(run.instance, prices[self._prices_tried :]))
            self._prices_tried = len(prices)
        self.has_worked = True
        if run.instance.size <= caps.BRANCHING_SIZE and not run.is_over:
            self.forest = self.forest or Forest(run, self._threads, self._starts)
            self.forest.work(self.makespans, until, share)
            run.is_proof_finished = self.is_exhausted and not run.stop[0]
