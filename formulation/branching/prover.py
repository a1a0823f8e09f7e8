"""Raise a run's bound over all flows, in slices of time: first at the root, then by branching."""

from __future__ import annotations

import math

from formulation.bounds.delays import delay_bound
from formulation.bounds.links_alone import LinksAlone
from formulation.bounds.makespans import Makespans
from formulation.branching.parallel_search import ParallelSearch
from formulation.branching.tree import can_branch
from formulation.compiled.meter import charge_call
from formulation.run import Run

MOST_MAKESPAN_SHARE, LEAST_MAKESPAN_SHARE = 0.6, 0.06
"""The makespans get 60 % of a slice while they raise the bound faster than the tree does, and at
least 6 % otherwise."""
SHARE_FALL = 3.0
"""After a slice in which the tree did better, their share is divided by this."""
TELLING_PART = 0.25
"""If they use less than this part of their time, their share stays as it is."""


class Prover:
    """Branch and bound that can be paused, so that a heuristic can have its turn."""

    def __init__(self, run: Run, threads: int = 1) -> None:
        self.run, self._threads = run, threads
        self.makespans, self._makespan_share = Makespans(run), MOST_MAKESPAN_SHARE
        self._links = LinksAlone(run, self.makespans)
        self.has_tree = can_branch(run.instance)
        self.parallel_search: ParallelSearch | None = None
        self.has_worked = False
        self._prices_tried = 0
        if self.has_tree:
            self._root_bound = self._links.bound(run.instance.coarse, "far")
        else:
            self._root_bound = self._links.least_penalty()
        run.nodes = 0
        run.raise_lower_bound(self._root_bound)

    @property
    def can_improve(self) -> bool:
        """Whether more time can raise the bound."""
        return not self.is_exhausted if self.has_tree else bool(self._links.untimed)

    @property
    def is_exhausted(self) -> bool:
        """Whether every node is closed."""
        return self.parallel_search is not None and self.parallel_search.is_exhausted

    @property
    def forecast(self) -> float:
        """A guess at the seconds that the proof still needs."""
        if self.parallel_search is None:
            return math.inf
        run = self.run
        spared = run.stop_gap * run.best.cost if run.best else 0.0
        return self.parallel_search.rounds.forecast(self.gap - spared)

    @property
    def rise_per_doubling(self) -> float:
        """What twice the time would add to the bound, by the rounds so far."""
        return self.parallel_search.rounds.rise_per_doubling if self.parallel_search else 0.0

    @property
    def gap(self) -> float:
        """The best cost less the bound; infinite before the first plan."""
        run = self.run
        return math.inf if run.best is None else run.best.cost - (run.best_bound or 0.0)

    def work(self, seconds: float, share: float = 1.0) -> None:
        """Go on for about this long, expecting this share of the run's remaining time."""
        run, began = self.run, self.run.clock()
        if self.has_tree and self.has_worked:  # Most easy projects close before makespans pay.
            self._improve_makespans(seconds)
        elif self.has_tree:
            self._bound_root()
        if len(prices := self.makespans.prices) > self._prices_tried and not run.is_over:
            run.raise_lower_bound(delay_bound(run.instance, prices[self._prices_tried :]))
            charge_call(
                run.stop, 30 * (len(prices) - self._prices_tried), 0, 30 * run.instance.size**2
            )
            self._prices_tried = len(prices)
        self.has_worked = True
        if not self.has_tree:
            self._links.work_until(began + seconds)
        elif not run.is_over:
            # The makespans are expected to take as much of later slices as they took of this.
            taken = min((run.clock() - began) / (seconds + 1e-9), self._makespan_share)
            self._branch(began + seconds, share * (1 - taken))

    def _bound_root(self) -> None:
        for levels in (self.run.instance.coarse, self.run.instance.exact):
            self._root_bound = max(self._root_bound, self._links.bound(levels, "close"))
        self.run.raise_lower_bound(self._root_bound)

    def _improve_makespans(self, seconds: float) -> None:
        """Give the makespans their share of a slice, and set the next by what they gain."""
        began, before = self.run.clock(), self._root_bound
        if self.makespans.improve(seconds * self._makespan_share):
            self._bound_root()
        if self.parallel_search is None:
            return
        self.parallel_search.rounds.is_disturbed |= self._root_bound > before
        spent = self.run.clock() - began
        if self.run.best and spent > TELLING_PART * seconds * self._makespan_share:
            gain = (self._root_bound - before) * self.parallel_search.seconds
            share = MOST_MAKESPAN_SHARE if gain >= self.rise_per_doubling * spent else 0.0
            least = max(self._makespan_share / SHARE_FALL, LEAST_MAKESPAN_SHARE)
            self._makespan_share = max(share, least)

    def _branch(self, until: float, share: float) -> None:
        run = self.run
        self.parallel_search = parallel_search = self.parallel_search or ParallelSearch(
            run, self._threads, self._links.starts
        )
        parallel_search.work(self.makespans, until, share)
        run.nodes = sum(tree.nodes for tree in parallel_search.trees)
        run.is_proof_finished = parallel_search.is_exhausted and not run.stop[0]
