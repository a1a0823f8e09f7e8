"""The set of activities that gains most from starting `step` periods later, as a minimum cut.

A realised start is the largest of its *sources*: an ancestor's planned start plus the longest
path from there. Sort the sources within `step` of the top. Moving a set X raises the realised
start by each gap between neighbours for which X holds one of the sources above the gap. So X
pays for every *source set* that it meets and earns the weights of its members: a closure
problem, with a hyperarc for each source set, whose sink side is the best X. The start dummy
may move too, which is the same as moving all the others earlier.

At a level where an activity is on time, it is its own top source, and what it earns and pays
cancels. Those amounts are never added up, so a large weight that is not at stake cannot round
away a small one that is.
"""

from __future__ import annotations

import math

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Objective
from formulation.compiled import bitsets
from formulation.compiled.bitsets import Bitsets, empty_bitsets
from formulation.compiled.jit import Floats, Indices, Ints, helper, indices, inlined
from formulation.compiled.meter import PRICED_ARC, PRICED_SOURCE, charge
from formulation.compiled.simd import (
    ALL_LANES,
    WIDTH,
    Lanes,
    above,
    broadcast,
    exceeds,
    load,
    maximum,
    only,
    store,
    total,
)
from formulation.compiled.workspace import Workspace
from formulation.timing.min_cut import Preflow, add_hyperarc, add_to_residual, move_excess
from formulation.timing.network import Network


class Sources(Workspace):
    """For one block of levels, the sources that each realised start is about to depend on."""

    span: Indices
    """Entries span[2i] to span[2i + 1] belong to activity i."""
    source: Indices
    reach: Floats
    """How far each entry's source, once moved, would push the activity."""
    entry_of: Indices


class SourceSets(Workspace):
    """One level's ranked entries, and a table that finds the hyperarc of a set seen before."""

    ranked: Indices
    prefix: Bitsets
    hyperarc_in: Indices
    tail_in: Indices


def empty_sources(size: int, entries: int) -> Sources:
    """Room for this many entries."""
    return Sources(indices(2 * size), indices(entries), np.zeros((entries, WIDTH)), indices(size))


def empty_source_sets(size: int, lanes: int) -> SourceSets:
    """Working arrays for networks with this many activities and levels."""
    slots = min(4 << (size * lanes).bit_length(), solver_caps.SOURCE_SET_SLOTS)
    return SourceSets(indices(size), empty_bitsets(1, size), indices(slots), indices(slots))


@inlined
def _collect_sources(
    network: Network, sources: Sources, activity: int, start: int, step: int, block: int, first: int
) -> int:
    """List the sources of one activity from entry `first` on, and return the next free entry."""
    realised = load(network.realised, activity, block)
    nothing = broadcast(0.0)
    free = first
    arc = network.first_arc[activity]
    while arc:
        tail = network.tail[arc]
        lag = load(network.lag, network.lag_row[arc], block)
        slack = realised - (load(network.realised, tail, block) + lag)
        if exceeds(broadcast(step), slack):
            for entry in range(sources.span[2 * tail], sources.span[2 * tail + 1]):
                reach = load(sources.reach, entry, 0) - slack
                if exceeds(reach, nothing):
                    source = sources.source[entry]
                    known = sources.entry_of[source]
                    if first <= known < free and sources.source[known] == source:
                        store(
                            sources.reach, known, 0, maximum(reach, load(sources.reach, known, 0))
                        )
                    else:
                        sources.source[free], sources.entry_of[source] = source, free
                        store(sources.reach, free, 0, maximum(reach, nothing))
                        free += 1
        arc = network.next_arc[arc]
    own_reach = broadcast(start + step) - realised
    if exceeds(own_reach, nothing):
        sources.source[free] = activity
        store(sources.reach, free, 0, maximum(own_reach, nothing))
        free += 1
    sources.span[2 * activity], sources.span[2 * activity + 1] = first, free
    return free


@inlined
def _rank_sources(sources: Sources, sets: SourceSets, first: int, free: int, lane: int) -> None:
    """Sort the entries by falling reach at one level. The last one wins a tie."""
    for entry in range(first, free):
        reach, rank = sources.reach[entry, lane], entry - first
        while reach > 0 and rank > 0 and sources.reach[sets.ranked[rank - 1], lane] <= reach:
            sets.ranked[rank] = sets.ranked[rank - 1]
            rank -= 1
        sets.ranked[rank] = entry


@inlined
def _ranked_alike(sources: Sources, sets: SourceSets, count: int, lanes: int) -> int:
    """Those of these levels for which the ranking holds too."""
    higher = load(sources.reach, sets.ranked[0], 0)
    for rank in range(1, count):
        lower = load(sources.reach, sets.ranked[rank], 0)
        lanes &= ~above(lower, higher)
        higher = lower
    return lanes


@inlined
def _add_source_set(preflow: Preflow, sets: SourceSets, top: int, amount: float) -> None:
    """Give the prefix a hyperarc from its top source, or add to the one that it has."""
    slot = bitsets.slot_of(sets.prefix, 0, len(sets.hyperarc_in))
    hyperarc = sets.hyperarc_in[slot]
    # A slot left from an earlier step does no harm: if its hyperarc has this very set now, that
    # hyperarc was added through this slot.
    if hyperarc < preflow.used[0] and bitsets.same(preflow.heads, hyperarc, sets.prefix, 0):
        add_to_residual(preflow, hyperarc, amount)
        if sets.tail_in[slot] != top:
            move_excess(preflow, top, sets.tail_in[slot], amount)
    else:
        sets.hyperarc_in[slot] = add_hyperarc(preflow, top, amount, sets.prefix, 0)
        sets.tail_in[slot] = top


