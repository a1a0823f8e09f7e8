"""Steepest descent to the best whole-number starts of a network.

The cost is L-natural-convex (Murota's discrete convexity), so starts are optimal exactly when
no set of activities gains by moving one period together. Steps of 2^k periods come first and
are halved, which makes the work grow with the logarithm of the horizon.
"""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Instance, Objective
from formulation.compiled.jit import Ints, helper, inlined, kernel
from formulation.compiled.workspace import Workspace
from formulation.timing.min_cut import (
    Preflow,
    empty_preflow,
    find_minimum_cut,
    on_sink_side,
    total_deficit,
)
from formulation.timing.moves import (
    Sources,
    SourceSets,
    empty_source_sets,
    empty_sources,
    price_moves,
)
from formulation.timing.network import Network, cost_of, fit_starts

Distance = Literal["far", "near", "close"]
"""Where starts come from: a guess, a similar network, or this network at other levels."""

ROUNDING = 1e-13
"""A relative gain below this is taken for rounding error. The bound still allows for it."""
NO_BOUND = -math.inf
"""The bound of a descent that was cut short."""
EVEN_STRIDES = 4
"""A set that has moved this often takes ever longer strides."""


class Descent(Workspace):
    """The working arrays of a descent. Pages that it never touches cost no memory."""

    preflow: Preflow
    sources: Sources
    sets: SourceSets
    stop: Ints
    most_moves: Ints
    """One number: the minimum cuts that one descent may take."""
    horizon: Ints
    first_step: Ints


def _first_step(instance: Instance, distance: Distance) -> int:
    """A power of two that suits the way ahead. Any would reach the same cost."""
    longest = instance.table[:, -1]
    scale = {"far": longest.max() / 8, "near": longest.mean() / 8, "close": longest.max() / 64}
    return 1 << max(0, int(scale[distance]).bit_length() - 1)


def descent_for(
    instance: Instance,
    network: Network,
    stop: Ints,
    distance: Distance,
    most_moves: int | None = None,
) -> Descent:
    """Working arrays for this project's networks."""
    size, lanes = network.realised.shape
    room, moves = (
        solver_caps.DESCENT_BYTES,
        solver_caps.DESCENT_MOVES if most_moves is None else most_moves,
    )
    entries = min(size * (size + 3) // 2, room // 256)
    # Every source may add a hyperarc, and the first 16 of each activity another at every level.
    # Each wave of pushes splits a few.
    wanted = entries + min(entries, 16 * size) * lanes + 8 * size * (size + 64)
    hyperarcs = min(wanted, room * 3 // 4 // (20 + size // 8))
    preflow = empty_preflow(size, hyperarcs + len(network.tail) + 2 * size)
    sources, sets = empty_sources(size, entries), empty_source_sets(size, lanes)
    horizon = np.array([instance.horizon], np.int64)
    step = np.array([_first_step(instance, distance)], np.int64)
    return Descent(preflow, sources, sets, stop, np.array([moves], np.int64), horizon, step)


@inlined
def _room_to_move(network: Network, preflow: Preflow, starts: Ints) -> int:
    """How far the sink side can move before it breaks a planned lag."""
    room = np.iinfo(np.int64).max
    for head in network.order:
        if not on_sink_side(preflow, head):
            arc = network.first_arc[head]
            while arc:
                tail = network.tail[arc]
                if on_sink_side(preflow, tail):
                    room = min(room, starts[head] - starts[tail] - network.planned_lag[arc])
                arc = network.next_arc[arc]
    if not on_sink_side(preflow, len(starts) - 1):
        for tail in range(len(network.promised_lag)):
            if on_sink_side(preflow, tail):
                room = min(room, starts[-1] - starts[tail] - network.promised_lag[tail])
    return room


@inlined
def _shift(preflow: Preflow, starts: Ints, periods: int) -> None:
    """Move the sink side, keeping the start dummy at 0."""
    origin = periods if on_sink_side(preflow, 0) else 0
    for activity in range(len(starts)):
        starts[activity] += (periods if on_sink_side(preflow, activity) else 0) - origin


@helper
def _move_while_it_pays(
    network: Network, objective: Objective, preflow: Preflow, starts: Ints, step: int, cost: float
) -> float:
    """Move the sink side by whole steps, and return the new cost."""
    room, stride, strides = _room_to_move(network, preflow, starts), step, 0
    while room >= step:
        stride = 2 * stride if strides >= EVEN_STRIDES and 2 * stride <= room else step
        _shift(preflow, starts, stride)
        moved_cost = cost_of(network, objective, starts)
        if moved_cost < cost * (1 - ROUNDING):
            cost, room, strides = moved_cost, room - stride, strides + 1
            continue
        _shift(preflow, starts, -stride)
        if stride == step:
            break
        strides = 0
    return cost_of(network, objective, starts) if room >= step else cost


@inlined
def _bound_below(descent: Descent, cost: float, end: int) -> float:
    """What a minimum cut for single periods proves, however its amounts were rounded.

    By convexity each period of the way to an optimum gains no more than the first one can.
    """
    if end > 8 * descent.horizon[0]:  # Times are no longer exact.
        return 0.0
    return float(max(0.0, cost - (end + descent.horizon[0]) * total_deficit(descent.preflow)))


@kernel
def descend(
    network: Network, objective: Objective, descent: Descent, starts: Ints, enough: float
) -> tuple[float, float]:
    """Improve `starts` in place; return their cost and a bound on the network's least cost.

    Both are infinite if the network cannot meet its hard dates. There is NO_BOUND once the
    cost is below `enough`, when the descent is stopped, or when it runs out of room or moves.
    """
    starts[-1] = min(starts[-1], descent.horizon[0])
    if not fit_starts(network, objective, starts):
        return math.inf, math.inf
    cost = cost_of(network, objective, starts)
    moves, step = 0, descent.first_step[0]
    while cost > 0:
        moves += 1
        if cost < enough or moves > descent.most_moves[0] or descent.stop[0]:
            return cost, NO_BOUND
        if price_moves(
            descent.preflow,
            descent.sources,
            descent.sets,
            network,
            objective,
            starts,
            step,
            descent.stop,
        ):
            if not find_minimum_cut(descent.preflow, descent.stop):
                return cost, NO_BOUND
            moved_cost = _move_while_it_pays(
                network, objective, descent.preflow, starts, step, cost
            )
            if moved_cost < cost:
                cost = moved_cost
                continue
            if step == 1:
                return cost, _bound_below(descent, cost, starts[-1])
        elif step == 1:
            return cost, NO_BOUND
        step //= 2
    return 0.0, 0.0
