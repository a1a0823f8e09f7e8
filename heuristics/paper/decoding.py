"""From the paper's lists to a schedule (its Algorithm 1), and to its cost (Algorithm 2)."""

from __future__ import annotations

import numpy as np

from formulation.arrays.instance import Instance, Objective, Schedule
from formulation.compiled.jit import Indices, Ints, kernel
from formulation.compiled.workspace import Workspace
from formulation.flows.allocation import (
    Allocation,
    allocate_by_artigues,
    allocated_flow,
    empty_allocation,
)
from formulation.timing.network import Network, cost_of, promised_end
from heuristics.lists.serial_schedule import (
    Profile,
    empty_profile,
    occupied_lengths,
    schedule_serially,
    sort_by,
)
from heuristics.paper.encoding import Encoding


class Decoding(Workspace):
    """The working arrays of a decoding, which leaves its starts in the profile."""

    profile: Profile
    allocation: Allocation
    network: Network
    shortest: Ints
    lengths: Ints


def empty_decoding(instance: Instance) -> Decoding:
    """Working arrays for this project."""
    instance = instance.as_written()
    shortest = occupied_lengths(instance, np.zeros(instance.size, np.int64))
    allocation, network = empty_allocation(instance, instance.exact)
    return Decoding(empty_profile(instance), allocation, network, shortest, shortest.copy())


@kernel
def decode_and_score(
    decoding: Decoding, objective: Objective, activity_list: Indices, buffers: Ints
) -> float:
    """Schedule the buffered activities serially, give them Artigues' flow, and return the cost."""
    allocation, network, lengths = decoding.allocation, decoding.network, decoding.lengths
    profile, end = decoding.profile, len(buffers) - 1
    starts = profile.starts
    # Algorithm 1: each activity holds its resources for its planning duration and its buffer.
    for index in range(end + 1):
        lengths[index] = max(allocation.planning[index] + buffers[index], decoding.shortest[index])
        profile.buffer[index] = lengths[index] - allocation.planning[index]
        network.order[index] = activity_list[index]
    makespan = schedule_serially(profile, allocation.predecessors, lengths, activity_list)
    starts[end] = max(makespan, int(objective.deadline))
    sort_by(network.order, starts)
    allocate_by_artigues(allocation, network, starts, profile.finishes)
    if not profile.is_plain[0]:  # The cost needs each activity after all that it waits for.
        for index in range(end + 1):
            network.order[index] = activity_list[index]
        sort_by(network.order, profile.rank)
    starts[end] = max(starts[end], promised_end(network, starts))
    # Algorithm 2: the mean weighted delay over the 99 levels, and the penalty.
    return cost_of(network, objective, starts)


def decoded(instance: Instance, encoding: Encoding, decoding: Decoding | None = None) -> Schedule:
    """The encoding's schedule. Its cost is infinite if it misses a hard date."""
    decoding = decoding or empty_decoding(instance)
    cost = decode_and_score(decoding, instance.objective, *encoding)
    flow = allocated_flow(instance, decoding.allocation, decoding.network)
    return Schedule(decoding.profile.starts.copy(), flow, cost)
