"""Turn an activity list and a protection for each activity into starts and a flow.

Each activity waits for the units that come free first, at all coarse levels at once. Its
*protection*, from 0 to 1, places its planned start between the earliest that the plan allows
and the time by which nothing can delay it, so starts follow along when the list changes. It
then takes the latest units that cost it nothing, and leaves the early ones to others.
"""

from __future__ import annotations

import math

import numpy as np

from formulation.arrays.instance import Instance, Objective
from formulation.arrays.precedence import Lags
from formulation.compiled.jit import Flags, Floats, Ints, helper, inlined, kernel
from formulation.compiled.simd import (
    WIDTH,
    Lanes,
    broadcast,
    exceeds,
    last,
    load,
    maximum,
    minimum,
    store,
    total,
)
from formulation.compiled.workspace import Workspace
from formulation.flows.allocation import (
    HOLDERS,
    NEEDED,
    Allocation,
    add_links,
    ask,
    become_holder,
    empty_allocation,
    fill_pool,
    hand_over,
)
from formulation.timing.network import (
    Network,
    cost_of,
    find_promised_lags,
    meet_due_dates,
    pull_to_fit,
)


class Timeline(Workspace):
    """The protections, and the times of the activities placed so far."""

    protection: Floats
    wanted_start: Ints
    """Where not negative, the protection is set so as to give this start."""
    planned_start: Ints
    planned_finish: Ints
    start: Floats
    finish: Floats
    typical_finish: Floats
    """A weighted sum of the finishes at all levels, by which holders are sorted."""
    emphasis: Floats
    """One row: the weight of each level in `typical_finish`."""
    starts: Ints
    is_pinned: Flags
    """One flag: whether the wanted starts must be met exactly. The list is then by start."""


class Decoder(Workspace):
    """All that a decoding works on. The activity list is the network's order."""

    allocation: Allocation
    network: Network
    timeline: Timeline


def empty_decoder(instance: Instance, is_pinned: bool = False) -> Decoder:
    """Working arrays for this project, at its eight guiding levels."""
    timeline = _empty_timeline(instance.size, is_pinned)
    return Decoder(*empty_allocation(instance, instance.guide), timeline)


def _empty_timeline(size: int, is_pinned: bool) -> Timeline:
    return Timeline(
        protection=np.zeros(size),
        wanted_start=np.full(size, -1, np.int64),
        planned_start=np.zeros(size, np.int64),
        start=np.zeros((size, WIDTH)),
        planned_finish=np.zeros(size, np.int64),
        finish=np.zeros((size, WIDTH)),
        typical_finish=np.zeros(size),
        emphasis=np.array([[0.2, 0.4, 0.7, 1, 1, 1, 1, 1]]),
        starts=np.zeros(size, np.int64),
        is_pinned=np.array([is_pinned]),
    )


@inlined
def _latest(lags: Lags, network: Network, timeline: Timeline, activity: int) -> Lanes:
    """The latest time that these lags into the activity reach, at each level."""
    latest = broadcast(0.0)
    for position in range(lags.first[activity], lags.first[activity + 1]):
        start = load(timeline.start, lags.tail[position], 0)
        latest = maximum(latest, start + load(network.lag, lags.row[position], 0))
    return latest


