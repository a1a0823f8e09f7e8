from dataclasses import replace

import pytest
from families import tiny_project
from projects import PAPER_OPTIMUM, PAPER_STARTS, busy_project

import urcpsp
from urcpsp import Activity, InputError, Linear, Plan, Project
from validation import enumerate_optimum


def test_it_finds_the_papers_optimum(paper):
    assert urcpsp.solve(paper, "search", iterations=50_000).cost == pytest.approx(PAPER_OPTIMUM)


def test_a_budget_and_a_seed_give_one_plan_on_any_threads():
    project = busy_project(3, 30)
    plans = [
        urcpsp.solve(project, "search", iterations=20_000, seed=s, threads=t).plan
        for s, t in ((1, 1), (1, 1), (1, 2), (2, 1))
    ]
    assert plans[0] == plans[1] == plans[2] != plans[3]


def test_it_beats_the_annealer_and_keeps_a_better_start():
    project = busy_project(1, 30)
    good = urcpsp.solve(project, "search", iterations=60_000)
    assert good.cost < 0.9 * urcpsp.solve(project, "sa").cost
    assert urcpsp.solve(project, "search", iterations=10, start=good).cost <= good.cost


@pytest.mark.parametrize("seed", range(600, 660))
def test_no_heuristic_reports_a_cost_below_the_optimum(seed):
    project = tiny_project(seed, most=5)
    optimum = enumerate_optimum(project)
    for method in ("sa", "stc", "rfdff", "search"):
        result = urcpsp.solve(
            project, method, seed=seed, iterations=1500 if method == "search" else None
        )
        if result.plan is None:
            assert project.penalty is None
            assert result.status == "unknown" or optimum is None
        else:
            assert optimum - 1e-9 <= result.cost == urcpsp.check(project, result.plan).cost


@pytest.mark.parametrize("seed", range(700, 780))
def test_starts_alone_get_their_cheapest_flow_and_end(seed):
    project = tiny_project(seed)
    project = replace(project, penalty=project.penalty or 100)
    starts = urcpsp.solve(project, "sa" if seed % 2 else "retime", seed=seed).plan.starts
    verdict = urcpsp.check(project, starts)
    assert (verdict.plan.starts, verdict.flow_proven) == (starts, True)
    assert verdict.cost == pytest.approx(enumerate_optimum(project, starts), abs=1e-9)


def test_artigues_rule_is_an_option():
    # c can take its crew from a, who may be late, or from b, who cannot. Artigues asks a first.
    lengths = {"a": Linear(2, 4), "b": 2, "c": 1}
    project = Project(
        [Activity(id, d, 1, {"crew": 1}) for id, d in lengths.items()], {"crew": 2}, deadline=9
    )
    starts = {"a": 0, "b": 0, "c": 2}
    by_rule = urcpsp.check(project, starts, flow_rule="artigues")
    assert (by_rule.cost, by_rule.flow_proven) == (pytest.approx(1), False)
    assert urcpsp.check(project, starts).cost == 0


def test_overloading_starts_are_refused_with_time_and_activities(paper):
    with pytest.raises(InputError, match="at time 0, '2', '3', '4' need 12 of 'crew'"):
        urcpsp.gap(paper, Plan({**PAPER_STARTS, "3": 0}))
