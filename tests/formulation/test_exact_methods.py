"""Every exact method against enumeration, which shares no code with them."""

import csv
import random
from dataclasses import replace

import pytest
from audit import with_flow_as_precedence
from families import tiny_project
from projects import PAPER_OPTIMUM, SAMPLES, busy_project

import urcpsp
from urcpsp import Activity, Linear, Project
from validation import enumerate_optimum

TINY_OPTIMA = list(csv.reader((SAMPLES / "tiny" / "optima.csv").read_text().splitlines()))[1:]


def close(value):
    return pytest.approx(value, rel=2e-6, abs=1e-6)


def assert_solves(project, method, optimum):
    result = urcpsp.solve(project, method)
    if optimum is None:
        assert (result.status, result.plan) == ("infeasible", None)
    else:
        assert (result.status, result.cost, result.lower_bound) == (
            "optimal",
            close(optimum),
            close(optimum),
        )
        assert result.lower_bound <= urcpsp.check(project, result.plan).cost == result.cost


def test_the_papers_example(paper):
    assert_solves(paper, "auto", PAPER_OPTIMUM)


@pytest.mark.parametrize(("name", "optimum"), TINY_OPTIMA)
def test_known_tiny_optima(name, optimum):
    project = urcpsp.read(SAMPLES / "tiny" / f"{name}.json")
    assert_solves(project, "auto", float(optimum))
    assert_solves(project, "joint-milp", float(optimum))


@pytest.mark.parametrize("name", ["tiny01", "tiny05", "tiny08", "tiny14"])
def test_the_enumerator_itself(name):
    project = urcpsp.read(SAMPLES / "tiny" / f"{name}.json")
    assert enumerate_optimum(project) == close(float(dict(TINY_OPTIMA)[name]))


@pytest.mark.parametrize("seed", range(150))
def test_auto_matches_enumeration(seed):
    project = tiny_project(seed)
    assert_solves(project, "auto", enumerate_optimum(project))


@pytest.mark.parametrize("seed", range(200, 220))
def test_the_joint_model_matches_enumeration(seed):
    project = tiny_project(seed, most=5)
    assert_solves(project, "joint-milp", enumerate_optimum(project))


@pytest.mark.parametrize("seed", range(300, 400))
def test_fixed_flow_methods_match_enumeration(seed):
    project = tiny_project(seed)
    flow = urcpsp.solve(replace(project, penalty=5), "sa", seed=seed).plan.flow
    optimum = enumerate_optimum(with_flow_as_precedence(project, flow))
    for method in ("retime", "milp", "milp-plain") if seed % 7 == 0 else ("retime",):
        result = urcpsp.solve(project, method, flow=flow)
        if optimum is None:
            assert result.plan is None
            assert result.status == "unknown" or enumerate_optimum(project) is None
        else:
            assert (result.cost, result.flow_bound) == (close(optimum), close(optimum))
            assert set(result.plan.flow) == set(flow)
            # A bound for one flow is never shown as one over all flows.
            assert (result.status, result.lower_bound) == (
                ("flow-optimal", None) if result.cost else ("optimal", 0)
            )


@pytest.mark.parametrize(("seed", "scale"), [(0, 1), (1, 1), (2, 7)])
def test_retime_matches_the_milp_on_larger_projects(seed, scale):
    project = busy_project(seed, 16, scale=scale)
    plan = urcpsp.solve(project, "sa", seed=seed).plan
    milp = urcpsp.solve(project, "milp", flow=plan)
    assert milp.status == "flow-optimal"
    assert urcpsp.solve(project, "retime", flow=plan).flow_bound == close(milp.cost)


def test_retime_on_a_horizon_of_millions():
    # b is late by 10,000 (m - start / 10,000) at level m. Moving it on saves 3 for each level at
    # which it is late and costs 1 for each level at which it is not, as the end is always late.
    a, b = Activity("a", Linear(0, 1e6)), Activity("b", Linear(5e6, 5e6), 3, predecessors=["a"])
    tail = Activity("c", Linear(0, 9e7), 0, predecessors=["b"])
    result = urcpsp.solve(Project([a, b, tail], deadline=5.9e6, penalty=None), "retime", flow=())

    def cost(start):
        levels = range(1, 100)
        late = [max(0, 1e4 * m - start) for m in levels]
        return (
            sum(4 * d + start + 5e6 + 9e5 * m - 5.9e6 for m, d in zip(levels, late, strict=True))
            / 99
        )

    assert result.cost == pytest.approx(min(cost(1e4 * m) for m in range(91)), rel=1e-12)
    assert result.status == "flow-optimal"


@pytest.mark.parametrize("seed", range(6))
def test_renaming_and_reordering_change_no_optimum(seed):
    project, draw = busy_project(seed, 10), random.Random(seed)
    names = dict(
        zip((a.id for a in project.activities), draw.sample("abcdefghijkl", 10), strict=True)
    )
    renamed = [
        replace(a, id=names[a.id], predecessors=[names[p] for p in a.predecessors])
        for a in project.activities
    ]
    draw.shuffle(renamed)
    first = urcpsp.solve(project)
    second = urcpsp.solve(replace(project, activities=renamed), threads=2)
    assert (first.status, second.status, second.cost) == ("optimal", "optimal", close(first.cost))


@pytest.mark.parametrize("factor", [1e-8, 1e6])
@pytest.mark.parametrize("method", ["auto", "joint-milp"])
def test_the_scale_of_the_weights_does_not_matter(factor, method):
    project = urcpsp.read(SAMPLES / "tiny" / "tiny04.json")
    activities = [replace(a, weight=a.weight * factor) for a in project.activities]
    scaled = replace(project, activities=activities, end_weight=10 * factor, penalty=1000 * factor)
    result = urcpsp.solve(scaled, method)
    assert (result.status, result.cost / factor) == (
        "optimal",
        close(float(dict(TINY_OPTIMA)["tiny04"])),
    )


@pytest.mark.parametrize(
    ("demands", "capacity"), [((0.1, 0.1, 0.1), 0.3), ((2 / 3,) * 3, 2), ((0.1 + 0.2, 0.7), 1)]
)
def test_fractions_that_just_fit_run_side_by_side(demands, capacity):
    activities = [Activity(k, 5, 1, {"crew": units}) for k, units in enumerate(demands)]
    assert_solves(Project(activities, {"crew": capacity}, deadline=5, penalty=None), "auto", 0)
