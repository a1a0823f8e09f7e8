"""A project in finer periods is the same project."""

import json
from dataclasses import replace
from datetime import date

import pytest
from projects import SAMPLES

import urcpsp
from formulation.durations import KINDS as ALL_KINDS
from urcpsp import (
    Activity,
    Beta,
    Breakdown,
    Calendar,
    Constant,
    Empirical,
    InputError,
    InputWarning,
    Linear,
    Link,
    Lognormal,
    Normal,
    Pert,
    Plan,
    Project,
    Samples,
    Triangular,
    Zigzag,
)

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

KINDS = [
    *(Constant(1.1), Linear(1.1, 2), Zigzag(1, 2, 4.5), Triangular(1, 2, 4.5), Pert(1, 2, 4.5)),
    *(Beta(1, 3, 2, 5), Normal(9, 2), Lognormal(1, 0.3), Empirical([(1, 0.2), (3.3, 0.9)])),
    Samples([1.1, 0.07, 3]),
]


def test_the_papers_example_in_tenths(cli):
    status, out, errors = cli("solve", "example:paper", "--refine", 10, "--json")
    assert (status, round(json.loads(out)["cost"], 6)) == (0, 58.433333)
    assert "periods of 1/10 of the file's" in errors


def test_every_kind_of_duration_is_multiplied():
    assert {type(duration) for duration in KINDS} == set(ALL_KINDS)
    for duration in KINDS:
        (finer,) = urcpsp.refine(Project([Activity("a", duration)], deadline=9), 10).activities
        assert finer.duration.table() == pytest.approx([10 * time for time in duration.table()])
        assert finer.duration.infimum == pytest.approx(10 * duration.infimum)


@pytest.mark.parametrize(
    ("time", "parts", "periods"),
    [
        (1.1, 10, 11),
        (1.1, 50, 55),
        (0.07, 100, 7),
        (7 / 3, 3, 7),
        (0.666666667, 3, 2),
        (1e-12, 2, 1),
    ],
)
def test_a_whole_product_is_planned_as_that(time, parts, periods):
    for duration in (time, Samples([time, 9])):
        (finer,) = urcpsp.refine(Project([Activity("a", duration)], deadline=9), parts).activities
        assert finer.planned_length == periods


def test_all_times_and_prices_change_and_a_plan_keeps_its_cost():
    project = urcpsp.read(SAMPLES / "format3" / "promises.json")
    finer = urcpsp.refine(project, 10)
    dig, _, forms, pour, _ = finer.activities
    assert (finer.deadline, finer.penalty, finer.end_weight) == (300, 10, 0.5)
    assert (dig.due, dig.weight, forms.release, forms.planning) == (120, 0.3, 10, 30)
    assert (pour.links, finer.breakdowns["crane"]) == ((Link("pipe", "SS", 11),), Breakdown(400, 5))
    result = urcpsp.solve(project)
    starts = {id: 10 * start for id, start in result.plan.starts.items()}
    plan = Plan(starts, 10 * result.plan.end, result.plan.flow)
    assert urcpsp.check(finer, plan).cost == pytest.approx(result.cost)
    assert urcpsp.refine(replace(project, penalty=None), 2).penalty is None
    assert urcpsp.refine(urcpsp.refine(project, 2), 5) == finer


@pytest.mark.parametrize("calendar", [Calendar("2027-03-01"), Calendar("2027-03-01", "hour", 7.5)])
def test_dates_stay_true_also_in_a_file(calendar, tmp_path):
    project = Project([Activity("a", 1)], deadline="2027-03-09", calendar=calendar)
    urcpsp.write(urcpsp.refine(project, 4), tmp_path / "p.json")
    assert json.loads((tmp_path / "p.json").read_text())["format"] == 3
    finer = urcpsp.read(tmp_path / "p.json")
    assert finer.calendar.day_of(finer.deadline, is_finish=True) == date(2027, 3, 9)
    assert finer.calendar.period_after("2027-03-09") == finer.deadline == 4 * project.deadline
    for period in range(200):
        assert finer.calendar.day_of(period) == calendar.day_of(period / 4)


def test_other_options_count_the_files_periods_but_planning_is_rounded_to_the_finer(tmp_path):
    (path := tmp_path / "t.csv").write_text("id,duration,crew\na,3,1\n")
    options = {"spread": 0.5, "capacities": {"crew": 1}, "refine": 10}
    failing = {"crew": {"mttf": 20, "mttr": 1}}
    project = urcpsp.read(path, deadline=7, penalty=5, plan_at=0.1, breakdowns=failing, **options)
    assert (project.deadline, project.penalty) == (70, 0.5)
    assert project.breakdowns == {"crew": Breakdown(200, 10)}
    assert (project.activities[0].duration, project.activities[0].planning) == (Linear(30, 50), 32)
    assert urcpsp.read(path, deadline_factor=1.1, **options).deadline == 40  # 3.3 is rounded up.
    (drawn,) = urcpsp.read(path, plan_at=0.1, independent=5, **options).activities
    assert drawn.planning == 32
    assert 30 <= drawn.duration.infimum <= 34


def test_rounding_is_told_only_if_it_remains(tmp_path):
    urcpsp.write(Project([Activity("a", 1.5)], deadline=9), path := tmp_path / "p.json")
    for parts, is_rounded in ((2, False), (3, True)):
        with pytest.warns(InputWarning) as caught:
            urcpsp.read(path, refine=parts)
        assert any("--refine 6," in str(warning.message) for warning in caught) == is_rounded


@pytest.mark.parametrize(
    ("parts", "cause"),
    [(0, "at least 1"), (2.5, "whole"), (10**6, "in periods 1000000 times as fine: .* limit")],
)
def test_a_bad_factor_is_refused(paper, parts, cause):
    with pytest.raises(InputError, match=cause):
        urcpsp.refine(paper, parts)


@pytest.mark.parametrize("listed", ["3,4", "3:4:1"])
def test_a_curves_deadlines_count_the_files_periods(cli, listed):
    urcpsp.write(Project([Activity("a", 3.5)], deadline=9, penalty=8), "p.json")
    _, out, _ = cli("curve", "p.json", "--refine", 2, "--deadlines", listed, "--json")
    assert [(p["deadline"], p["cost"]) for p in json.loads(out)["points"]] == [(6, 4), (8, 0)]
