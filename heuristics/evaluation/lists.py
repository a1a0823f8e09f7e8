"""The costs of users' activity lists and buffers."""

from __future__ import annotations

import math

import numpy as np

from formulation.arrays.instance import Instance, Objective
from formulation.compiled.jit import Flags, Floats, Indices, Ints, indices, inlined, kernel
from formulation.compiled.workspace import Workspace
from formulation.input_limits import MAX_HORIZON, MAX_START
from heuristics.paper.decoding import Decoding, decode_and_score, empty_decoding


class Lists(Workspace):
    """One pair of lists over numbered activities, and their decoding."""

    decoding: Decoding
    number: Ints
    """The number of the activity at each position of the project."""
    activity_list: Indices
    buffers: Ints
    is_listed: Flags
    weight: Floats
    due_start: Floats
    prices: Floats
    """The deadline and the penalty. Python takes a quarter of a decoding to pass an Objective."""
    given_order: Ints
    given_buffers: Ints
    """One row each, by position: what `cost_given_lists` reads."""
    cost: Floats


def empty_lists(instance: Instance, number: Ints) -> Lists:
    """Working arrays for this project, with the dummies in their places."""
    size = instance.size
    activity_list, is_listed = indices(size), np.zeros(size, np.bool_)
    activity_list[-1], is_listed[0] = instance.end, True
    return Lists(
        decoding=empty_decoding(instance),
        number=number,
        activity_list=activity_list,
        buffers=np.zeros(size, np.int64),
        is_listed=is_listed,
        weight=instance.objective.weight,
        due_start=instance.objective.due_start,
        prices=np.array([instance.objective.deadline, instance.objective.penalty]),
        given_order=np.zeros((1, len(number)), np.int64),
        given_buffers=np.zeros((1, len(number)), np.int64),
        cost=np.zeros(1),
    )


@inlined
def _objective(weight: Floats, prices: Floats, due_start: Floats) -> Objective:
    """Passing the arrays here gives them the plain type, which the decoding is compiled for."""
    return Objective(weight, prices[0], prices[1], due_start)


@inlined
def _take_order(lists: Lists, orders: Ints, row: int) -> bool:
    """False unless the row holds each position once, and after all that it has a link from."""
    count, earlier = len(lists.number), lists.decoding.allocation.predecessors
    for activity in range(1, count + 1):
        lists.is_listed[activity] = False
    for place in range(count):
        position = orders[row, place]
        if not 0 <= position < count or lists.is_listed[lists.number[position]]:
            return False
        activity = lists.number[position]
        for link in range(earlier.first[activity], earlier.first[activity + 1]):
            if not lists.is_listed[earlier.members[link]]:
                return False
        lists.activity_list[place + 1], lists.is_listed[activity] = activity, True
    return True


@inlined
def _take_buffers(lists: Lists, buffers: Ints, row: int) -> bool:
    """False if a buffer of the row is out of range."""
    for position in range(len(lists.number)):
        if not 0 <= buffers[row, position] <= MAX_HORIZON:
            return False
        lists.buffers[lists.number[position]] = buffers[row, position]
    return True


@kernel
def cost_lists(lists: Lists, orders: Ints, buffers: Ints, costs: Floats) -> int:
    """Fill in the costs up to the first faulty row, and return how many that are.

    A single order, or a single row of buffers, serves all rows. The last decoding stays.
    """
    objective = _objective(lists.weight, lists.prices, lists.due_start)
    for row in range(len(costs)):
        if not _take_order(lists, orders, min(row, len(orders) - 1)):
            return row
        if not _take_buffers(lists, buffers, min(row, len(buffers) - 1)):
            return row
        costs[row] = decode_and_score(lists.decoding, objective, lists.activity_list, lists.buffers)
        if lists.decoding.profile.starts[len(lists.number) + 1] > MAX_START:
            return row
    return len(costs)


@kernel
def cost_given_lists(lists: Lists) -> float:
    """The cost of the pair in the workspace, or NaN if it is faulty."""
    is_valid = cost_lists(lists, lists.given_order, lists.given_buffers, lists.cost)
    return float(lists.cost[0]) if is_valid else math.nan
