"""The bound of a node with continuous starts, from the network simplex.

Lags pile up along the trail, since a basis may rest on any of them. Each node adds its decision,
and then for each activity the lag from the resources that the timing violates most. Lags from the
start do most of the work, so they are always looked at. Any other pair must earn its looks by
turning up in conflicts.
"""

from __future__ import annotations

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Instance
from formulation.arrays.orders import Order, after, before
from formulation.bounds.energy_lags import energy_between
from formulation.bounds.heads import Heads, row_of
from formulation.branching.node_bound.relaxation import (
    Relaxation,
    add_lag,
    drop_lags_from,
    has_room,
)
from formulation.compiled import bitsets
from formulation.compiled.jit import Flags, Floats, Indices, helper, indices, inlined
from formulation.compiled.meter import BASIS_NODE, LOOKED_PAIR, charge
from formulation.compiled.simd import WIDTH, Lanes, aligned, broadcast, load, maximum, store, total
from formulation.compiled.workspace import Workspace
from formulation.timing.basis import restore_basis
from formulation.timing.network_simplex import (
    NetworkSimplex,
    first_simplex,
    planned_start,
    raise_bound,
)

FIRST_LOOKS, LOOKS_PER_CHANCE, LOOKS_PER_CONFLICT, MOST_LOOKS = 10.0, 0.03, 5.0, 100.0
"""A pair starts with 10 looks. It earns 0.03 whenever it might be looked at, and 5 whenever a
conflict rests on its lag, up to 100."""
WORTH_ADDING = 100.0
"""A lag is added if its violations add up to 100 times the simplex's tolerance."""
CHEAPER = 20
"""A run of the simplex earns the linear programmes of prices a twentieth of what a descent does."""
FIRST_BASIS, SPARE_BASIS, ROOT_BASIS = range(3)
"""The numbers of the saved bases. That of the node at decision level d is ROOT_BASIS + d."""


class Continuous(Workspace):
    """One thread's simplex, and the lags that it works on."""

    relaxation: Relaxation
    simplex: NetworkSimplex
    saved: Floats
    heads: Heads
    is_tabled: Flags
    """By arc: whether its lag is the makespan of a head."""
    flow: Floats
    """By arc and lane."""
    looks: Floats
    """By head and source: how often the energy between them may still be looked up."""
    sources: Indices
    targets: Indices


