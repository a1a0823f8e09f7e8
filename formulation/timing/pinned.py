"""Timing when all starts but the end are given."""

from __future__ import annotations

import math

from formulation.arrays.instance import Flow, Instance, Objective, Schedule
from formulation.compiled.jit import Ints, kernel
from formulation.timing.network import Network, cost_if_promised, cost_of, network_of, promised_end


def schedule_at(instance: Instance, flow: Flow, starts: Ints, end_is_open: bool) -> Schedule:
    """These starts and this flow, with the cheapest end if that is open."""
    network, starts = network_of(instance, flow, instance.exact), starts.copy()
    if end_is_open:
        choose_end(network, instance.objective, instance.planning, starts)
    return Schedule(starts, flow, cost_if_promised(network, instance.objective, starts))


@kernel
def choose_end(network: Network, objective: Objective, planning: Ints, starts: Ints) -> None:
    """Set the planned end that is cheapest for the other starts."""
    end, low = len(starts) - 1, max(math.floor(objective.deadline), promised_end(network, starts))
    for activity in range(end):
        low = max(low, starts[activity] + planning[activity])
    starts[end] = high = low
    # Going past the deadline pays only if the next period's penalty is below the end's weight.
    if objective.penalty * min(1.0, low + 1 - objective.deadline) >= objective.weight[end]:
        return
    cost_of(network, objective, starts)
    for level in range(network.realised.shape[1]):
        high = max(high, math.ceil(network.realised[end, level]))
    while low < high:  # The cost is convex in the end.
        starts[end] = middle = (low + high) // 2
        cost = cost_of(network, objective, starts)
        starts[end] = middle + 1
        is_falling = cost_of(network, objective, starts) < cost
        low, high = (middle + 1, high) if is_falling else (low, middle)
    starts[end] = low
