"""The shortest makespans of all heads at one level, by one pass of dynamic programming.

A *label* is a partial schedule of a head, whose activities were placed in the order of their
starts. All that matters of it is the latest start, and the finishes of the head's last members,
since no others can still be running. It dominates another label of its head if none of these times
is later. Unlike `partial_schedules`, this pass has no target to prune by, so a head can have
hundreds of labels. They are handled eight at a time, and if there are many, close ones are merged
into one with the earlier of their times, as in a relaxed decision diagram. That gives bounds.

A head's labels are stored in blocks of eight. A block has a row for the latest start, one for each
last member's finish, and one for the soonest time at which any further activity could finish.
"""

from __future__ import annotations

import math

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Instance
from formulation.bounds.dual_prices import busiest_resources
from formulation.bounds.heads import Heads, row_of
from formulation.compiled.bitsets import bit_count, lowest_bit
from formulation.compiled.jit import Floats, Indices, Ints, helper, indices, inlined, kernel
from formulation.compiled.meter import LABEL, LABEL_ROW, charge
from formulation.compiled.simd import (
    ALL_LANES,
    WIDTH,
    above,
    aligned,
    broadcast,
    exceeds,
    largest,
    load,
    maximum,
    minimum,
    store,
    where_above,
)
from formulation.compiled.workspace import Workspace

NEARNESS, TIE = 1.5e-4, 1e-9
"""A head with 1,000 labels beyond the exact ones merges those within 15 % of a mean duration. Any
head merges those that differ only by rounding."""
START_WEIGHT = 8.0
"""Labels are sorted by the sum of their times, in which the latest start counts 8 times."""


class Labels(Workspace):
    """The labels of two sizes of heads take turns in the two halves of `times`."""

    duration: Floats
    demand: Floats
    capacity: Floats
    """Of the eight busiest resources. Leaving out others can only shorten a makespan."""
    times: Floats
    first: Ints
    beyond: Ints
    """By head: its rows of `times`."""
    shortest: Floats
    """By head: the least makespan of its own labels."""
    last: Indices
    """The last members of the head that is being extended."""
    running: Indices
    """The ranks of those of them that may keep an activity waiting."""
    start: Floats
    """One row: when that activity can follow each label of a block."""
    candidates: Floats
    """The labels that the head in hand might get, with a row for each of their times."""
    key: Floats
    bucket: Indices
    by_key: Indices
    mean_duration: Floats
    exact_labels: Ints
    stop: Ints