@inlined
def _arrival(
    allocation: Allocation, network: Network, timeline: Timeline, activity: int
) -> tuple[int, Lanes]:
    """When the links allow it and the first free units arrive: in the plan, and at each level."""
    lags, planned = allocation.into_starts, 0
    arrival = _latest(lags, network, timeline, activity)
    for position in range(lags.first[activity], lags.first[activity + 1]):
        planned = max(planned, timeline.planned_start[lags.tail[position]] + lags.planned[position])
    for block in range(allocation.held.shape[1] // WIDTH):
        need, position = load(allocation.need, NEEDED, block), 0
        while exceeds(need, broadcast(0.0)):
            holder = allocation.holders[position]
            units = minimum(need, load(allocation.held, holder, block))
            late = timeline.planned_finish[holder] > timeline.wanted_start[activity]
            if exceeds(units, broadcast(0.0)) and not (timeline.is_pinned[0] and late):
                need = need - units
                planned = max(planned, timeline.planned_finish[holder])
                arrival = maximum(arrival, load(timeline.finish, holder, 0))
            position += 1
    return planned, arrival


@inlined
def _planned_start(timeline: Timeline, activity: int, earliest: int, arrival: Lanes) -> int:
    if timeline.is_pinned[0]:
        return int(timeline.wanted_start[activity])
    span = max(0, math.ceil(last(arrival)) - earliest)
    if timeline.wanted_start[activity] >= 0:
        protection = (timeline.wanted_start[activity] - earliest) / span if span else 1.0
        timeline.protection[activity] = min(max(protection, 0.0), 1.0)
    return earliest + int(timeline.protection[activity] * span + 0.5)


@inlined
def _sort_last_holder(allocation: Allocation, timeline: Timeline) -> None:
    holders, position = allocation.holders, allocation.used[HOLDERS] - 1
    activity = holders[position]
    while (
        position > 0
        and timeline.typical_finish[holders[position - 1]] > timeline.typical_finish[activity]
    ):
        holders[position] = holders[position - 1]
        position -= 1
    holders[position] = activity


@helper
def place(decoder: Decoder, first: int, stop: int) -> None:
    """Place the activities at these positions of `network.order`, after those before them."""
    allocation, network, timeline = decoder.allocation, decoder.network, decoder.timeline
    for place_in_list in range(first, stop):
        activity = network.order[place_in_list]
        add_links(allocation, network, activity)
        needs = ask(allocation, activity)
        earliest, arrival = _arrival(allocation, network, timeline, activity)
        start = _planned_start(timeline, activity, earliest, arrival)
        realised = maximum(arrival, broadcast(start))
        store(timeline.start, activity, 0, realised)
        finish = _latest(allocation.into_finishes, network, timeline, activity)
        store(timeline.finish, activity, 0, finish)
        timeline.planned_start[activity] = start
        timeline.planned_finish[activity] = start + allocation.planning[activity]
        if needs:
            position = allocation.used[HOLDERS]
            while needs:
                position -= 1
                giver = allocation.holders[position]
                in_time = timeline.planned_finish[giver] <= start
                if in_time and not exceeds(load(timeline.finish, giver, 0), realised):
                    needs = hand_over(allocation, network, giver, activity)
            timeline.typical_finish[activity] = total(finish * load(timeline.emphasis, 0, 0))
            become_holder(allocation, activity)
            _sort_last_holder(allocation, timeline)


@helper
def pull_to_dates(network: Network, objective: Objective, starts: Ints) -> None:
    """Advance starts to keep their due dates and the planned end, as far as they can."""
    find_promised_lags(network)
    if len(network.promised_lag):  # Aiming at an end that cannot hold would only cost buffers.
        starts[-1] = max(starts[-1], network.promised_lag[0])
    meet_due_dates(objective, starts)
    pull_to_fit(network, starts)


@helper
def score(decoder: Decoder, objective: Objective, end: int) -> float:
    """The cost once all are placed, with the starts pulled forward to end at `end` if they can."""
    network, timeline = decoder.network, decoder.timeline
    starts = timeline.starts
    for activity in range(len(starts)):
        starts[activity] = timeline.planned_start[activity]
    starts[len(starts) - 1] = end
    pull_to_dates(network, objective, starts)
    return cost_of(network, objective, starts)


@kernel
def decode(decoder: Decoder, objective: Objective, end: int) -> float:
    """Decode the whole list, and return its cost."""
    fill_pool(decoder.allocation)
    place(decoder, 0, len(decoder.network.order))
    return score(decoder, objective, end)
