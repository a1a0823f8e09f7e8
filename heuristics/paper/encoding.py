"""The paper's activity list and buffer list, from a user or from a plan."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from formulation.allocation import by_start
from formulation.compiled.jit import Ints, Links
from formulation.errors import InputError, brief, label, whole_number
from formulation.instance import Instance, Schedule
from formulation.limits import MAX_HORIZON


class Encoding(NamedTuple):
    """The paper's AL and BL, over numbered activities."""

    activity_list: Links
    buffers: Ints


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
