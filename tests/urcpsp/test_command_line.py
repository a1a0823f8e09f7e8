import json
from pathlib import Path

import pytest
from projects import PAPER_OPTIMUM, PAPER_STARTS, SAMPLES, busy_project
from rich.console import Console

import urcpsp
from urcpsp.cli import text_table

PAPER = "example:paper"


def test_the_output_of_solve_is_a_plan_file(cli):
    status, output, _ = cli("solve", PAPER, "--json", "--seed", 2, "--threads", 2)
    answer = json.loads(output)
    assert (status, answer["status"], answer["flow_bound"]) == (0, "optimal", None)
    assert (answer["cost"], answer["lower_bound"]) == pytest.approx((PAPER_OPTIMUM, PAPER_OPTIMUM))
    Path("plan.json").write_text(output)
    status, output, _ = cli("check", PAPER, "plan.json", "--json")
    assert (status, json.loads(output)) == (
        0,
        {
            "valid": True,
            "cost": answer["cost"],
            "violations": [],
            "flow_proven": None,
            "tardiness": {},
        },
    )


def test_gap_in_words_and_as_json(cli):
    assert "The optimum is proven" in cli("gap", PAPER)[1]
    answer = json.loads(
        cli("gap", PAPER, "--json", "--moves-per-temperature", 1, "-o", "best.csv")[1]
    )
    assert (
        answer["cost"] > answer["flow_bound"] > answer["best_cost"] == pytest.approx(PAPER_OPTIMUM)
    )
    assert "proven optimal" in cli("gap", PAPER, "best.csv")[1]


def test_the_papers_table(cli):
    options = "--capacity", "crew=8", "--deadline", 185, "--end-weight", 38
    status, output, errors = cli("solve", SAMPLES / "paper.csv", *options)
    assert (status, "58.694949" in output, "assumed penalty 1000" in errors) == (0, True, True)


def test_starts_alone_serve_everywhere(cli):
    Path("starts.csv").write_text(
        "Activity;Start\n" + "".join(f"{id}.0;{s}\n" for id, s in PAPER_STARTS.items())
    )
    assert "proven the cheapest" in cli("check", PAPER, "starts.csv")[1]
    assert "flow-optimal" in cli("solve", PAPER, "--method", "retime", "--flow", "starts.csv")[1]
    assert "feasible" in cli("solve", PAPER, "--method", "sa", "--start", "starts.csv")[1]
    assert "deadline met" in cli("simulate", PAPER, "starts.csv")[1]
    assert (
        json.loads(cli("simulate", PAPER, "starts.csv", "--samples", 50, "--json")[1])["samples"]
        == 50
    )


def test_an_invalid_plan_exits_1(cli):
    urcpsp.write_plan({**PAPER_STARTS, "3": 0}, "plan.json")
    status, output, _ = cli("check", PAPER, "plan.json", "--json")
    (violation,) = json.loads(output)["violations"]
    assert (status, violation["activities"], violation["time"]) == (1, ["2", "3", "4"], 0)
    status, _, errors = cli("gap", PAPER, "plan.json")
    assert (status, errors.startswith("error: plan.json: the plan is invalid: at time 0")) == (
        1,
        True,
    )


def test_no_plan_exits_1_and_keeps_the_old_file(cli):
    Path("plan.json").write_text("old")
    status, output, _ = cli(
        "solve", PAPER, "--deadline", 50, "--penalty", "hard", "--json", "-o", "plan.json"
    )
    assert (status, json.loads(output)["status"], Path("plan.json").read_text()) == (
        1,
        "infeasible",
        "old",
    )


@pytest.mark.parametrize(
    ("activities", "message"),
    [
        ('{"id": "a" "duration": 1}', "line 1, column 62: malformed JSON"),
        (
            '{"id": "a", "duration": 1, "wieght": 2}',
            "activity 'a': unknown key 'wieght'; did you mean 'weight'?",
        ),
        (
            '{"id": "a", "duration": 1, "duration": 2}',
            "activity 'a': the key 'duration' is given twice",
        ),
        (
            '{"id": "a", "duration": {"linear": [3, 1]}}',
            "activity 'a': the linear duration [3, 1] is reversed",
        ),
        ('{"id": "a", "duration": NaN}', "activity 'a': the duration must be finite"),
        ('{"id": "a", "duration": 1e999}', "activity 'a': the duration must be finite"),
        (
            '{"id": "a", "duration": 1, "predecessors": ["a"]}',
            "the predecessors form a cycle: a -> a",
        ),
        ('{"id": "a", "duration": 1, "demand": {"r": 2}}', "activity 'a': its demand of 2"),
        ("[" * 100_000, "line 1, column 69: nested beyond the limit"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_input_exits_2_with_one_message(cli, activities, message):
    Path("bad.json").write_text(
        f'{{"deadline":9, "resources":{{"r":1}}, "activities":[{activities}]}}'
    )
    status, output, errors = cli("solve", "bad.json", "--json")
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert errors.startswith(f"error: bad.json: {message}")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "missing.json"), "missing.json: cannot be read"),
        (("solve", PAPER, "-o", "nowhere/plan.json"), "does not exist"),
        (("solve", PAPER, "-o", "plan.doc"), "must end in"),
        (("solve", PAPER, "--time-limit", "nan"), "finite"),
        (("solve", PAPER, "--capacity", "crane=2"), "unknown resource 'crane'"),
        (("solve", PAPER, "--method", "best"), "Invalid value"),
        (("check", PAPER, PAPER), "not a plan"),
        (
            ("check", SAMPLES / "tiny" / "tiny01.json", SAMPLES / "format1" / "plan.json"),
            "plan.json: this is a plan for another project",
        ),
    ],
)
def test_bad_usage_exits_2(cli, arguments, message):
    status, _, errors = cli(*arguments)
    assert (status, message in errors) == (2, True)


