"""A network of time lags, and the railway rule on it.

A confidence adds one planned lag from each start to the end: the longest path between the two at
the confidence's level, rounded up. These *promised lags* change with the arcs, so whoever changes
a network calls `find_promised_lags` before it moves any starts.
"""

from __future__ import annotations

import math
from dataclasses import replace
from graphlib import CycleError

import numpy as np

from formulation.arrays.instance import PROMISED_LANE, Flow, Instance, Levels, Objective, Schedule
from formulation.arrays.precedence import HEAD, PLANNED, ROW, TAIL
from formulation.compiled.jit import Floats, Indices, Ints, helper, indices, inlined, kernel
from formulation.compiled.simd import WIDTH, aligned, broadcast, load, maximum, store, total
from formulation.compiled.workspace import Workspace

MAKESPAN_ARC = 1
"""The arc from the start to the end, on which a bound on the makespan can be put."""
ALLOWANCE = 2.0**-30
"""A finish that passes the planned end by no more than this keeps the promise."""


class Network(Workspace):
    """Start-to-start lags, in one linked list for each head. Arc 0 ends a list."""

    order: Indices
    """The activities, tails before heads."""
    first_arc: Indices
    next_arc: Indices
    tail: Indices
    planned_lag: Ints
    lag_row: Indices
    lag: Floats
    """Lags at each level. Arcs may share a row."""
    share: Floats
    realised: Floats
    """The realised start of each activity at each level, as `cost_of` last left it."""
    promised_lag: Ints
    path_to_end: Floats
    """By activity, like the promised lags. Both are empty without a confidence."""


def empty_network(size: int, arcs: int, levels: Levels) -> Network:
    """A network with room for this many arcs, whose lags are rows of the levels."""
    return Network(
        order=indices(size),
        first_arc=indices(size),
        next_arc=indices(arcs + 1),
        tail=indices(arcs + 1),
        planned_lag=np.zeros(arcs + 1, np.int64),
        lag_row=indices(arcs + 1),
        lag=levels.lag,
        share=levels.share,
        realised=aligned(size, levels.share.shape[1]),
        promised_lag=np.zeros(size if levels.has_promise[0] else 0, np.int64),
        path_to_end=np.zeros(size if levels.has_promise[0] else 0),
    )


def with_own_lags(network: Network) -> Network:
    """The network with a row of lags for each arc, numbered as the arcs are."""
    arcs, lanes = len(network.tail), network.lag.shape[1]
    return replace(network, lag_row=np.arange(arcs, dtype=np.uint32), lag=aligned(arcs, lanes))


def network_of(instance: Instance, flow: Flow, levels: Levels) -> Network:
    """The network of the project's links and a flow. Raises CycleError if they form a cycle."""
    arcs = np.concatenate([[[0, instance.end, 0, 0]], instance.lags_with(flow)])
    network = empty_network(instance.size, len(arcs), levels)
    network.tail[1:], network.planned_lag[1:] = arcs[:, TAIL], arcs[:, PLANNED]
    network.lag_row[1:] = arcs[:, ROW]
    head, size = np.append(0, arcs[:, HEAD]), instance.size
    if not _link_and_sort(network, head, indices(size), indices(size), indices(len(head))):
        raise CycleError("the links and the flow form a cycle")
    return network


@kernel
def _link_and_sort(
    network: Network, head: Ints, waits: Indices, first_out: Indices, next_out: Indices
) -> bool:
    """Put the arcs into their lists, and sort the activities by Kahn's rule. False at a cycle."""
    for arc in range(1, len(head)):
        network.next_arc[arc], network.first_arc[head[arc]] = network.first_arc[head[arc]], arc
        waits[head[arc]] += 1
    for arc in range(len(head) - 1, 0, -1):
        tail = network.tail[arc]
        next_out[arc], first_out[tail] = first_out[tail], arc
    done, listed = 0, 1  # The start dummy comes first, as every other activity waits for one.
    while done < listed:
        arc = first_out[network.order[done]]
        while arc:
            waits[head[arc]] -= 1
            if not waits[head[arc]]:
                network.order[listed] = head[arc]
                listed += 1
            arc = next_out[arc]
        done += 1
    find_promised_lags(network)
    return listed == len(network.order)


@helper
def find_promised_lags(network: Network) -> None:
    """Bring the promised lags up to date, by one pass from the end backwards."""
    path, size = network.path_to_end, len(network.path_to_end)
    for activity in range(size):
        path[activity] = 0.0
    for position in range(size - 1, 0, -1):
        head = network.order[position]
        arc = network.first_arc[head]
        while arc:
            tail, lag = network.tail[arc], network.lag[network.lag_row[arc], PROMISED_LANE]
            path[tail] = max(path[tail], lag + path[head])
            arc = network.next_arc[arc]
    for activity in range(size):
        network.promised_lag[activity] = math.ceil(path[activity] - ALLOWANCE)


@inlined
def _last_promised(network: Network, starts: Ints) -> int:
    end = 0
    for activity in range(len(network.promised_lag) - 1):
        end = max(end, starts[activity] + network.promised_lag[activity])
    return end


@helper
def promised_end(network: Network, starts: Ints) -> int:
    """The earliest planned end that holds with the confidence, under the present arcs; else 0."""
    find_promised_lags(network)
    return _last_promised(network, starts)


