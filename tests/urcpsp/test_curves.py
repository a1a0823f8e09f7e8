"""Cost against confidence, what the points of a curve share, and curves under a work limit."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from projects import busy_project

import urcpsp
from urcpsp import Activity, Calendar, InputError, Linear, Plan, Project, Result, curves, plots

# The digging takes 10 + m / 10 at level m.
DIG = Project([Activity("dig", Linear(10, 20))], deadline=15, penalty=2)


def cost_of(end):
    return 2 * max(0, end - 15) + sum(max(0, 10 + m / 10 - end) for m in range(1, 100)) / 99


def test_the_confidence_curve():
    points = urcpsp.confidence_curve(DIG, [1, 0.2, 0.65])
    assert [(p.confidence, p.promised_end) for p in points] == [(0.2, 15), (0.65, 17), (1, 20)]
    assert [p.work_done for p in points] == pytest.approx([12, 16.5, 19.9])
    for point in points:
        verdict = urcpsp.check(replace(DIG, confidence=point.confidence), point.result)
        expected = pytest.approx(cost_of(point.promised_end))
        assert (verdict.cost, point.cost, point.lower_bound) == (expected,) * 3
    ends = plots.confidence_curve(points, 15, ax=Figure().add_subplot())
    costs = ends.figure.axes[1]
    assert ends.lines[0].get_xydata().tolist() == [[20, 15], [65, 17], [100, 20]]
    assert list(costs.lines[1].get_ydata()) == pytest.approx([*map(cost_of, (15, 17, 20))])
    assert not ends.get_position().overlaps(costs.get_position())


def test_the_default_confidences_include_the_projects_own():
    points = urcpsp.confidence_curve(replace(DIG, confidence=0.42, penalty=None))
    assert [p.confidence for p in points if p.cost is not None] == [0.1, 0.3, 0.42, 0.5]
    assert {(p.result.status, p.promised_end) for p in points[4:]} == {("infeasible", None)}


def scripted(monkeypatch, runs):
    """Let the runs give these planned ends and bounds, or else a status. Returns their starts."""
    starts = []

    def solve(project, start, **limits):
        starts.append(start and start.end)
        end, bound = runs[project.confidence]
        if isinstance(end, str):
            return Result("auto", end, lower_bound=bound)
        plan = Plan({"dig": 0}, end, [])
        return Result("auto", "feasible", plan, urcpsp.check(project, plan).cost, bound)

    monkeypatch.setattr(curves, "solve", solve)
    return starts


def test_plans_pass_to_lower_confidences_and_bounds_to_higher_ones(monkeypatch):
    starts = scripted(monkeypatch, {0.9: (20, 0), 0.4: (18, 1), 0.2: (15, cost_of(15))})
    low, middle, high = urcpsp.confidence_curve(DIG, [0.2, 0.4, 0.9])
    assert starts == [None, 20, 18]
    assert [p.lower_bound for p in (low, middle, high)] == pytest.approx([cost_of(15)] * 3)
    # The last run's end of 15 holds at level 40 too, but not at level 90.
    assert (middle.promised_end, middle.work_done, middle.result.status) == (15, 14, "optimal")
    assert (high.promised_end, high.result.status) == (20, "feasible")


def test_no_plan_for_a_lower_confidence_means_none_for_a_higher_one(monkeypatch):
    scripted(monkeypatch, {0.9: ("unknown", 0), 0.8: ("infeasible", None), 0.2: ("unknown", 0)})
    points = urcpsp.confidence_curve(replace(DIG, penalty=None), [0.2, 0.8, 0.9])
    assert [p.result.status for p in points] == ["unknown", "infeasible", "infeasible"]


@pytest.mark.parametrize(
    ("curve", "values"),
    [(urcpsp.deadline_curve, [110, 120, 130]), (urcpsp.confidence_curve, [0.1, 0.5, 0.9])],
)
def test_a_curve_repeats_under_a_work_limit(curve, values):
    first, second = (curve(busy_project(1, 40), values, work_limit=0.09) for _ in range(2))
    assert [(p.result.plan, p.lower_bound) for p in first] == [
        (p.result.plan, p.lower_bound) for p in second
    ]
    assert "feasible" in {p.result.status for p in first}
    assert sum(p.result.work for p in first) == pytest.approx(0.09, rel=0.3)


def test_the_command(cli):
    urcpsp.write(replace(DIG, calendar=Calendar("2027-03-01")), "dig.json")
    arguments = ("curve", "dig.json", "--confidences", "0.2:0.8:0.3", "--work-limit", 1)
    points = json.loads(cli(*arguments, "--json", "-o", "curve.csv")[1])["points"]
    keys = ("confidence", "promised_end", "promised_date", "work_done", "work_done_date")
    assert [tuple(point[key] for key in keys) for point in points] == [
        (0.2, 15, "2027-03-19", 12, "2027-03-16"),
        (0.5, 15, "2027-03-19", 15, "2027-03-19"),
        (0.8, 18, "2027-03-24", 18, "2027-03-24"),
    ]
    *_, last = csv.DictReader(Path("curve.csv").read_text().splitlines())
    assert math.isclose(float(last["cost"]), cost_of(18))
    shown = cli("curve", "dig.json", "--against", "confidence", "--penalty", "hard")[1]
    rows = [" ".join(line.split()) for line in shown.splitlines()]
    assert f"0.3 15 2027-03-19 13.00 2027-03-17 {cost_of(15):.6f} {cost_of(15):.6f} optimal" in rows
    assert "0.8 - - - - - - infeasible" in rows


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--confidences 80", "such as 0.8 for 80 %"),
        ("--confidences 0.1:0.9:0", "FIRST:LAST:STEP"),
        ("--confidences high", "FIRST:LAST:STEP"),
        ("--confidences 0.9:0.1:0.1", "1 to 1000 confidences"),
        ("--confidences 0.5 --deadlines 200", "either the deadline or the confidence"),
        ("--confidences 0.5 --against deadline", "either the deadline or the confidence"),
        ("--against confidence --independent 5", "cannot be used with scenarios"),
    ],
)
def test_bad_confidences(cli, options, cause):
    status, _, errors = cli("curve", "example:paper", *options.split())
    assert (status, cause in errors) == (2, True)


def test_confidences_are_a_list():
    with pytest.raises(InputError, match="confidences must be a list"):
        urcpsp.confidence_curve(DIG, 0.8)
