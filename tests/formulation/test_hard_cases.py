"""Projects that were built to get a false answer. Each has a plan that the checker accepts."""

import pytest
from projects import SAMPLES

import urcpsp
from formulation.branching.makespans import Makespans
from formulation.branching.prover import Prover
from formulation.instance import Instance
from formulation.run import Run


def case(name):
    folder = SAMPLES / "faults"
    return urcpsp.read(folder / f"{name}.json"), urcpsp.read_plan(folder / f"{name}.plan.json")


def test_a_forgotten_running_activity_leaves_the_makespan_bound_true():
    project, plan = case("makespan-only")
    assert (urcpsp.check(project, plan).cost, plan.end) == (0, 1000)
    makespans = Makespans(Run(Instance(project)))
    makespans.improve(10)
    assert makespans.planned == 1000  # The critical path.


@pytest.mark.parametrize(("name", "cost"), [("makespan-only", 0), ("false-infeasible", 37352.5)])
def test_the_prover_alone_never_rules_out_a_wide_projects_plan(name, cost):
    project, plan = case(name)
    assert urcpsp.check(project, plan).cost == pytest.approx(cost)
    run = Run(Instance(project))
    prover = Prover(run)
    prover.makespans.improve(1)
    prover.work(0.2)
    assert run.lower_bound <= cost


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_project_with_a_plan_is_not_infeasible(seed):
    project, _ = case("false-infeasible")
    result = urcpsp.solve(project, seed=seed, time_limit=1)
    assert result.status != "infeasible"
    assert result.lower_bound <= 37352.5
