"""Links, releases and planning durations, as the checker and the enumerator see them."""

import csv
from dataclasses import replace

import pytest
from projects import SAMPLES

import urcpsp
from urcpsp import Activity, HandOver, Linear, Link, Plan, Project
from validation import check, enumerate_optimum

OPTIMA = dict(list(csv.reader((SAMPLES / "linked" / "optima.csv").read_text().splitlines()))[1:])


def pair(link, second=3):
    """a lasts 4 + m / 25 at level m."""
    activities = [Activity("a", Linear(4, 8)), Activity("b", second, 2, links=[link])]
    return Project(activities, deadline=100, end_weight=5)


@pytest.mark.parametrize("name", OPTIMA)
def test_the_reference_plans_have_their_costs(name):
    project = urcpsp.read(SAMPLES / "linked" / f"{name}.json")
    plan = urcpsp.read_plan(SAMPLES / "linked-plans" / f"{name}.json")
    assert check(project, plan).cost == pytest.approx(float(OPTIMA[name]), abs=1e-6)
    if len(project.activities) <= 5:
        assert enumerate_optimum(project) == pytest.approx(float(OPTIMA[name]), abs=1e-6)


@pytest.mark.parametrize(
    ("type", "lag", "earliest"),
    [("FS", -1.5, 13), ("FS", 0.25, 15), ("SS", 2, 12), ("FF", 1, 12), ("SF", 1, 8), ("SS", -3, 7)],
)
def test_a_broken_link_is_named(type, lag, earliest):
    project = pair(Link("a", type, lag))
    assert check(project, Plan({"a": 10, "b": earliest}, 50, [])).valid
    (violation,) = check(project, Plan({"a": 10, "b": earliest - 1}, 50, [])).violations
    assert (violation.kind, violation.activities) == ("link", ("a", "b"))
    assert f"link {type}{lag:+} from 'a' to 'b'" in violation.message


def test_a_link_into_a_finish_holds_back_the_finish_alone():
    # b starts on time. It finishes at 5 + m / 25, and the end at 5 is late by 2 on average.
    verdict = check(pair(Link("a", "FF", 1)), Plan({"a": 0, "b": 2}, 5, []))
    assert (verdict.delays["b"], verdict.cost) == (0, pytest.approx(5 * 2))
    assert verdict.buffers == {"a": 0, "b": 0}


def test_a_link_into_a_milestones_finish_delays_its_start():
    verdict = check(pair(Link("a", "FF", 1), second=0), Plan({"a": 0, "b": 5}, 50, []))
    assert verdict.cost == pytest.approx(2 * 2)


def test_nobody_hands_resources_to_one_that_it_has_a_link_from():
    a = Activity("a", 2, demand={"crew": 1})
    b = Activity("b", 2, demand={"crew": 1}, links=[Link("a", "SS", -9)])
    plan = Plan({"a": 2, "b": 0}, 4, [HandOver("b", "a", "crew", 1)])
    verdict = check(Project([a, b], {"crew": 1}, deadline=4), plan)
    assert [violation.kind for violation in verdict.violations] == ["cycle"]


def test_releases_and_planning_durations():
    project = Project([Activity("a", Linear(4, 8), release=2.5, planning=6)], deadline=9)
    kinds = [v.kind for v in check(project, Plan({"a": 2}, 7, [])).violations]
    assert kinds == ["release", "end"]
    # The end at 9 is late by m / 25 - 2 above level 50, which makes 49 in all.
    assert check(project, Plan({"a": 3}, 9, [])).cost == pytest.approx(49 / 99)
    assert enumerate_optimum(replace(project, penalty=None, deadline=8)) is None
