"""Bound one node of the tree, then close it or split it."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from formulation import caps
from formulation.bounds.makespans import Makespans
from formulation.branching.flows import flow_within
from formulation.branching.relaxation import PinnedRelaxation, Relaxation, schedule_at
from formulation.branching.strong_branching import Arc, ArcHistory, Child, StrongBranching
from formulation.compiled.jit import Floats, Ints
from formulation.instance import Flow, Levels, Schedule
from formulation.orders import (
    Order,
    add_arc,
    add_forced_arcs,
    bar_arc,
    by_time_in,
    disjunctions_of,
    is_barred,
    precedence_matrix,
)
from formulation.run import Run
from formulation.timing.retime import retime

CUTOFF = 1 - 1e-7
"""A node is closed at this part of the best cost. Its own bound still enters the result."""
COARSE_LOSS = 0.015
"""Grouping the levels seldom loses more than this part of a bound."""


class Node(NamedTuple):
    """The plans that hold an order's arcs and none that it rules out."""

    bound: float
    order: Order
    starts: Ints
    exact: bool = False
    """Whether the coarse levels have nothing more to tell."""


class _Timing(NamedTuple):
    """What a node's probes are measured against."""

    cost: float
    gap: float
    cutoff: float


class Expander:
    """One thread's working state. Schedules that it finds are offered to the run."""

    def __init__(self, run: Run, history: ArcHistory | None = None) -> None:
        self.run = run
        self.nodes = 0
        self.least_closed = math.inf
        """The least bound among the nodes and arcs that were given up."""
        self._instance = instance = run.instance
        self._precedes = precedence_matrix(instance)
        self._disjunctions = disjunctions_of(instance)
        self._branching = StrongBranching(instance, history or ArcHistory(instance), run.stop)
        self._coarse = self._relaxation(instance.coarse)
        self._exact = self._relaxation(instance.exact)

    def _relaxation(self, levels: Levels) -> Relaxation:
        return Relaxation(self._instance, self._precedes, levels, self.run.stop)

    def _schedule(self, flow: Flow, starts: Ints) -> Schedule:
        return retime(self._instance, flow, self.run.stop, starts).schedule

    def use(self, makespans: Makespans) -> None:
        """Take over the present bounds on the makespans."""
        makespans.put_on(self._coarse.network)
        makespans.put_on(self._exact.network)

    def _close(self, bound: float) -> list[Node]:
        self.least_closed = min(self.least_closed, bound)
        return []

    def expand(self, node: Node) -> list[Node]:
        """Nodes that together hold every plan of `node` that could beat the best one."""
        self.nodes += 1
        cutoff = self.run.best_cost * CUTOFF
        if node.bound >= cutoff:
            return self._close(node.bound)
        if not self._instance.move_together:
            node = node._replace(exact=True)
        order, starts = node.order.copy(), node.starts.copy()
        if not add_forced_arcs(order, self._disjunctions):
            return []
        relaxation = self._exact if node.exact else self._coarse
        cost, bound = relaxation.time(order, starts)
        bound = max(bound, node.bound)
        if not node.exact and cutoff * (1 - COARSE_LOSS) < cost < cutoff:
            bound = max(bound, self._exact.time(order, starts.copy(), cutoff)[1])
        if bound >= cutoff:
            return self._close(bound)
        node = Node(bound, order, starts, node.exact)
        overlap = relaxation.overlaps(order, starts)
        gap = max(cutoff - cost, 1e-9 * cost, 1e-300) if cutoff < math.inf else max(cost, 1.0)
        probe = partial(self._probe, node, _Timing(cost, gap, cutoff))
        children = self._branching.children(order, overlap, gap, probe)
        if children is not None:
            return _split(node, children)
        if self.run.stop[0]:
            return [node]
        return self._resolve(node, overlap) if node.exact else [node._replace(exact=True)]

    def _probe(self, node: Node, timing: _Timing, arc: Arc) -> tuple[Child, float]:
        """Time the node with one more arc, and rule the arc out if that reaches the cutoff."""
        order, starts = node.order.copy(), node.starts.copy()
        add_arc(order, *arc)
        relaxation = self._exact if node.exact else self._coarse
        enough = timing.cost + caps.NEGLIGIBLE_RISE * timing.gap
        cost, bound = relaxation.time(order, starts, enough)
        bound = max(bound, 0.0)
        if bound >= timing.cutoff:
            self._close(bound)
            bar_arc(node.order, *arc)
            return Child(arc, bound, starts), 1.0
        return Child(arc, bound, starts), min(max(cost - timing.cost, 0.0) / timing.gap, 0.99)

    def _resolve(self, node: Node, overlap: Floats) -> list[Node]:
        """Look for a flow on the free arcs: it costs no more than the node's bound."""
        # Free arcs could form a cycle with links, or where a duration rounds to nothing.
        rank = np.argsort(by_time_in(node.order, self._exact.network.realised[:, -1]))
        outcome = flow_within(self._instance, (overlap == 0) & np.less.outer(rank, rank))
        if isinstance(outcome, list):
            arcs = [(tail, head) for tail in outcome for head in outcome]
            return _split(node, [Child(arc, 0.0, node.starts) for arc in arcs])
        self.run.offer(self._schedule(outcome, node.starts))
        return self._close(node.bound)


class PinnedExpander(Expander):
    """Looks for the cheapest flow for starts that stay as they are."""

    def __init__(self, run: Run, end_is_open: bool) -> None:
        self._end_is_open = end_is_open
        super().__init__(run)

    def _relaxation(self, levels: Levels) -> Relaxation:
        relaxation = PinnedRelaxation(self._instance, self._precedes, levels, self.run.stop)
        relaxation.end_is_open = self._end_is_open
        return relaxation

    def _schedule(self, flow: Flow, starts: Ints) -> Schedule:
        return schedule_at(self._instance, flow, starts, self._end_is_open)


def _split(node: Node, children: list[Child]) -> list[Node]:
    """One node for each arc of a forbidden set, the most promising first.

    Each rules out the arcs with higher bounds, so the largest subtree is cut down most.
    """
    nodes = []
    for arc, bound, starts in sorted(children, key=lambda child: -child.bound):
        if not is_barred(node.order, *arc):
            order = node.order.copy()
            add_arc(order, *arc)
            nodes.append(Node(max(bound, node.bound), order, starts, node.exact))
            bar_arc(node.order, *arc)
    return nodes[::-1]
