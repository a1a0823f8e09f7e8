"""Nogoods, the rounds of rising targets, and threads that share a tree."""

import math
from dataclasses import replace

import numpy as np
import pytest
from audit import least_cost, proof_in_turns, proof_of
from families import FAMILIES, tight
from projects import busy_project
from trees import all_head_makespans

import urcpsp
from formulation import solver_caps
from formulation.arrays.instance import Instance
from formulation.arrays.orders import root_order
from formulation.branching.parallel_search import ParallelSearch
from formulation.branching.tree import Tree
from formulation.run import Run


def with_arcs(instance, arcs):
    """The project whose plans are those that hold the arcs."""
    pairs = [(instance.ids[arc >> 16], instance.ids[arc & 0xFFFF]) for arc in arcs]
    activities = [
        replace(a, predecessors=[*a.predecessors, *(i for i, j in pairs if j == a.id)])
        for a in instance.project.activities
    ]
    return replace(instance.project, activities=activities)


def nogoods_and_their_targets(instance, target):
    tree, found = Tree(Run(instance), heads=all_head_makespans(instance)), {}
    tree.plant(root_order(instance), np.zeros(instance.size, np.int64), target)
    nogoods = tree.search.nogoods
    while not tree.is_closed:
        tree.grow(1)
        for slot in np.flatnonzero(nogoods.length):
            arcs = frozenset(nogoods.arcs[slot, : nogoods.length[slot]].tolist())
            found.setdefault(arcs, tree.search.target[0])
    return found


@pytest.mark.parametrize("narrow_gap", [0, math.inf], ids=["simplex", "descents"])
@pytest.mark.parametrize("family", ["tight", "linked"])
def test_no_plan_below_the_target_holds_a_nogood(family, narrow_gap, monkeypatch):
    monkeypatch.setattr(solver_caps, "NARROW_GAP", narrow_gap)
    checked = 0
    for seed in range(12):
        project = FAMILIES[family](seed).project
        instance, target = Instance(project), 1.2 * least_cost(project)
        for arcs, below in list(nogoods_and_their_targets(instance, target).items())[:12]:
            assert least_cost(with_arcs(instance, arcs)) >= below * (1 - 1e-9)
            checked += 1
    assert checked > 30


@pytest.mark.parametrize("seed", range(10))
def test_a_tree_that_closes_below_the_optimum_proves_its_target(seed):
    project = tight(seed).project
    instance, optimum = Instance(project), least_cost(project)
    tree = Tree(Run(instance), heads=all_head_makespans(instance))
    tree.plant(root_order(instance), np.zeros(instance.size, np.int64), 0.9 * optimum)
    while not tree.is_closed:
        tree.grow(100)
    assert 0.9 * optimum <= tree.bound <= optimum * (1 + 1e-9)
    assert tree.run.best is None


@pytest.mark.parametrize("seed", range(6))
def test_threads_that_share_a_deep_tree_reach_the_optimum_of_one_alone(seed):
    project = busy_project(seed, 12)
    alone = proof_of(project).run
    shared = proof_in_turns(project, 1.1 * alone.best_cost, seed)
    assert shared.lower_bound == pytest.approx(alone.best_cost, rel=1e-6)
    plan = shared.instance.plan(shared.best)
    assert urcpsp.check(project, plan).cost == pytest.approx(alone.best_cost, rel=1e-6)


def test_a_round_that_began_without_a_plan_gives_a_bound_before_the_proof_ends():
    run = Run(Instance(busy_project(0, 16)))
    starts = np.zeros(run.instance.size, np.int64)
    parallel_search = ParallelSearch(run, 1, starts)
    for _ in range(150):
        parallel_search.take_turn(0, 10)
    assert 0 < run.lower_bound < run.best_cost * 0.999
