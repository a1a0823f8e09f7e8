"""Projects that were built to get a false answer. Each has a plan that the checker accepts."""

import math
import threading

import numpy as np
import pytest
from projects import SAMPLES

import urcpsp
from formulation.arrays.instance import NO_FLOW, Instance
from formulation.bounds.makespans import Makespans
from formulation.branching.prover import Prover
from formulation.run import Run
from formulation.timing import descent
from formulation.timing.retime import retime
from urcpsp import Activity, Empirical, HandOver, Linear, Normal, Plan, Project
from urcpsp.methods.common.conflicting_dates import explain
from urcpsp.plans.completion import numbered
from urcpsp.supervision.conclusion import conclude
from validation import enumerate_optimum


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


@pytest.mark.parametrize("method", ["auto", "joint-milp"])
def test_weights_far_apart_give_no_false_optimum(method):
    # b, a, c in a row leave a on time. c is late at level 99 alone, by 1,000, and the end at the
    # top four levels, by 2,000 + 6,000 + 10,000 + 15,000.
    project, plan = case("false-optimal")
    optimum = (2e-6 * 1000 + 1e-6 * 33_000) / 99
    assert urcpsp.check(project, plan).cost == pytest.approx(optimum)
    result = urcpsp.solve(project, method)
    assert result.lower_bound <= optimum * (1 + 1e-9)
    if method == "auto":
        assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, rel=1e-9))
    else:
        assert result.status == "feasible"
        assert "floating point cannot resolve" in result.message


def test_weights_far_apart_give_no_false_flow_bound():
    project, plan = case("flow-bound")
    cost = urcpsp.check(project, plan).cost
    assert cost == pytest.approx(0.00656622, abs=5e-9)
    result = urcpsp.solve(project, "retime", flow=plan.flow)
    assert result.status == "flow-optimal"
    assert max(result.flow_bound, urcpsp.gap(project, plan).flow_bound) <= cost * (1 + 1e-9)


def test_a_delay_below_the_resolution_gets_a_weaker_bound_and_the_reason():
    # The deadline forces b to be late by 1e-7 at every level, a tenth of a tick of this horizon.
    late = Activity("a", Empirical([(5, 0), (5 + 1e-7, 0.001)]))
    long = Activity("b", 9e7, weight=1e9, predecessors=["a"])
    project = Project([late, long], deadline=9e7 + 5, penalty=None, end_weight=0)
    for method, bound in (("auto", "lower_bound"), ("retime", "flow_bound")):
        result = urcpsp.solve(project, method)
        assert (result.status, result.cost) == ("feasible", pytest.approx(100))
        assert getattr(result, bound) < 100
        assert "floating point cannot resolve" in result.message
    assert "floating point cannot resolve" in urcpsp.gap(project).best.message


@pytest.mark.parametrize("deadline", [0, 100])
@pytest.mark.parametrize("wrong", [1e4, math.inf])
def test_a_wrong_bound_is_reported_whatever_the_cost(deadline, wrong):
    project = Project([Activity("a", 2)], deadline=deadline, penalty=1)
    run = Run(Instance(project))
    run.offer(numbered(run.instance, Plan({"a": 0}, 2, [])))
    run.raise_lower_bound(wrong)
    explain(run)
    result = conclude(run, "auto")
    assert (result.cost, result.lower_bound) == ((0, 0) if deadline else (2, None))
    assert "was discarded" in result.message
    assert "cannot be met" not in result.message
    assert not any(point.lower_bound for point in result.history)


def test_a_distant_end_is_retimed_within_the_limit():
    project, plan = case("time-limit")
    gaps = urcpsp.gap(project, plan, time_limit=2)
    assert (gaps.cost, gaps.retimed_cost, gaps.flow_bound) == (1e8 - 10, 0, 0)


def test_starts_travel_millions_of_periods_in_few_strides(monkeypatch):
    monkeypatch.setattr(descent, "_first_step", lambda *arguments: 1)
    first = Activity("a", Linear(0, 9e7), 0)
    project = Project(
        [first, *(Activity(k, 1, predecessors=["a"]) for k in range(40))], deadline=1e8
    )
    run = Run(Instance(project))
    early = np.array([0] * 42 + [10**8])
    stopper = threading.Timer(20, run.halt)
    stopper.start()
    timed = retime(run.instance, NO_FLOW, run.stop, early)
    stopper.cancel()
    assert (timed.schedule.cost, timed.is_finished) == (0, True)


@pytest.mark.parametrize("method", ["auto", "joint-milp", "search"])
def test_what_the_checker_accepts_is_feasible(method):
    project, plan = case("tolerance")
    assert urcpsp.check(project, plan).cost == urcpsp.check(project, plan.starts).cost == 0
    assert urcpsp.solve(project, method).plan.starts == plan.starts


@pytest.mark.parametrize("capacity", [2, 2e-9, 2e6])
@pytest.mark.parametrize(("last_digits", "fits"), [(7335, True), (7336, False)])
def test_checker_and_solver_draw_one_line(capacity, last_digits, fits):
    # The capacity is 2e12 quanta, and the allowance for three activities 2,006: the demands may
    # add up to 2,000,000,002,006 = 666,666,667,335 + 666,666,667,335 + 666,666,667,336.
    exponent = math.floor(math.log10(capacity)) - 12
    demands = [float(f"66666666{digits}e{exponent}") for digits in (7335, last_digits, 7336)]
    activities = [Activity(k, 10, 0, {"crew": units}) for k, units in enumerate(demands)]
    project = Project(activities, {"crew": capacity}, deadline=10, penalty=None)
    assert urcpsp.check(project, Plan(dict.fromkeys("012", 0), 10, [])).valid == fits
    assert urcpsp.solve(project).status == ("optimal" if fits else "infeasible")
    assert enumerate_optimum(project) == (0 if fits else None)


def test_slips_in_hand_overs_do_not_add_up_to_more_capacity():
    # b and c overload the crew, so one must wait for the other. Each giver passes on a little
    # that it does not hold, which alone would be within the allowance.
    givers = [Activity(f"g{k}", 1) for k in range(10)]
    takers = [Activity(id, 1, 1, {"crew": 0.5 + 4e-9}) for id in "bc"]
    project = Project([*givers, *takers], {"crew": 1}, deadline=3)
    flow = [HandOver(giver.id, "b", "crew", 9e-10) for giver in givers]
    plan = Plan({**{giver.id: 0 for giver in givers}, "b": 1, "c": 2}, 3, flow)
    assert [v.kind for v in urcpsp.check(project, plan).violations] == ["flow"]


def test_checker_and_solver_round_a_planning_duration_alike():
    # The first table entry is 5 to within the last bit of the expected value.
    first = Activity("a", Normal(7160718.209120165, 2826498))
    project = Project([first, Activity("b", 1, predecessors=["a"])], deadline=6, penalty=None)
    assert urcpsp.solve(project, "sa").plan.starts == {"a": 0, "b": first.planned_length}


@pytest.mark.parametrize("method", ["auto", "retime"])
def test_a_slight_delay_at_one_level_counts_for_the_checker_too(method):
    late = Activity("a", Empirical([(1000, 0.98), (1000 + 8e-11, 0.99)]))
    result = urcpsp.solve(Project([late], deadline=1000, penalty=None), method)
    assert result.cost == pytest.approx(8e-11 / 99, rel=0.01)
    assert "bug" not in result.message
