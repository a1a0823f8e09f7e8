"""Large projects heed the clock, and fit in memory or are refused. Times are in the benchmark."""

import json
import math
from graphlib import TopologicalSorter
from unittest.mock import Mock

import numpy as np
import pytest
from projects import busy_project
from size_limits import Shape, project_of

import urcpsp
from formulation.arrays.instance import Instance
from formulation.arrays.orders import root_order
from formulation.bounds.energy_lags import build_network, empty_paths
from formulation.branching.prover import Prover
from formulation.branching.tree import Tree, can_branch
from formulation.run import Run
from formulation.timing.network import network_of
from urcpsp import Activity, InputError, Project, Samples
from urcpsp.files.formats.project_json import project_from
from urcpsp.reporting import page


def shaped(*size, **more):
    return project_from(json.loads(json.dumps(project_of(Shape(*size, **more)))))


def test_a_halted_run_builds_no_network():
    run = Run(instance := Instance(shaped(40)))
    relaxation = Tree(run).search.coarse
    run.halt()
    arrays = relaxation.network, empty_paths(instance, instance.coarse), relaxation.energy
    assert build_network(root_order(instance), *arrays) == 2  # Only the makespan's arc.


def test_lags_that_cannot_fit_are_refused_with_the_cure():
    ladder = urcpsp.sample(shaped(220, links=1, reach=1, is_ladder=True), 5000)
    with pytest.raises(InputError, match=r"above the limit of 100,000,000.*fewer scenarios"):
        urcpsp.solve(ladder)


def test_too_many_scenarios_for_a_tree_still_get_a_plan_and_a_bound():
    project = urcpsp.sample(busy_project(0, 150, slack=0.3), 2500)
    assert not can_branch(Instance(project))
    result = urcpsp.solve(project, time_limit=0)
    assert (result.status, result.nodes) == ("feasible", 0)
    assert 0 <= result.lower_bound < urcpsp.check(project, result).cost


def test_a_limit_that_the_first_plan_would_overrun_is_refused_at_once():
    resources = {f"r{k}": 9 for k in range(500)}
    activities = [Activity(k, 1, demand=resources) for k in range(600)]
    with pytest.raises(InputError, match=r"needs about \d s .* allow more time"):
        urcpsp.solve(Project(activities, resources, deadline=9), time_limit=1)


def test_running_out_of_memory_keeps_the_plan_and_the_bound(paper, monkeypatch, cli):
    monkeypatch.setattr(Prover, "work", Mock(side_effect=MemoryError))
    result = urcpsp.solve(paper)
    assert (result.status, urcpsp.check(paper, result).cost) == ("feasible", result.cost)
    assert 0 <= result.lower_bound <= 58.694949
    assert "memory ran out" in result.message
    monkeypatch.setattr(Prover, "__init__", Mock(side_effect=MemoryError))
    for command in ("solve", "gap"):
        status, _, errors = cli(command, "example:paper")
        assert (status, "memory ran out" in errors) == (2, True)
    monkeypatch.setattr(urcpsp, "read", Mock(side_effect=MemoryError))
    status, _, errors = cli("solve", "example:paper")
    assert (status, "memory ran out" in errors) == (2, True)


def test_a_report_keeps_time_for_its_page(tmp_path, monkeypatch):
    project = busy_project(0, 120)
    solve = Mock(return_value=urcpsp.solve(project, "rfdff"))
    monkeypatch.setattr(page, "solve", solve)
    urcpsp.report(project, None, tmp_path / "page.html", time_limit=5)
    assert 2.5 < solve.call_args.kwargs["time_limit"] < 4.5


@pytest.mark.parametrize("count", [1, 7, 100, 250])
def test_the_guiding_table_holds_the_samples_quantiles(count):
    samples = Samples(np.random.default_rng(count).random(count))
    instance = Instance(Project([Activity("a", samples)], deadline=1))
    assert instance.table[1].tolist() == samples.table()


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1.0, 2e8])
def test_one_bad_sample_among_many_is_refused(bad):
    with pytest.raises(InputError, match="a sample"):
        Samples(np.array([1.0, bad, 2.0]))


@pytest.mark.parametrize("seed", range(3))
def test_a_network_is_sorted_as_the_standard_library_would(seed):
    """The annealer's results for a seed depend on this order."""
    project = busy_project(seed, 30)
    instance = Instance(project)
    flow = instance.numbered_flow(urcpsp.solve(project, "rfdff").plan.flow)
    sorter = TopologicalSorter({instance.end: [0]})
    for tail, head in instance.lags_with(flow)[:, :2].tolist():
        sorter.add(head, tail)
    assert network_of(instance, flow, instance.coarse).order.tolist() == list(sorter.static_order())


@pytest.mark.parametrize("method", ["milp-plain", "joint-milp"])
def test_a_model_that_is_too_large_is_refused_before_the_annealer_runs(method, monkeypatch):
    for module in ("given", "modelling"):
        monkeypatch.setattr(
            f"urcpsp.methods.common.{module}.anneal", Mock(side_effect=AssertionError)
        )
    with pytest.raises(InputError, match=r"at least [\d,]+ nonzeros, above the limit"):
        urcpsp.solve(urcpsp.sample(shaped(200), 2000), method)


def test_a_model_for_which_no_time_is_left_gives_the_plan_in_hand():
    project = shaped(400)
    result = urcpsp.solve(project, "joint-milp", time_limit=0)
    assert (result.status, result.solver_status) == ("feasible", "time limit")
    assert urcpsp.check(project, result).cost == result.cost


def test_a_curve_or_samples_that_cannot_fit_the_time_are_refused_at_once():
    project = shaped(300)
    with pytest.raises(InputError, match="for a curve of 200 deadlines"):
        urcpsp.deadline_curve(project, range(500, 1500, 5), time_limit=4)
    with pytest.raises(InputError, match="for a plan and two samples"):
        urcpsp.sampled_gap(project, scenarios=5000, time_limit=1)
    with pytest.raises(InputError, match="for a plan and its page"):
        urcpsp.report(shaped(2000), None, "page.html", time_limit=1)