def empty_continuous(instance: Instance, relaxation: Relaxation, heads: Heads) -> Continuous:
    """Pages that they never touch cost no memory."""
    size, arcs = instance.size, len(relaxation.head)
    simplex = first_simplex(instance, relaxation.head, relaxation.descent.stop)
    first = simplex.basis.memory
    depths = min(size * size // 2, solver_caps.PATH_BYTES // first.nbytes)
    saved = aligned((ROOT_BASIS + depths) * len(first), WIDTH)
    saved[: len(first)] = first
    return Continuous(
        relaxation=relaxation,
        simplex=simplex,
        saved=saved,
        heads=heads,
        is_tabled=np.zeros(arcs, np.bool_),
        flow=aligned(arcs, WIDTH),
        looks=np.full((size, size), FIRST_LOOKS),
        sources=indices(size),
        targets=indices(size),
    )


@inlined
def has_room_at(continuous: Continuous, depth: int) -> bool:
    """Whether a node at this decision level can keep its basis, and its children add lags."""
    rows = (ROOT_BASIS + depth + 1) * len(continuous.simplex.basis.memory)
    return rows <= len(continuous.saved) and has_room(continuous.relaxation)


@inlined
def resume_from(continuous: Continuous, basis: int, arcs: int) -> None:
    """Go back to a saved basis, and to the arcs that its network had."""
    relaxation, network = continuous.relaxation, continuous.relaxation.network
    restore_basis(continuous.simplex.basis, continuous.saved, basis)
    charge(continuous.simplex.stop, BASIS_NODE, len(continuous.simplex.basis.flow))
    drop_lags_from(relaxation, arcs)
    relaxation.energy.allowance[0] += relaxation.allowance_per_timing[0] // CHEAPER
    if (
        basis == FIRST_BASIS
    ):  # The root's arcs are only listed by head, and the simplex asks by arc.
        for head in range(len(network.first_arc)):
            arc = network.first_arc[head]
            while arc:
                relaxation.head[arc], arc = head, network.next_arc[arc]


@inlined
def reward_pair(continuous: Continuous, source: int, head: int) -> None:
    """A conflict rests on the lag between the two."""
    looks = continuous.looks[head, source] + LOOKS_PER_CONFLICT
    continuous.looks[head, source] = min(looks, MOST_LOOKS)


@inlined
def _deserves_a_look(continuous: Continuous, order: Order, source: int, head: int) -> bool:
    looks = continuous.looks[head, source] + (LOOKS_PER_CHANCE if source else 1.0)
    continuous.looks[head, source] = looks - (looks >= 1)
    return bool(looks >= 1) and bitsets.first_common(order, after(source), order, before(head)) >= 0


@inlined
def _violation(simplex: NetworkSimplex, source: int, head: int, lag: Lanes, planned: int) -> float:
    """By how much the timing breaks a lag in the plan and in all lanes together."""
    late = load(simplex.realised, source, 0) + lag - load(simplex.realised, head, 0)
    in_plan = planned_start(simplex, source) + planned - planned_start(simplex, head)
    return total(maximum(late, broadcast(0.0))) + max(in_plan, 0.0)


@inlined
def _add_worst_lag(continuous: Continuous, order: Order, head: int, sources: int) -> None:
    """Of the lags from the listed sources to this head, add the one that is most violated."""
    relaxation, simplex, top = continuous.relaxation, continuous.simplex, WIDTH - 1
    energy, lags, arc = relaxation.energy, relaxation.network.lag, relaxation.used[0]
    worst, giver, its_planned = WORTH_ADDING * simplex.tolerance[0], -1, 0
    for index in range(sources):
        source = continuous.sources[index]
        if not _deserves_a_look(continuous, order, source, head):
            continue
        finish = simplex.realised[source, top] + energy.duration[source, top]
        slot = energy_between(order, energy, source, head, simplex.realised[head, top] - finish)
        lag = load(energy.duration, source, 0) + load(energy.realised, slot, 0)
        planned = energy.planning[source] + energy.planned[slot]
        violation = _violation(simplex, source, head, lag, planned)
        if violation > worst:
            worst, giver, its_planned = violation, source, planned
            store(lags, arc, 0, lag)
            bitsets.assign(relaxation.between, arc, energy.counted, slot)
    members = order[before(head), 0] & ~1
    row = row_of(continuous.heads, members)
    lag = load(continuous.heads.makespan, row, 0)
    continuous.is_tabled[arc] = row > 0 and _violation(simplex, 0, head, lag, 0) > worst
    if continuous.is_tabled[arc]:
        giver, its_planned, relaxation.between[arc, 0] = 0, 0, members
        store(lags, arc, 0, lag)
    if giver >= 0:
        add_lag(relaxation, giver, giver, head, its_planned)


@helper
def _adds_violated_lags(continuous: Continuous, order: Order, first: int, last: int) -> bool:
    """Look at the pairs from `first` or before it to `last` or after it. False if none is added."""
    relaxation, used = continuous.relaxation, continuous.relaxation.used[0]
    continuous.sources[0], continuous.targets[0] = first, last
    sources = bitsets.list_members(order, before(first), continuous.sources, 1)
    targets = bitsets.list_members(order, after(last), continuous.targets, 1)
    charge(continuous.simplex.stop, LOOKED_PAIR, targets * (sources + WIDTH))
    for index in range(targets):
        if has_room(relaxation):
            _add_worst_lag(continuous, order, continuous.targets[index], sources)
    return bool(relaxation.used[0] > used)


@inlined
def continuous_bound(
    continuous: Continuous, order: Order, first: int, last: int, rounds: int, target: float
) -> float:
    """Go on from the present basis, with this many rounds of added lags, and return its value."""
    relaxation, simplex = continuous.relaxation, continuous.simplex
    while True:
        simplex.listed[0] = relaxation.used[0] - 1
        for index in range(simplex.listed[0]):
            simplex.arcs[index] = index + 1
        value = raise_bound(simplex, relaxation.network, target)
        if value >= target or not rounds or not _adds_violated_lags(continuous, order, first, last):
            return value
        rounds -= 1
