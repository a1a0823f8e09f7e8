"""The keys of format 3 in files, as options, and in studies."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from projects import SAMPLES

import urcpsp
from urcpsp import Beta, Breakdown, InputError, Pert, Triangular

PROMISES = SAMPLES / "format3" / "promises.json"
SCENARIOS = SAMPLES / "format2" / "scenarios.json"


def test_the_samples_open_whole_and_are_written_as_they_were(tmp_path):
    project = urcpsp.read(PROMISES)
    assert (project.confidence, project.cvar) == (0.8, 0.5)
    assert project.breakdowns == {"crew": Breakdown(200, 2), "crane": Breakdown(40, 0.5)}
    assert [a.due for a in project.activities] == [12, None, None, None, 21]
    kinds = [Pert(8, 10, 16), Triangular(6, 7, 9), Beta(2, 7, 1.5, 4)]
    assert [a.duration for a in project.activities[:3]] == kinds
    refined = urcpsp.read(PROMISES.with_stem("refined"))
    assert refined == replace(urcpsp.refine(project, 10), name="refined")
    for stored in (project, refined):
        urcpsp.write(stored, tmp_path / "p.json")
        assert (tmp_path / "p.json").read_text() == PROMISES.with_stem(stored.name).read_text()


def test_options_replace_or_lift_what_the_file_says(cli):
    def converted(*arguments):
        assert cli("convert", *arguments, "-o", "p.json")[0] == 0
        return json.loads(Path("p.json").read_text())

    risks = ("--confidence", 0.5, "--cvar", 0.9, "--penalty", "hard")
    found = converted(PROMISES, *risks, "--breakdowns", "crew=90/1.5")
    assert (found["confidence"], found["cvar"], found["penalty"]) == (0.5, 0.9, None)
    assert [list(b.values()) for b in found["breakdowns"].values()] == [[90, 1.5], [40, 0.5]]
    lifted = ("--confidence", "none", "--cvar", 0, "--breakdowns", "none")
    assert not converted(PROMISES, *lifted).keys() & {"confidence", "cvar", "breakdowns"}
    assert converted("example:paper", *lifted, "--refine", 2)["format"] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve PROMISES --breakdowns truck=9/1", "unknown resource 'truck'"),
        ("solve PROMISES --breakdowns crew=9", "NAME=MTTF/MTTR"),
        ("solve PROMISES --breakdowns crew=0/1", "must be above 0"),
        ("solve PROMISES --confidence 0", "above 0 and at most 1"),
        ("solve PROMISES --confidence high", "--confidence takes a number"),
        ("solve PROMISES --independent 9", "a confidence cannot be used with scenarios"),
        ("solve PROMISES --independent 9 --confidence none", "cvar cannot be used with scenarios"),
        ("solve SCENARIOS --cvar 0.5", "cvar cannot be used with scenarios"),
        ("gap PROMISES --independent 9 --replications 2", "cannot be used with scenarios"),
        ("solve example:paper --correlation 0", "needs --independent"),
        ("solve example:paper --correlation 2 --independent 9", "not 2"),
        ("study example:paper PROMISES --independent 9", "promises: a confidence cannot be used"),
        ("study example:paper SCENARIOS --cvar 0.5", "scenarios: cvar cannot be used"),
        ("study example:paper --independent 9 --cvar 0.5", "cvar cannot be used with scenarios"),
        ("study example:paper --confidence 80", "such as 0.8 for 80 %"),
        ("study example:paper --correlation 0.5", "needs --independent"),
        ("study example:paper --refine 0", "at least 1"),
    ],
)
def test_bad_options_exit_2_with_the_cause(cli, arguments, cause):
    words = [{"PROMISES": PROMISES, "SCENARIOS": SCENARIOS}.get(w, w) for w in arguments.split()]
    status, _, errors = cli(*words, *["--out", "out"] * (words[0] == "study"))
    assert status == 2
    assert cause in errors
    assert not Path("out").exists()


def test_a_project_with_a_confidence_has_no_sample():
    with pytest.raises(InputError, match="a confidence cannot be used with scenarios"):
        urcpsp.sample(urcpsp.read(PROMISES), 9)


def test_options_for_other_files_get_a_note(cli):
    _, _, errors = cli("convert", PROMISES, "--ignore-progress", "--project", "x", "-o", "p.json")
    assert "--ignore-progress has no effect" in errors
    assert "--project has no effect" in errors


def test_simulate_takes_the_correlation_itself_or_in_its_sample(cli):
    cli("solve", "example:paper", "--method", "rfdff", "-o", "plan.json")
    command = ("simulate", "example:paper", "plan.json", "--correlation", 0.4, "--json")
    assert json.loads(cli(*command)[1])["correlation"] == 0.4
    drawn = urcpsp.sample(urcpsp.read("example:paper"), 9, correlation=0.4)
    cost = urcpsp.check(drawn, urcpsp.read_plan("plan.json")).cost
    assert json.loads(cli(*command, "--independent", 9)[1])["model_cost"] == cost


def test_a_study_keeps_the_new_keys_and_tells_correlations_apart(tmp_path):
    def optimal_starts(project):
        assert project.confidence == 0.8
        assert project.breakdowns
        return urcpsp.solve(project).plan.starts

    out, methods = tmp_path / "out", ["auto", optimal_starts]
    rows = list(urcpsp.study(PROMISES, methods, out=out, jobs=1).rows())
    best = urcpsp.solve(urcpsp.read(PROMISES)).cost
    assert [(row.cost, row.rescored_cost) for row in rows] == [pytest.approx((best, best))] * 2
    assert urcpsp.study(urcpsp.read(PROMISES), methods, out=out, jobs=1).reused == 2

    project = replace(urcpsp.read(PROMISES), confidence=None, cvar=0)
    (row,) = urcpsp.study(project, "rfdff", out=out, jobs=1, independent=9, correlation=0.5).rows()
    assert row.project_digest == urcpsp.sample(project, 9, correlation=0.5).digest
    assert row.project_digest != urcpsp.sample(project, 9).digest


def test_simulate_says_what_it_drew_and_what_compares(cli):
    cli("solve", PROMISES, "-o", "plan.json")
    _, out, _ = cli("simulate", PROMISES, "plan.json", "--correlation", 0.4)
    for words in ("correlation of 0.4, and random breakdowns", "model mean", "cvar cost"):
        assert words in out
    assert "done when due" in out
    assert "The confidence of 80.00 % is a belief" in out
