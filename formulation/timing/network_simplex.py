"""A bound on a network's timing: the best *continuous* starts, by a network simplex on the dual.

The timing minimises the weighted delays under constraints of the form "this time is at least that
one plus a length". Its dual is a flow of the greatest value. Each planned start supplies its
weight, each realised start takes its level's share of that, and a unit of flow earns the length of
each constraint that it passes. Say that B, of weight 3, waits for A, which takes 5 periods, and
that a date keeps B's planned start at 4 or less. B's 3 units then go back from that start to time
0, which earns -4, and through A to B's realised start, which earns 5. So B costs at least 3.

Every flow gives a bound, and a new lag leaves a flow feasible. So a child goes on from its parent's
basis and stops as soon as it passes the target, and the lags that carry flow are the reason.
"""

from __future__ import annotations

import math

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import PROMISED_LANE, Instance
from formulation.compiled.jit import Floats, Indices, Ints, helper, indices, inlined
from formulation.compiled.meter import PIVOT, PRICED_LAG, charge
from formulation.compiled.simd import WIDTH, broadcast, largest, load, maximum, store, where_above
from formulation.compiled.workspace import Workspace
from formulation.timing.basis import Basis, empty_basis, pivot, proven_value
from formulation.timing.network import ALLOWANCE, Network

NO_LAG = 0
"""The label of a constraint that is no arc of the network."""
HARD_PENALTY = 1024.0
"""A hard date is relaxed to a penalty of this many times all weights together."""
NEAR_WORST = 0.3
"""A lane gets a pivot if its worst violation is at least 30 % of the worst in any lane."""
TOLERANCE = 1e-4
"""A constraint that is violated by less than this part of a mean duration is left so."""


class NetworkSimplex(Workspace):
    """Node 8i + g is activity i's realised start in lane g, and node 8n + i its planned start.

    Each date has one more node: the periods by which it is missed, which take the penalty.
    """

    basis: Basis
    realised: Floats
    """The basis's times of the realised starts, as a table of lanes."""
    arcs: Indices
    listed: Ints
    """The arcs of the network that count, and their number. Each has its own row of lags."""
    head: Indices
    """By arc."""
    date_tail: Indices
    date_head: Indices
    date_length: Floats
    """The constraints of the deadline, the due dates and the promise."""
    worst: Floats
    """Two rows: the largest violation in each lane, and which constraint has it."""
    columns: Floats
    """Flows and values are counted this many times, which makes each level's share whole."""
    tolerance: Floats
    most_pivots: Ints
    stop: Ints


