"""The network of an order, with energy lags.

The activities Q between j and i cannot all overlap. So i starts at least the duration of j plus
the *energy* of Q after j does, at every level and in the plan. Three activities of 4 periods, of
which two fit at once, have an energy of 6. The energy depends on Q alone, and the same sets recur
all over the tree, so it is cached. Sets that differ in a member or two are common as well, so
the prices that a linear programme finds for one set are tried on the next ones first.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Instance, Levels
from formulation.arrays.orders import Order, after, ancestors, before
from formulation.arrays.precedence import HEAD, NO_LAG, PLANNED, ROW, TAIL, Lags, by_head
from formulation.bounds.dual_prices import (
    SAFETY,
    Antichains,
    Simplex,
    busiest_resources,
    empty_antichains,
    empty_simplex,
    find_prices,
    typical_durations,
)
from formulation.compiled import bitsets
from formulation.compiled.bitsets import Bitsets, empty_bitsets
from formulation.compiled.jit import Flags, Floats, Indices, Ints, helper, indices, inlined, kernel
from formulation.compiled.meter import ANTICHAIN_STEP, ENERGY_PAIR, ENERGY_TERM, charge
from formulation.compiled.simd import (
    WIDTH,
    Lanes,
    aligned,
    broadcast,
    exceeds,
    largest,
    load,
    maximum,
    padded,
    store,
)
from formulation.compiled.workspace import Workspace
from formulation.timing.network import MAKESPAN_ARC, Network

PROMISING = 0.8
"""A set gets a linear programme only if known prices give it 80 % of its longest path as energy."""
LEARNT, FEWEST_LEARNT, WORTH_LEARNING = 32, 4, 1.01
"""The prices of 32 linear programmes are kept for other sets: of those with at least 4 members that
raised an energy by 1 %."""
USE_DECAY = 0.97
"""Whenever prices are learnt, the earlier uses of all others lose 3 % of their weight."""
NEARLY_BEST = 0.9
"""A resource within 10 % of the best prices counts too, since it may be better at other levels."""


class EnergyTable(Workspace):
    """A hash table of the energy of sets. A new set evicts the one in its slot."""

    between: Bitsets
    """The set in each slot; the last row is the set being looked up."""
    counted: Bitsets
    """Its members that have a price."""
    planned: Ints
    realised: Floats
    is_final: Flags
    """Whether the linear programme has been tried."""
    members: Indices
    planning: Ints
    duration: Floats
    typical: Floats
    """The durations that prices are chosen for."""
    allowance: Ints
    """One number: the search steps that linear programmes may still take."""
    prices: Floats
    """Columns of prices that hold for any set: the learnt ones, then each resource's shares."""
    proven: Floats
    uses: Floats
    """By column: its energy of the set in hand, and how often it was the best."""
    most_shares: Ints
    most_priced: Ints
    steps_per_set: Ints
    tick: Floats
    stop: Ints
    search: Antichains
    simplex: Simplex


class Linked(Workspace):
    """The lags that links make, for looking up by their two ends."""

    is_plain: Flags
    """One flag: whether the order says all there is."""
    planned: Ints
    row: Ints
    """By tail and head; -1 where there is no lag."""
    stretched: Lags
    """Finish sources turned around: under each source, those whose finish it holds back."""
    lag: Floats


class Paths(Workspace):
    """The longest paths from one activity to its descendants."""

    planned: Ints
    realised: Floats
    linked: Linked


