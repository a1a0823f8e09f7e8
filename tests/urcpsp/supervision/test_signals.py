"""SIGTERM is treated as Ctrl-C, and neither loses a plan in hand."""

import contextlib
import csv
import json
import os
import signal
import subprocess
import sys
import time
from signal import SIGTERM

import psutil
import pytest
from processes import assert_ended
from projects import PAPER_OPTIMUM, PAPER_STARTS, busy_project

import urcpsp
from urcpsp.cli import curve_command, gap_command
from urcpsp.plans.completion import numbered
from urcpsp.studies.intake import take_in
from urcpsp.studies.store import Store
from urcpsp.supervision import signals

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows sends no SIGTERM")

SCRIPT = """
import signal, urcpsp
project = urcpsp.read("example:paper")
def stop(progress):
    signal.raise_signal(signal.SIGTERM)
    signal.raise_signal(signal.SIGTERM)
def run():
    return urcpsp.solve(project, "search", time_limit=600, progress=stop)
"""


def script(rest):
    command = [sys.executable, "-c", SCRIPT + rest]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_a_script_gets_its_plan_and_its_handler_back():
    ended = script(
        "try: run()\n"
        "except urcpsp.Interrupted as stopped:\n"
        "    print(stopped.signal.name, urcpsp.check(project, stopped.result).valid, flush=True)\n"
        "print(urcpsp.solve(project, 'sa').status, flush=True)\n"
        "signal.raise_signal(signal.SIGTERM)"
    )
    assert (ended.stdout.split(), ended.returncode) == (["SIGTERM", "True", "feasible"], -SIGTERM)


def test_a_script_that_catches_nothing_ends():
    ended = script("run(); print('went on')")
    assert "Interrupted" in ended.stderr
    assert ended.returncode != 0
    assert ended.stdout == ""


def test_a_programs_own_handler_stays(paper):
    heard = []
    before = signal.signal(SIGTERM, lambda number, frame: heard.append(number))
    try:
        result = urcpsp.solve(
            paper, "search", time_limit=0.5, progress=lambda now: signal.raise_signal(SIGTERM)
        )
        during = len(heard)
        signal.raise_signal(SIGTERM)
    finally:
        signal.signal(SIGTERM, before)
    assert result.plan is not None
    assert len(heard) == during + 1 > 1


def end_the_job(process):
    """As SLURM may: twice, to every process, and to the children first."""
    family = [*psutil.Process(process.pid).children(recursive=True), psutil.Process(process.pid)]
    for member in family * 2:
        with contextlib.suppress(psutil.NoSuchProcess):
            member.send_signal(SIGTERM)
        time.sleep(0.02)
    output, errors = process.communicate(timeout=60)
    assert_ended(family)
    assert process.returncode == 143, errors
    assert "Traceback" not in errors
    return output, errors


