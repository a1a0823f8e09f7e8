"""Work under way keeps its resources, whatever another task would gain from them."""

import random
from dataclasses import replace
from functools import partial

import pytest
from task_tables import read_text

import urcpsp
from formulation import Link
from urcpsp import Activity, Project
from urcpsp.files.holding import with_holding_links

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

HEADER = "id,days,pred,resources,% complete,deadline / "
CRANE = HEADER + "Lift,20,,Crane,50%, / Stairs,3,,Crane,0%,3"


@pytest.fixture
def read(tmp_path):
    return partial(read_text, tmp_path, deadline=30)


@pytest.mark.parametrize("method", ["auto", "sa", "stc"])
def test_running_work_goes_on_though_a_pause_would_be_cheaper(read, tmp_path, method):
    """A pause would make Lift 3 late. Without one, Stairs is 10 late."""
    project = read(CRANE, penalty=7)
    assert "of work under way: 'Lift' to 'Stairs'" in "\n".join(project.notes)
    urcpsp.write(project, tmp_path / "p.json")
    for given in (project, urcpsp.read(tmp_path / "p.json")):
        plan = urcpsp.solve(given, method).plan
        assert (plan.starts, urcpsp.check(given, plan).cost) == ({"Lift": 0, "Stairs": 10}, 70)


def test_work_that_is_due_before_its_end_is_held_too(read):
    plan = urcpsp.solve(read(CRANE.replace("50%,", "50%,9"))).plan
    assert plan.starts == {"Lift": 0, "Stairs": 10}


@pytest.mark.parametrize(
    ("rows", "cranes", "pairs"),
    [
        ("A,4,,Crane,50, / B,1,,Crane,0,", 2, ""),
        ("A,4,,Crane,50, / B,1,,Pump,0,", 1, ""),
        ("A,4,,Crane,50, / M,0,A,Crane,0, / B,1,M,Crane,0,", 1, ""),
        ("A,4,,Crane,50, / B,1,,Crane,0, / C,1,B,Crane,0,", 1, "AB"),
        ("A,4,,Crane,50, / B,1,AFF,Crane,0,", 1, "AB"),
        ("A,4,,Crane,50, / B,4,,Crane,50, / C,1,,Crane,0, / D,1,,Crane,0,", 2, "AB BC BD"),
        ("B,4,,Crane,50, / A,4,BFF,Crane,50, / C,1,,Crane,0,", 2, "BA AC"),
    ],
)
def test_only_links_that_are_needed_are_added(read, rows, cranes, pairs):
    project = read(f"{HEADER}{rows} / Z,1,,Crane[0],0,", capacities={"Crane": cranes})
    assert project.holding_links == {tuple(pair) for pair in pairs.split()}


def test_a_link_of_ours_makes_nothing_critical(read):
    rows = "A,2,,Crane,50, / B,9,,Crane,0, / C,1,,Crane,0,"
    project = read(HEADER + rows, capacities={"Crane": 2})
    verdict = urcpsp.check(project, urcpsp.Plan({"A": 0, "B": 0, "C": 1}, 9))
    assert ("A", "B") in project.holding_links
    assert verdict.risk.criticality == {"A": 0, "B": 1, "C": 0}


def test_a_task_may_finish_before_held_work_goes_on():
    crane = {"crane": 1}
    work = [Activity(id, days, demand=crane) for id, days in (("short", 3), ("long", 4))]
    work.append(Activity("held", 9, demand=crane, release=3, due=12))
    parts = with_holding_links(work, crane, {"held"}, [].append, {"held": 3})
    project = Project(resources=crane, deadline=16, **parts)
    assert project.holding_links == {("held", "long")}
    assert urcpsp.solve(project).plan.starts == {"short": 0, "held": 3, "long": 12}


@pytest.mark.parametrize("seed", range(12))
def test_the_best_plan_is_the_best_of_those_that_go_on_at_once(seed):
    """The reference has no added links, and enumerates all starts of the other activities."""
    draw, crew = random.Random(seed), {"crew": 3}
    work = [Activity(id, d := draw.randint(2, 4), demand={"crew": 1}, due=d) for id in "gh"]
    for id in "xyz":
        links = [Link(draw.choice(work).id, draw.choice(["FS", "SS", "FF"]), draw.randint(-1, 1))]
        more = {"links": links * (draw.random() < 0.5), "due": draw.randint(1, 3)}
        work.append(Activity(id, draw.randint(1, 2), demand={"crew": draw.randint(1, 3)}, **more))
    plain = Project(work, crew, deadline=30, penalty=1)
    held = replace(plain, **with_holding_links(work, crew, "gh", [].append))
    plan = urcpsp.solve(held).plan
    assert (plan.starts["g"], plan.starts["h"]) == (0, 0)
    assert urcpsp.check(held, plan).cost == min(lateness(work, {"g": 0, "h": 0}))


def lateness(work, starts):
    """That of each schedule which completes these starts and keeps the links and the crew."""
    ends = {a.id: starts[a.id] + a.planned_length for a in work[: len(starts)]}
    if len(starts) == len(work):
        yield sum(max(0, ends[a.id] - a.due) for a in work)
        return
    new = work[len(starts)]
    for start in range(13):
        events = {"S": {**starts, new.id: start}, "F": {**ends, new.id: start + new.planned_length}}
        keeps_links = all(
            events[k.type[0]][k.predecessor] + k.lag <= events[k.type[1]][new.id]
            for k in new.all_links
        )
        if keeps_links and all(
            new.demand["crew"]
            + sum(a.demand["crew"] for a in work[: len(starts)] if starts[a.id] <= t < ends[a.id])
            <= 3
            for t in range(start, start + new.planned_length)
        ):
            yield from lateness(work, events["S"])
