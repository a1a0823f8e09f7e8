"""Each cap is made so small that tiny projects reach it, and every answer must stay true."""

import functools
from pathlib import Path

import audit
import numpy as np
import pytest
from audit import SHRUNKEN, least_cost, proof_of, prover_answers, with_flow_as_precedence
from families import tight, tiny_project
from projects import busy_project

import urcpsp
from formulation import solver_caps
from formulation.arrays.instance import Instance, Schedule
from formulation.bounds.delays import delay_bound
from formulation.flows import within_order

PROJECTS = [*(tight(seed).project for seed in (3, 5, 13, 15)), tiny_project(407)]
TESTED_APART = ("FLOW_HYPERARCS", "CUT_ROUNDS")


def test_every_cap_is_shrunken_here_and_explained_in_the_manual():
    names = {name for name in vars(solver_caps) if name.isupper()}
    manual = (Path(__file__).parents[2] / "docs" / "bounds.md").read_text("utf-8")
    assert names == set(SHRUNKEN) == {name for name in names if f"`{name}`" in manual}


@functools.cache
def optimum_of(project):
    return least_cost(project)


def footprint(project):
    """What a proof leaves in its working arrays. It changes only if a cap was reached."""
    prover = proof_of(project, 1.5 * optimum_of(project))
    marks = [prover.makespans._bounds, [climb.effort for climb in prover.makespans._climbs]]
    marks.append(prover.head_makespans.heads.makespan[:1000].sum())
    marks.append(delay_bound(prover.run.instance, prover.makespans.prices))
    for tree in prover.parallel_search.trees if prover.parallel_search else ():
        search = tree.search
        energy, preflow = search.coarse.energy, search.exact.descent.preflow
        marks += [tree.nodes, search.choice.history.total_overlap, energy.realised.sum()]
        marks += [energy.simplex.time, preflow.residual[preflow.residual < np.inf].sum()]
        marks += [
            search.nogoods.arcs.sum(),
            search.coarse.used,
            search.continuous.simplex.basis.value,
        ]
    return np.hstack(marks).tolist()


@pytest.mark.parametrize(
    ("name", "value"),
    [(name, value) for name in SHRUNKEN if name not in TESTED_APART for value in SHRUNKEN[name]],
)
def test_reaching_a_cap_leaves_the_bound_true(name, value, monkeypatch):
    monkeypatch.setattr(solver_caps, name, value)
    for project in PROJECTS:
        assert [a for a in prover_answers(project, optimum_of(project)) if a.is_wrong] == []


@pytest.mark.parametrize("name", [name for name in SHRUNKEN if name not in TESTED_APART])
def test_the_shrunken_cap_is_reached(name, monkeypatch):
    monkeypatch.setattr(audit, "MAKESPAN_SECONDS", 1000)  # So that no clock shapes a footprint.
    if name == "NEGLIGIBLE_RISE":  # Only the probes of descents end early.
        monkeypatch.setattr(solver_caps, "NARROW_GAP", 1e9)

    def is_reached(project):
        usual = footprint(project)
        assert footprint(project) == usual
        with monkeypatch.context() as patch:
            patch.setattr(solver_caps, name, SHRUNKEN[name][0])
            return footprint(project) != usual

    assert any(map(is_reached, PROJECTS))


def test_a_flow_that_runs_out_of_room_is_found_with_more(monkeypatch):
    monkeypatch.setattr(solver_caps, "FLOW_HYPERARCS", *SHRUNKEN["FLOW_HYPERARCS"])
    outcomes, find_minimum_cut = [], within_order.find_minimum_cut
    monkeypatch.setattr(
        within_order,
        "find_minimum_cut",
        lambda *a: outcomes.append(find_minimum_cut(*a)) or outcomes[-1],
    )
    instance = Instance(busy_project(0, 6))
    flow = within_order.flow_within(instance, np.triu(np.ones((instance.size,) * 2, bool), 1))
    plan = instance.plan(Schedule(20 * np.arange(instance.size), flow, 0))
    assert urcpsp.check(instance.project, plan).valid
    assert False in outcomes


def test_too_few_rounds_of_cuts_give_a_weaker_bound(monkeypatch):
    monkeypatch.setattr(solver_caps, "CUT_ROUNDS", 1)
    project = tight(7).project
    flow = urcpsp.solve(project, "sa").plan.flow
    optimum = least_cost(with_flow_as_precedence(project, flow))
    result = urcpsp.solve(project, "milp", flow=flow)
    assert result.flow_bound < optimum * (1 - 1e-6) < result.cost
    assert result.status == "feasible"
