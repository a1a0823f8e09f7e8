"""Conventions of the model that could mislead are pointed out, once, and only where they matter."""

import itertools
import json
import random
import re
import warnings
from dataclasses import replace

import pytest
from projects import PAPER_OPTIMUM, SAMPLES, busy_project

import urcpsp
from urcpsp import Activity, Linear, Link, Lognormal, Normal, Project, Samples

CLAIMS = SAMPLES / "claims"
RULE = "may rest on the rule that links and hand-overs form no cycle"
ROUNDED, UNLIKELY = "rounded up", "meets its deadline"


def heard(phrase, call, *arguments, **options):
    """What a call returns, and its warnings that hold this phrase."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        answer = call(*arguments, **options)
    found = [warning for warning in caught if phrase in str(warning.message)]
    assert all(issubclass(w.category, urcpsp.InputWarning) for w in found)
    assert all(w.filename == __file__ for w in found)
    return answer, [str(warning.message) for warning in found]


def read(name, **options):
    with warnings.catch_warnings(action="ignore"):
        return urcpsp.read(CLAIMS / name, **options)


def test_an_infeasible_that_rests_on_the_cycle_rule_says_so():
    project = read("hammock.json")
    verdict = urcpsp.check(project, urcpsp.read_plan(CLAIMS / "hammock.plan.json"))
    assert {violation.kind for violation in verdict.violations} == {"cycle"}
    result = urcpsp.solve(project)
    assert result.status == "infeasible"
    assert RULE in result.message
    assert "from 'B' to 'A'" in result.message


def test_so_does_a_bound_wherever_it_is_shown(cli):
    project = read("hammock.json", penalty=1)
    result = urcpsp.solve(project)
    assert result.lower_bound == 4  # B waits for A, which ends at the deadline.
    assert RULE in result.message
    assert urcpsp.gap(project, result).best.message.count(RULE) == 1
    assert RULE in cli("curve", CLAIMS / "hammock.json", "--deadlines", "10,14")[1]


def test_claims_that_do_not_need_the_rule_are_silent_on_it():
    project = read("hammock.json")
    too_short = urcpsp.solve(replace(project, deadline=9))
    assert "critical path" in too_short.message
    no_bound = urcpsp.solve(replace(project, penalty=1), "sa")
    costs_nothing = urcpsp.solve(replace(project, deadline=14))
    enough_crew = urcpsp.solve(replace(project, resources={"crew": 2}, deadline=9, penalty=1))
    assert enough_crew.lower_bound == 1
    assert not any(RULE in r.message for r in (too_short, no_bound, costs_nothing, enough_crew))


def linked_project(draw):
    def link(k):
        return Link(k, draw.choice(["FS", "SS", "FF", "SF"]), draw.choice([-3, 0, 0, 1]))

    activities = [
        Activity(
            k,
            draw.randint(1, 3),
            demand={"crew": draw.choice([0, 1, 1])},
            links=[link(other) for other in range(k) if draw.random() < 0.6],
        )
        for k in range(4)
    ]
    return Project(activities, {"crew": 1}, deadline=0, penalty=1)


def can_be_timed(project, giver, taker):
    """Whether the links and this hand-over let starts come to rest, by Bellman and Ford."""
    length = {a.id: a.planned_length for a in project.activities}
    links = [(link, a.id) for a in project.activities for link in a.all_links]
    starts = dict.fromkeys(length, 0)
    for _ in range(len(length) + 1):
        before = dict(starts)
        for link, head in [*links, (Link(giver), taker)]:
            event = starts[link.predecessor] + link.from_finish * length[link.predecessor]
            starts[head] = max(starts[head], event + link.lag - link.to_finish * length[head])
    return starts == before


def test_the_rule_is_named_exactly_if_time_allows_a_hand_over_against_the_links():
    draw, outcomes = random.Random(0), set()
    for _ in range(60):
        project, ancestors = linked_project(draw), {}
        for a in project.activities:
            ancestors[a.id] = set(a.linked_ids).union(*(ancestors[id] for id in a.linked_ids))
        holders = [a.id for a in project.activities if a.demand["crew"]]
        pairs = {
            (giver, taker)
            for giver, taker in itertools.permutations(holders, 2)
            if taker in ancestors[giver] and can_be_timed(project, giver, taker)
        }
        named = set(re.findall(r"'(\d)' to '(\d)'", urcpsp.solve(project).message))
        assert named <= pairs
        assert len(named) == min(3, len(pairs))
        outcomes.add(bool(pairs))
    assert outcomes == {True, False}


def test_rounding_is_told_once_and_its_cure_works(cli):
    project, said = heard(ROUNDED, urcpsp.read, CLAIMS / "half_days.json")
    assert len(said) == 1
    assert "'a' from 1.5 to 2" in said[0]
    assert "--refine 2," in said[0]
    result, again = heard(ROUNDED, urcpsp.solve, project)
    assert (result.cost, again) == (1000, [])
    halves = [replace(a, duration=Linear(3, 4), weight=0.5) for a in project.activities]
    finer = Project(halves, deadline=6, penalty=500, end_weight=0.5)
    result, said = heard(ROUNDED, urcpsp.solve, finer)
    assert (result.cost, said) == (pytest.approx(0.5 * 0.5 + 0.5 * 1), [])
    for more in ([], ["--independent", 5]):
        assert cli("gap", CLAIMS / "half_days.json", *more)[2].count(ROUNDED) == 1


def test_a_project_built_in_code_hears_of_rounding_once():
    project = Project([Activity(k, 0.25) for k in range(5)], deadline=4)
    _, said = heard(ROUNDED, urcpsp.deadline_curve, project)
    assert len(said) == 1
    assert "and 2 more" in said[0]
    assert heard(ROUNDED, urcpsp.solve, replace(project, deadline=5))[1] == []


@pytest.mark.parametrize(
    ("duration", "planning", "count"),
    [
        (Linear(2, 3.5), None, 0),
        (Linear(1.5, 9), None, 1),
        (Linear(1.5, 9), 2, 0),
        (Normal(10, 1), None, 0),
        (Normal(0.5, 0.05), None, 1),
        (Lognormal(2, 0.3), None, 0),
        (Samples([1.3, 4.2, 5.1]), None, 0),
        (Samples([1.3, 1.4, 1.5]), None, 1),
    ],
)
def test_which_rounding_is_worth_a_warning(duration, planning, count):
    project = Project([Activity("a", duration, planning=planning)], deadline=50)
    assert len(heard(ROUNDED, urcpsp.solve, project)[1]) == count


def test_a_study_warns_once_of_rounding_and_keeps_the_caveat(tmp_path, capfd):
    late = [Project([Activity("a", 1.5)], deadline=1, name=name) for name in "xy"]
    files = [*late, CLAIMS / "half_days.json", CLAIMS / "hammock.json"]
    study, said = heard("", urcpsp.study, files, out=tmp_path, jobs=1)
    assert [ROUNDED in warning for warning in said] == [True]
    assert "Warning" not in capfd.readouterr().err
    assert [row.instance for row in study.rows() if RULE in (row.message or "")] == ["hammock"]


def test_whole_starts_cost_what_the_manual_says(paper):
    tenths = [
        replace(a, duration=Linear(10 * a.duration.low, 10 * a.duration.high), weight=a.weight / 10)
        for a in paper.activities
    ]
    prices = {"penalty": paper.penalty / 10, "end_weight": paper.end_weight / 10}
    finer = Project(tenths, paper.resources, deadline=10 * paper.deadline, **prices)
    assert urcpsp.solve(finer).cost == pytest.approx(58.433333)
    assert urcpsp.solve(paper).cost == pytest.approx(PAPER_OPTIMUM)


def test_an_unlikely_deadline_is_pointed_out(cli):
    status, output, errors = cli("solve", CLAIMS / "zero_chance.csv", "--json")
    assert (status, json.loads(output)["risk"]["deadline_met"]) == (0, 0)
    assert errors.count(UNLIKELY) == 1
    # Sixteen durations from 4 to 12 in a row end by 160 up to level 75.
    assert "no buffers it would be 75 %" in errors
    advice = errors.split("solve with ")[1].split()
    _, output, errors = cli("solve", CLAIMS / "zero_chance.csv", "--json", *advice)
    assert json.loads(output)["risk"]["deadline_met"] == 75 / 99
    assert UNLIKELY not in errors


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("change", [{}, {"penalty": 0}, {"deadline": 1}, {"end_weight": 0}])
def test_the_advice_on_a_deadline_works(seed, change):
    project = replace(busy_project(seed, 8), **change)
    result, [said] = heard(UNLIKELY, urcpsp.solve, project)
    for percent, end in re.findall(r"(\d+) % by (\d+)", said):
        met, earlier = (
            urcpsp.check(replace(project, deadline=int(end) - less), result.plan).risk.deadline_met
            for less in (0, 1)
        )
        assert earlier < int(percent) / 100 <= met
    advice = {key.replace("-", "_"): float(x) for key, x in re.findall(r"--(\S+) (\S+)", said)}
    result, said = heard(UNLIKELY, urcpsp.solve, replace(project, **advice))
    assert result.risk.deadline_met >= 0.5
    assert said == []


def test_inner_runs_and_the_makespan_give_no_warning_of_the_deadline():
    project = read("zero_chance.csv")
    assert len(heard(UNLIKELY, urcpsp.gap, project)[1]) == 1
    assert heard(UNLIKELY, urcpsp.deadline_curve, project, [150, 160])[1] == []
    assert heard(UNLIKELY, urcpsp.solve, replace(project, deadline=0))[1] == []
