"""Scenarios in place of the 99 levels."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest
from audit import answers
from families import scenarios, tiny_project, with_links
from projects import PAPER_OPTIMUM, busy_project

import urcpsp
from urcpsp import Activity, InputError, Linear, Plan, Project, Samples

PAIR = Project(
    [
        Activity("a", Samples([5, 1, 1, 1])),
        Activity("b", Samples([1, 1, 4, 1.5])),
        Activity("c", 1, 2, predecessors=["a", "b"]),
    ],
    deadline=3,
    penalty=None,
    end_weight=4,
)


def test_the_cost_is_the_mean_over_the_scenarios():
    # c and the end are late by 3, 0, 2 and 0. Sorted samples would make that 0, 0, 0 and 3.
    verdict = urcpsp.check(PAIR, Plan({"a": 0, "b": 0, "c": 2}, 3, []))
    assert verdict.cost == (2 + 4) * 5 / 4 == urcpsp.solve(PAIR).cost
    assert (verdict.risk.deadline_met, verdict.risk.criticality["a"]) == (0.5, 0.25)


def test_a_simulation_draws_whole_scenarios():
    simulation = urcpsp.simulate(PAIR, {"a": 0, "b": 0, "c": 2}, samples=4000)
    low, high = simulation.confidence_interval
    # On their own, a and b would both be on time in 9 of 16 runs.
    assert (low < 7.5 < high, simulation.deadline_chance) == (True, pytest.approx(0.5, abs=0.025))


@pytest.mark.parametrize("seed", range(30))
def test_no_exact_method_is_wrong(seed):
    found = list(answers(scenarios(seed), seed, with_milps=seed < 4))
    assert [answer for answer in found if answer.is_wrong] == []
    assert any(answer.method == "auto" for answer in found)


def as_samples(project, seed):
    order = random.Random(seed).sample(range(99), 99)
    activities = [
        replace(a, duration=Samples(np.array(a.duration.table())[order]), planning=a.planned_length)
        for a in project.activities
    ]
    return replace(project, activities=activities)


def test_the_levels_in_any_order_give_the_papers_optimum(paper):
    result = urcpsp.solve(as_samples(paper, 0))
    assert (result.status, result.cost) == ("optimal", pytest.approx(PAPER_OPTIMUM))


@pytest.mark.parametrize("seed", range(10))
def test_the_levels_in_any_order_give_the_same_optimum(seed):
    project = replace(with_links(tiny_project(seed), seed), penalty=20)
    levels, samples = urcpsp.solve(project), urcpsp.solve(as_samples(project, seed))
    assert (samples.status, samples.cost) == ("optimal", pytest.approx(levels.cost, abs=1e-9))


@pytest.mark.parametrize("count", [3, 30])
@pytest.mark.parametrize("method", ["sa", "search", "stc", "rfdff", "retime", "milp"])
def test_a_plan_for_a_sample_is_a_plan_for_the_project(method, count):
    project = with_links(busy_project(count, 10), count)
    drawn = urcpsp.sample(project, count)
    result = urcpsp.solve(drawn, method, **({"iterations": 500} if method == "search" else {}))
    assert urcpsp.check(drawn, result.plan).cost == result.cost
    assert urcpsp.check(project, result.plan).valid


def test_stc_counts_the_chances_of_the_scenarios():
    # c is late in 2 of 4 scenarios at 1, in one at 2, and in none at 3. With sorted samples it
    # would be late in one at both 1 and 2, so that no single period would help.
    first = [Activity("a", Samples([3, 1, 1, 1])), Activity("b", Samples([1, 2, 1, 1]))]
    project = Project([*first, Activity("c", 1, predecessors=["a", "b"])], deadline=9, end_weight=0)
    assert urcpsp.solve(project, "stc").plan.starts["c"] == 3


def test_a_sample_is_a_seeded_latin_hypercube():
    activities = [Activity("a", Linear(2.5, 12.5)), Activity("b", Linear(0, 10)), Activity("c", 3)]
    project = Project(activities, deadline=9)
    a, b, c = urcpsp.sample(project, 10, seed=4).activities
    assert sorted(int(value - 2.5) for value in a.duration.values) == list(range(10))
    assert sorted(map(int, b.duration.values)) == list(range(10))
    assert list(np.argsort(a.duration.values)) != list(np.argsort(b.duration.values))
    assert (a.planned_length, b.planned_length, c) == (3, 0, activities[2])
    assert (
        urcpsp.sample(project, 10, 4) == urcpsp.sample(project, 10, 4) != urcpsp.sample(project, 10)
    )


def test_a_rarely_busy_activity_keeps_its_resources_in_a_sample():
    rare = Activity("a", urcpsp.Empirical([(0, 0.98), (5, 0.99)]), demand={"crew": 1})
    (drawn,) = urcpsp.sample(Project([rare], {"crew": 1}, deadline=9), 2).activities
    assert not drawn.is_milestone


def test_samples_are_stored_as_format_2(tmp_path):
    urcpsp.write(PAIR, tmp_path / "pair.json")
    stored = json.loads((tmp_path / "pair.json").read_text())
    assert (stored["format"], stored["activities"][0]["duration"]) == (2, {"samples": [5, 1, 1, 1]})
    assert urcpsp.read(tmp_path / "pair.json") == PAIR


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Samples([]), "from 1 to the limit of 5,000"),
        (lambda: Samples(iter(float, 1)), "limit of 5,000"),
        (lambda: Samples([1, float("nan")]), "finite"),
        (lambda: Samples([1, -1.0]), "negative"),
        (lambda: Samples(np.ones((2, 2))), "list of numbers"),
        (lambda: Samples({1, 2}), "list of numbers"),
        (
            lambda: replace(PAIR, activities=[*PAIR.activities, Activity("d", Samples([1]))]),
            "has 1",
        ),
        (
            lambda: replace(PAIR, activities=[*PAIR.activities, Activity("d", Linear(1, 2))]),
            "is linear",
        ),
        (lambda: urcpsp.sample(PAIR, 5), "scenarios of its own"),
        (lambda: urcpsp.sample(busy_project(0, 5), 10**9), "limit of 5,000"),
    ],
)
def test_bad_samples(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