def with_makespan_row(network: Network) -> Network:
    """The network with a last row of lags of its own, on which to put bounds on the makespan."""
    rows, lag_row = np.unique(network.lag_row, return_inverse=True)
    lag_row[MAKESPAN_ARC] = len(rows)
    return replace(network, lag_row=lag_row.astype(np.uint32), lag=network.lag[np.append(rows, 0)])


def by_start_in(network: Network, starts: Ints | Floats) -> Indices:
    """The activities by start, but each after all that it waits for, however late those start."""
    key, tails, next_arcs = starts.tolist(), network.tail.tolist(), network.next_arc.tolist()
    for head in network.order.tolist():
        arc = network.first_arc[head]
        while arc:
            key[head], arc = max(key[head], key[tails[arc]]), next_arcs[arc]
    return network.order[np.argsort(np.array(key)[network.order], kind="stable")]


def scored(instance: Instance, starts: Ints, flow: Flow) -> Schedule:
    """These starts and this flow, with their cost. It is infinite if they break the promise."""
    network = network_of(instance, flow, instance.exact)
    return Schedule(starts.copy(), flow, cost_if_promised(network, instance.objective, starts))


def earliest_starts(network: Network) -> Ints:
    """The earliest planned starts that the network allows."""
    starts = np.zeros(len(network.order), np.int64)
    push_later(network, starts)
    return starts


def safe_starts(network: Network) -> Ints:
    """The earliest planned starts at which nothing is ever late."""
    longest = np.ceil(network.lag.max(axis=1)).astype(np.int64)[network.lag_row]
    return earliest_starts(replace(network, planned_lag=np.maximum(network.planned_lag, longest)))


def latest_starts(network: Network, end: int) -> Ints:
    """The latest planned starts that let the project end at `end`."""
    starts = np.full(len(network.order), end, np.int64)
    pull_earlier(network, starts)
    return starts


@helper
def penalty_of(objective: Objective, starts: Ints) -> float:
    """The penalty for planning the end past the deadline, and finishes past their due dates."""
    late = max(starts[-1] - objective.deadline, 0.0)
    for activity in range(len(objective.due_start)):
        late += max(starts[activity] - objective.due_start[activity], 0.0)
    return float(objective.penalty * late) if late > 0 else 0.0


@kernel
def cost_of(network: Network, objective: Objective, starts: Ints) -> float:
    """The cost of `starts`: nothing begins before it is planned or before its lags allow."""
    cost = 0.0
    for block in range(network.share.shape[1] // WIDTH):
        weighted_delay = broadcast(0.0)
        for activity in network.order:
            planned = broadcast(starts[activity])
            realised = planned
            arc = network.first_arc[activity]
            while arc:
                lag = load(network.lag, network.lag_row[arc], block)
                realised = maximum(realised, load(network.realised, network.tail[arc], block) + lag)
                arc = network.next_arc[arc]
            store(network.realised, activity, block, realised)
            delay = realised - planned
            weighted_delay = weighted_delay + broadcast(objective.weight[activity]) * delay
        cost += total(weighted_delay * load(network.share, 0, block))
    return cost + penalty_of(objective, starts)


def cost_if_promised(network: Network, objective: Objective, starts: Ints) -> float:
    """The cost in a network from `network_of`, or infinity if the planned end does not hold."""
    lags = network.promised_lag
    is_broken = (starts[: len(lags)] + lags > starts[-1]).any()
    return math.inf if is_broken else cost_of(network, objective, starts)


@kernel
def push_later(network: Network, starts: Ints) -> None:
    """Delay planned starts as little as the planned lags require."""
    for activity in network.order:
        arc = network.first_arc[activity]
        while arc:
            ready = starts[network.tail[arc]] + network.planned_lag[arc]
            starts[activity] = max(starts[activity], ready)
            arc = network.next_arc[arc]
    starts[-1] = max(starts[-1], _last_promised(network, starts))


@kernel
def pull_earlier(network: Network, starts: Ints) -> None:
    """Advance planned starts as little as the planned lags require, keeping the end."""
    for activity in range(len(network.promised_lag)):
        starts[activity] = min(starts[activity], starts[-1] - network.promised_lag[activity])
    for position in range(len(network.order) - 1, 0, -1):
        activity = network.order[position]
        arc = network.first_arc[activity]
        while arc:
            tail = network.tail[arc]
            starts[tail] = min(starts[tail], starts[activity] - network.planned_lag[arc])
            arc = network.next_arc[arc]


@inlined
def meet_due_dates(objective: Objective, starts: Ints) -> None:
    """Advance each start that misses its due date, regardless of the lags."""
    for activity in range(len(objective.due_start)):
        if starts[activity] > objective.due_start[activity]:
            starts[activity] = math.floor(objective.due_start[activity])


@helper
def pull_to_fit(network: Network, starts: Ints) -> None:
    """Keep the lags by advancing starts, and by delaying only where nothing can start earlier."""
    pull_earlier(network, starts)
    if starts[0] < 0:
        starts[0] = 0
        push_later(network, starts)


@helper
def fit_starts(network: Network, objective: Objective, starts: Ints) -> bool:
    """Make `starts` feasible with little change. False if hard dates rule that out."""
    end = starts[-1]
    find_promised_lags(network)
    push_later(network, starts)
    starts[-1] = end
    if objective.penalty == math.inf:
        starts[-1] = min(end, int(objective.deadline))
        meet_due_dates(objective, starts)
    pull_to_fit(network, starts)
    return penalty_of(objective, starts) < math.inf
