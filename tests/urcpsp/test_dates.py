"""Dates and risk wherever they are shown. The dates were counted on this calendar:

March 2027     Mo  Tu  We  Th  Fr
period 0 on     1   2   3   4   5
period 5 on     8   9  10  11   -
period 9 on    15  16  17  18  19
"""

import csv
import json
import re
import warnings
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from matplotlib.figure import Figure

import urcpsp
from urcpsp import Activity, Calendar, HandOver, InputError, Linear, Link, Plan, Project, plots
from urcpsp.cli import text_table
from urcpsp.wording.dates import planned_dates

CALENDAR = Calendar("2027-02-27", holidays=["2027-03-12"])
DIG = Activity("dig", Linear(4, 8), planning=5)
"""It lasts 4 + m / 25 at level m."""
PIPE = Activity("pipe", 2, demand={"crew": 1}, links=[Link("dig", "FF", 4)], release=5)
TRENCH = Project([DIG, PIPE], {"crew": 1}, deadline="2027-03-16", calendar=CALENDAR)
PLAN = Plan({"dig": 0, "pipe": 7}, 9, [])
"""It ends at 8 + m / 25, or as planned up to level 25."""


@pytest.fixture
def trench(cli):
    urcpsp.write(TRENCH, "trench.json")
    urcpsp.write_plan(PLAN, "plan.json")
    return "trench.json", "plan.json"


def squeezed(output):
    return [" ".join(line.split()) for line in output.splitlines()]


def test_a_verdict(cli, trench):
    lines = squeezed(cli("check", *trench)[1])
    assert lines[0].endswith("deadline 11 (2027-03-16), in working days from 2027-03-01")
    assert lines[4].startswith("dig 0 5 2027-03-01 2027-03-05 0 75.76 %")
    assert lines[5].startswith("pipe 7 9 2027-03-10 2027-03-11 0 100.00 %")
    assert lines[6].startswith("(end) 9 2027-03-11")
    assert lines[8].startswith("deadline met 75.76 %")
    assert lines[9].startswith("ends as planned 25.25 %")
    assert lines[10:13] == [
        "end at 50 % 10.00 2027-03-15",
        "end at 80 % 11.20 2027-03-17",
        "end at 90 % 11.60 2027-03-17",
    ]


def test_violations(cli, trench):
    urcpsp.write_plan(Plan({"dig": 0, "pipe": 4}, 5, []), "plan.json")
    status, output, _ = cli("check", *trench)
    assert status == 1
    assert "before its release at 5 (period 4 begins on 2027-03-05)" in output
    assert "runs until 6 (an end at 5 is on 2027-03-05)" in output


def test_a_simulation(cli, trench):
    lines = squeezed(cli("simulate", *trench)[1])
    assert "pipe 0.00 0.00 % 100.00 %" in lines
    (end,) = (line.split() for line in lines if line.startswith("end at 90 %"))
    assert (float(end[-2]), end[-1]) == (pytest.approx(11.6, abs=0.05), "2027-03-17")


@pytest.fixture
def single(cli):
    urcpsp.write(Project([Activity("a", 5)], deadline=5, penalty=1), "single.json")
    return "single.json"


@pytest.mark.parametrize("command", ["solve", "gap"])
def test_a_start_date_adds_dates(cli, single, command):
    lines = squeezed(cli(command, single, "--start-date", "2027-03-03")[1])
    assert lines[4].startswith("a 0 5 2027-03-03 2027-03-09 0 100.00 %")
    assert "end at 80 % 5.00 2027-03-09" in lines


def test_dates_run_out_after_9999(cli, single):
    assert "a 0 5 9999-12-30 after 9999" in " ".join(
        cli("solve", single, "--start-date", "9999-12-30")[1].split()
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve --deadline 2027-03-05", "needs a calendar or a start date"),
        ("curve --deadlines 2027-03-05", "needs a calendar or a start date"),
        ("solve --start-date 1.3.2027", "must be a date such as 2027-03-01"),
        ("solve --start-date 2027-03-01 --deadline 2027-02-26", "before the calendar's start"),
        ("solve --start-date 2027-03-01 --deadline 12027-03-01", "after the year 9999"),
        ("curve --start-date 2027-03-01 --deadlines 9,2027-02-26", "before the calendar's start"),
        ("curve --start-date 2027-03-01 --deadlines 2027-02-26:2027-03-09:1", "before the cal"),
        ("curve --start-date 2027-03-01 --deadlines 2027-03-02:9:1", "FIRST:LAST:STEP"),
        ("curve --start-date 2027-03-01 --deadlines 2027-03-02:2027-03-09:0", "FIRST:LAST:STEP"),
    ],
)
def test_bad_dates(cli, single, arguments, cause):
    status, _, errors = cli(*arguments.split(), single)
    assert (status, cause in errors) == (2, True)


def test_releases_as_dates_follow_the_start_date(cli):
    content = {
        "format": 2,
        "calendar": {"start": "2027-03-01", "period": "hour", "hours_per_day": 7.5},
        "deadline": "2027-03-08",
        "activities": [{"id": "a", "duration": 1, "release": "2027-03-04"}],
    }
    Path("dated.json").write_text(json.dumps(content))
    for start, times in ((None, (23, 45)), ("2027-03-03", (8, 30))):
        project = urcpsp.read("dated.json", start_date=start)
        assert (project.activities[0].release, project.deadline) == times
    status, _, errors = cli("solve", "dated.json", "--start-date", "2027-03-05")
    assert status == 2
    assert "activity 'a': the release 2027-03-04 is before the calendar's start" in errors


