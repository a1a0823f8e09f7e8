"""`--independent` on the command line and in studies."""

import json
from pathlib import Path

import pytest

import urcpsp

PAPER = "example:paper"
SAMPLED = PAPER, "--independent", 12, "--seed", 3


def test_every_command_reads_the_same_seeded_sample(cli, paper):
    drawn = urcpsp.sample(paper, 12, seed=3)
    assert cli("convert", *SAMPLED, "-o", "drawn.json")[0] == 0
    assert urcpsp.read("drawn.json") == drawn
    solved = json.loads(cli("solve", *SAMPLED, "-o", "plan.json", "--json")[1])
    assert (solved["status"], solved["scenarios"]) == ("optimal", 12)
    assert urcpsp.check(drawn, urcpsp.read_plan("plan.json")).cost == solved["cost"]
    for command, key in (("check", "cost"), ("gap", "lower_bound"), ("simulate", "model_cost")):
        answer = json.loads(cli(command, *SAMPLED, "plan.json", "--json")[1])
        assert answer[key] == pytest.approx(solved["cost"])
    (point,) = json.loads(cli("curve", *SAMPLED, "--deadlines", 185, "--json")[1])["points"]
    assert point["cost"] == pytest.approx(solved["cost"])
    assert cli("export", *SAMPLED, "-o", "model.lp")[0] == 0
    model = Path("model.lp").read_text()
    assert ("delay(9,12)" in model, "delay(9,13)" in model) == (True, False)


def test_the_output_says_that_a_bound_holds_for_the_sample_only(cli):
    caution = "hold for the 12 scenarios only"
    assert caution in cli("solve", *SAMPLED)[1]
    assert caution in cli("gap", *SAMPLED)[1]
    assert cli("report", *SAMPLED, "-o", "report.html")[0] == 0
    page = Path("report.html").read_text("utf-8")
    assert (caution in page, "in any scenario" in page, "99 levels" in page) == (True, True, False)


def test_gap_with_replications_is_the_librarys(cli, paper):
    answer = json.loads(cli("gap", *SAMPLED, "--replications", 2, "--json")[1])
    gap = urcpsp.sampled_gap(paper, scenarios=12, replications=2, seed=3)
    assert (answer["cost"], answer["gap_limit"]) == pytest.approx((gap.cost, gap.gap_limit))
    assert "95 % confidence" in cli("gap", *SAMPLED, "--replications", 2)[1]
    status, _, errors = cli("gap", PAPER, "--replications", 2)
    assert (status, "needs --independent" in errors) == (2, True)


def test_too_many_scenarios_exit_2(cli):
    for command in (("solve",), ("study", "--out", "out")):
        status, _, errors = cli(*command, PAPER, "--independent", 5001)
        assert (status, "limit of 5,000" in errors) == (2, True)


def test_a_studys_runs_share_the_sample_of_its_first_seed(cli, paper):
    study = urcpsp.study(paper, "stc", seeds=[3, 4], independent=12, out="out", jobs=1)
    drawn = urcpsp.sample(paper, 12, seed=3)
    assert [urcpsp.check(drawn, study.plan(row)).cost - row.cost for row in study.rows()] == [0, 0]
    arguments = "--method", "stc", "--seeds", 2, "--out", "out", "--json"
    assert json.loads(cli("study", *SAMPLED, *arguments)[1])["reused"] == 2