def test_the_commands_that_write_files(cli):
    assert cli("template", "-o", "tasks.xlsx")[0] == 0
    assert cli("template", "-o", "tasks.xlsx")[0] == 2
    assert cli("convert", "tasks.xlsx", "-o", "tasks.json")[0] == 0
    assert cli("solve", "tasks.json", "-o", "plan.json")[0] == 0
    for name, start, arguments in (
        ("model.lp", b"\\*", ("export", "tasks.json", "--flow", "plan.json")),
        ("plan.png", b"\x89PNG", ("plot", "tasks.json", "plan.json")),
        ("history.pdf", b"%PDF", ("plot", "tasks.json", "plan.json", "--kind", "history")),
        ("curve.csv", b"deadline,cost", ("curve", "tasks.json", "--deadlines", "20:30:5")),
        ("curve.svg", b"<?xml", ("curve", "tasks.json")),
        ("report.html", b"<!doctype", ("report", "tasks.json", "plan.json")),
    ):
        assert cli(*arguments, "-o", name)[0] == 0
        assert Path(name).read_bytes().startswith(start)
    assert list(Path().glob(".*")) == []


def test_users_text_is_no_terminal_markup(cli):
    activity = urcpsp.Activity("[bold]a[/x]", 1, name="\x1b[2J:smile:")
    urcpsp.write(urcpsp.Project([activity], deadline=1, name="[red]"), "project.json")
    output = cli("solve", "project.json")[1]
    assert all(text in output for text in ("[bold]a[/x]", "\\x1b[2J:smile:", "[red]"))


def test_tables_align_wide_characters_and_fold_long_text():
    rows = [["id", "name", "n"], ["建設", "abcdefghijklmnopq", 100]]
    assert text_table.lines(rows, 2, room=26) == [
        ["id     name              n"],
        ["建設   abcdefghijklm   100", "       nopq               "],
    ]


def test_a_long_table_does_not_go_through_richs_layout(cli, monkeypatch):
    # Time is not tested, but its cause is: rich measures and renders each cell on its own.
    rendered, render = [], Console.render
    monkeypatch.setattr(Console, "render", lambda *a, **k: rendered.append(1) or render(*a, **k))
    urcpsp.write(busy_project(0, 300), "large.json")
    output = cli("solve", "large.json", "--method", "rfdff")[1]
    assert output.count("\n") > 300 > len(rendered)


def test_solve_gives_its_nodes_and_the_checkers_risk(cli):
    answer = json.loads(cli("solve", PAPER, "--json", "-o", "plan.json")[1])
    risk = urcpsp.check(urcpsp.read(PAPER), urcpsp.read_plan("plan.json")).risk
    assert (answer["risk"]["end_p90"], answer["risk"]["criticality"]) == (
        risk.end_p90,
        risk.criticality,
    )
    assert answer["nodes"] > 1  # The precedence alone overloads the crew, so the root is split.


def test_a_report_without_a_plan_is_on_the_best_one(cli):
    answer = json.loads(cli("report", PAPER, "-o", "report.html", "--json")[1])
    assert (answer["cost"], answer["gap"]) == (pytest.approx(PAPER_OPTIMUM), 0)
    assert "proven optimal" in Path("report.html").read_text("utf-8")
    assert cli("report", PAPER, "-o", "none.html", "--deadline", 9, "--penalty", "hard")[0] == 1


def test_a_start_date_for_periods_of_hours(cli):
    # 185 hours are 23 days of eight and one hour more: the 24th working day from a Monday.
    _, output, errors = cli("solve", PAPER, "--start-date", "2027-03-01", "--unit", "hour")
    assert ("deadline 185 (2027-04-01)" in output, errors) == (True, "")
