"""Due dates, a confidence, cvar and breakdowns, wherever a plan or a project is shown."""

import csv
import json
import re
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import urcpsp
from urcpsp import Activity, Calendar, HandOver, Linear, Plan, Project, plots

# At level m the digging finishes at 4 + m / 25, and the pipe 2 later. It misses its date by 1.
DIG = Activity("dig", Linear(4, 8), demand={"crew": 1}, due=5)
PIPE = Activity("pipe", 2, 3, {"crew": 1}, ["dig"], due=5)
TRENCH = Project([DIG, PIPE], {"crew": 1}, deadline=7, penalty=100, calendar=Calendar("2027-03-01"))
PLAN = Plan({"dig": 0, "pipe": 4}, 8, [HandOver("dig", "pipe", "crew", 1)])
PROMISED = replace(TRENCH, confidence=0.5, cvar=0.9)
# Levels 90 to 99 have a mean of 94.5, so the pipe starts 3.78 late and the end is 1.78 late.
TAIL_COST = 3 * 3.78 + 1.78


@pytest.mark.parametrize("command", ["solve", "check", "gap"])
def test_the_terminal(cli, command):
    urcpsp.write(PROMISED, "trench.json")
    urcpsp.write_plan(PLAN, "plan.json")
    shown = cli(command, "trench.json", *["plan.json"] * (command != "solve"))[1]
    assert "2 due dates, confidence 0.5, cvar 0.9" in shown
    assert "misses 1 due date, for a penalty of 100.00: 'pipe' by 1, due at 5 (2027-03-05)" in shown
    assert "planned end of 8 (2027-03-10) is promised with a belief of 50 %" in shown
    assert (
        f"weighted delay over the 10 worst levels {TAIL_COST:.2f} + deadline penalty 100.00 "
        "+ due-date penalty 100.00"
    ) in shown
    assert re.search(r"2027-03-08 +2027-03-05 +1 +2 .* 3\.78 +3 +11\.34", shown)
    assert "expected" not in shown


def test_a_results_json_names_the_misses_and_reads_back(cli):
    urcpsp.write(PROMISED, "trench.json")
    printed = json.loads(cli("solve", "trench.json", "--json", "-o", "plan.json")[1])
    assert printed["tardiness"] == {"pipe": 1}
    assert urcpsp.read_plan("plan.json", PROMISED) == PLAN
    for command in ("check", "gap"):
        printed = json.loads(cli(command, "trench.json", "plan.json", "--json")[1])
        assert printed["tardiness"] == {"pipe": 1}


@pytest.mark.parametrize("format", ["xlsx", "csv"])
def test_plan_tables(tmp_path, format):
    urcpsp.write_plan(PLAN, path := tmp_path / f"plan.{format}", PROMISED)
    with warnings.catch_warnings(action="error"):
        assert urcpsp.read_plan(path, PROMISED) == PLAN
    if format == "csv":
        dig, pipe, _, end = csv.DictReader(Path(path).read_text().splitlines())
        assert (pipe["due"], pipe["due_date"], pipe["tardiness"]) == ("5", "2027-03-05", "1")
        assert (dig["tardiness"], end["confidence"]) == ("0", "0.5")
        assert float(pipe["tail_delay"]) == pytest.approx(3.78)
        assert "expected_delay" not in pipe


def test_notebooks():
    def cells(subject):
        return re.sub(r"(<[^>]*>)+", "|", subject._repr_html_())

    failing = cells(replace(PROMISED, breakdowns={"crew": {"mttf": 200, "mttr": 3}}))
    assert "|confidence|0.5|cvar|0.9|" in failing
    assert "|crew|1|200|3|" in failing
    assert "|due|weight|" in failing
    assert "cvar" not in cells(TRENCH)
    verdict = cells(urcpsp.check(PROMISED, PLAN))
    assert "|Missed due dates (1)|id|periods late|pipe|1|" in verdict
    assert "expected" not in verdict


def test_the_gantt_chart_marks_due_dates_and_the_promise():
    ax = plots.gantt(PROMISED, PLAN, ax=Figure().add_subplot())
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert {"due", "due, missed", "promised at 50 %: 2027-03-10"} <= set(legend)
    met, missed = (line.get_xydata()[0] for line in ax.lines if line.get_marker() == "v")
    assert (met.round().tolist(), missed.round().tolist()) == ([5, 0], [5, 1])
    assert ax.collections[3].get_segments()[0][:, 0].tolist() == [5, 6]
    assert ax.lines[-1].get_xdata() == [8, 8]


def test_plots_count_the_repairs():
    """Repairs make every duration 1.5 times as long."""
    failing = replace(TRENCH, breakdowns={"crew": {"mttf": 10, "mttr": 5}})
    band = plots.gantt(failing, PLAN, ax=Figure().add_subplot()).collections[2].get_paths()[1]
    times = band.vertices[:, 0]
    assert (times.min(), times.max()) == pytest.approx((1.5 * 4.04, 1.5 * 9.96))
    use = plots.resource_use(failing, PLAN, ax=Figure().add_subplot())
    assert use.lines[0].get_xydata()[-1].tolist() == [1.5 * 8, 0]
