"""The commands that find and judge plans: solve, check and simulate."""

from __future__ import annotations

import sys
from contextlib import nullcontext
from dataclasses import asdict
from typing import Any

import click

import urcpsp
from urcpsp.cli import method_options, options
from urcpsp.cli.plan_handling import (
    blaming,
    check_plan_output,
    complete_plan,
    deliver,
    keeping_the_best,
    output_seconds,
    read_given,
    read_known,
    write_output,
)
from urcpsp.cli.project_command import FLOW_TIME_HELP, project_command
from urcpsp.cli.streams import FAILED, print_json
from urcpsp.methods.table import METHODS, default_limits_help, methods_help


@project_command(f"[default: {default_limits_help()}]")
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
@options.work_limit
@options.stop_gap
@options.known
@method_options.iterations
@method_options.solver
@method_options.solver_log
@options.flow_rule
@method_options.annealer
def solve(
    project_path: str,
    flow: str | None,
    start: str | None,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    solver_log: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> int:
    """Find a plan, with the bounds that the method proves."""
    clock = options.Clock(time_limit)
    check_plan_output(output)
    project = urcpsp.read(project_path, **reading)
    given: dict[str, Any] = {"flow": read_given(flow, project), "start": read_given(start, project)}
    choices["known"] = read_known(choices["known"], reading)
    from urcpsp.cli import display

    seconds = clock.left(output_seconds(project, output))
    choices["tee"] = solver_log and sys.stderr
    with (
        keeping_the_best(project, output, as_json),
        blaming(flow, start),
        nullcontext() if solver_log else display.progress() as progress,
    ):
        result = urcpsp.solve(project, time_limit=seconds, progress=progress, **given, **choices)
    deliver(project, result, output, as_json)
    return FAILED if result.plan is None else 0


@project_command(FLOW_TIME_HELP, plan="required")
@options.output("the plan, with any flow and end chosen for it", required=False)
@options.flow_rule
@options.work_limit
def check(
    project_path: str,
    plan_path: str,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    flow_rule: str,
    work_limit: float | None,
    reading: dict[str, Any],
    **unused: int,
) -> int:
    """List every rule that PLAN breaks, or give its cost."""
    clock = options.Clock(time_limit)
    check_plan_output(output)
    project = urcpsp.read(project_path, **reading)
    plan = urcpsp.read_plan(plan_path, project)
    seconds = clock.left() if plan.flow is None and time_limit is not None else None
    limits = {"time_limit": seconds, "work_limit": work_limit}
    with keeping_the_best(project, output, as_json):
        verdict = urcpsp.check(project, plan, flow_rule=flow_rule, **limits)
    if as_json:
        violations = [asdict(violation) for violation in verdict.violations]
        print_json(
            {
                "valid": verdict.valid,
                "cost": verdict.cost,
                "violations": violations,
                "flow_proven": verdict.flow_proven,
                "tardiness": verdict.tardiness,
            }
        )
    else:
        from urcpsp.cli import display

        display.show_verdict(project, verdict)
    if output is not None and verdict.valid:
        write_output(verdict.plan, output, project)
    return 0 if verdict.valid else FAILED


@project_command(FLOW_TIME_HELP, plan="required")
@click.option("--samples", type=int, default=10_000, show_default=True)
@click.option("--together", is_flag=True, help="Move all durations together, as the model does.")
def simulate(
    project_path: str,
    plan_path: str,
    time_limit: float | None,
    threads: int,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> None:
    """Show how PLAN does when durations vary independently, or with a correlation."""
    if "independent" not in reading:  # A sample holds its correlation itself.
        choices["correlation"] = reading.pop("correlation", None)
    project = urcpsp.read(project_path, **reading)
    simulation = urcpsp.simulate(project, complete_plan(project, plan_path, time_limit), **choices)
    if as_json:
        print_json(vars(simulation))
    else:
        from urcpsp.cli import display

        display.show_simulation(project, simulation)


COMMANDS = (solve, check, simulate)
