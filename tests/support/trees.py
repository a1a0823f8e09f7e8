"""Ways into the tree that the tests of several kinds of project share."""

import math

from formulation.arrays import orders
from formulation.bounds.head_makespans import HeadMakespans
from formulation.bounds.makespans import Makespans
from formulation.branching.learning.trail import arc_from, decide, holds
from formulation.branching.node_bound.relaxation import (
    add_violated_energy_lags,
    keep_topological,
    load_node,
)
from formulation.branching.tree import Tree
from formulation.compiled.jit import kernel
from formulation.run import Run
from formulation.timing.network import cost_of


@kernel
def _go_down(trail, relaxation, tail, head, starts):
    if not holds(trail.order, arc_from(tail, head)):
        decide(trail, arc_from(tail, head))
        keep_topological(relaxation.network, trail.order, tail, head)
    load_node(relaxation, trail)
    add_violated_energy_lags(relaxation, trail.order, starts, len(starts) - 1, 0)


def all_head_makespans(instance):
    """The heads with their makespans at all coarse levels, whether or not they would pay."""
    makespans = Makespans(run := Run(instance))
    makespans.calls_for_heads = lambda lane: True
    tables = HeadMakespans(run, makespans, threads=1)
    tables.improve(math.inf, math.inf, math.inf)
    return tables.heads


def costs_on_the_way_to(instance, schedule, levels, random):
    """The cost of a schedule's starts at each node, as its hand-overs are added in any order."""
    tree = Tree(Run(instance))
    tree.plant(orders.root_order(instance), schedule.starts)
    trail, relaxation = tree.search.trail, getattr(tree.search, levels)
    for tail, head, _ in random.permutation(schedule.flow.arcs):
        assert not orders.is_barred(trail.order, tail, head)
        _go_down(trail, relaxation, tail, head, 0 * schedule.starts)  # These break the most lags.
        yield cost_of(relaxation.network, instance.objective, schedule.starts)