def first_labels(instance: Instance, heads: Heads, lane: int, room: int, stop: Ints) -> Labels:
    """The one label of the empty head, in this many bytes. Untouched pages cost no memory."""
    busiest, count = busiest_resources(instance)[:WIDTH], int(heads.count[0])
    most = -(-solver_caps.HEAD_LABELS // WIDTH) * WIDTH
    times = aligned(max(4, room // (8 * WIDTH)), WIDTH)
    first, beyond = np.zeros((2, count), np.int64)
    times[:2], times[0, 0], beyond[0] = math.inf, 0.0, 2
    return Labels(
        duration=instance.coarse.duration[:, lane].copy(),
        demand=np.ascontiguousarray(instance.resources.demand[:, busiest]),
        capacity=instance.resources.capacity[0, busiest],
        times=times,
        first=first,
        beyond=beyond,
        shortest=np.zeros(count),
        last=indices(instance.size),
        running=indices(instance.size),
        start=aligned(1, WIDTH),
        candidates=aligned(instance.size, most),
        key=aligned(1, most),
        bucket=indices(2 * most + 2),
        by_key=indices(most),
        mean_duration=np.array([instance.coarse.duration[:, lane].mean()]),
        exact_labels=np.array([solver_caps.EXACT_LABELS], np.int64),
        stop=stop,
    )


@inlined
def _list_last(labels: Labels, last: int) -> int:
    count = 0
    while last:
        labels.last[count], last, count = lowest_bit(last), last & (last - 1), count + 1
    return count


@helper
def _find_start(heads: Heads, labels: Labels, block: int, count: int, activity: int) -> None:
    """It waits for its predecessors' finishes, and for any just before which it would not fit."""
    start, nothing, running = load(labels.times, block, 0), broadcast(0.0), 0
    for rank in range(count):
        if heads.predecessors[activity] >> np.int64(labels.last[rank]) & 1:
            start = maximum(start, load(labels.times, block + 1 + rank, 0))
    for rank in range(count):
        labels.running[running] = rank
        running += exceeds(load(labels.times, block + 1 + rank, 0), start)
    for index in range(running):
        finish = load(labels.times, block + 1 + labels.running[index], 0)
        for resource in range(len(labels.capacity)):
            free = broadcast(labels.capacity[resource] - labels.demand[activity, resource])
            for other in range(running):
                rank = labels.running[other]
                demand = broadcast(labels.demand[labels.last[rank], resource])
                free = free - where_above(
                    finish, load(labels.times, block + 1 + rank, 0), nothing, demand
                )
            start = where_above(nothing, free, maximum(start, finish), start)
    store(labels.start, 0, 0, start)


@helper
def _extend(heads: Heads, labels: Labels, row: int, activity: int, listed: int) -> int:
    """List the head's candidates that start this activity last; return their end, or -1."""
    smaller = row_of(heads, heads.members[row] ^ np.int64(1) << activity)
    count = _list_last(labels, heads.last[smaller])
    for block in range(labels.first[smaller], labels.beyond[smaller], count + 2):
        if WIDTH * (listed + 1) > labels.key.shape[1]:
            return -1
        _find_start(heads, labels, block, count, activity)
        start = load(labels.start, 0, 0)
        store(labels.candidates, 0, listed, start)
        key, last, column = start * broadcast(START_WEIGHT), heads.last[row], 1
        while last:
            finish = start + broadcast(labels.duration[activity])
            if lowest_bit(last) != activity:
                rank = bit_count(heads.last[smaller] & (last & -last) - 1)
                finish = maximum(start, load(labels.times, block + 1 + rank, 0))
            store(labels.candidates, column, listed, finish)
            key, last, column = key + finish, last & (last - 1), column + 1
        # If another activity could run wholly before this one, placing that first is no worse.
        first_finish = load(labels.times, block + count + 1, 0)
        store(labels.key, 0, listed, where_above(first_finish, start, key, broadcast(math.inf)))
        listed += 1
    return listed


@inlined
def _sort_roughly(labels: Labels, listed: int) -> int:
    """A counting sort, after which a candidate tends to follow all that dominate it."""
    least, most, count = math.inf, 0.0, 0
    for index in range(listed):
        key = labels.key[0, index]
        labels.key[0, count], labels.bucket[listed + 1 + count] = key, index
        least, most = min(least, key), max(most, key if key < math.inf else 0.0)
        count += key < math.inf
    scale = (count - 1) / (most - least + 1e-9)
    for bucket in range(count + 1):
        labels.bucket[bucket] = 0
    for index in range(count):
        labels.bucket[int((labels.key[0, index] - least) * scale) + 1] += 1
    for bucket in range(count):
        labels.bucket[bucket + 1] += labels.bucket[bucket]
    for index in range(count):
        bucket = int((labels.key[0, index] - least) * scale)
        labels.by_key[labels.bucket[bucket]] = labels.bucket[listed + 1 + index]
        labels.bucket[bucket] += 1
    return count


@inlined
def _merges(labels: Labels, candidate: int, first: int, beyond: int, count: int) -> bool:
    """Look for a label that dominates the candidate, or nearly, and give it the earlier times.

    The more labels a head has, the less near will do, which keeps their number in bounds.
    """
    rows = count + 2
    excess = max(WIDTH * (beyond - first) // rows - labels.exact_labels[0], 0)
    near = broadcast(labels.mean_duration[0] * (TIE + NEARNESS * excess))
    for block in range(beyond - rows, first - 1, -rows):
        later = load(labels.times, block, 0) - broadcast(labels.candidates[0, candidate])
        for column in range(1, count + 1):
            own = broadcast(labels.candidates[column, candidate])
            later = maximum(later, load(labels.times, block + column, 0) - own)
        if above(later, near) != ALL_LANES:
            nearest = -largest(broadcast(0.0) - later)
            lane = lowest_bit(~above(later, broadcast(nearest)))
            for column in range(count + 1):
                time = labels.candidates[column, candidate]
                labels.times[block + column, lane] = min(labels.times[block + column, lane], time)
            charge(labels.stop, LABEL_ROW, beyond - block)
            return True
    charge(labels.stop, LABEL_ROW, beyond - first)
    return False


@helper
def _keep_undominated(labels: Labels, row: int, listed: int, count: int, limit: int) -> bool:
    """Make labels of the candidates that merge with no earlier one. False if room runs out."""
    first, beyond, lane, shortest = labels.first[row], labels.first[row], WIDTH, math.inf
    for position in range(_sort_roughly(labels, WIDTH * listed)):
        candidate, makespan = labels.by_key[position], 0.0
        for column in range(count + 1):
            makespan = max(makespan, labels.candidates[column, candidate])
        shortest = min(shortest, makespan)
        if _merges(labels, candidate, first, beyond, count):
            continue
        if lane == WIDTH:
            if beyond + count + 2 > limit:
                return False
            for column in range(count + 1):
                store(labels.times, beyond + column, 0, broadcast(math.inf))
            beyond, lane = beyond + count + 2, 0
        for column in range(count + 1):
            labels.times[beyond - count - 2 + column, lane] = labels.candidates[column, candidate]
        lane += 1
    labels.beyond[row], labels.shortest[row] = beyond, shortest
    charge(labels.stop, LABEL, listed + 1)
    return True


@helper
def _find_first_finishes(heads: Heads, labels: Labels, row: int) -> None:
    count = _list_last(labels, heads.last[row])
    for block in range(labels.first[row], labels.beyond[row], count + 2):
        first_finish, eligible = broadcast(math.inf), heads.eligible[row]
        while eligible:
            activity, eligible = lowest_bit(eligible), eligible & (eligible - 1)
            if labels.duration[activity] > 0:  # It would otherwise rule itself out.
                _find_start(heads, labels, block, count, activity)
                start = load(labels.start, 0, 0)
                first_finish = minimum(first_finish, start + broadcast(labels.duration[activity]))
        store(labels.times, block + count + 1, 0, first_finish)


@kernel
def label_heads(heads: Heads, labels: Labels, first: int, beyond: int) -> bool:
    """Find the labels of these rows, after those of all before. False if room runs out."""
    half = len(labels.times) // 2
    for row in range(first, beyond):
        size, last, listed = bit_count(heads.members[row]), heads.last[row], 0
        is_first = size > bit_count(heads.members[row - 1])
        labels.first[row] = half * (size % 2) if is_first else labels.beyond[row - 1]
        while last and listed >= 0:
            listed, last = _extend(heads, labels, row, lowest_bit(last), listed), last & (last - 1)
        count, limit = bit_count(heads.last[row]), half * (size % 2 + 1)
        if listed < 0 or not _keep_undominated(labels, row, listed, count, limit):
            return False
        _find_first_finishes(heads, labels, row)
    return True


def shortest_makespans(heads: Heads, labels: Labels) -> Floats:
    """Bounds by head, once all have their labels. They are exact unless labels were merged."""
    _pass_down(heads, labels)
    return labels.shortest


@kernel
def _pass_down(heads: Heads, labels: Labels) -> None:
    """A head takes no longer than a larger one, whose label may have stood in for its best."""
    for row in range(heads.count[0] - 1, 0, -1):
        last = heads.last[row]
        while last:
            smaller, last = row_of(heads, heads.members[row] ^ last & -last), last & (last - 1)
            labels.shortest[smaller] = min(labels.shortest[smaller], labels.shortest[row])