def test_a_curve_over_dates(cli):
    calendar = Calendar("2027-03-01", "hour", 7.5)
    project = Project([Activity("a", 40)], deadline=40, penalty=2, calendar=calendar)
    urcpsp.write(project, "hours.json")
    listed = "2027-03-03:2027-03-10:2"
    printed = json.loads(cli("curve", "hours.json", "--deadlines", listed, "--json")[1])
    assert [(point["date"], point["deadline"], point["cost"]) for point in printed["points"]] == [
        ("2027-03-03", 22.5, 35),
        ("2027-03-05", 37.5, 5),
        ("2027-03-09", 52.5, 0),
    ]
    points = urcpsp.deadline_curve(project, [date(2027, 3, 7), 30, "2027-03-05"])
    assert [point.deadline for point in points] == [30, 37.5]
    ax = plots.deadline_curve(points, calendar=calendar, ax=Figure().add_subplot())
    assert ax.xaxis.get_major_formatter()(30) == "30\n2027-03-04"
    with pytest.raises(InputError, match="must be a list"):
        urcpsp.deadline_curve(project, "2027-03-05")


@pytest.mark.parametrize(
    ("activity", "start", "day"),
    [
        (Activity("m", 0), 0, "2027-03-01"),
        (Activity("m", 0), 5, "2027-03-05"),
        (Activity("m", 0, release=4.5), 5, "2027-03-05"),
        (Activity("m", 0, release=5), 5, "2027-03-08"),
        (Activity("m", 0, release=5, due=5), 5, "2027-03-05"),
        (Activity("m", 0, release=10), 10, "2027-03-15"),
        (Activity("brief", Linear(0, 1)), 5, "2027-03-08"),
    ],
)
def test_what_is_planned_to_take_no_time_has_one_day(activity, start, day):
    project = Project([activity], deadline=10, calendar=CALENDAR)
    assert planned_dates(project, activity, start) == [day, day]


@pytest.mark.parametrize("format", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize("plan", [PLAN, Plan(PLAN.starts)])
def test_plan_tables_read_back_in_silence(tmp_path, format, plan):
    urcpsp.write_plan(plan, path := tmp_path / f"plan.{format}", TRENCH)
    if format == "xlsx":  # Someone has typed a date, which the workbook stores as one.
        workbook = openpyxl.load_workbook(path)
        assert workbook.active["F2"].value == "2027-03-01"
        workbook.active["F2"] = datetime(2027, 3, 1)
        workbook.save(path)
    with warnings.catch_warnings(action="error"):
        assert urcpsp.read_plan(path) == urcpsp.read_plan(path, TRENCH) == plan


def test_the_dates_of_a_plan_table(tmp_path):
    urcpsp.write_plan(PLAN, path := tmp_path / "plan.csv", TRENCH)
    rows = csv.DictReader(path.read_text().splitlines())
    assert [(row["start_date"], row["finish_date"], row["format"]) for row in rows] == [
        ("2027-03-01", "2027-03-05", ""),
        ("2027-03-10", "2027-03-11", ""),
        ("2027-03-11", "", "1"),
    ]
    urcpsp.write_plan(PLAN, path, replace(TRENCH, calendar=None))
    assert "date" not in path.read_text()


def test_plots_show_dates_releases_and_stretched_finishes():
    ax = plots.gantt(TRENCH, PLAN, ax=Figure().add_subplot())
    assert ax.xaxis.get_major_formatter()(9) == "9\n2027-03-15"
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert {"planned duration", "release", "deadline 2027-03-16"} <= set(legend)
    band = ax.collections[2].get_paths()[1].vertices[:, 0]
    assert (band.min(), band.max()) == pytest.approx((7, 11.96))
    use = plots.resource_use(TRENCH, PLAN, ax=Figure().add_subplot())
    assert use.lines[0].get_xydata().tolist() == [[0, 0], [7, 1], [10, 0]]


@pytest.mark.parametrize(
    ("type", "lag", "drawn"),
    [("FS", 0, 0), ("FS", 1, 0), ("FS", -1, 1), ("SS", 1, 1), ("FF", 0, 1)],
)
def test_a_hand_over_is_drawn_unless_a_link_implies_it(type, lag, drawn):
    fill = Activity("fill", 1, demand={"crew": 1}, links=[Link("pipe", type, lag)])
    project = replace(TRENCH, activities=[DIG, PIPE, fill])
    plan = Plan({**PLAN.starts, "fill": 10}, 11, [HandOver("pipe", "fill", "crew", 1)])
    # Only its stretched finish lets the pipe delay the filling.
    _, harmless, delaying = plots.hand_overs(project, plan, ax=Figure().add_subplot()).collections
    assert (len(harmless.get_segments()), len(delaying.get_segments())) == (0, drawn)


def test_the_report(tmp_path):
    project = Project([DIG], deadline="2027-03-09", calendar=CALENDAR)
    urcpsp.report(project, Plan({"dig": 0}, 5, []), path := tmp_path / "report.html")
    page = path.read_text("utf-8").replace("</td><td>", "|")
    assert "<dt>Planned end</dt><dd>2027-03-05</dd>" in page
    assert re.search(r"Deadline met\|7[4-6]\.\d\d %\|75.76 %", page)
    assert re.search(r"End at 80 %\|7\.\d\d \(2027-03-10\)\|7.20 \(2027-03-10\)", page)
    assert re.search(r"dig\|7[4-6]\.\d\d %\|75.76 %", page)
    assert "dig|0|5|2027-03-01|2027-03-05|0|75.76 %" in page


def test_columns_move_together_in_a_narrow_terminal():
    row = ["a", "2027-03-01", "2027-03-05"]
    assert text_table.lines([row], 1, room=25) == [["a  2027-03-01  2027-03-05"]]
    assert text_table.lines([row], 1, room=10) == [["a 2027-03-01 2027-03-05"]]
