"""The bound of a node: the best timing of its order, with resource-aware lags.

The root's network is built whole. Below the root, a lag is added for each decision, and for
the energy between two activities only if the current timing violates it.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Instance, Levels, Objective
from formulation.arrays.orders import Order, after, ancestors, before
from formulation.arrays.precedence import Lags
from formulation.bounds.energy_lags import EnergyTable, empty_energy_table, energy_between
from formulation.branching.learning.trail import Trail, head_of, tail_of
from formulation.compiled import bitsets
from formulation.compiled.bitsets import Bitsets, empty_bitsets
from formulation.compiled.jit import Flags, Floats, Indices, Ints, helper, indices, inlined
from formulation.compiled.meter import NODE_ARC, charge
from formulation.compiled.simd import WIDTH, broadcast, exceeds, load, maximum, store
from formulation.compiled.workspace import Workspace
from formulation.timing.descent import Descent, descend, descent_for
from formulation.timing.network import Network, cost_of, empty_network, promised_end, with_own_lags
from formulation.timing.pinned import choose_end

Movable = Literal["all", "end", "none"]
"""The planned starts that a timing may move."""


class Relaxation(Workspace):
    """Times orders at one set of levels. Each thread needs its own."""

    network: Network
    levels: Levels
    finish_sources: Lags
    energy: EnergyTable
    descent: Descent
    is_pinned: Flags
    is_end_open: Flags
    root_arcs: Ints
    used: Ints
    """The first arc of the network that is not the root's, and the next free one."""
    most_added: Ints
    head: Indices
    giver: Indices
    """For each such arc: its head, and the activity whose finish it stands for."""
    between: Bitsets
    """The activities whose energy it counts."""
    is_needed: Flags
    finish: Floats
    """Room for one activity's realised finishes."""
    allowance_per_timing: Ints
    core_rounds: Ints


def room_for_arcs(size: int) -> int:
    """The most arcs of a node's network: one for each pair, and those added below the root."""
    return size * size // 2 + 2 + solver_caps.LAGS_PER_ACTIVITY * size


def empty_relaxation(
    instance: Instance,
    precedes: Flags,
    levels: Levels,
    order: Indices,
    stop: Ints,
    movable: Movable,
) -> Relaxation:
    """Working arrays. Relaxations share the topological `order` of their networks."""
    size, arcs = instance.size, room_for_arcs(instance.size)
    network = replace(with_own_lags(empty_network(size, arcs, levels)), order=order)
    return Relaxation(
        network=network,
        levels=levels,
        finish_sources=instance.precedence.into_finishes,
        energy=empty_energy_table(instance, precedes, levels, stop),
        descent=descent_for(instance, network, stop, "near"),
        is_pinned=np.array([movable != "all"]),
        is_end_open=np.array([movable == "end"]),
        root_arcs=np.zeros(1, np.int64),
        used=np.zeros(1, np.int64),
        most_added=np.array([solver_caps.LAGS_PER_ACTIVITY * size], np.int64),
        head=indices(arcs + 1),
        giver=indices(arcs + 1),
        between=empty_bitsets(arcs + 1, size),
        is_needed=np.zeros(arcs + 1, np.bool_),
        finish=np.zeros_like(levels.share),
        allowance_per_timing=np.array([solver_caps.ALLOWANCE_PER_ACTIVITY * size], np.int64),
        core_rounds=np.array([solver_caps.CORE_ROUNDS], np.int64),
    )


@inlined
def link_lag(relaxation: Relaxation, arc: int) -> None:
    """Put one of the added arcs into the network."""
    network, head = relaxation.network, relaxation.head[arc]
    network.next_arc[arc], network.first_arc[head] = network.first_arc[head], arc


@inlined
def unlink_lag(relaxation: Relaxation, arc: int) -> None:
    """Take it out again."""
    network, head = relaxation.network, relaxation.head[arc]
    previous = network.first_arc[head]
    if previous == arc:
        network.first_arc[head] = network.next_arc[arc]
        return
    while network.next_arc[previous] != arc:
        previous = network.next_arc[previous]
    network.next_arc[previous] = network.next_arc[arc]


@inlined
def drop_lags_from(relaxation: Relaxation, first: int) -> None:
    """Forget the arcs that were added last."""
    for arc in range(relaxation.used[0] - 1, first - 1, -1):
        unlink_lag(relaxation, arc)
    relaxation.used[0] = first


@inlined
def has_room(relaxation: Relaxation) -> bool:
    """Whether another lag can be added."""
    return bool(relaxation.used[0] - relaxation.root_arcs[0] < relaxation.most_added[0])


@inlined
def add_lag(relaxation: Relaxation, giver: int, tail: int, head: int, planned: int) -> None:
    """Complete the next free arc, whose lags are in place."""
    arc = relaxation.used[0]
    relaxation.network.tail[arc], relaxation.network.planned_lag[arc] = tail, planned
    relaxation.giver[arc], relaxation.head[arc], relaxation.used[0] = giver, head, arc + 1
    link_lag(relaxation, arc)