@contextlib.contextmanager
def command(folder, *arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    code = "from urcpsp.cli import display, main; display._LINE_SECONDS = 0.5; main()"
    with subprocess.Popen([sys.executable, "-c", code, *arguments], cwd=folder, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("method", ["auto", "milp-plain"])
def test_the_end_of_a_job_writes_the_best_plan(tmp_path, method):
    project = busy_project(0, 60)
    urcpsp.write(project, tmp_path / "busy.json")
    arguments = ["solve", "busy.json", "--method", method, "-o", "plan.json", "--json"]
    with command(tmp_path, *arguments) as process:
        assert any("cost" in line for line in process.stderr)
        output, _ = end_the_job(process)
    verdict = urcpsp.check(project, urcpsp.read_plan(tmp_path / "plan.json"))
    assert verdict.cost == pytest.approx(json.loads(output)["cost"])


def terminate(*ignored):
    """Without our handler, the signal would end the tests."""
    assert callable(signal.getsignal(SIGTERM))
    signal.raise_signal(SIGTERM)


def test_a_signal_while_the_plan_is_written_waits(cli, monkeypatch, paper):
    write = urcpsp.write_plan
    monkeypatch.setattr(
        urcpsp, "write_plan", lambda *given, **more: terminate() or write(*given, **more)
    )
    assert cli("solve", "example:paper", "-o", "plan.json")[0] == 143
    assert urcpsp.check(paper, urcpsp.read_plan("plan.json")).cost == pytest.approx(PAPER_OPTIMUM)


def test_a_curve_keeps_its_points(cli, monkeypatch, paper):
    monkeypatch.setattr(curve_command, "tell", terminate)
    deadlines = f"{paper.deadline},300"
    status, output, _ = cli(
        "curve", "example:paper", "--deadlines", deadlines, "--json", "-o", "curve.csv"
    )
    assert status == 143
    assert [p["cost"] for p in json.loads(output)["points"]] == pytest.approx([PAPER_OPTIMUM])
    assert len(rows_of("curve.csv")) == 1


def test_replications_keep_a_plan(cli, monkeypatch, paper):
    monkeypatch.setattr(gap_command, "_tell_of_sample", terminate)
    options = ["--independent", 8, "--replications", 3, "-o", "plan.json"]
    assert cli("gap", "example:paper", *options)[0] == 143
    assert urcpsp.check(paper, urcpsp.read_plan("plan.json")).valid


def test_gap_keeps_what_it_has_proven():
    project = busy_project(0, 60)
    plan = urcpsp.solve(project, "rfdff")
    with pytest.raises(urcpsp.Interrupted) as stopped:
        urcpsp.gap(project, plan, progress=terminate)
    gaps = stopped.value.partial
    assert gaps.lower_bound <= stopped.value.result.cost <= gaps.cost == plan.cost


def rows_of(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_the_end_of_a_job_leaves_a_study_its_tables(tmp_path, paper):
    urcpsp.write(paper, tmp_path / "a.json")
    urcpsp.write(busy_project(0, 60), tmp_path / "b.json")
    arguments = ["study", "a.json", "b.json", "--jobs", "1", "--out", "out", "--time-limit", "600"]
    with command(tmp_path, *arguments) as process:
        while not list(tmp_path.glob("out/runs/*.json")):
            assert process.poll() is None
            time.sleep(0.05)
        time.sleep(0.3)  # For the second run to begin. If it is late, the answers are the same.
        _, errors = end_the_job(process)
    assert "hold 1 of 2 runs" in errors
    rows = rows_of(tmp_path / "out/runs.csv")
    assert [(row["status"], row["error"]) for row in rows] == [("optimal", ""), ("pending", "")]
    assert len(list(tmp_path.glob("out/runs/*"))) == 1
    summary = (tmp_path / "out/summary.md").read_text()
    assert "| auto | 1 | 1 | 0 | 1 | 1 | 58.69 |" in summary
    assert "1 of its 2 runs" in summary


def test_an_interrupted_study_shows_earlier_runs_and_resumes(tmp_path, paper):
    files = [tmp_path / f"{k}.json" for k in range(4)]
    for k, file in enumerate(files):
        urcpsp.write(busy_project(k, 4), file)
    options = {"methods": "rfdff", "out": tmp_path / "out", "jobs": 1}
    urcpsp.study(files[3], **options)
    with pytest.raises(KeyboardInterrupt):
        urcpsp.study(files, progress=terminate, **options)
    statuses = [row["status"] for row in rows_of(tmp_path / "out/runs.csv")]
    assert statuses == ["pending"] * 3 + ["feasible"]
    resumed = urcpsp.study(files, **options)
    assert (resumed.runs, resumed.reused, resumed.failed) == (4, 1, 0)
    assert "interrupted" not in (tmp_path / "out/summary.md").read_text()


def test_a_run_whose_worker_alone_is_stopped_is_done_again(tmp_path, paper):
    def stopped_once(project, mark=tmp_path / "mark"):
        if not mark.exists():
            mark.touch()
            try:
                urcpsp.solve(project, "search", progress=lambda now: signal.raise_signal(SIGTERM))
            except urcpsp.Interrupted as interruption:
                return interruption.result
        return PAPER_STARTS

    study = urcpsp.study(paper, stopped_once, out=tmp_path / "out")
    assert [dict(study.plan(row).starts) for row in study.rows()] == [PAPER_STARTS]


@pytest.mark.parametrize("is_signalled", [True, False])
def test_a_crash_just_before_the_signal_is_not_stored(tmp_path, monkeypatch, is_signalled):
    monkeypatch.setattr(signals, "SPREAD_SECONDS", 600 if is_signalled else 0.01)

    def records():
        yield {"key": "sound", "status": "feasible", "solver_status": "time limit"}
        yield {"key": "crashed", "status": "feasible", "solver_status": "crashed with code -15"}
        yield {"key": "died", "status": "error"}
        if is_signalled:
            terminate()

    with contextlib.suppress(KeyboardInterrupt), signals.stoppable():
        take_in(records(), Store(tmp_path), lambda: None)
    stored = sorted(file.stem for file in tmp_path.glob("runs/*"))
    assert stored == (["sound"] if is_signalled else ["crashed", "died.failed", "sound"])


@pytest.mark.parametrize("plan", [None, PAPER_STARTS])
def test_an_interrupted_report_writes_its_page(paper, tmp_path, monkeypatch, plan):
    def search_until_stopped(run, *others):
        run.offer(numbered(run.instance, first.plan))
        os.kill(os.getpid(), SIGTERM)
        while not run.stop[0]:
            time.sleep(0.01)

    first = urcpsp.solve(paper, "sa")
    for module in ("methods.auto", "judging.gaps"):
        monkeypatch.setattr(f"urcpsp.{module}.solve_by_turns", search_until_stopped)
    with pytest.raises(urcpsp.Interrupted) as stop:
        urcpsp.report(paper, plan, tmp_path / "page.html", curve=True)
    cost = urcpsp.check(paper, plan or first).cost
    assert stop.value.partial.cost == pytest.approx(cost)
    assert f"{cost:,.2f}" in (tmp_path / "page.html").read_text()


def test_an_interrupted_sampled_gap_keeps_its_samples(paper):
    def stop_after_three(number, result):
        if number == 3:
            signal.raise_signal(SIGTERM)

    with pytest.raises(urcpsp.Interrupted) as stop:
        urcpsp.sampled_gap(paper, PAPER_STARTS, scenarios=4, progress=stop_after_three)
    assert stop.value.partial.replications == len(stop.value.partial.sample_costs) == 3
