"""The serial schedule generation scheme, on a profile whose size ignores the horizon."""

from __future__ import annotations

import numpy as np

from formulation.compiled.jit import Floats, Ints, Links, helper, inlined, links
from formulation.compiled.lanes import WIDTH, exceeds, load, store
from formulation.compiled.workspace import Workspace
from formulation.instance import Instance, Neighbours
from formulation.resources import Resources

NEVER = np.iinfo(np.int64).max


class Profile(Workspace):
    """The free capacity between events, as a linked list in time order."""

    resources: Resources
    time: Ints
    next_event: Links
    free: Floats
    finish_event: Links
    """By activity."""
    starts: Ints


def empty_profile(instance: Instance) -> Profile:
    """Working arrays for scheduling this project."""
    size, lanes = instance.resources.demand.shape
    return Profile(
        resources=instance.resources,
        time=np.zeros(size + 2, np.int64),
        next_event=links(size + 2),
        free=np.zeros((size + 2, lanes)),
        finish_event=links(size),
        starts=np.zeros(size, np.int64),
    )


def occupied_lengths(instance: Instance, lengths: Ints) -> Ints:
    """Give at least one period to whatever holds resources, so that it can receive them."""
    return np.maximum(lengths, instance.holds_resources.astype(np.int64))


@inlined
def _first_fit(profile: Profile, activity: int, length: int, event: int) -> int:
    """The first event from `event` on at which the activity fits for its whole length."""
    probe = event
    while profile.time[probe] < profile.time[event] + length:
        short = False
        for block in range(profile.free.shape[1] // WIDTH):
            demand = load(profile.resources.demand, activity, block)
            short |= exceeds(demand, load(profile.free, probe, block))
        probe = profile.next_event[probe]
        if short:
            event = probe
    return event


@inlined
def _occupy(profile: Profile, activity: int, finish: int, event: int, spare_event: int) -> int:
    """Take the activity's demand from `event` until `finish`, and return the event there."""
    while profile.time[event] < finish:
        splits = profile.time[profile.next_event[event]] > finish
        if splits:
            profile.time[spare_event] = finish
            profile.next_event[spare_event] = profile.next_event[event]
            profile.next_event[event] = spare_event
        for block in range(profile.free.shape[1] // WIDTH):
            free = load(profile.free, event, block)
            if splits:
                store(profile.free, spare_event, block, free)
            store(
                profile.free, event, block, free - load(profile.resources.demand, activity, block)
            )
        event = profile.next_event[event]
    return event


@helper
def schedule_serially(profile: Profile, earlier: Neighbours, lengths: Ints, order: Links) -> int:
    """Start each activity of `order` as early as it fits, and return the makespan."""
    profile.time[0], profile.time[1], profile.next_event[0] = 0, NEVER, 1
    for block in range(profile.free.shape[1] // WIDTH):
        store(profile.free, 0, block, load(profile.resources.capacity, 0, block))
    for activity in order:
        event = 0
        for position in range(earlier.first[activity], earlier.first[activity + 1]):
            finish_event = profile.finish_event[earlier.members[position]]
            if profile.time[finish_event] > profile.time[event]:
                event = finish_event
        event = _first_fit(profile, activity, lengths[activity], event)
        profile.starts[activity] = profile.time[event]
        finish = profile.time[event] + lengths[activity]
        profile.finish_event[activity] = _occupy(profile, activity, finish, event, activity + 2)
    return int(profile.starts[order[-1]])


@helper
def sort_by(order: Links, key: Ints) -> None:
    """Sort stably by `key`. Insertion is quickest, because the lists are nearly sorted."""
    for position in range(1, len(order)):
        activity = order[position]
        while position > 0 and key[order[position - 1]] > key[activity]:
            order[position] = order[position - 1]
            position -= 1
        order[position] = activity
