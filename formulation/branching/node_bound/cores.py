"""Explain a failure by an unsatisfiable core: the few lags that suffice to reach the target.

At one timing, lags are dropped while the cost stays above the target, which takes no descent.
What is left is then timed. If it gets below the target, that timing shows which of the dropped
lags are needed too.
"""

from __future__ import annotations

import math

from formulation.arrays.instance import Objective
from formulation.branching.learning.conflicts import Conflict, add_reason
from formulation.branching.learning.trail import Trail, arc_from
from formulation.branching.node_bound.relaxation import (
    Relaxation,
    charge_passes,
    link_lag,
    time_network,
    unlink_lag,
)
from formulation.compiled import bitsets
from formulation.compiled.jit import Ints, helper, inlined
from formulation.timing.network import cost_of, fit_starts, promised_end

MARGIN = 0.5
"""Dropping lags may use up half of the cost above the target. A better timing may take the rest."""


@helper
def _drop_spare_lags(
    relaxation: Relaxation, objective: Objective, starts: Ints, target: float
) -> None:
    """Unlink the lags that these starts do not need to reach the target, the latest first."""
    network = relaxation.network
    cost, promised = cost_of(network, objective, starts), promised_end(network, starts)
    charge_passes(relaxation, relaxation.used[0] - relaxation.root_arcs[0])
    for arc in range(relaxation.used[0] - 1, relaxation.root_arcs[0] - 1, -1):
        if relaxation.is_needed[arc]:
            continue
        unlink_lag(relaxation, arc)
        if promised > starts[-1]:  # Keep the path that breaks the promise by the most.
            is_needed = promised_end(network, starts) < promised
        elif target <= cost < math.inf:
            is_needed = cost_of(network, objective, starts) < target + MARGIN * (cost - target)
        else:  # These starts are only cheap because they break a planned lag.
            ready = starts[network.tail[arc]] + network.planned_lag[arc]
            is_needed = ready > starts[relaxation.head[arc]]
        if is_needed:
            relaxation.is_needed[arc] = True
            link_lag(relaxation, arc)


@inlined
def shrink_to_core(
    relaxation: Relaxation, objective: Objective, starts: Ints, target: float, bound: float
) -> float:
    """Mark the lags that are needed to reach the target, and return the bound with these alone.

    `starts` is the timing with all lags, whose `bound` has reached the target.
    """
    added = range(relaxation.root_arcs[0], relaxation.used[0])
    for arc in added:
        relaxation.is_needed[arc] = False
    for _ in range(relaxation.core_rounds[0]):
        _drop_spare_lags(relaxation, objective, starts, target)
        core_bound = time_network(relaxation, objective, starts, target)[1]
        for arc in added:
            if not relaxation.is_needed[arc]:
                link_lag(relaxation, arc)
        if core_bound >= target:
            return core_bound
    for arc in added:
        relaxation.is_needed[arc] = True
    return bound


@inlined
def grow_core(
    relaxation: Relaxation, objective: Objective, starts: Ints, spare: Ints, target: float
) -> float:
    """Time the marked lags, and mark others as they prove needed. Returns the marked lags' bound.

    It ends below the target as soon as some starts cost less than that with all lags.
    """
    network, added = relaxation.network, range(relaxation.root_arcs[0], relaxation.used[0])
    for arc in added:
        if not relaxation.is_needed[arc]:
            unlink_lag(relaxation, arc)
    rounds = relaxation.core_rounds[0]
    while True:
        bound, rounds = time_network(relaxation, objective, starts, target)[1], rounds - 1
        for arc in added:
            if not relaxation.is_needed[arc]:
                link_lag(relaxation, arc)
        if bound >= target or rounds <= 0:
            return bound
        for activity in range(len(starts)):
            spare[activity] = starts[activity]
        fit_starts(network, objective, spare)
        if cost_of(network, objective, spare) < target:
            return bound
        _drop_spare_lags(relaxation, objective, starts, target)


@helper
def explain_core(relaxation: Relaxation, trail: Trail, conflict: Conflict) -> None:
    """Add to the conflict the arcs of the order that the needed lags rest on."""
    members = relaxation.energy.members
    for arc in range(relaxation.root_arcs[0], relaxation.used[0]):
        if relaxation.is_needed[arc]:
            giver, head = relaxation.giver[arc], relaxation.head[arc]
            count = bitsets.list_members(relaxation.between, arc, members, 0)
            if not count:
                add_reason(conflict, trail, arc_from(giver, head))
            for index in range(count):
                add_reason(conflict, trail, arc_from(giver, members[index]))
                add_reason(conflict, trail, arc_from(members[index], head))
