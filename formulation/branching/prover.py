"""Raise a run's bound over all flows: first at the root, then by branching.

The proof works in slices of its own time, each half as long as all before it. A slice goes first to
the makespans of the project and of its heads, and then to the tree. So the proof takes the same
steps whatever the run's limit is, and however it is paused.
"""

from __future__ import annotations

import math

from formulation.bounds.delays import delay_bound
from formulation.bounds.head_makespans import HeadMakespans
from formulation.bounds.links_alone import LinksAlone
from formulation.bounds.makespans import Makespans
from formulation.branching.parallel_search import ParallelSearch
from formulation.branching.tree import can_branch
from formulation.compiled.meter import charge_call
from formulation.run import Run

FIRST_SLICE, SLICE_SHARE = 2e-5, 0.5
"""The first slice takes this many seconds for each pair of activities: 0.02 s for 30. It is the
tree's alone, since most easy projects close before makespans pay."""
MOST_MAKESPAN_SHARE, LEAST_MAKESPAN_SHARE = 0.6, 0.06
"""The makespans get 60 % of a slice while they raise the bound faster than the tree does, and at
least 6 % otherwise."""
SHARE_FALL = 3.0
"""After a slice in which the tree did better, their share is divided by this."""
TELLING_PART = 0.25
"""If they use less than this part of their time, their share stays as it is."""
HEADS_SHARE = 0.7
"""The heads get 70 % of the rest, since they make the tree several times smaller."""


class Prover:
    """Branch and bound that can be paused, so that a heuristic can have its turn."""

    def __init__(self, run: Run, threads: int = 1) -> None:
        self.run, self._threads = run, threads
        self.makespans, self._makespan_share = Makespans(run), MOST_MAKESPAN_SHARE
        self.head_makespans = HeadMakespans(run, self.makespans, threads)
        self._links = LinksAlone(run, self.makespans)
        self.has_tree = can_branch(run.instance)
        self.parallel_search: ParallelSearch | None = None
        self.seconds = 0.0
        """Spent in all."""
        self._slice_end, self._prices_tried = 0.0, 0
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

    def can_use(self, seconds: float) -> bool:
        """Whether this much more time might raise the bound."""
        return self.can_improve and (
            self.parallel_search is None or self.parallel_search.fits(seconds)
        )

    @property
    def is_exhausted(self) -> bool:
        """Whether every node is closed."""
        return self.parallel_search is not None and self.parallel_search.is_exhausted

    @property
    def forecast(self) -> float:
        """A guess at the seconds that the proof still needs."""
        if self.parallel_search is None or not self.parallel_search.rounds.has_forecast:
            return math.inf
        run = self.run
        spared = run.stop_gap * run.best.cost if run.best else 0.0
        return self.parallel_search.rounds.forecast(self.gap - spared)

    @property
    def rise_per_doubling(self) -> float:
        """What twice the time would add to the bound, by the rounds so far."""
        rounds = self.parallel_search and self.parallel_search.rounds
        return rounds.rise_per_doubling if rounds and rounds.has_forecast else 0.0

    @property
    def gap(self) -> float:
        """The best cost less the bound; infinite before the first plan."""
        run = self.run
        return math.inf if run.best is None else run.best.cost - (run.best_bound or 0.0)

    def work(self, seconds: float, share: float = 1.0) -> None:
        """Go on for about this long, expecting this share of the run's time after that.

        It returns early if no further round could end in all that time.
        """
        run, until = self.run, self.run.clock() + seconds
        if not self.has_tree:
            self._bound_delays()
            self._links.work_until(until)
            return
        end = until + (share * max(run.remaining - seconds, 0.0) if share else 0.0)
        while run.clock() < until and not (run.is_over or self.is_exhausted):
            began = run.clock()
            if self.seconds >= self._slice_end:
                self._begin_slice(end - began)
            slice_end = began + self._slice_end - self.seconds
            is_in_time = self._branch(min(until, slice_end), end)
            self.seconds += run.clock() - began
            if not is_in_time:
                return

    def _begin_slice(self, seconds_left: float) -> None:
        run, began, tree = self.run, self.run.clock(), self.parallel_search
        seconds = max(FIRST_SLICE * run.instance.size**2, SLICE_SHARE * self.seconds)
        self._slice_end = self.seconds + seconds
        if tree is None:
            self._bound_root()
        elif seconds < seconds_left:
            self._improve_makespans(tree, seconds)
            tables, own = self.head_makespans, HEADS_SHARE * (seconds - (run.clock() - began))
            is_wanted = tree.is_continuous or tables.is_under_way
            if is_wanted and tables.improve(own, self.seconds, seconds_left):
                tree.rounds.is_disturbed = True
                self._bound_root()
        self._bound_delays()

    def _bound_delays(self) -> None:
        run, untried = self.run, self.makespans.prices[self._prices_tried :]
        if untried and not run.is_over:
            run.raise_lower_bound(delay_bound(run.instance, untried))
            charge_call(run.stop, 30 * len(untried), 0, 30 * run.instance.size**2)
            self._prices_tried += len(untried)

    def _bound_root(self) -> None:
        for levels in (self.run.instance.coarse, self.run.instance.exact):
            self._root_bound = max(self._root_bound, self._links.bound(levels, "close"))
        self.run.raise_lower_bound(self._root_bound)

    def _improve_makespans(self, tree: ParallelSearch, seconds: float) -> None:
        """Give the makespans their share of a slice, and set the next by what they gain."""
        began, before = self.run.clock(), self._root_bound
        if self.makespans.improve(seconds * self._makespan_share):
            self._bound_root()
        tree.rounds.is_disturbed |= self._root_bound > before
        spent = self.run.clock() - began
        if self.run.best and spent > TELLING_PART * seconds * self._makespan_share:
            # The higher the tree has climbed above the root, the less it rests on the root's lags.
            weight = self._root_bound / max(self.run.lower_bound or 0.0, self._root_bound, 1e-300)
            gain = weight * (self._root_bound - before) * tree.seconds
            share = MOST_MAKESPAN_SHARE if gain >= self.rise_per_doubling * spent else 0.0
            least = max(self._makespan_share / SHARE_FALL, LEAST_MAKESPAN_SHARE)
            self._makespan_share = max(share, least)

    def _branch(self, until: float, end: float) -> bool:
        """False if no round could end before the proof's time does."""
        run = self.run
        if run.is_over:
            return True
        self.parallel_search = parallel_search = self.parallel_search or ParallelSearch(
            run, self._threads, self._links.starts, self.head_makespans.heads
        )
        parallel_search.work(self.makespans, until, end)
        run.nodes = sum(tree.nodes for tree in parallel_search.trees)
        run.is_proof_finished = parallel_search.is_exhausted and not run.stop[0]
        return parallel_search.fits(end - run.clock())