@inlined
def _add_prefixes(
    preflow: Preflow, sources: Sources, sets: SourceSets, count: int, price: Lanes
) -> None:
    """Each prefix of the ranked sources costs the gap below it, at each level's price."""
    top, nothing = sources.source[sets.ranked[0]], broadcast(0.0)
    bitsets.clear(sets.prefix, 0)
    bitsets.insert(sets.prefix, 0, top)
    for rank in range(1, count):
        reach = load(sources.reach, sets.ranked[rank], 0)
        if not exceeds(price * reach, nothing):
            return
        bitsets.insert(sets.prefix, 0, sources.source[sets.ranked[rank]])
        below = load(sources.reach, sets.ranked[rank + 1], 0) if rank + 1 < count else nothing
        if exceeds(price * (reach - below), nothing):
            _add_source_set(preflow, sets, top, total(price * (reach - below)))


@inlined
def _price_delay(
    preflow: Preflow, sources: Sources, sets: SourceSets, activity: int, weight: Lanes, step: int
) -> None:
    """Price an activity's delay at a block of levels. Those that rank alike are done together."""
    first, free, left = sources.span[2 * activity], sources.span[2 * activity + 1], ALL_LANES
    while left:
        _rank_sources(sources, sets, first, free, bitsets.lowest_bit(left))
        alike, top = _ranked_alike(sources, sets, free - first, left), sets.ranked[0]
        if sources.source[top] != activity:
            if sources.source[free - 1] == activity:  # Where it is on time, it must be the top.
                alike &= above(load(sources.reach, top, 0), load(sources.reach, free - 1, 0))
            move_excess(preflow, activity, sources.source[top], total(only(weight, alike)))
        _add_prefixes(
            preflow, sources, sets, free - first, only(weight, alike) * broadcast(1 / step)
        )
        left &= ~alike


@inlined
def _couple(preflow: Preflow, sets: SourceSets, leader: int, follower: int, price: float) -> None:
    """Make it cost `price` to move `leader` without `follower`."""
    bitsets.clear(sets.prefix, 0)
    bitsets.insert(sets.prefix, 0, leader)
    bitsets.insert(sets.prefix, 0, follower)
    add_hyperarc(preflow, follower, price, sets.prefix, 0)


@inlined
def _couple_planned_lags(
    preflow: Preflow, sets: SourceSets, network: Network, starts: Ints, step: int
) -> int:
    """A tail takes its head along if the move would break their planned lag. Counts the arcs."""
    arcs = 0
    for head in network.order:
        arc = network.first_arc[head]
        while arc:
            tail = network.tail[arc]
            if starts[tail] + network.planned_lag[arc] + step > starts[head]:
                _couple(preflow, sets, tail, head, math.inf)
            arc, arcs = network.next_arc[arc], arcs + 1
    end = len(starts) - 1
    for tail in range(len(network.promised_lag) - 1):
        if starts[tail] + network.promised_lag[tail] + step > starts[end]:
            _couple(preflow, sets, tail, end, math.inf)
    return arcs


@inlined
def _couple_date(
    preflow: Preflow, sets: SourceSets, activity: int, overrun: float, penalty: float
) -> None:
    """Price moving an activity without the start dummy, and the start dummy without it.

    It lies `overrun` steps past its due date, or the end lies that far past the deadline.
    """
    saved, added = min(max(overrun, 0.0), 1.0), min(max(overrun + 1, 0.0), 1.0)
    if saved > 0:
        move_excess(preflow, 0, activity, penalty * saved)
    if added > saved:
        _couple(preflow, sets, activity, 0, penalty * (added - saved))


@helper
def price_moves(
    preflow: Preflow,
    sources: Sources,
    sets: SourceSets,
    network: Network,
    objective: Objective,
    starts: Ints,
    step: int,
    stop: Ints,
) -> bool:
    """Set up the preflow for `starts`, just scored. False if stopped or out of room."""
    size = len(starts)
    room = len(preflow.residual) - len(network.tail) - (WIDTH + 2) * size
    preflow.used[0], preflow.magnitude[0] = 1, 0.0
    for activity in range(size):
        preflow.excess[activity], preflow.first_arc[activity] = 0.0, 0
    for block in range(network.share.shape[1] // WIDTH):
        free = 0
        for activity in network.order:
            if free + size > len(sources.source) or preflow.used[0] > room or stop[0]:
                return False
            first = free
            free = _collect_sources(
                network, sources, activity, starts[activity], step, block, first
            )
            weight = broadcast(objective.weight[activity]) * load(network.share, 0, block)
            if free > first + 1 and objective.weight[activity] > 0:
                _price_delay(preflow, sources, sets, activity, weight, step)
            elif sources.source[first] != activity:
                move_excess(preflow, activity, sources.source[first], total(weight))
        charge(stop, PRICED_SOURCE, free)
    arcs = _couple_planned_lags(preflow, sets, network, starts, step)
    charge(stop, PRICED_ARC, arcs * network.share.shape[1] // WIDTH)
    overrun = (starts[size - 1] - objective.deadline) / step
    _couple_date(preflow, sets, size - 1, overrun, objective.penalty)
    for activity in range(len(objective.due_start)):
        overrun = (starts[activity] - objective.due_start[activity]) / step
        _couple_date(preflow, sets, activity, overrun, objective.penalty)
    return True
