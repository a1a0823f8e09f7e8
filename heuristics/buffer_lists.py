"""The paper's activity and buffer lists, and their decoding (its Algorithms 1 and 2)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from formulation.allocation import (
    Allocation,
    allocate_by_artigues,
    allocated_flow,
    by_start,
    empty_allocation,
)
from formulation.compiled.jit import Ints, Links, kernel
from formulation.compiled.workspace import Workspace
from formulation.errors import InputError, brief, label, whole_number
from formulation.instance import Instance, Objective, Schedule
from formulation.limits import MAX_HORIZON
from formulation.timing.network import Network, cost_of
from heuristics.serial_schedule import (
    Profile,
    empty_profile,
    occupied_lengths,
    schedule_serially,
    sort_by,
)

_OVERRUN_PRICE = 1000.0
"""Times the total weight: what the walk pays for each period past a hard deadline."""


class Encoding(NamedTuple):
    """The paper's AL and BL, over numbered activities."""

    activity_list: Links
    buffers: Ints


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
    decoding: Decoding, objective: Objective, activity_list: Links, buffers: Ints
) -> float:
    """Schedule the buffered activities serially, give them Artigues' flow, and return the cost."""
    allocation, network, lengths = decoding.allocation, decoding.network, decoding.lengths
    starts, end = decoding.profile.starts, len(buffers) - 1
    for index in range(end + 1):
        lengths[index] = max(allocation.planning[index] + buffers[index], decoding.shortest[index])
        network.order[index] = activity_list[index]
    makespan = schedule_serially(decoding.profile, allocation.predecessors, lengths, activity_list)
    starts[end] = max(makespan, int(objective.deadline))
    sort_by(network.order, starts)
    allocate_by_artigues(allocation, network, starts, lengths)
    return cost_of(network, objective, starts)


def decoded(instance: Instance, encoding: Encoding, decoding: Decoding | None = None) -> Schedule:
    """The encoding's schedule. Its cost is infinite if it misses a hard deadline."""
    decoding = decoding or empty_decoding(instance)
    cost = decode_and_score(decoding, instance.objective, *encoding)
    flow = allocated_flow(instance, decoding.allocation, decoding.network)
    return Schedule(decoding.profile.starts.copy(), flow, cost)


def softened(objective: Objective) -> Objective:
    """A hard deadline as a penalty that outweighs any delay, so that a walk can reach it."""
    if objective.penalty < math.inf:
        return objective
    penalty = _OVERRUN_PRICE * (1 + float(objective.weight.sum()))
    return objective._replace(penalty=penalty, deadline=float(math.floor(objective.deadline)))


def numbered_list(instance: Instance, ids: Iterable[str]) -> Links:
    """A user's activity list, which must hold each activity once and after its predecessors."""
    predecessors = {activity.id: activity.predecessors for activity in instance.project.activities}
    ids, listed = list(ids), dict[str, int]()
    if len(ids) == instance.size and predecessors.keys().isdisjoint((ids[0], ids[-1])):
        ids = ids[1:-1]  # The paper's lists begin and end with its dummies.
    for id in ids:
        if id not in predecessors or id in listed:
            fault = "twice" if id in listed else "but the project has no such activity"
            raise InputError(f"the activity list names {brief(id)} {fault}")
        for other in predecessors[id]:
            if other not in listed:
                raise InputError(f"the activity list needs {brief(other)} before {brief(id)}")
        listed[id] = instance.index[id]
    for id in predecessors:
        if id not in listed:
            raise InputError(f"the activity list lacks {brief(id)}")
    return np.array([0, *listed.values(), instance.end], np.uint32)


def numbered_buffers(instance: Instance, buffers: Mapping[str, int]) -> Ints:
    """A user's buffers by id; 0 where none is given."""
    numbered = np.zeros(instance.size, np.int64)
    for key, periods in buffers.items():
        id = label(key, "an id")
        if id not in instance.index:
            raise InputError(f"a buffer is given for the unknown activity {brief(id)}")
        numbered[instance.index[id]] = whole_number(periods, f"{brief(id)}'s buffer", MAX_HORIZON)
    return numbered


def encode(instance: Instance, schedule: Schedule) -> Encoding:
    """The nearest list and buffers: each buffer lasts until the first start that waits for it."""
    arcs = instance.arcs_with(schedule.flow)
    next_start = np.full(instance.size, schedule.starts[-1])
    np.minimum.at(next_start, arcs[:, 0], schedule.starts[arcs[:, 1]])
    buffers = next_start - schedule.starts - instance.planning
    buffers[0] = 0
    return Encoding(by_start(schedule.starts, instance.planning), buffers)
