from dataclasses import replace

import pytest

from formulation import Activity, HandOver, InputError, Linear, Plan, Project
from validation import check

PROJECT = Project(
    [
        Activity("a", Linear(2, 4), 1, {"crew": 2}),
        Activity("b", 3, 5, {"crew": 2}),
        Activity("c", 1, 2, predecessors=["b"]),
    ],
    {"crew": 3},
    deadline=6,
    penalty=10,
    end_weight=4,
)
PLAN = Plan({"a": 0, "b": 3, "c": 6}, 7, [HandOver("a", "b", "crew", 1)])


def test_the_cost_of_a_small_plan():
    # a lasts 2 + m / 50, so b is late by m / 50 - 1 above level 50: (1 + ... + 49) / 50 = 24.5
    # in all. c and the end inherit that. One period past the deadline is charged once.
    verdict = check(PROJECT, PLAN)
    assert verdict.cost == pytest.approx((5 + 2 + 4) * 24.5 / 99 + 10)
    assert verdict.buffers == {"a": 1, "b": 0, "c": 0}
    assert verdict.delays == pytest.approx({"a": 0, "b": 24.5 / 99, "c": 24.5 / 99})


def found(project, plan):
    return {(v.kind, v.activities, v.resource, v.time) for v in check(project, plan).violations}


def test_every_violation_is_listed_with_its_activities_resource_and_time():
    plan = Plan({"a": -1, "b": 0, "c": 2}, 2, [HandOver("a", "b", "crew", 3)])
    assert found(PROJECT, plan) == {
        ("start", ("a",), None, -1),
        ("precedence", ("b", "c"), None, 2),
        ("end", ("b",), None, 2),
        ("end", ("c",), None, 2),
        ("capacity", ("a", "b"), "crew", 0),
        ("hand-over", ("a", "b"), "crew", 0),
        ("flow", ("b",), "crew", 0),
        ("flow", ("a",), "crew", -1),
    }
    assert check(PROJECT, plan).cost is None


def test_missing_hand_overs_and_a_hard_deadline():
    assert found(PROJECT, replace(PLAN, flow=[])) == {("flow", ("a", "b"), "crew", None)}
    assert found(replace(PROJECT, penalty=None), PLAN) == {("deadline", (), None, 7)}


def test_activities_planned_at_no_length_still_hold_resources():
    activities = [Activity(id, Linear(0, 2), 1, {"crew": 1}) for id in "ab"]
    project = Project([*activities, Activity("long", 4, 1, {"crew": 1})], {"crew": 1}, deadline=9)
    circle = [HandOver("a", "b", "crew", 1), HandOver("b", "a", "crew", 1)]
    assert {kind for kind, *_ in found(project, Plan({"a": 0, "b": 0, "long": 0}, 4, circle))} == {
        "cycle"
    }
    assert found(project, Plan({"a": 0, "b": 2, "long": 0})) == {
        ("capacity", ("long", "b"), "crew", 2)
    }


@pytest.mark.parametrize(
    "plan",
    [
        replace(PLAN, starts={"a": 0, "b": 3}),
        replace(PLAN, starts={**PLAN.starts, "z": 0}),
        replace(PLAN, flow=[HandOver("a", "b", "crane", 1)]),
    ],
)
def test_a_plan_for_another_project(plan):
    with pytest.raises(InputError, match="another project"):
        check(PROJECT, plan)
