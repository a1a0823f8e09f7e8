"""The costs of users' planned starts, under a given flow or under Artigues' rule."""

from __future__ import annotations

import math

import numpy as np

from formulation.arrays.instance import NO_FLOW, Instance, Objective
from formulation.compiled.jit import Floats, Indices, Ints, helper, indices, inlined, kernel
from formulation.compiled.workspace import Workspace
from formulation.flows.allocation import Allocation, allocate_by_artigues, empty_allocation
from formulation.timing.network import Network, cost_of, network_of, promised_end
from formulation.timing.pinned import choose_end
from heuristics.lists.serial_schedule import sort_by

_NEW, _OPEN, _LISTED = range(3)
"""The states of an activity in a depth-first search."""


class Starts(Workspace):
    """One row of starts over numbered activities, and what finding its flow needs."""

    allocation: Allocation
    network: Network
    """It receives Artigues' flow."""
    by_links: Indices
    """The activities in an order that keeps the links."""
    number: Ints
    """The number of the activity at each position of the project."""
    starts: Ints
    finishes: Ints
    key: Ints
    state: Indices
    path: Indices
    unread_arc: Indices


def empty_starts(instance: Instance, number: Ints) -> Starts:
    """Working arrays for this project."""
    size, levels = instance.size, instance.as_written().exact
    return Starts(
        *empty_allocation(instance, levels),
        by_links=network_of(instance, NO_FLOW, instance.coarse).order,
        number=number,
        starts=np.zeros(size, np.int64),
        finishes=np.zeros(size, np.int64),
        key=np.zeros(size, np.int64),
        state=indices(size),
        path=indices(size),
        unread_arc=indices(size),
    )


@inlined
def _keeps_lags(network: Network, starts: Ints) -> bool:
    """Whether the plan keeps all links, releases and hand-overs, from time 0 to its end."""
    for head in network.order:
        arc = network.first_arc[head]
        while arc:
            if starts[head] < starts[network.tail[arc]] + network.planned_lag[arc]:
                return False
            arc = network.next_arc[arc]
    return True


@inlined
def _sort_tails_first(work: Starts) -> bool:
    """Order the network by a depth-first search along the arcs into each head. False at a cycle."""
    network, state, listed = work.network, work.state, 0
    for activity in range(len(state)):
        state[activity], work.unread_arc[activity] = _NEW, network.first_arc[activity]
    for root in range(len(state)):
        work.path[0], depth = root, int(state[root] == _NEW)
        while depth:
            head = work.path[depth - 1]
            state[head], arc = _OPEN, work.unread_arc[head]
            if not arc:
                state[head], network.order[listed] = _LISTED, head
                listed, depth = listed + 1, depth - 1
                continue
            tail, work.unread_arc[head] = network.tail[arc], network.next_arc[arc]
            if state[tail] == _OPEN:
                return False
            if state[tail] == _NEW:
                work.path[depth] = tail
                depth += 1
    return True


@helper
def _allocate(work: Starts) -> bool:
    """Put the flow of `allocation.artigues_flow` into the network. False if there is none."""
    allocation, network, key = work.allocation, work.network, work.key
    for activity in range(len(key)):
        key[activity] = 2 * work.starts[activity] + (allocation.planning[activity] > 0)
        network.order[activity] = activity
    sort_by(network.order, key)
    if not allocate_by_artigues(allocation, network, work.starts, work.finishes):
        return False
    if _sort_tails_first(work):
        return True
    lags = allocation.into_starts
    for place in range(len(key)):
        activity = network.order[place] = work.by_links[place]
        key[activity] = work.starts[activity]
        for lag in range(lags.first[activity], lags.first[activity + 1]):
            key[activity] = max(key[activity], key[lags.tail[lag]])
    sort_by(network.order, key)
    return allocate_by_artigues(allocation, network, work.starts, work.finishes)


@kernel
def cost_starts(
    work: Starts,
    network: Network,
    has_flow: bool,
    objective: Objective,
    rows: Ints,
    ends: Ints,
    costs: Floats,
) -> None:
    """Fill in the cost of each row, which is infinite if the row breaks a rule.

    Unless it `has_flow`, the network is `work.network`. Without `ends`, each end is open. A single
    row, or a single end, serves all. No time may lie beyond `MAX_START` on either side of 0.
    """
    starts, planning, end = work.starts, work.allocation.planning, len(work.number) + 1
    for row in range(len(costs)):
        last_finish = 0
        for position in range(len(work.number)):
            activity = work.number[position]
            starts[activity] = rows[min(row, len(rows) - 1), position]
            work.finishes[activity] = starts[activity] + planning[activity]
            last_finish = max(last_finish, work.finishes[activity])
        starts[end] = ends[min(row, len(ends) - 1)] if len(ends) else last_finish
        costs[row] = math.inf
        if (has_flow or _allocate(work)) and _keeps_lags(network, starts):
            if not len(ends):
                choose_end(network, objective, planning, starts)
            if promised_end(network, starts) <= starts[end]:
                costs[row] = cost_of(network, objective, starts)
