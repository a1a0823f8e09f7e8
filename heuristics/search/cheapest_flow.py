"""The cheapest resource flow for starts that must stay as they are."""

from __future__ import annotations

import time

import numpy as np

from formulation import caps
from formulation.allocation import allocated_flow, artigues_flow, by_start, empty_allocation
from formulation.branching.expansion import Node, PinnedExpander
from formulation.branching.relaxation import schedule_at
from formulation.branching.tree import Tree
from formulation.compiled.jit import Ints
from formulation.instance import Flow, Instance
from formulation.orders import order_of, precedence_matrix
from formulation.run import Run
from heuristics.search.budget import Budget
from heuristics.search.decoder import decode, empty_timeline
from heuristics.search.windows import improve_by_windows


def _greedy_flow(instance: Instance, starts: Ints) -> Flow:
    """In the order of the starts, each activity takes the units that delay it least."""
    allocation, network = empty_allocation(instance, instance.coarse)
    timeline = empty_timeline(instance.size, is_pinned=True)
    network.order[:], timeline.wanted_start[:] = by_start(starts, instance.planning), starts
    decode(allocation, network, timeline, instance.objective, int(starts[-1]))
    return allocated_flow(instance, allocation, network)


def offer_artigues_flow(run: Run, starts: Ints, end_is_open: bool) -> None:
    """Offer feasible starts with Artigues' flow."""
    flow = artigues_flow(run.instance, starts, run.instance.planning)
    assert flow is not None, "the checker and the solvers have one rule for what fits"
    run.offer(schedule_at(run.instance, flow, starts, end_is_open))


def improve_flow(run: Run, starts: Ints, end_is_open: bool) -> None:
    """Look for cheaper flows for feasible starts. The run's bound holds for these starts only."""
    instance = run.instance
    run.offer(schedule_at(instance, _greedy_flow(instance, starts), starts, end_is_open))
    if instance.size > caps.BRANCHING_SIZE:
        return
    too_late = np.greater.outer(starts + instance.planning, starts)
    order = order_of(precedence_matrix(instance), too_late)
    expander, searched = PinnedExpander(run, end_is_open), Tree(Node(0.0, order, starts))
    random, seconds = np.random.default_rng(0), 0.1
    while not run.is_over and searched.open_nodes:
        budget = Budget(run, time.perf_counter, seconds)
        searched.explore(expander, lambda: budget.is_spent)  # noqa: B023
        run.raise_lower_bound(searched.bound)
        improve_by_windows(expander, Budget(run, time.perf_counter, seconds), random, order)
        seconds *= 2
