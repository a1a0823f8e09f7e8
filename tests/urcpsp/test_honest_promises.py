"""What planners are told of promises, due dates and plans that were made for other options."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import urcpsp
from urcpsp import Activity, Breakdown, Linear, Project

IN_A_ROW = "id,min,max,predecessors\na,10,20,\nb,10,20,a\n"


def test_without_a_deadline_the_promise_is_the_earliest_that_holds(cli):
    """At level m the two take 20 + m/5 periods. The confidences are the levels 30, 50 and 80."""
    Path("p.csv").write_text(IN_A_ROW)
    status, out, _ = cli("solve", "p.csv", "--confidence", 0.8, "--json")
    assert (status, json.loads(out)["end"]) == (0, 36)
    points = json.loads(cli("curve", "p.csv", "--confidences", "0.3,0.5,0.8", "--json")[1])
    assert [point["promised_end"] for point in points["points"]] == [26, 30, 36]


def test_a_due_date_that_holds_only_on_paper_is_told_and_the_cure_works(cli):
    """Due at 30, `b` is planned from 20 so as not to be late, and then always runs past 30."""
    work = [Activity("a", Linear(10, 20)), Activity("b", Linear(10, 20), 9, None, ["a"], due=38)]
    urcpsp.write(Project(work, deadline=99), "p.json")
    work[1] = replace(work[1], due=30)
    urcpsp.write(Project(work, deadline=99), "tight.json")
    assert "belief under 50 %: 'b' (0 %)" in cli("solve", "tight.json")[2]
    assert cli("solve", "p.json", "--plan-at", 0.8)[2] == ""


def test_breakdowns_come_with_a_warning_on_the_beliefs():
    activity = Activity("a", 20, demand={"crane": 1})
    project = Project([activity], {"crane": 1}, deadline=25, breakdowns={"crane": Breakdown(20, 5)})
    with pytest.warns(urcpsp.InputWarning, match="repairs at their mean time"):
        assert urcpsp.solve(project).risk.deadline_met == 1


def test_work_under_way_is_shown_only_if_it_is_interrupted(tmp_path):
    """Going on with `lift` would make both others 7 late. Stopping it for 2 is cheaper."""
    lift = Activity("lift", Linear(7, 9), demand={"crane": 1}, due=7)
    urgent = [Activity(k, 1, demand={"crane": 1}, due=2) for k in "ab"]
    for others, is_interrupted in (([], False), (urgent, True)):
        project = Project([lift, *others], {"crane": 1}, deadline=20, under_way=["lift"])
        urcpsp.report(project, None, tmp_path / "r.html")
        page = (tmp_path / "r.html").read_text("utf-8")
        assert ("interrupts 1 activity that is under way" in page) == is_interrupted
        assert ("Of 2 due dates, it plans to miss none" in page) == is_interrupted
        assert "1 due date" not in page


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv"])
def test_a_refined_plan_is_not_taken_in_silence_for_a_coarse_one(cli, plan):
    Path("p.csv").write_text(IN_A_ROW)
    cli("solve", "p.csv", "--refine", 4, "-o", plan)
    assert "--refine" in cli("check", "p.csv", plan)[2]
    assert "--refine" not in cli("check", "p.csv", plan, "--refine", 4)[2]


def test_the_report_gives_a_date_that_owes_nothing_to_an_assumed_deadline(cli):
    """The sum of two draws from 10 to 20 is below 40 - √40 = 33.7 with a chance of 80 %."""
    Path("p.csv").write_text(IN_A_ROW)
    cli("report", "p.csv", "--deadline-factor", 3, "--start-date", "2027-03-01", "-o", "r.html")
    assert "Without buffers: 2027-04-15." in Path("r.html").read_text("utf-8")


def test_the_report_says_when_a_date_has_passed_and_its_penalty_is_the_cost(cli):
    Path("p.csv").write_text(IN_A_ROW)
    cli("report", "p.csv", "--deadline", 0, "--start-date", "2027-03-01", "-o", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert "The deadline is before 2027-03-01." in page
    assert "of it is the penalty for late dates" in page
