"""The network simplex against the linear programme that it solves, as SciPy solves it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from families import FAMILIES
from projects import busy_project
from scipy.optimize import linprog

import urcpsp
from formulation.arrays.instance import Instance
from formulation.compiled.jit import indices, kernel
from formulation.compiled.meter import new_stop
from formulation.timing.network import ALLOWANCE, network_of
from formulation.timing.network_simplex import first_simplex, proven_bound, raise_bound
from urcpsp.plans.completion import numbered

FEW_MOVES = urcpsp.AnnealerParameters(final_temperature=1000)


@kernel
def _proven(simplex, network, enough):
    raise_bound(simplex, network, enough)
    return proven_bound(simplex)


class Timing:
    """The network of an annealer's flow, whose arcs the simplex can be given a few at a time."""

    def __init__(self, project):
        self.instance = instance = Instance(project)
        self.plan = urcpsp.solve(project, "sa", annealer=FEW_MOVES).plan
        network = network_of(instance, numbered(instance, self.plan).flow, instance.coarse)
        self.network = replace(network, lag=network.lag[network.lag_row])
        self.head = indices(len(network.tail))
        for head, arc in enumerate(network.first_arc):
            while arc:
                self.head[arc], arc = head, network.next_arc[arc]
        self.simplex = first_simplex(instance, self.head, new_stop())
        self.arcs = list(range(1, len(self.head)))

    def bound(self, arcs, enough=math.inf):
        self.simplex.arcs[: len(arcs)], self.simplex.listed[0] = arcs, len(arcs)
        return _proven(self.simplex, self.network, enough)

    def optimum(self, arcs):
        """Column 0 of a row is its planned start, 1 to 8 its realised ones, and 9 its tardiness."""
        network, objective, size = self.network, self.instance.objective, self.instance.size
        variable, rows = np.arange(10 * size).reshape(size, 10), []

        def at_least(later, earlier, length):
            row = np.zeros(10 * size + 1)
            row[earlier], row[later], row[-1] = 1, -1, -length
            rows.append(row)

        for arc in arcs:
            for column, length in enumerate([network.planned_lag[arc], *network.lag[arc]]):
                at_least(
                    variable[self.head[arc], column], variable[network.tail[arc], column], length
                )
        dates = dict(enumerate(objective.due_start)) | {size - 1: objective.deadline}
        for activity, own in enumerate(variable):
            for realised in own[1:9]:
                at_least(realised, own[0], 0)
            if dates.get(activity, math.inf) < math.inf:
                at_least(own[9], own[0], -dates[activity])
        if self.instance.has_promise:
            at_least(variable[-1, 0], variable[-1, 1], -ALLOWANCE)
        price = np.outer(objective.weight, [-1, *network.share[0], 0])
        price[:, 9] = objective.penalty
        bounds = [(0, 0)] + [(0, None)] * (10 * size - 1)
        return linprog(
            price.ravel(), np.array(rows)[:, :-1], np.array(rows)[:, -1], bounds=bounds
        ).fun


def soft(family, seed):
    """With prices that the linear programme can resolve."""
    project = FAMILIES[family](seed).project
    activities = [replace(a, weight=min(round(a.weight, 2), 50)) for a in project.activities]
    return replace(
        project, activities=activities, end_weight=min(project.end_weight, 50), penalty=7.3
    )


@pytest.mark.parametrize("family", ["tight", "linked", "promised"])
@pytest.mark.parametrize("seed", range(10))
def test_the_flow_is_worth_the_best_continuous_timing(family, seed):
    timing = Timing(soft(family, seed))
    optimum, bound = timing.optimum(timing.arcs), timing.bound(timing.arcs)
    assert bound == pytest.approx(optimum, rel=1e-3, abs=1e-6)
    assert bound <= optimum + 1e-7


@pytest.mark.parametrize("seed", range(3))
def test_a_basis_goes_on_from_one_arc_to_the_next(seed):
    timing = Timing(busy_project(seed, 14))
    arcs = np.random.default_rng(seed).permutation(timing.arcs).tolist()
    for count in range(5, len(arcs), 8):
        assert timing.bound(arcs[:count]) == pytest.approx(
            timing.optimum(arcs[:count]), rel=1e-3, abs=1e-6
        )


@pytest.mark.parametrize("seed", range(5))
def test_it_stops_at_the_target_and_the_lags_with_flow_prove_that_alone(seed):
    timing = Timing(busy_project(seed, 14))
    optimum, basis = timing.optimum(timing.arcs), timing.simplex.basis
    bound = timing.bound(timing.arcs, enough=optimum / 2)
    core = sorted(set(basis.label[basis.flow > 0]) - {0})
    assert optimum / 2 <= bound < optimum * (1 - 1e-6)
    assert len(core) < len(timing.arcs) / 2
    assert timing.optimum(core) >= bound - 1e-7


def test_a_hard_deadline_is_bounded_like_a_high_penalty():
    """A takes 5 periods, so the end, of weight 3 and planned by 4, is a period late."""
    activity = urcpsp.Activity("A", 5, weight=0, planning=2)
    timing = Timing(urcpsp.Project([activity], {}, deadline=4, penalty=None, end_weight=3))
    assert timing.bound(timing.arcs) == pytest.approx(3)


@pytest.mark.parametrize("weight", [1e-9, 1 / 3, 1e9])
def test_weights_of_any_size_only_round_the_bound_down(weight):
    project = busy_project(0, 8)
    first, *others = project.activities
    timing = Timing(replace(project, activities=[replace(first, weight=weight), *others]))
    best = urcpsp.solve(timing.instance.project, "retime", flow=timing.plan.flow).cost
    assert 0.7 * best < timing.bound(timing.arcs) <= best