@helper
def add_hand_over(relaxation: Relaxation, giver: int, taker: int) -> None:
    """The taker waits for every source of the giver's finish."""
    network, sources = relaxation.network, relaxation.finish_sources
    for entry in range(sources.first[giver], sources.first[giver + 1]):
        arc = relaxation.used[0]
        if has_room(relaxation):
            for block in range(network.lag.shape[1] // WIDTH):
                lag = load(relaxation.levels.lag, sources.row[entry], block)
                store(network.lag, arc, block, lag)
            bitsets.clear(relaxation.between, arc)
            add_lag(relaxation, giver, sources.tail[entry], taker, sources.planned[entry])


@inlined
def _realise(network: Network, starts: Ints, head: int) -> None:
    for block in range(network.lag.shape[1] // WIDTH):
        realised, arc = broadcast(starts[head]), network.first_arc[head]
        while arc:
            lag = load(network.lag, arc, block)
            realised = maximum(realised, load(network.realised, network.tail[arc], block) + lag)
            arc = network.next_arc[arc]
        store(network.realised, head, block, realised)


@helper
def _offer_energy_lag(
    relaxation: Relaxation, order: Order, starts: Ints, source: int, head: int
) -> None:
    """Add the lag for the energy between two activities, if the timing violates it."""
    network, energy, arc = relaxation.network, relaxation.energy, relaxation.used[0]
    top = network.lag.shape[1] - 1
    apart = network.realised[head, top] - network.realised[source, top]
    slot = energy_between(order, energy, source, head, apart - energy.duration[source, top])
    planned = energy.planning[source] + energy.planned[slot]
    is_broken = starts[source] + planned > starts[head]
    for block in range(network.lag.shape[1] // WIDTH):
        lag = load(energy.duration, source, block) + load(energy.realised, slot, block)
        store(network.lag, arc, block, lag)
        ready = load(network.realised, source, block) + lag
        is_broken |= exceeds(ready, load(network.realised, head, block))
    if is_broken:
        bitsets.assign(relaxation.between, arc, energy.counted, slot)
        add_lag(relaxation, source, source, head, planned)
        _realise(network, starts, head)


@helper
def add_violated_energy_lags(
    relaxation: Relaxation, order: Order, starts: Ints, first: int, last: int
) -> None:
    """Look at the pairs from `first` or before it to `last` or after it, the nearest first."""
    network = relaxation.network
    for position in range(len(starts)):
        head = network.order[position]
        _realise(network, starts, head)
        is_after = head == last or bitsets.contains(order, after(last), head)
        if not is_after or relaxation.descent.stop[0]:
            continue
        for earlier in range(position - 2, -1, -1):
            source = network.order[earlier]
            if (
                (source == first or bitsets.contains(order, before(first), source))
                and bitsets.first_common(order, after(source), order, before(head)) >= 0
                and has_room(relaxation)
            ):
                _offer_energy_lag(relaxation, order, starts, source, head)


@helper
def load_node(relaxation: Relaxation, trail: Trail) -> None:
    """Take the root's network, and add the decisions that no others imply."""
    drop_lags_from(relaxation, relaxation.root_arcs[0])
    for depth in range(trail.decision_level[0]):
        giver, taker = tail_of(trail.decisions[depth]), head_of(trail.decisions[depth])
        if bitsets.first_common(trail.order, after(giver), trail.order, before(taker)) < 0:
            add_hand_over(relaxation, giver, taker)


@inlined
def keep_topological(network: Network, order: Order, tail: int, head: int) -> None:
    """Mend the network's order for a new arc: the head and its descendants move behind the tail."""
    last = len(network.order) - 1
    while network.order[last] != tail:
        last -= 1
    for position in range(last - 1, 0, -1):
        activity = network.order[position]
        if activity == head or bitsets.contains(order, ancestors(activity), head):
            for later in range(position, last):
                network.order[later] = network.order[later + 1]
            network.order[last] = activity
            last -= 1


@inlined
def charge_passes(relaxation: Relaxation, passes: int) -> None:
    """Count the work of scoring the node's network this many times."""
    blocks = relaxation.network.share.shape[1] // WIDTH
    charge(relaxation.descent.stop, NODE_ARC, passes * relaxation.used[0] * blocks)


@inlined
def time_network(
    relaxation: Relaxation, objective: Objective, starts: Ints, enough: float
) -> tuple[float, float]:
    """Move `starts` to the best timing, and return its cost and bound as `descend` does."""
    network = relaxation.network
    relaxation.energy.allowance[0] += relaxation.allowance_per_timing[0]
    if not relaxation.is_pinned[0]:
        return descend(network, objective, relaxation.descent, starts, enough)
    if relaxation.is_end_open[0]:
        choose_end(network, objective, relaxation.energy.planning, starts)
    cost = cost_of(network, objective, starts)
    if promised_end(network, starts) > starts[-1]:
        cost = math.inf
    return cost, cost
