import math
import pickle
from dataclasses import FrozenInstanceError, replace

import pytest

import urcpsp
from urcpsp import (
    Activity,
    Constant,
    Empirical,
    InputError,
    Linear,
    Lognormal,
    Normal,
    Plan,
    Project,
    Zigzag,
)
from validation.execution import BELIEFS, durations_at, planning_duration

LOGIT_OF_THREE_QUARTERS = math.sqrt(3) / math.pi * math.log(3)


@pytest.mark.parametrize(
    ("duration", "level", "value", "planning"),
    [
        (Constant(2.5), 40, 2.5, 3),
        (Linear(10, 30), 25, 15, 10),
        (Zigzag(2, 3, 7), 25, 2.5, 2),
        (Zigzag(2, 3, 7), 75, 5, 2),
        (Normal(10, 2), 75, 10 + 2 * LOGIT_OF_THREE_QUARTERS, 5),
        (Normal(1, 2), 10, 0, 0),
        (Lognormal(1, 0.5), 75, math.exp(1 + 0.5 * LOGIT_OF_THREE_QUARTERS), 1),
        (Lognormal(math.log(3), 0), 50, 3, 3),
        (Empirical([(1.5, 0.2), (4, 0.7)]), 10, 1.5, 2),
        (Empirical([(1.5, 0.2), (4, 0.7)]), 45, 2.75, 2),
        (Empirical([(1.5, 0.2), (4, 0.7)]), 90, 4, 2),
        (Empirical([(1, 0.5), (4, 0.5)]), 50, 1, 1),
        (Empirical([(1, 0.5), (4, 0.5)]), 51, 4, 1),
    ],
)
def test_tables_of_solver_and_checker(duration, level, value, planning):
    assert duration.table()[level - 1] == pytest.approx(value)
    assert durations_at(duration, BELIEFS) == pytest.approx(duration.table())
    assert duration.planning == planning_duration(duration) == planning


def project_of(*activities, **resources):
    return Project(activities, resources, deadline=10)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Linear(5, 3), "reversed"),
        (lambda: Zigzag(1, 5, 3), "reversed"),
        (lambda: Empirical([(1, 0.9), (2, 0.1)]), "must not decrease"),
        (lambda: Activity("a", -1), "activity 'a'.*negative"),
        (lambda: Activity("a", math.nan), "activity 'a'.*finite"),
        (lambda: Activity("a", 1, 1e300), "activity 'a'.*limit"),
        (lambda: Activity("a", 10**400), "activity 'a'.*limit"),
        (lambda: Activity("a", True), "must be a number"),
        (lambda: Activity("a\x1b[2J", 1), "control characters"),
        (lambda: Activity("a", 1, predecessors="bc"), "list of ids"),
        (project_of, "at least one"),
        (lambda: project_of(Activity("a", 1), Activity("a", 2)), "'a': duplicate"),
        (lambda: project_of(Activity("a", 1, predecessors=["x"])), "'a': unknown predecessor 'x'"),
        (lambda: project_of(Activity("a", 1, 1, {"x": 1})), "'a': unknown resource 'x'"),
        (lambda: project_of(Activity("a", 1, 1, {"x": 3}), x=2), "'a'.*above the capacity"),
        (
            lambda: project_of(Activity("a", 1, 1, {}, ["b"]), Activity("b", 1, 1, {}, ["a"])),
            "a -> b -> a",
        ),
        (lambda: project_of(*(Activity(k, 1) for k in range(5001))), "limit of 5,000"),
        (lambda: project_of(Activity("a", 9e7), Activity("b", 9e7)), "coarser time unit"),
        (lambda: Plan({"a": 1.5}), "whole number"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_a_milestone_holds_nothing_whatever_it_demands():
    project = project_of(Activity("m", 0, 1, {"x": 9}), Activity("a", 4, 1, {"x": 2}), x=2)
    assert urcpsp.check(project, Plan({"a": 0, "m": 2}, 4, [])).cost == 0


def test_projects_plans_and_results_are_immutable_and_picklable(paper):
    result = urcpsp.solve(paper, "sa")
    for value in (paper, result.plan, result):
        copy = pickle.loads(pickle.dumps(value))
        assert (copy, hash(copy)) == (value, hash(value))
    with pytest.raises(FrozenInstanceError):
        paper.deadline = 3
    with pytest.raises(TypeError):
        result.plan.starts["2"] = 3
    assert replace(paper, deadline=200).activities == paper.activities
