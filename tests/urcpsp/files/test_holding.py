"""Work under way keeps its resources, whatever another task would gain from them."""

import random
from dataclasses import replace
from functools import partial
from itertools import product

import pytest
from task_tables import read_text

import urcpsp
from formulation import HandOver, Link
from urcpsp import Activity, Project
from urcpsp.files.holding import with_holding_dues, with_holding_links
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion.holds import holds
from validation.checker import check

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
    assert set(project.holding_links) == {tuple(pair) for pair in pairs.split()}


def test_a_link_of_ours_makes_nothing_critical(read):
    rows = "A,2,,Crane,50, / B,9,,Crane,0, / C,1,,Crane,0,"
    project = read(HEADER + rows, capacities={"Crane": 2})
    verdict = urcpsp.check(project, urcpsp.Plan({"A": 0, "B": 0, "C": 1}, 9))
    assert ("A", "B") in project.holding_links
    assert verdict.risk.criticality == {"A": 0, "B": 1, "C": 0}


@pytest.mark.parametrize("refine", [None, 10, 1000])
def test_our_links_are_known_in_a_converted_file(read, tmp_path, refine):
    urcpsp.write(read(CRANE, refine=refine), tmp_path / "p.json")
    assert urcpsp.read(tmp_path / "p.json").holding_links == {("Lift", "Stairs"): ["Crane"]}


@pytest.mark.parametrize(
    "rows", ["A,2,,Crane,0, / B,1,{},Crane,0,", "A,2,,Pump,0,5 / B,1,{},Crane,0,"]
)
def test_a_users_link_with_our_lag_is_not_taken_for_ours(read, rows):
    project = read(HEADER + rows.format("ASS-0.001"), refine=1000)
    assert (project.holding_links, project.activities[1].links) == ({}, (Link("A", "SS", -1),))


def test_a_plan_that_interrupts_work_is_told_so(read):
    plan = urcpsp.Plan({"Stairs": 0, "Lift": 3}, 13, [HandOver("Stairs", "Lift", "Crane", 1)])
    link, cycle = urcpsp.check(read(CRANE), plan).violations
    assert link.message == (
        "'Lift' is under way and holds 'Crane', so it must go on first, but it is planned at 3, "
        "and 'Stairs' at 0"
    )
    assert cycle.message.endswith("is under way and holds 'Crane', so it goes before 'Stairs'")


@pytest.mark.parametrize(
    ("due", "stated"), [("2027-04-30", "2027-04-30"), ("40", "2027-04-30"), ("40", "period 40")]
)
def test_a_due_date_that_gives_way_to_a_hold_is_named(read, due, stated):
    start = None if "period" in stated else "2027-03-08"
    project = read(CRANE.replace("50%,", f"50%,{due}"), start_date=start)
    assert f"replaces their own, later due dates: 'Lift' ({stated})" in "\n".join(project.notes)


def held_and_plain(work, running, crew):
    """The project as a planner's file gives it, and the same without our links."""
    ends, firm = holds(work, running, crew, Remarks())
    dated, _ = with_holding_dues(work, ends)
    both = (with_holding_links(dated, crew, firm, [].append), dated)
    return *(Project(activities, crew, deadline=30) for activities in both), firm


def test_no_link_comes_from_work_that_follows_work_which_resumes_later():
    """x hands its unit to g, and h finishes after g. A link from h to x would close a cycle."""
    one = {"crew": 1}
    work = [Activity("x", 2, demand=one), Activity("g", 1, demand=one, release=2)]
    work.append(Activity("h", 4, demand=one, links=[Link("g", "FF")]))
    held, _, firm = held_and_plain(work, ["g", "h"], {"crew": 2})
    plan = urcpsp.Plan({"x": 0, "g": 2, "h": 0}, 4, [HandOver("x", "g", "crew", 1)])
    assert (firm, check(held, plan).cost) == (set(), 0)


def links_change_nothing(seed):
    """Compares all starts up to 3 and all flows. Returns the valid plans that met a link."""
    draw, work, running = random.Random(seed), [], []
    for id in "wxyz":
        kinds = ["FF", "SF", "SS"]
        links = [Link(a.id, draw.choice(kinds), draw.randint(-2, 0)) for a in work]
        more = {"links": [link for link in links if draw.random() < 0.3], "demand": {"crew": 1}}
        running += [id] * (draw.random() < 0.6)
        release, days = draw.choice([0, 0, 2]) * (id in running), draw.randint(1, 3)
        work.append(Activity(id, urcpsp.Linear(days, days + 1), release=release, **more))
    held, plain, firm = held_and_plain(work, running, {"crew": 2})
    count = 0
    choices = [[0] if a.id in firm else range(a.release, 4) for a in work]
    for times in product(*choices) if held != plain else ():
        starts = dict(zip("wxyz", times, strict=True))
        if not check(plain, urcpsp.Plan(starts)).valid:
            continue
        done = [[a.id for a in work if starts[a.id] + a.planned_length <= t] for t in times]
        for givers in product(*([None, *ids] for ids in done)):
            flow = [HandOver(a, b, "crew", 1) for a, b in zip(givers, "wxyz", strict=True) if a]
            plan = urcpsp.Plan(starts, 6, flow)
            if (verdict := check(plain, plan)).valid:
                assert check(held, plan).cost == verdict.cost, (seed, plan)
                count += 1
    return count


def test_our_links_forbid_no_plan_that_keeps_the_holds():
    assert sum(map(links_change_nothing, range(25))) > 50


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
    held = replace(plain, activities=with_holding_links(work, crew, "gh", [].append))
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
