"""A branch and bound below any order, and the plans that it finds."""

from __future__ import annotations

import math

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Flow, Instance, Schedule
from formulation.arrays.orders import Order, by_time_in
from formulation.bounds.energy_lags import build_network, empty_paths, offer_prices
from formulation.bounds.heads import Heads, empty_heads
from formulation.bounds.makespans import Makespans
from formulation.branching import depth_first
from formulation.branching.depth_first import explore
from formulation.branching.frames import BRANCHING, CONTINUOUS, EXACT, GIVEN_UP, NEW, WHOLE
from formulation.branching.learning.nogoods import forget_all
from formulation.branching.node_bound.continuous import FIRST_BASIS
from formulation.branching.node_bound.relaxation import Movable, room_for_arcs
from formulation.branching.selection.strong_branching import BranchingHistory, empty_history
from formulation.branching.state import empty_search
from formulation.compiled.jit import Ints
from formulation.compiled.meter import charge_call
from formulation.flows.within_order import flow_within
from formulation.run import Run
from formulation.timing.pinned import schedule_at
from formulation.timing.retime import retime

CUTOFF = 1 - 1e-7
"""The highest target is this part of the best cost, so that plans of equal cost are pruned."""


def can_branch(instance: Instance) -> bool:
    """Whether the project is small enough for a tree, in activities and in scenarios."""
    network_bytes = room_for_arcs(instance.size) * instance.exact.share.nbytes
    return (
        instance.size <= solver_caps.BRANCHING_SIZE and network_bytes <= solver_caps.NETWORK_BYTES
    )


class Tree:
    """One thread's search for plans below a target. Those that it finds are offered to the run."""

    def __init__(
        self,
        run: Run,
        history: BranchingHistory | None = None,
        movable: Movable = "all",
        thread: tuple[int, int] = (0, 1),
        heads: Heads | None = None,
    ) -> None:
        self.run, self._movable = run, movable
        instance = self._instance = run.instance
        history = history or empty_history(instance)
        self.search = empty_search(
            instance, history, run.stop, movable, thread, heads or empty_heads(instance.size, 1)
        )
        self._first_timing = WHOLE if instance.is_comonotonic else EXACT
        relaxations = dict.fromkeys((self.search.coarse, self.search.fine, self.search.exact))
        if instance.is_comonotonic and movable == "all":
            self._first_timing, relaxations[self.search.continuous.relaxation] = CONTINUOUS, None
        self._paths = {each: empty_paths(instance, each.levels) for each in relaxations}
        self._earlier_nodes = self._prices_taken = 0
        charge_call(run.stop, 30, 4 * len(instance.precedence.links), 30 * instance.size**2)
        self.is_closed = True

    @property
    def nodes(self) -> int:
        """The nodes that were timed and did not fail at once, under all roots so far."""
        return self._earlier_nodes + int(self.search.nodes[0])

    @property
    def timings(self) -> int:
        """The nodes and probes that were timed: a measure of the work that needs no clock."""
        return int(self.search.timings[0])

    @property
    def bound(self) -> float:
        """Once the tree is closed, no plan below its root costs less."""
        return float(self.search.least_failed[0])

    def use(self, makespans: Makespans) -> None:
        """Take over the present bounds on the makespans, and their prices."""
        for relaxation in self._paths:
            makespans.put_on(relaxation.network, relaxation.levels)
        for energy in dict.fromkeys(relaxation.energy for relaxation in self._paths):
            offer_prices(energy, makespans.prices_of_parts[self._prices_taken :])
        self._prices_taken = len(makespans.prices_of_parts)

    def plant(self, root: Order, starts: Ints, target: float = math.inf) -> None:
        """Begin anew, with the plans that hold the root's arcs and none that it rules out."""
        search, frames = self.search, self.search.frames
        search.trail.root[:], search.trail.order[:], search.trail.decision_level[0] = root, root, 0
        for relaxation, paths in self._paths.items():
            arcs = build_network(root, relaxation.network, paths, relaxation.energy)
            relaxation.root_arcs[0] = relaxation.used[0] = arcs
        frames.stage[0], frames.timing[0] = NEW, self._first_timing
        frames.basis[0], frames.arcs[0] = FIRST_BASIS, search.continuous.relaxation.root_arcs[0]
        frames.starts[0], frames.cost[0], frames.bound[0] = starts, 0.0, 0.0
        forget_all(search.nogoods)
        charge_call(self.run.stop, 1, 0, 8 * len(starts) ** 2)
        reports = search.reports
        reports.decisions[:, 0] = reports.heard_length[0] = reports.learnt_length[0] = 0
        self._earlier_nodes, search.nodes[0] = self.nodes, 0
        search.target[0], search.least_failed[0], self.is_closed = target, math.inf, False

    def lower_target(self, target: float) -> None:
        """All that was learnt holds for a lower target too."""
        self.search.target[0] = min(self.search.target[0], target)

    def grow(self, timings: int) -> None:
        """Go on for at most this many timings."""
        self.lower_target(self.run.best_cost * CUTOFF)
        outcome = explore(self.search, self._instance.objective, timings)
        self.is_closed = outcome == depth_first.CLOSED
        if outcome == depth_first.NO_SET:
            self._resolve()

    def _schedule(self, flow: Flow, starts: Ints) -> Schedule:
        if self._movable == "all":
            return retime(self._instance, flow, self.run.stop, starts).schedule
        return schedule_at(self._instance, flow, starts, end_is_open=self._movable == "end")

    def _resolve(self) -> None:
        """Look for a flow on the node's free arcs: it costs no more than the node's bound."""
        search, frames, depth = self.search, self.search.frames, self.search.trail.decision_level[0]
        # Free arcs could form a cycle with links, or where a duration rounds to nothing.
        rank = np.argsort(by_time_in(search.trail.order, search.exact.network.realised[:, -1]))
        is_free = (search.choice.overlap == 0) & np.less.outer(rank, rank)
        outcome = flow_within(self._instance, is_free)
        resources = len(self._instance.resource_names)
        charge_call(self.run.stop, 2 + 3 * resources, 0, resources * is_free.size)
        if isinstance(outcome, list):
            frames.members[depth, : len(outcome) + 1] = [*outcome, 0]
            frames.stage[depth] = BRANCHING
        elif self.run.offer(self._schedule(outcome, frames.starts[depth])):
            frames.stage[depth] = NEW  # It now fails, and its nogood may be short.
        else:
            frames.stage[depth] = GIVEN_UP
