"""The commands that find and judge plans: solve, gap, check, simulate and curve."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import click

import urcpsp
from formulation import InputError, Plan, Project, Result
from formulation.errors import brief
from urcpsp import settings
from urcpsp.cli import options
from urcpsp.cli.streams import FAILED, INTERRUPTED, print_json, tell


def _check_plan_output(output: str | None) -> None:
    """A bad name must be refused before the run, and not after it."""
    from urcpsp.files.atomic import format_of
    from urcpsp.files.plan_files import PLAN_FORMATS

    if output is not None:
        format_of(output, PLAN_FORMATS)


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
    from urcpsp.files.json_format import result_json

    try:
        if output is not None and result.plan is not None:
            urcpsp.write_plan(result, output, project)
    finally:  # If the file cannot be written after all, the plan is still shown.
        if as_json:
            print_json(result_json(result))
        else:
            from urcpsp.cli import display

            display.show_result(project, result)


@click.command()
@options.project
@click.option("--method", type=click.Choice(settings.METHODS), default="auto", show_default=True)
@click.option("--flow", metavar="PLAN", help="Keep this plan's resource flow.")
@click.option("--start", metavar="PLAN", help="Begin from this plan; the result is never worse.")
@options.output("the plan as .json, .csv, .tsv or .xlsx", required=False)
@options.shared("[default: 60 for auto and stc, 10 for search, else none]")
@options.iterations
@options.flow_rule
@options.reading
@options.annealer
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

    try:
        seconds = clock.left()
        with blaming(flow, start), display.progress() as progress:
            result = urcpsp.solve(
                project, time_limit=seconds, progress=progress, **given, **choices
            )
    except urcpsp.Interrupted as interruption:
        tell("interrupted; this is the best plan so far")
        _deliver(project, interruption.result, output, as_json)
        return INTERRUPTED
    _deliver(project, result, output, as_json)
    return FAILED if result.plan is None else 0


@click.command()
@options.project
@click.argument("plan_path", metavar="[PLAN]", required=False)
@options.output("the best plan found", required=False)
@options.shared("[default: 60]")
@options.flow_rule
@options.reading
@options.annealer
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

    try:
        seconds = clock.left()
        with blaming(plan_path), display.progress() as progress:
            gaps = urcpsp.gap(project, plan, time_limit=seconds, progress=progress, **choices)
    except urcpsp.Interrupted as interruption:
        tell("interrupted; this is the best plan so far")
        _deliver(project, interruption.result, output, as_json)
        return INTERRUPTED
    if as_json:
        keys = "cost flow_bound flow_gap best_cost lower_bound gap timing_loss flow_loss unproven"
        print_json(
            {
                key: getattr(gaps, key)
                for key in (*keys.split(), "is_exact", "flow_proven", "seconds")
            }
        )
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
@options.reading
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
    try:
        verdict = urcpsp.check(project, plan, flow_rule=flow_rule, time_limit=seconds)
    except KeyboardInterrupt as interruption:
        if isinstance(interruption, urcpsp.Interrupted):
            _deliver(project, interruption.result, output, as_json)
        raise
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
    from urcpsp.plans import refuse_invalid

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
@options.reading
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


def _deadlines(listed: str | None) -> list[float] | None:
    try:
        if listed is not None and ":" in listed:
            first, last, step = (int(part) for part in listed.split(":"))
            return list(range(first, last + 1, step)[:10_000])
        return None if listed is None else [float(part) for part in listed.split(",")]
    except ValueError:
        raise InputError(
            f"--deadlines takes 170,185,200 or FIRST:LAST:STEP, not {brief(listed)}"
        ) from None


@click.command()
@options.project
@click.option(
    "--deadlines",
    metavar="LIST",
    help="170,185,200 or FIRST:LAST:STEP. [default: 90 % to 130 % of the deadline]",
)
@options.output("the curve as .png, .svg, .pdf, .csv or .xlsx", required=False)
@options.shared("For the whole curve. [default: 30]")
@options.reading
def curve(
    project_path: str,
    deadlines: str | None,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> int:
    """Show what an earlier or later deadline would cost."""
    from urcpsp.cli import display
    from urcpsp.files.atomic import PICTURE_FORMATS, format_of
    from urcpsp.files.sheets import write_sheets
    from urcpsp.wording import figure

    clock = options.Clock(time_limit)
    format = output and format_of(output, (*PICTURE_FORMATS, "csv", "xlsx"))
    project, listed = urcpsp.read(project_path, **reading), _deadlines(deadlines)
    points = urcpsp.deadline_curve(
        project,
        listed,
        time_limit=clock.left(),
        progress=lambda point: tell(f"deadline {point.deadline}: {point.result.status}"),
        **choices,
    )
    header = ["deadline", "cost", "lower_bound", "status"]
    rows = [
        (point.deadline, point.cost, point.lower_bound, point.result.status) for point in points
    ]
    if as_json:
        print_json({"points": [dict(zip(header, row, strict=True)) for row in rows]})
    else:
        display.heading(project)
        shown = [
            [deadline, figure(cost), figure(bound), status]
            for deadline, cost, bound, status in rows
        ]
        display.table(["deadline", "cost", "lower bound", "status"], shown, 0)
    if output and format in PICTURE_FORMATS:
        from urcpsp.plots.saving import save_plot

        save_plot(output, lambda ax: urcpsp.plots.deadline_curve(points, project.deadline, ax=ax))
    elif output and format:
        write_sheets(output, format, {"Curve": [header, *rows]})
    return 0 if any(point.cost is not None for point in points) else FAILED


COMMANDS = (solve, gap, check, simulate, curve)