def empty_energy_table(
    instance: Instance, precedes: Flags, levels: Levels, stop: Ints
) -> EnergyTable:
    """An empty table."""
    size, lanes = levels.duration.shape
    slots = 1 << max(1, solver_caps.ENERGY_TABLE_BYTES // (8 * lanes + 32)).bit_length() - 1
    resources, busiest = instance.resources, busiest_resources(instance)
    shares = resources.demand[:, busiest] / resources.capacity[0, busiest]
    prices = padded(np.hstack([np.zeros((size, LEARNT)), shares]))
    return EnergyTable(
        between=empty_bitsets(slots + 1, size),
        counted=empty_bitsets(slots, size),
        planned=np.zeros(slots, np.int64),
        realised=aligned(slots, lanes),
        is_final=np.zeros(slots, np.bool_),
        members=indices(size),
        planning=instance.planning,
        duration=levels.duration,
        typical=typical_durations(instance),
        allowance=np.array([solver_caps.FIRST_ALLOWANCE], np.int64),
        prices=prices,
        proven=np.zeros_like(prices[:1]),
        uses=np.zeros(prices.shape[1]),
        most_shares=np.array([solver_caps.SHARES_PER_SET], np.int64),
        most_priced=np.array([solver_caps.PRICED_BETWEEN], np.int64),
        steps_per_set=np.array([solver_caps.STEPS_PER_SET], np.int64),
        tick=np.array([instance.tick]),
        stop=stop,
        search=empty_antichains(instance, precedes),
        simplex=empty_simplex(size),
    )


def offer_prices(energy: EnergyTable, prices: Sequence[Floats]) -> None:
    """Let valid prices from elsewhere take the place of those that were of least use lately."""
    for column, price in zip(np.argsort(energy.uses[:LEARNT], kind="stable"), prices, strict=False):
        energy.prices[:, column], energy.uses[column] = price, energy.uses[:LEARNT].max() + 1


def empty_paths(instance: Instance, levels: Levels) -> Paths:
    """Working arrays for this project's orders."""
    size, lags, sources = (
        instance.size,
        instance.precedence.lags,
        instance.precedence.finish_sources,
    )
    planned, row = np.full((size, size), NO_LAG), np.full((size, size), -1)
    planned[lags[:, TAIL], lags[:, HEAD]] = lags[:, PLANNED]
    row[lags[:, TAIL], lags[:, HEAD]] = lags[:, ROW]
    turned = sources[sources[:, TAIL] != sources[:, HEAD]][:, [HEAD, TAIL, PLANNED, ROW]]
    is_plain = np.array([instance.precedence.is_plain])
    linked = Linked(is_plain, planned, row, by_head(turned, size), levels.lag)
    return Paths(np.zeros(size, np.int64), np.zeros_like(levels.duration), linked)


@inlined
def _in_ticks(times: Lanes, tick: float) -> Lanes:
    """Round down to whole ticks. The sum with `large` has no room for a finer digit."""
    large = broadcast(1.5 * 2.0**52 * tick)
    return times - broadcast(tick) + large - large


@helper
def _raise_energy(energy: EnergyTable, slot: int, count: int, price: Floats) -> None:
    """Raise a slot's energy to what these prices prove."""
    planned = 0.0
    charge(energy.stop, ENERGY_TERM, count * (1 + energy.realised.shape[1] // WIDTH))
    for index in range(count):
        planned += price[energy.members[index]] * energy.planning[energy.members[index]]
    periods = math.ceil(planned * SAFETY)
    is_higher, is_lower = periods > energy.planned[slot], periods < energy.planned[slot]
    energy.planned[slot] = max(energy.planned[slot], periods)
    for block in range(energy.realised.shape[1] // WIDTH):
        realised = broadcast(0.0)
        for index in range(count):
            member = energy.members[index]
            realised = realised + broadcast(price[member]) * load(energy.duration, member, block)
        proven = _in_ticks(realised * broadcast(SAFETY), energy.tick[0])
        known = load(energy.realised, slot, block)
        is_higher |= exceeds(proven, known)
        is_lower |= exceeds(known, proven)
        store(energy.realised, slot, block, maximum(known, proven))
    if is_higher and not is_lower:
        bitsets.clear(energy.counted, slot)
    if not is_higher:
        return
    for index in range(count):
        if price[energy.members[index]] > 0:
            bitsets.insert(energy.counted, slot, energy.members[index])


@inlined
def _try_known_prices(energy: EnergyTable, count: int, columns: int) -> int:
    """Work out the members' typical energy by each of the first columns, and return the best."""
    most, best = 0.0, 0
    for block in range(columns // WIDTH):
        typical = broadcast(0.0)
        for index in range(count):
            member = energy.members[index]
            typical = typical + load(energy.prices, member, block) * broadcast(
                energy.typical[member]
            )
        store(energy.proven, 0, block, typical)
        most = max(most, largest(typical))
    charge(energy.stop, ENERGY_TERM, count * columns // WIDTH)
    while energy.proven[0, best] < most:
        best += 1
    return best


@helper
def _enter_set(energy: EnergyTable, slot: int) -> None:
    """Enter the set being looked up, with the best of the prices that are known."""
    bitsets.assign(energy.between, slot, energy.between, len(energy.planned))
    bitsets.clear(energy.counted, slot)
    price, count = (
        energy.search.price,
        bitsets.list_members(energy.between, slot, energy.members, 0),
    )
    energy.planned[slot], energy.is_final[slot] = 0, count < 2 or count > energy.most_priced[0]
    for block in range(energy.realised.shape[1] // WIDTH):
        store(energy.realised, slot, block, broadcast(0.0))
    resources = (energy.most_shares[0] // count + WIDTH - 1) // WIDTH * WIDTH
    columns = min(energy.prices.shape[1], LEARNT + resources)
    best = _try_known_prices(energy, count, columns)
    energy.uses[best] += 1
    for column in range(min(best, LEARNT), columns):
        is_close = energy.proven[0, column] > NEARLY_BEST * energy.proven[0, best]
        if column == best or (column >= LEARNT and is_close):
            for index in range(count):
                price[energy.members[index]] = energy.prices[energy.members[index], column]
            _raise_energy(energy, slot, count, price)


@inlined
def _learn_prices(energy: EnergyTable, count: int) -> None:
    """The members' prices take the place of those that were of least use lately."""
    least, mean = 0, 0.0
    for column in range(LEARNT):
        energy.uses[column] *= USE_DECAY
        mean += energy.uses[column] / LEARNT
        least = column if energy.uses[column] < energy.uses[least] else least
    energy.uses[least] = mean
    for activity in range(len(energy.prices)):
        energy.prices[activity, least] = 0.0
    for index in range(count):
        energy.prices[energy.members[index], least] = energy.search.price[energy.members[index]]


@helper
def _refine_set(energy: EnergyTable, slot: int) -> None:
    """Price a slot's set by the linear programme."""
    search, simplex = energy.search, energy.simplex
    count = bitsets.list_members(energy.between, slot, energy.members, 0)
    for row in range(count):
        simplex.time[row] = energy.typical[energy.members[row]]
    search.steps_left[0] = energy.steps_per_set[0]
    if find_prices(simplex, search, energy.members, count):
        known = energy.realised[slot, WIDTH - 1]
        _raise_energy(energy, slot, count, search.price)
        if energy.realised[slot, WIDTH - 1] > WORTH_LEARNING * known and count >= FEWEST_LEARNT:
            _learn_prices(energy, count)
    steps = energy.steps_per_set[0] - search.steps_left[0] + count * count
    energy.allowance[0] -= steps
    charge(energy.stop, ANTICHAIN_STEP, steps)
    energy.is_final[slot] = True


@inlined
def _sort_topologically(order: Order, network: Network, paths: Paths, members: Indices) -> None:
    """An activity has more ancestors than each of its ancestors has."""
    for activity in range(len(network.order)):
        count = bitsets.list_members(order, ancestors(activity), members, 0)
        paths.planned[activity] = count
        position = activity
        while position > 0 and paths.planned[network.order[position - 1]] > count:
            network.order[position] = network.order[position - 1]
            position -= 1
        network.order[position] = activity
        network.first_arc[activity] = 0


@inlined
def _extend_paths(order: Order, network: Network, paths: Paths, source: int, head: int) -> None:
    """Find the longest paths from `source` to `head` through others."""
    planned = NO_LAG
    for block in range(paths.realised.shape[1] // WIDTH):
        longest = broadcast(NO_LAG)
        arc = network.first_arc[head]
        while arc:
            tail = network.tail[arc]
            if bitsets.contains(order, ancestors(tail), source):
                planned = max(planned, paths.planned[tail] + network.planned_lag[arc])
                path = load(paths.realised, tail, block) + load(network.lag, arc, block)
                longest = maximum(longest, path)
            arc = network.next_arc[arc]
        store(paths.realised, head, block, longest)
    paths.planned[head] = planned


@inlined
def _linked_lag(order: Order, linked: Linked, source: int, head: int, block: int) -> Lanes:
    """The lag of links, and of arcs into `head` from finishes that `source` holds back."""
    row, stretched = linked.row[source, head], linked.stretched
    lag = load(linked.lag, row, block) if row >= 0 else broadcast(NO_LAG)
    for entry in range(stretched.first[source], stretched.first[source + 1]):
        if bitsets.contains(order, before(head), stretched.tail[entry]):
            lag = maximum(lag, load(linked.lag, stretched.row[entry], block))
    return lag


@inlined
def _offer_lag(
    order: Order,
    network: Network,
    paths: Paths,
    energy: EnergyTable,
    slot: int,
    source: int,
    head: int,
    arc: int,
) -> int:
    """Add the slot's energy and links as an arc, unless paths imply it; return the next arc."""
    is_plain, planned = paths.linked.is_plain[0], NO_LAG
    is_before = is_plain or bitsets.contains(order, after(source), head)
    if is_before:
        planned = energy.planning[source] + (energy.planned[slot] if slot >= 0 else 0)
    if not is_plain:
        planned = max(planned, paths.linked.planned[source, head])
    needed = planned > paths.planned[head]
    for block in range(paths.realised.shape[1] // WIDTH):
        lag = load(energy.duration, source, block) if is_before else broadcast(NO_LAG)
        if slot >= 0:
            lag = lag + load(energy.realised, slot, block)
        if not is_plain:
            lag = maximum(lag, _linked_lag(order, paths.linked, source, head, block))
        store(network.lag, arc, block, lag)
        path = load(paths.realised, head, block)
        needed |= exceeds(lag, path)
        store(paths.realised, head, block, maximum(lag, path))
    if not needed:
        return arc
    paths.planned[head] = max(planned, paths.planned[head])
    network.tail[arc], network.planned_lag[arc] = source, planned
    network.next_arc[arc], network.first_arc[head] = network.first_arc[head], arc
    return arc + 1


@inlined
def energy_between(order: Order, energy: EnergyTable, source: int, head: int, path: float) -> int:
    """The slot of the activities between two. They are known to take `path` at the top level."""
    wanted = len(energy.planned)
    charge(energy.stop, ENERGY_PAIR, 1 + energy.realised.shape[1] // (4 * WIDTH))
    bitsets.assign(energy.between, wanted, order, after(source))
    bitsets.intersect(energy.between, wanted, order, before(head))
    slot = bitsets.slot_of(energy.between, wanted, wanted)
    if not bitsets.same(energy.between, slot, energy.between, wanted):
        _enter_set(energy, slot)
    promising = energy.realised[slot, energy.realised.shape[1] - 1] > PROMISING * path
    if promising and not energy.is_final[slot] and energy.allowance[0] > 0:
        _refine_set(energy, slot)
    return slot


@kernel
def build_network(order: Order, network: Network, paths: Paths, energy: EnergyTable) -> int:
    """Fill `network` with the lags of `order` that no path of other lags implies.

    Returns its next free arc. It needs its own lags, and room for an arc between any two.
    If it is stopped, the network lacks lags and must not be timed.
    """
    _sort_topologically(order, network, paths, energy.members)
    size, top = len(network.order), paths.realised.shape[1] - 1
    network.first_arc[size - 1] = MAKESPAN_ARC
    arc = MAKESPAN_ARC + 1
    for first in range(size - 2, -1, -1):
        source = network.order[first]
        for position in range(first + 1, size):
            head = network.order[position]
            if energy.stop[0] or not bitsets.contains(order, ancestors(head), source):
                continue
            _extend_paths(order, network, paths, source, head)
            slot = -1
            if bitsets.first_common(order, after(source), order, before(head)) >= 0:
                path = paths.realised[head, top] - energy.duration[source, top]
                slot = energy_between(order, energy, source, head, path)
            arc = _offer_lag(order, network, paths, energy, slot, source, head, arc)
    return arc
