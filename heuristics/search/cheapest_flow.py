"""The cheapest resource flow for starts that must stay as they are."""

from __future__ import annotations

import time

import numpy as np

from formulation import caps
from formulation.allocation import allocated_flow, artigues_flow, by_start, is_acyclic
from formulation.branching.expansion import Node, PinnedExpander
from formulation.branching.relaxation import schedule_at
from formulation.branching.tree import Tree
from formulation.compiled.jit import Ints
from formulation.instance import Flow, Instance
from formulation.orders import root_order
from formulation.run import Run
from heuristics.search.budget import Budget
from heuristics.search.decoder import decode, empty_decoder
from heuristics.search.windows import improve_by_windows


def _greedy_flow(instance: Instance, starts: Ints) -> Flow:
    """In the order of the starts, each activity takes the units that delay it least."""
    decoder = empty_decoder(instance, is_pinned=True)
    decoder.network.order[:] = by_start(starts, instance.planning)
    decoder.timeline.wanted_start[:] = starts
    decode(decoder, instance.objective, int(starts[-1]))
    return allocated_flow(instance, decoder.allocation, decoder.network)


def offer_artigues_flow(run: Run, starts: Ints, end_is_open: bool) -> None:
    """Offer feasible starts with Artigues' flow, unless links rule that out."""
    if (flow := artigues_flow(run.instance, starts)) is not None:
        run.offer(schedule_at(run.instance, flow, starts, end_is_open))


def improve_flow(run: Run, starts: Ints, end_is_open: bool) -> None:
    """Look for cheaper flows for feasible starts. The run's bound holds for these starts only."""
    instance = run.instance
    if is_acyclic(instance, flow := _greedy_flow(instance, starts)):
        run.offer(schedule_at(instance, flow, starts, end_is_open))
    if instance.size > caps.BRANCHING_SIZE:
        return
    too_late = np.greater.outer(starts + instance.planning, starts)
    order = root_order(instance, too_late)
    expander, searched = PinnedExpander(run, end_is_open), Tree(Node(0.0, order, starts))
    random, seconds = np.random.default_rng(0), 0.1
    while not run.is_over and searched.open_nodes:
        budget = Budget(run, time.perf_counter, seconds)
        searched.explore(expander, lambda: budget.is_spent)  # noqa: B023
        run.raise_lower_bound(searched.bound)
        improve_by_windows(expander, Budget(run, time.perf_counter, seconds), random, order)
        seconds *= 2
