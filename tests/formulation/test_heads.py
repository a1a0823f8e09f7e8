"""The table of the shortest makespans of all heads, against brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from families import FAMILIES, tiny_project
from projects import busy_project, shortest_makespan
from trees import all_head_makespans

from formulation import solver_caps
from formulation.arrays.instance import Instance
from formulation.arrays.orders import precedence_matrix
from formulation.bounds.head_makespans import HeadMakespans
from formulation.bounds.heads import empty_heads, list_heads
from formulation.bounds.makespans import Makespans
from formulation.run import Run


def head_as_project(instance, members):
    ids = [id for number, id in enumerate(instance.ids) if members >> number & 1]
    return replace(
        instance.project, activities=[a for a in instance.project.activities if a.id in ids]
    )


def shortest_by_brute_force(instance, heads, row, lane):
    durations = dict(zip(instance.ids, instance.coarse.duration[:, lane], strict=True))
    return shortest_makespan(head_as_project(instance, heads.members[row]), durations)


@pytest.mark.parametrize("family", ["tight", "linked"])
@pytest.mark.parametrize("seed", range(5))
def test_the_heads_are_the_sets_that_hold_their_predecessors(family, seed):
    instance = Instance(FAMILIES[family](seed).project)
    precedes, real = precedence_matrix(instance), range(1, instance.end)
    expected = [
        sum(1 << member for member in members)
        for count in range(instance.end)
        for members in itertools.combinations(real, count)
        if all(i in members for i in real for j in members if precedes[i, j])
    ]
    heads = empty_heads(instance.size, len(expected))
    assert not list_heads(heads, precedes, len(expected) - 1)
    assert list_heads(heads, precedes, len(expected))
    assert sorted(heads.members) == sorted(expected)


@pytest.mark.parametrize("seed", range(16))
def test_each_head_gets_its_shortest_makespan(seed):
    """Tiny projects have activities of no duration, and busy ones many orders to compare."""
    instance = Instance(tiny_project(seed) if seed % 2 else busy_project(seed, 6))
    heads, lane = all_head_makespans(instance), seed % 8
    for row in range(1, heads.count[0]):
        shortest = shortest_by_brute_force(instance, heads, row, lane)
        assert shortest - 1e-8 <= heads.makespan[row, lane] <= shortest


def test_merged_labels_only_shorten_the_makespans(monkeypatch):
    monkeypatch.setattr(solver_caps, "EXACT_LABELS", -5000)
    instance = Instance(busy_project(1, 6))
    heads = all_head_makespans(instance)
    lost = [
        shortest_by_brute_force(instance, heads, row, 6) - heads.makespan[row, 6]
        for row in range(1, heads.count[0])
    ]
    assert min(lost) >= 0
    assert max(lost) > 0.01


def tables_of(instance, threads=1):
    run = Run(instance, work_limit=math.inf)
    return HeadMakespans(run, Makespans(run), threads)


def test_levels_without_a_pass_get_bounds_from_the_others():
    instance = Instance(replace(busy_project(1, 6), deadline=1000))
    tables = tables_of(instance)
    assert tables.improve(math.inf, math.inf, math.inf)
    assert tables.levels == 4
    for row in range(1, tables.heads.count[0]):
        shortest = shortest_by_brute_force(instance, tables.heads, row, 3)
        assert 0.8 * shortest < tables.heads.makespan[row, 3] <= shortest


def test_threads_and_slices_give_the_table_of_one_pass():
    instance = Instance(busy_project(1, 14))
    alone, shared = tables_of(instance), tables_of(instance, threads=3)
    alone.improve(math.inf, math.inf, math.inf)
    while shared.levels < alone.levels:
        shared.improve(1e-5, math.inf, math.inf)
    count = alone.heads.count[0]
    assert count > 256
    assert np.array_equal(alone.heads.makespan[:count], shared.heads.makespan[:count])


@pytest.mark.parametrize(("earned", "seconds_left"), [(0.001, math.inf), (math.inf, 0.001)])
def test_a_table_waits_until_it_is_earned_and_would_end_in_time(earned, seconds_left):
    tables = tables_of(Instance(busy_project(1, 14)))
    assert not tables.improve(math.inf, earned, seconds_left)
    assert tables.improve(math.inf, math.inf, math.inf)


@pytest.mark.parametrize(
    ("cap", "value"), [("HEADS", 100), ("LABEL_BYTES", 4000), ("HEAD_LABELS", 16)]
)
def test_a_pass_that_runs_out_of_room_gives_no_makespans(cap, value, monkeypatch):
    monkeypatch.setattr(solver_caps, cap, value)
    tables = tables_of(Instance(busy_project(1, 14)))
    assert not tables.improve(math.inf, math.inf, math.inf)
    assert not tables.heads.makespan[:100].any()
    assert not tables.is_under_way
