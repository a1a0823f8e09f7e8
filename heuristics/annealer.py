"""The simulated annealing of Ke, Wang and Huang (2015): their Algorithms 1 to 3."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from formulation.allocation import (
    Allocation,
    allocate_by_artigues,
    allocated_flow,
    by_start,
    empty_allocation,
)
from formulation.errors import InputError, brief, label, whole_number
from formulation.instance import Instance, Objective, Schedule
from formulation.jit import Ints, Links, kernel
from formulation.limits import MAX_HORIZON
from formulation.run import Run
from formulation.timing.network import Network, cost_of
from heuristics.parameters import AnnealerParameters
from heuristics.random_numbers import generator
from heuristics.serial_schedule import (
    Profile,
    empty_profile,
    occupied_lengths,
    schedule_serially,
    sort_by,
)
from heuristics.short_schedule import short_list

_OVERRUN_PRICE = 1000.0
"""Times the total weight: what the walk pays for each period past a hard deadline."""


class Encoding(NamedTuple):
    """The paper's AL and BL, over numbered activities."""

    activity_list: Links
    buffers: Ints


@kernel
def _decode_and_score(
    profile: Profile,
    allocation: Allocation,
    network: Network,
    objective: Objective,
    activity_list: Links,
    lengths: Ints,
) -> float:
    """Algorithms 1 and 2. The starts are left in the profile, and the flow in the network."""
    makespan = schedule_serially(profile, allocation.predecessors, lengths, activity_list)
    starts = profile.starts
    starts[len(starts) - 1] = max(makespan, int(objective.deadline))
    for position in range(len(starts)):
        network.order[position] = activity_list[position]
    sort_by(network.order, starts)
    allocate_by_artigues(allocation, network, starts, lengths)
    return cost_of(network, objective, starts)


class Decoder:
    """Turns an activity list and buffers into a schedule."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._profile = empty_profile(instance)
        self._allocation, self._network = empty_allocation(instance, instance.exact)
        self._objective = softened(instance.objective)
        self._shortest = occupied_lengths(instance, np.zeros(instance.size, np.int64))

    def cost(self, encoding: Encoding) -> float:
        """The cost of the decoded plan, with a high penalty standing in for a hard deadline."""
        lengths = self._instance.planning + encoding.buffers
        np.maximum(lengths, self._shortest, out=lengths)
        return _decode_and_score(
            self._profile,
            self._allocation,
            self._network,
            self._objective,
            encoding.activity_list,
            lengths,
        )

    def schedule(self, encoding: Encoding) -> Schedule:
        """The decoded schedule. Its cost is infinite if it misses a hard deadline."""
        self.cost(encoding)
        instance, starts = self._instance, self._profile.starts.copy()
        flow = allocated_flow(instance, self._allocation, self._network)
        return Schedule(starts, flow, cost_of(self._network, instance.objective, starts))


def softened(objective: Objective) -> Objective:
    """A hard deadline as a penalty that outweighs any delay, so that a walk can reach it."""
    if objective.penalty < math.inf:
        return objective
    penalty = _OVERRUN_PRICE * (1 + float(objective.weight.sum()))
    return objective._replace(penalty=penalty, deadline=float(math.floor(objective.deadline)))


def numbered_list(instance: Instance, ids: Iterable[str]) -> Links:
    """A user's activity list, which must hold each activity once and after its predecessors."""
    predecessors = {activity.id: activity.predecessors for activity in instance.project.activities}
    listed: dict[str, int] = {}
    for id in ids:
        if id not in predecessors or id in listed:
            fault = "twice" if id in listed else "but the project has none; leave out dummies"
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


def _temperatures(parameters: AnnealerParameters) -> Iterator[float]:
    temperature = parameters.initial_temperature
    while temperature >= parameters.final_temperature:
        yield from (temperature for _ in range(parameters.moves_per_temperature))
        temperature *= parameters.cooling


def _draws(seed: int) -> Iterator[list[float]]:
    """Three random numbers for each move."""
    random = np.random.default_rng(seed)
    while True:
        yield from random.random((512, 3)).tolist()


def _first_encoding(run: Run, parameters: AnnealerParameters, seed: int) -> Encoding:
    instance = run.instance
    if run.best is None:
        activity_list, buffers = None, np.zeros(instance.size, np.int64)
    else:
        activity_list, buffers = encode(instance, run.best)
    if parameters.activity_list is not None:
        activity_list = numbered_list(instance, parameters.activity_list)
    if parameters.buffers is not None:
        buffers = numbered_buffers(instance, parameters.buffers)
    if activity_list is None:
        activity_list = short_list(instance, generator(seed), run.stop)
    return Encoding(activity_list, buffers)


def anneal(run: Run, parameters: AnnealerParameters, seed: int) -> Encoding | None:
    """Algorithm 3, from the run's schedule if it has one. Returns the best encoding, if it won."""
    instance = run.instance
    decoder, encoding = Decoder(instance), _first_encoding(run, parameters, seed)
    buffers = encoding.buffers
    longest = np.ceil(np.maximum(instance.table[:, -1] - instance.planning, 0) * 100 / 99 - 1e-9)
    widest = np.ceil(longest * parameters.buffer_factor).astype(np.int64)
    cost = least = decoder.cost(encoding)
    best = encoding._replace(buffers=buffers.copy())
    won = run.offer(decoder.schedule(encoding), iteration=0)
    moves = zip(_temperatures(parameters), _draws(seed), strict=False)
    for move, (temperature, (pick, draw, chance)) in enumerate(moves, 1):
        if run.stop[0]:
            break
        activity = 1 + int(pick * (instance.size - 2))
        old, buffers[activity] = buffers[activity], int(draw * (widest[activity] + 1))
        moved_cost = decoder.cost(encoding)
        if moved_cost <= cost or chance <= math.exp((cost - moved_cost) / temperature):
            cost = moved_cost
        else:
            buffers[activity] = old
        if cost < least:
            least = cost
            if run.offer(decoder.schedule(encoding), iteration=move):
                won, best = True, encoding._replace(buffers=buffers.copy())
    return best if won else None
