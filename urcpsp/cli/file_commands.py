"""The commands that write files: convert, template, generate, export, plot and report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

import urcpsp
from formulation import InputError
from urcpsp.cli import options, reading_options
from urcpsp.cli.plan_handling import blaming, complete_plan, noting, read_given, read_known
from urcpsp.cli.project_command import FLOW_TIME_HELP, project_command
from urcpsp.cli.streams import print_json, printable, tell
from urcpsp.methods.table import MODEL_METHODS

if TYPE_CHECKING:
    from urcpsp.files.tables.detection.assign_roles import ColumnReading


def _show_columns(columns: Sequence[ColumnReading]) -> None:
    from rich.cells import cell_len, set_cell_size

    has_sheets = len({column.sheet for column in columns}) > 1
    rows = [("column", "header", "read as")] * bool(columns) + [
        (
            printable(f"{c.sheet}!" * has_sheets + c.column),
            printable(c.header[:40]),
            printable(c.role)
            + {"cells": ", by its cells", "option": ", by --column"}.get(c.by, ""),
        )
        for c in columns
    ]
    widths = [max(map(cell_len, texts)) for texts in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(set_cell_size, row, widths)).rstrip())


def _wrote(output: str, as_json: bool, **facts: object) -> None:
    if as_json:
        print_json({"output": output, **facts})
    else:
        tell(f"wrote {output}")


@click.command()
@click.argument("path", metavar="FILE")
@options.output("the project as .json")
@options.shared("Has no effect here.")
@reading_options.reading
def convert(
    path: str, output: str, as_json: bool, reading: dict[str, Any], **unused: object
) -> None:
    """Save any project file as JSON, and show how it was read."""
    from urcpsp.files.project_files import read_in_detail

    project, columns, period = read_in_detail(path, **reading)
    urcpsp.write(project, output)
    period = period or (project.calendar.period if project.calendar else None)
    links = sum(len(a.predecessors) + len(a.links) for a in project.activities)
    counts = {
        "activities": len(project.activities),
        "links": links - len(project.holding_links),
        "resources": len(project.resources),
    }
    if not as_json:
        _show_columns(columns)
        summary = ", ".join(f"{name}: {count}" for name, count in counts.items())
        click.echo(summary + f", period: {period}" * bool(period))
    read_as = [column._asdict() for column in columns]
    _wrote(output, as_json, **counts, deadline=project.deadline, period=period, columns=read_as)


@click.command()
@options.output("the template as .xlsx, .csv or .tsv")
@options.as_json
def template(output: str, as_json: bool) -> None:
    """Write a task table to fill in."""
    from pathlib import Path

    from urcpsp.files.template import write_template

    if Path(output).exists():
        raise InputError(f"{output}: this file exists, and may be a filled-in template")
    write_template(output)
    _wrote(output, as_json)


def _factor(name: str, default: float, help: str) -> options.Decorator:
    """An option of `generate` that may be repeated."""
    return click.option(
        name, type=type(default), multiple=True, default=[default], show_default=True, help=help
    )


@click.command()
@click.option("-o", "--output", metavar="FOLDER", required=True, help="Write the projects here.")
@_factor("--size", 30, "The number of activities.")
@_factor("--order-strength", 0.5, "From 0, for no precedence, to 1, for a chain.")
@_factor("--resource-factor", 0.5, "The share of the resources that an activity needs.")
@_factor("--resource-strength", 0.3, "From 0, for scarce resources, to 1, for ample ones.")
@_factor("--resources", 4, "The number of resources.")
@click.option("--count", type=int, default=1, show_default=True, help="The projects in each class.")
@options.seed
@options.as_json
def generate(output: str, as_json: bool, count: int, **design: Any) -> None:
    """Write a seeded set of benchmark projects, and show the values that each reached.

    Repeat any of the five factors to get a class for each combination:

    \b
        urcpsp generate -o set --size 30 --size 60 --resource-strength 0.2 --count 10
    """
    from urcpsp.cli.text_table import lines
    from urcpsp.wording import counted, figure

    projects = urcpsp.generate(count=count, out=output, **design)
    reached = {project.name: urcpsp.indicators(project) for project in projects}
    if as_json:
        rows = [{"name": name, **values._asdict()} for name, values in reached.items()]
        print_json({"output": output, "projects": rows})
        return
    table = [[name, *(figure(x, 3) for x in values)] for name, values in reached.items()]
    for (line,) in lines([["project", "OS", "RF", "RS"], *table], 1, room=200):
        click.echo(line)
    tell(f"the set of {counted(len(projects), 'project', 'projects')} is in {output}")


@project_command("Has no effect here: a model is written whole.")
@options.output("the model as .lp or .mps")
@click.option("--method", type=click.Choice(MODEL_METHODS), default="milp", show_default=True)
@click.option("--flow", metavar="PLAN", help="Keep this plan's flow. [default: the annealer's]")
@click.option("--horizon", type=int, help="The latest end. [default: one that holds an optimum]")
@options.flow_rule
def export(
    project_path: str,
    output: str,
    flow: str | None,
    time_limit: float | None,
    threads: int,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> None:
    """Write a MILP for another solver."""
    from urcpsp.files.storage.atomic import format_of

    format_of(output, ("lp", "mps"))
    project = urcpsp.read(project_path, **reading)
    with blaming(flow):
        model = urcpsp.Model(project, flow=read_given(flow, project), **choices)
    model.write(output)
    _wrote(output, as_json, horizon=model.horizon)


@project_command(FLOW_TIME_HELP, plan="required")
@options.output("the picture as .png, .svg or .pdf")
@click.option(
    "--kind",
    type=click.Choice(["gantt", "resources", "hand-overs", "history"]),
    default="gantt",
    show_default=True,
    help="history needs a JSON plan that solve wrote.",
)
def plot(
    project_path: str,
    plan_path: str,
    output: str,
    kind: str,
    time_limit: float | None,
    as_json: bool,
    reading: dict[str, Any],
    **unused: object,
) -> None:
    """Draw PLAN."""
    from urcpsp.files.plan_files import read_history
    from urcpsp.files.storage.atomic import PICTURE_FORMATS, format_of

    format_of(output, PICTURE_FORMATS)
    project = urcpsp.read(project_path, **reading)
    plan = complete_plan(project, plan_path, time_limit)
    from urcpsp.plots import saving, timelines

    if kind != "history":
        timeline = timelines.RealisedPlan(project, urcpsp.check(project, plan))
        saving.save_figure(output, saving.plan_figure(timeline, kind, list(project.resources)))
    elif history := read_history(plan_path):
        saving.save_plot(output, lambda ax: urcpsp.plots.history(history, ax=ax))
    else:
        raise InputError(f"{plan_path}: it holds no history; `solve -o plan.json` stores one")
    _wrote(output, as_json)


@project_command(
    "For the plan, its bound and the page. [default: 10, more if large]", plan="optional"
)
@options.output("the page as .html")
@click.option("--curve", is_flag=True, help="Add cost against deadline, which takes as long again.")
@options.work_limit
@options.known
def report(
    project_path: str,
    plan_path: str | None,
    output: str,
    time_limit: float | None,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> None:
    """Write one HTML page on PLAN: charts, gaps, and where its cost arises.

    Without PLAN, it is on the best plan that `auto` finds.
    """
    from urcpsp.files.plan_files import read_history
    from urcpsp.files.storage.atomic import format_of

    clock = options.Clock(time_limit)
    format_of(output, ("html", "htm"))
    with noting(project_path, choices):
        project = urcpsp.read(project_path, **reading)
        plan, history = read_given(plan_path, project), read_history(plan_path) if plan_path else ()
    choices["known"] = read_known(choices["known"], reading)
    report = urcpsp.report  # Importing the plots takes a while, which the clock must see.
    with blaming(plan_path):
        gaps = report(project, plan, output, time_limit=clock.left(), history=history, **choices)
    keys = ("cost", "lower_bound", "gap", "given_bound")
    _wrote(output, as_json, **{key: getattr(gaps, key) for key in keys})


COMMANDS = (convert, template, generate, export, plot, report)
