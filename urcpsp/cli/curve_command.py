"""The command that shows cost against deadline."""

from __future__ import annotations

from typing import Any

import click

import urcpsp
from formulation import InputError
from formulation.errors import brief
from urcpsp.cli import options, reading_options
from urcpsp.cli.streams import FAILED, print_json, tell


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
@reading_options.reading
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


COMMANDS = (curve,)
