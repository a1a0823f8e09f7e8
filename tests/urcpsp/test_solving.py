import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from projects import PAPER_OPTIMUM, busy_project

import urcpsp
from urcpsp import Activity, HandOver, InputError, Project


@pytest.mark.parametrize("method", urcpsp.METHODS)
def test_every_method_has_a_checked_plan_at_once_and_prints_nothing(method, capfd):
    project = busy_project(0, 20)
    result = urcpsp.solve(project, method, time_limit=0)
    assert urcpsp.check(project, result.plan).cost == result.cost
    assert capfd.readouterr() == ("", "")


def test_a_project_too_large_to_branch_on_gets_a_plan_and_a_bound():
    result = urcpsp.solve(busy_project(0, 450, slack=0.8), time_limit=3)
    assert 0 < result.lower_bound < result.cost


@pytest.mark.parametrize("method", ["auto", "sa", "milp"])
def test_the_critical_path_explains_a_hard_deadline(paper, method):
    result = urcpsp.solve(replace(paper, deadline=99, penalty=None), method)
    assert result.status == "infeasible"
    assert "critical path 4 -> 7 -> 9 takes 100 periods" in result.message


def test_infeasible_only_when_proven():
    # Any two of the three exceed the crew, so they take 12 periods; their work would fit in 8.
    project = Project(
        [Activity(k, 4, 1, {"crew": 2}) for k in range(3)], {"crew": 3}, deadline=11, penalty=None
    )
    assert urcpsp.solve(project).status == "infeasible"
    assert urcpsp.solve(project, "sa").status == "unknown"
    assert "need at least 8 periods" in urcpsp.solve(replace(project, deadline=7), "sa").message


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "best"}, "unknown method"),
        ({"time_limit": -1}, "time limit"),
        ({"threads": 0}, "threads"),
        ({"seed": -1}, "seed"),
        ({"flow": []}, "does not use a fixed flow"),
        ({"iterations": 5}, "does not use an iteration budget"),
        ({"method": "retime", "flow": []}, "hand-overs are missing"),
        ({"method": "retime", "flow": [HandOver("2", "x", "crew", 1)]}, "another project"),
        ({"start": dict.fromkeys("23456789", 0)}, "the start is invalid"),
    ],
)
def test_bad_settings(paper, arguments, cause):
    with pytest.raises(InputError, match=cause):
        urcpsp.solve(paper, **arguments)


def test_calls_from_several_threads(paper):
    flow = urcpsp.solve(paper).plan.flow
    calls = [{"method": "milp", "flow": flow, "threads": 1 + k % 2} for k in range(3)] + [{}, {}]
    with ThreadPoolExecutor(len(calls)) as pool:
        costs = [
            result.cost
            for result in pool.map(lambda call: urcpsp.solve(paper, **call), calls, timeout=120)
        ]
    assert costs == pytest.approx([PAPER_OPTIMUM] * len(calls))


@pytest.mark.parametrize("method", ["auto", "milp-plain"])
def test_ctrl_c_writes_the_best_plan(tmp_path, method):
    project = busy_project(0, 60)
    urcpsp.write(project, tmp_path / "busy.json")
    command = [
        sys.executable,
        "-m",
        "urcpsp",
        "solve",
        "busy.json",
        "--method",
        method,
        "-o",
        "plan.json",
    ]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        assert "cost" in process.stderr.readline()  # The first line of progress.
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
        assert "Traceback" not in process.stderr.read()
    assert urcpsp.check(project, urcpsp.read_plan(tmp_path / "plan.json")).valid


def test_a_users_module_that_hides_ours_is_named(tmp_path):
    (tmp_path / "heuristics.py").write_text("")
    (tmp_path / "script.py").write_text("import urcpsp")
    errors = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    ).stderr
    assert "heuristics.py hides it" in errors


def test_help_imports_no_heavy_library():
    code = (
        "import sys; from urcpsp.cli import run; run(['solve', '--help']); "
        "print(sorted(sys.modules))"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout
    assert [
        name for name in ("numpy", "numba", "pyomo", "matplotlib", "rich") if f"'{name}'" in loaded
    ] == []


def test_every_public_name_exists():
    assert [name for name in urcpsp.__all__ if not hasattr(urcpsp, name)] == []


def test_the_deadline_curve(paper):
    points = urcpsp.deadline_curve(replace(paper, penalty=None), [300, 185, 90])
    assert [point.deadline for point in points] == [90, 185, 300]
    assert [point.cost for point in points] == [None, pytest.approx(PAPER_OPTIMUM), 0]
    assert points[0].result.status == "infeasible"
