"""Raise a run's bound over all flows, in slices of time.

The *climb* closes trees at rising targets, each for a higher bound. Once the best cost looks near,
the *attempt* at it begins. That gives nothing unless it ends, so the climb goes on beside it.
"""

from __future__ import annotations

import math
import time

import numpy as np

from formulation import caps
from formulation.bounds.delays import delay_bound
from formulation.bounds.makespans import Makespans
from formulation.branching.forest import Forest
from formulation.branching.rounds import Rounds
from formulation.branching.strong_branching import empty_history
from formulation.instance import NO_FLOW, Levels
from formulation.run import Run
from formulation.timing.descent import Distance, descend, descent_for
from formulation.timing.network import network_of

MAKESPAN_SHARE = 0.6
"""The part of a slice that the makespans may take while they are unsolved."""
HEAD_START, LONGEST_START = 0.2, 10.0
"""The attempt works alone for this part of the time limit, or this many seconds."""
CLIMB_SHARE = 0.25
OPTIMISM = 2.0
"""The attempt pauses while its forecast is more than this many times the time left."""
SHORTEST_SLICE = 0.02


class Prover:
    """Branch and bound that can be paused, so that a heuristic can have its turn."""

    def __init__(self, run: Run, threads: int = 1) -> None:
        self.run, self._threads = run, threads
        self.makespans = Makespans(run)
        self._starts = np.zeros(run.instance.size, np.int64)
        self._starts[-1] = run.instance.objective.deadline
        self._rounds = Rounds()
        self.forests: list[Forest] = []
        """The climb, and then the attempt."""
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
        return any(forest.is_exhausted for forest in self.forests)

    @property
    def forecast(self) -> float:
        """A guess at the seconds that the proof still needs."""
        spent = sum(attempt.seconds for attempt in self.forests[1:])
        return max(self._rounds.forecast(self.gap) - spent, spent / 4)

    @property
    def rise_per_doubling(self) -> float:
        """What twice the time would add to the bound, by the rounds so far."""
        return self._rounds.rise_per_doubling

    @property
    def gap(self) -> float:
        """The best cost less the bound; infinite before the first plan."""
        run = self.run
        return math.inf if run.best is None else run.best.cost - (run.lower_bound or 0.0)

    def _bound_without_order(self, levels: Levels, distance: Distance) -> float:
        """The best timing of the precedence and the makespan bounds, at any size."""
        instance = self.run.instance
        network = network_of(instance, NO_FLOW, levels)
        self.makespans.put_on(network, levels)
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
            self._branch(until, share)
            run.nodes = sum(tree.nodes for forest in self.forests for tree in forest.trees)
            run.is_proof_finished = self.is_exhausted and not run.stop[0]

    def _branch(self, until: float, share: float) -> None:
        while not self.is_exhausted and not self.run.is_over and time.perf_counter() < until:
            forest, part = self._next_forest(share * self.run.remaining)
            pause = time.perf_counter() + SHORTEST_SLICE + forest.seconds / 10
            forest.work(self.makespans, min(until, pause), part * share)

    def _next_forest(self, seconds_left: float) -> tuple[Forest, float]:
        """Whose turn it is, and its part of the proof's time."""
        if not self.forests:
            self._history = empty_history(self.run.instance)
            self._add_forest(self._rounds)
        climb = self.forests[0]
        has_begun = len(self.forests) > 1 or self._rounds.is_near(self.gap)
        if not has_begun or self.forecast > OPTIMISM * seconds_left:
            return climb, 1.0
        if len(self.forests) == 1:
            self._add_forest(None)
        attempt, head_start = self.forests[1], min(HEAD_START * self.run.time_limit, LONGEST_START)
        if CLIMB_SHARE * (attempt.seconds - head_start) < (1 - CLIMB_SHARE) * climb.seconds:
            return attempt, 1 - CLIMB_SHARE
        return climb, 2 * CLIMB_SHARE  # It may yet get all the time.

    def _add_forest(self, rounds: Rounds | None) -> None:
        self.forests.append(Forest(self.run, self._threads, self._starts, self._history, rounds))
