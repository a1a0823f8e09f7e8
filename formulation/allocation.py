"""Build a resource flow one activity at a time, and Artigues' rule for doing so."""

from __future__ import annotations

import numpy as np

from formulation.compiled.jit import Floats, Ints, Links, inlined, kernel, links
from formulation.compiled.lanes import WIDTH, exceeds, load, minimum, spread, store
from formulation.compiled.workspace import Workspace
from formulation.instance import Flow, Instance, Levels, Neighbours
from formulation.resources import Resources
from formulation.timing.network import Network, empty_network

POOL = 0
"""The start dummy holds the whole capacity at first."""
NEEDED, HOLDERS, NEXT_ARC = 0, 0, 1


class Allocation(Workspace):
    """A flow under construction. Its arcs, and the precedence arcs, go into a `Network`."""

    resources: Resources
    predecessors: Neighbours
    planning: Ints
    duration: Floats
    holders: Links
    """The activities that have units left to hand over."""
    held: Floats
    need: Floats
    """One row: what the activity being served still needs."""
    units: Floats
    """What each arc hands over."""
    used: Ints
    """The number of holders, and the next free arc."""


def empty_allocation(instance: Instance, levels: Levels) -> tuple[Allocation, Network]:
    """Working arrays for building flows, and the network that receives them."""
    size, lanes = instance.resources.demand.shape
    # Each hand-over uses up a giver's or a taker's units of some resource.
    hand_overs = 2 * int(np.count_nonzero(instance.resources.demand)) + lanes
    arcs = len(instance.precedence) + min(hand_overs, size * size // 2)
    allocation = Allocation(
        resources=instance.resources,
        predecessors=instance.predecessors,
        planning=instance.planning,
        duration=levels.duration,
        holders=links(size),
        held=np.zeros((size, lanes)),
        need=np.zeros((1, lanes)),
        units=np.zeros((arcs + 2, lanes)),
        used=np.zeros(2, np.int64),
    )
    return allocation, empty_network(size, arcs + 1, levels)


def allocated_flow(instance: Instance, allocation: Allocation, network: Network) -> Flow:
    """The flow that was last built."""
    last_arc = allocation.used[NEXT_ARC]
    # Arcs are numbered in the order of their heads, and a head's list starts at its last arc.
    last_arcs = network.first_arc[network.order].astype(np.int64)
    taker = np.repeat(network.order, np.diff(last_arcs, prepend=0))
    giver = network.tail[1:last_arc]
    arc, resource = np.nonzero(allocation.units[1:last_arc] * (giver != POOL)[:, None])
    arcs = np.column_stack([giver[arc], taker[arc], resource]).astype(np.int64)
    return instance.flow_from_quanta(arcs, allocation.units[arc + 1, resource])


@inlined
def fill_pool(allocation: Allocation) -> None:
    """Begin a new flow."""
    allocation.holders[0] = POOL
    allocation.used[HOLDERS], allocation.used[NEXT_ARC] = 1, 1
    for block in range(allocation.held.shape[1] // WIDTH):
        store(allocation.held, POOL, block, load(allocation.resources.capacity, 0, block))


@inlined
def _add_arc(allocation: Allocation, network: Network, tail: int, head: int) -> None:
    arc = allocation.used[NEXT_ARC]
    allocation.used[NEXT_ARC] = arc + 1
    network.tail[arc], network.planned_lag[arc] = tail, allocation.planning[tail]
    network.next_arc[arc], network.first_arc[head] = network.first_arc[head], arc


@inlined
def add_precedence(allocation: Allocation, network: Network, activity: int) -> None:
    """Begin the arcs into `activity` with those from its predecessors."""
    network.first_arc[activity] = 0
    first, members = allocation.predecessors.first, allocation.predecessors.members
    for position in range(first[activity], first[activity + 1]):
        for block in range(allocation.held.shape[1] // WIDTH):
            store(allocation.units, allocation.used[NEXT_ARC], block, spread(0.0))
        _add_arc(allocation, network, members[position], activity)


@inlined
def ask(allocation: Allocation, activity: int) -> bool:
    """Set the need to the activity's demand, and say whether there is any."""
    needs = False
    for block in range(allocation.held.shape[1] // WIDTH):
        demand = load(allocation.resources.demand, activity, block)
        store(allocation.need, NEEDED, block, demand)
        needs |= exceeds(demand, spread(0.0))
    return needs


@inlined
def hand_over(allocation: Allocation, network: Network, giver: int, taker: int) -> bool:
    """Pass what `giver` holds of the need, and say whether some need remains."""
    gave = needs = False
    for block in range(allocation.held.shape[1] // WIDTH):
        need, held = load(allocation.need, NEEDED, block), load(allocation.held, giver, block)
        units = minimum(need, held)
        store(allocation.units, allocation.used[NEXT_ARC], block, units)
        store(allocation.held, giver, block, held - units)
        store(allocation.need, NEEDED, block, need - units)
        gave |= exceeds(units, spread(0.0))
        needs |= exceeds(need, units)
    if gave:
        _add_arc(allocation, network, giver, taker)
    return needs


@inlined
def become_holder(allocation: Allocation, activity: int) -> None:
    """Drop the holders that have nothing left, and put `activity` last among the others."""
    kept = 0
    for position in range(allocation.used[HOLDERS]):
        holder = allocation.holders[position]
        holds = False
        for block in range(allocation.held.shape[1] // WIDTH):
            holds |= exceeds(load(allocation.held, holder, block), spread(0.0))
        allocation.holders[kept] = holder
        kept += holds
    allocation.holders[kept], allocation.used[HOLDERS] = activity, kept + 1
    for block in range(allocation.held.shape[1] // WIDTH):
        store(allocation.held, activity, block, load(allocation.resources.demand, activity, block))


@kernel
def allocate_by_artigues(
    allocation: Allocation, network: Network, starts: Ints, lengths: Ints
) -> bool:
    """Serve the activities in `network.order`, which is by start. False if one goes short.

    Each takes from the pool and from finished activities, in the order in which those started.
    """
    fill_pool(allocation)
    for activity in network.order:
        add_precedence(allocation, network, activity)
        needs = ask(allocation, activity)
        if needs:
            for position in range(allocation.used[HOLDERS]):
                giver = allocation.holders[position]
                if needs and starts[giver] + lengths[giver] <= starts[activity]:
                    needs = hand_over(allocation, network, giver, activity)
            if needs:
                return False
            become_holder(allocation, activity)
    return True


def by_start(starts: Ints, lengths: Ints) -> Links:
    """The activities by start. Those of no length go first, since others may follow at once."""
    return np.lexsort((lengths > 0, starts)).astype(np.uint32)


def artigues_flow(instance: Instance, starts: Ints, lengths: Ints) -> Flow | None:
    """Artigues' flow for a schedule that keeps the precedence; None if it overloads."""
    allocation, network = empty_allocation(instance, instance.coarse)
    network.order[:] = by_start(starts, lengths)
    if not allocate_by_artigues(allocation, network, starts, lengths):
        return None
    return allocated_flow(instance, allocation, network)
