"""The commands that find and judge plans: solve, gap, check and simulate."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import click

import urcpsp
from formulation import Plan, Project, Result
from urcpsp.cli import method_options, options, reading_options
from urcpsp.cli.streams import FAILED, INTERRUPTED, print_json, tell
from urcpsp.methods.table import METHODS, default_limits_help, methods_help


def _check_plan_output(output: str | None) -> None:
    """A bad name must be refused before the run, and not after it."""
    from urcpsp.files.plan_files import plan_format

    if output is not None:
        plan_format(output)


def _output_seconds(project: Project, output: str | None) -> float:
    """About how long a plan takes to write. It has a row for each activity and hand-over."""
    rows = sum(1 + 1.5 * len(activity.demand) for activity in project.activities)
    is_slow = output is not None and output.lower().endswith((".xlsx", ".xml"))
    return rows * (2e-4 if is_slow else 2e-5)


def read_given(path: str | None, project: Project) -> Plan | None:
    """The plan in a file, if one was named."""
    return None if path is None else urcpsp.read_plan(path, project)


@contextmanager
def blaming(*paths: str | None) -> Iterator[None]:
    """Name the plan files in the message about an invalid plan."""
    from urcpsp.plans import InvalidPlanError

    try:
        yield
    except InvalidPlanError as error:
        raise InvalidPlanError(": ".join([*filter(None, paths), str(error)])) from None


def _deliver(project: Project, result: Result, output: str | None, as_json: bool) -> None:
    from urcpsp.files.plan_json import result_json

    try:
        if output is not None and result.plan is not None:
            urcpsp.write_plan(result, output, project)
    finally:  # If the file cannot be written after all, the plan is still shown.
        if as_json:
            print_json(result_json(result))
        else:
            from urcpsp.cli import display

            display.show_result(project, result)


@contextmanager
def _keeping_the_best(project: Project, output: str | None, as_json: bool) -> Iterator[None]:
    """On Ctrl-C, deliver the best plan so far and exit."""
    try:
        yield
    except KeyboardInterrupt as interruption:
        if not isinstance(interruption, urcpsp.Interrupted):
            raise
        tell("interrupted; this is the best plan so far")
        _deliver(project, interruption.result, output, as_json)
        raise click.exceptions.Exit(INTERRUPTED) from None


@click.command()
@options.project
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="auto",
    show_default=True,
    metavar="METHOD",
    help=methods_help(),
)
@click.option("--flow", metavar="PLAN", help="Keep this plan's resource flow.")
@click.option("--start", metavar="PLAN", help="Begin from this plan; the result is never worse.")
@options.output("the plan as .json, .csv, .tsv, .xlsx or MS Project .xml", required=False)
@options.shared(f"[default: {default_limits_help()}]")
@method_options.iterations
@method_options.solver
@method_options.solver_options
@options.flow_rule
@reading_options.reading
@method_options.annealer
def solve(
    project_path: str,
    flow: str | None,
    start: str | None,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> int:
    """Find a plan, with the bounds that the method proves."""
    clock = options.Clock(time_limit)
    _check_plan_output(output)
    project = urcpsp.read(project_path, **reading)
    given: dict[str, Any] = {"flow": read_given(flow, project), "start": read_given(start, project)}
    from urcpsp.cli import display

    seconds = clock.left(_output_seconds(project, output))
    with (
        _keeping_the_best(project, output, as_json),
        blaming(flow, start),
        display.progress() as progress,
    ):
        result = urcpsp.solve(project, time_limit=seconds, progress=progress, **given, **choices)
    _deliver(project, result, output, as_json)
    return FAILED if result.plan is None else 0


@click.command()
@options.project
@click.argument("plan_path", metavar="[PLAN]", required=False)
@options.output("the best plan found", required=False)
@options.shared("[default: 60]")
@options.flow_rule
@reading_options.reading
@method_options.annealer
def gap(
    project_path: str,
    plan_path: str | None,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> int:
    """Say how far PLAN is from optimal. Without PLAN, judge the paper's annealer."""
    clock = options.Clock(time_limit)
    _check_plan_output(output)
    project = urcpsp.read(project_path, **reading)
    plan = read_given(plan_path, project)
    from urcpsp.cli import display

    seconds = clock.left(_output_seconds(project, output))
    with (
        _keeping_the_best(project, output, as_json),
        blaming(plan_path),
        display.progress() as progress,
    ):
        gaps = urcpsp.gap(project, plan, time_limit=seconds, progress=progress, **choices)
    if as_json:
        keys = "cost flow_bound flow_gap best_cost lower_bound gap timing_loss flow_loss unproven"
        figures = {
            key: getattr(gaps, key) for key in (*keys.split(), "is_exact", "flow_proven", "seconds")
        }
        print_json({**figures, "message": gaps.best.message})
    else:
        whose = "the paper's annealer" if plan is None else "the given plan"
        display.show_gaps(project, gaps, urcpsp.check(project, gaps.plan), whose)
    if output is not None:
        urcpsp.write_plan(gaps.best, output, project)
    return 0


@click.command()
@options.project
@options.plan
@options.output("the plan, with any flow and end chosen for it", required=False)
@options.shared("For finding the cheapest flow, if PLAN has none. [default: 10]")
@options.flow_rule
@reading_options.reading
def check(
    project_path: str,
    plan_path: str,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    flow_rule: str,
    reading: dict[str, Any],
    **unused: int,
) -> int:
    """List every rule that PLAN breaks, or give its cost."""
    clock = options.Clock(time_limit)
    _check_plan_output(output)
    project = urcpsp.read(project_path, **reading)
    plan = urcpsp.read_plan(plan_path, project)
    seconds = clock.left() if plan.flow is None and time_limit is not None else None
    with _keeping_the_best(project, output, as_json):
        verdict = urcpsp.check(project, plan, flow_rule=flow_rule, time_limit=seconds)
    if as_json:
        violations = [asdict(violation) for violation in verdict.violations]
        print_json(
            {
                "valid": verdict.valid,
                "cost": verdict.cost,
                "violations": violations,
                "flow_proven": verdict.flow_proven,
            }
        )
    else:
        from urcpsp.cli import display

        display.show_verdict(project, verdict)
    if output is not None and verdict.valid:
        urcpsp.write_plan(verdict.plan, output, project)
    return 0 if verdict.valid else FAILED


def complete_plan(project: Project, path: str, time_limit: float | None) -> Plan:
    """The valid plan in a file, with a flow and an end."""
    from urcpsp.plans.forms import refuse_invalid

    with blaming(path):
        return refuse_invalid(
            urcpsp.check(project, urcpsp.read_plan(path, project), time_limit=time_limit)
        ).plan


@click.command()
@options.project
@options.plan
@click.option("--samples", type=int, default=10_000, show_default=True)
@click.option("--together", is_flag=True, help="Move all durations together, as the model does.")
@options.shared("For finding the cheapest flow, if PLAN has none. [default: 10]")
@reading_options.reading
def simulate(
    project_path: str,
    plan_path: str,
    time_limit: float | None,
    threads: int,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> None:
    """Show how PLAN does when durations vary independently."""
    project = urcpsp.read(project_path, **reading)
    simulation = urcpsp.simulate(project, complete_plan(project, plan_path, time_limit), **choices)
    if as_json:
        print_json(vars(simulation))
    else:
        from urcpsp.cli import display

        display.show_simulation(project, simulation)


COMMANDS = (solve, gap, check, simulate)