def first_simplex(instance: Instance, head: Indices, stop: Ints) -> NetworkSimplex:
    """The simplex of the coarse levels, at the flow in which each start feeds its own levels."""
    size, objective, tick = instance.size, instance.objective, instance.tick
    dated = np.append(np.flatnonzero(objective.due_start < math.inf), instance.end)
    dates = np.append(objective.due_start[dated[:-1]], objective.deadline)
    root, realised = WIDTH * size, np.arange(WIDTH * size).reshape(size, WIDTH)
    planned, missed = root + np.arange(size), root + size + np.arange(len(dated))
    basis = empty_basis(-(-(missed[-1] + 1) // WIDTH) * WIDTH)
    weight, penalty = _whole_prices(instance, len(dated))
    basis.flow[realised] = np.outer(weight, np.rint(instance.coarse.share[0] * instance.columns))
    basis.flow[missed] = penalty * instance.columns
    basis.parent[realised], basis.parent[root:] = planned[:, None], root
    basis.depth[realised[1:]], basis.depth[realised[0]], basis.depth[root + 1 :] = 2, 1, 1
    thread = np.append(np.column_stack([planned, realised]), missed)
    basis.next_node[thread], basis.previous_node[thread] = np.roll(thread, -1), np.roll(thread, 1)
    tails, heads = [*planned[dated], *[root] * len(dated)], [*missed, *missed]
    lengths = [*-np.ceil(dates / tick) * tick, *[0.0] * len(dated)]
    if instance.has_promise:
        tails.append(realised[-1, PROMISED_LANE])
        heads.append(planned[-1])
        lengths.append(-max(ALLOWANCE, tick))
    return NetworkSimplex(
        basis=basis,
        realised=basis.time[:root].reshape(size, WIDTH),
        arcs=indices(len(head)),
        listed=np.zeros(1, np.int64),
        head=head,
        date_tail=np.array(tails, np.uint32),
        date_head=np.array(heads, np.uint32),
        date_length=np.array(lengths),
        worst=np.zeros((2, WIDTH)),
        columns=np.array([float(instance.columns)]),
        tolerance=np.array([TOLERANCE * instance.coarse.duration.mean()]),
        most_pivots=np.array([solver_caps.PIVOTS_PER_ACTIVITY * size], np.int64),
        stop=stop,
    )


def _whole_prices(instance: Instance, dates: int) -> tuple[Floats, float]:
    """The weights and the penalty, rounded down so that all sums of flows are exact."""
    weight, penalty = instance.objective.weight, instance.objective.penalty
    if penalty == math.inf:
        penalty = HARD_PENALTY * (weight.sum() or 1.0)
    supply = (weight.sum() + dates * penalty) * instance.columns
    quantum = math.ldexp(1.0, max(math.frexp(supply)[1] - 53, -1000))
    return np.floor(weight / quantum) * quantum, math.floor(penalty / quantum) * quantum


@inlined
def planned_start(simplex: NetworkSimplex, activity: int) -> float:
    """An activity's continuous planned start."""
    return float(simplex.basis.time[WIDTH * len(simplex.realised) + activity])


@helper
def proven_bound(simplex: NetworkSimplex) -> float:
    """No timing of the lags that carry flow costs less."""
    return float(proven_value(simplex.basis) / simplex.columns[0])


@inlined
def _enters(simplex: NetworkSimplex, tail: int, head: int, length: float, label: int) -> int:
    """Pivot on a constraint if it is violated, and count the pivots: 1 or 0."""
    if simplex.basis.time[tail] + length - simplex.basis.time[head] <= simplex.tolerance[0]:
        return 0
    pivot(simplex.basis, tail, head, length, label)
    return 1


@inlined
def _find_worst(simplex: NetworkSimplex, network: Network) -> None:
    """In each lane, the most violated lag, or minus the activity that starts most before plan."""
    realised, worst, which = simplex.realised, broadcast(0.0), broadcast(0.0)
    for activity in range(len(realised)):
        violation = broadcast(planned_start(simplex, activity)) - load(realised, activity, 0)
        which = where_above(violation, worst, broadcast(-activity), which)
        worst = maximum(violation, worst)
    for index in range(simplex.listed[0]):
        arc = simplex.arcs[index]
        ready = load(realised, network.tail[arc], 0) + load(network.lag, arc, 0)
        violation = ready - load(realised, simplex.head[arc], 0)
        which = where_above(violation, worst, broadcast(arc), which)
        worst = maximum(violation, worst)
    store(simplex.worst, 0, 0, worst)
    store(simplex.worst, 1, 0, which)


@inlined
def _pivot_in_lanes(simplex: NetworkSimplex, network: Network, goal: float) -> int:
    """One pricing serves up to eight pivots, the longest durations first."""
    pivots, root = 0, WIDTH * len(simplex.realised)
    most = largest(load(simplex.worst, 0, 0))
    for lane in range(WIDTH - 1, -1, -1):
        if simplex.basis.value[0] >= goal:
            break
        if simplex.worst[0, lane] < NEAR_WORST * most:
            continue
        arc = int(simplex.worst[1, lane])
        if arc > 0:
            first, second = WIDTH * network.tail[arc] + lane, WIDTH * simplex.head[arc] + lane
            pivots += _enters(simplex, first, second, network.lag[arc, lane], arc)
        else:
            pivots += _enters(simplex, root - arc, lane - WIDTH * arc, 0.0, NO_LAG)
    return pivots


@helper
def raise_bound(simplex: NetworkSimplex, network: Network, enough: float) -> float:
    """Pivot until the flow is the best or is worth `enough`, and return about what it is worth."""
    goal, root = enough * (1 + 1e-9) * simplex.columns[0], WIDTH * len(simplex.realised)
    pivots, before, pricings = 0, -1, 0
    while before < pivots < simplex.most_pivots[0] and simplex.basis.value[0] < goal:
        before, pricings = pivots, pricings + 1
        for date in range(len(simplex.date_tail)):
            ends = simplex.date_tail[date], simplex.date_head[date]
            pivots += _enters(simplex, ends[0], ends[1], simplex.date_length[date], NO_LAG)
        _find_worst(simplex, network)
        pivots += _pivot_in_lanes(simplex, network, goal)
        if pivots == before:  # Planned lags seldom bind, so they come last.
            for index in range(simplex.listed[0]):
                arc = simplex.arcs[index]
                ends = root + network.tail[arc], root + simplex.head[arc]
                pivots += _enters(simplex, ends[0], ends[1], float(network.planned_lag[arc]), arc)
    charge(simplex.stop, PIVOT, pivots)
    charge(simplex.stop, PRICED_LAG, pricings * (simplex.listed[0] + len(simplex.realised)))
    return float(simplex.basis.value[0] / simplex.columns[0])
