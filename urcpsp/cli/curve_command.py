"""The command that shows cost against deadline, or against confidence."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import PurePath
from typing import Any

import click

import urcpsp
from formulation import InputError, Project
from formulation.errors import brief
from formulation.project import calendar_for, is_date
from urcpsp.cli import options
from urcpsp.cli.project_command import project_command
from urcpsp.cli.streams import FAILED, print_json, tell
from urcpsp.supervision import signals

_LONGEST_RANGE = 10_000
"""Far more than a curve takes, so that a longer range is refused without being built."""
_TIMES = {
    "deadline": {"deadline": "date"},
    "confidence": {"promised_end": "promised_date", "work_done": "work_done_date"},
}
"""For each kind of curve, the times of a point and the keys of their dates."""


def _range(project: Project, first: str, last: str, step: int, parts: int) -> list[float]:
    """Between two dates, the step counts working days."""
    if not (is_date(first) and is_date(last)):
        return [parts * time for time in range(int(first), int(last) + 1, step)[:_LONGEST_RANGE]]
    calendar = calendar_for(project.calendar, "a deadline")
    length = calendar.periods_per_day
    low, high = (
        round(calendar.period_after(day, "the deadline") / length) for day in (first, last)
    )
    return [round(days * length, 9) for days in range(low, high + 1, step)[:_LONGEST_RANGE]]


def _deadlines(project: Project, listed: str, parts: int) -> Sequence[float | str]:
    """Like --deadline, numbers count the file's periods, of which --refine makes `parts` each."""
    try:
        if ":" in listed:
            first, last, step = listed.split(":")
            return _range(project, first, last, int(step), parts)
        return [x if is_date(x) else round(parts * float(x), 9) for x in listed.split(",")]
    except InputError:
        raise
    except ValueError:
        raise InputError(
            "--deadlines takes 170,185,200 or FIRST:LAST:STEP, in periods or as dates, not "
            + brief(listed)
        ) from None


def _confidences(listed: str) -> list[float]:
    try:
        if ":" not in listed:
            return [float(part) for part in listed.split(",")]
        first, last, step = map(float, listed.split(":"))
        count = math.floor(round((last - first) / step, 9)) + 1
        return [round(first + k * step, 12) for k in range(min(count, _LONGEST_RANGE))]
    except (ValueError, ArithmeticError):
        raise InputError(
            f"--confidences takes 0.5,0.8,0.9 or FIRST:LAST:STEP, not {brief(listed)}"
        ) from None


@project_command("For the whole curve. [default: 30]")
@click.option(
    "--against",
    type=click.Choice(["deadline", "confidence"]),
    help="What to vary. [default: the deadline, unless --confidences is given]",
)
@click.option(
    "--deadlines",
    metavar="LIST",
    help="170,185,200 or FIRST:LAST:STEP, in periods or as dates. "
    "[default: 90 % to 130 % of the deadline]",
)
@click.option(
    "--confidences",
    metavar="LIST",
    help="0.5,0.8,0.9 or FIRST:LAST:STEP. [default: nine from 0.1 to 1]",
)
@options.output("the curve as .png, .svg, .pdf, .csv or .xlsx", required=False)
@options.work_limit
def curve(
    project_path: str,
    against: str | None,
    deadlines: str | None,
    confidences: str | None,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> int:
    """Show what another deadline would cost, or another confidence in the planned end."""
    from urcpsp.files.storage.atomic import PICTURE_FORMATS, format_of
    from urcpsp.wording.dates import with_date

    clock = options.Clock(time_limit)
    against = against or ("deadline" if confidences is None else "confidence")
    if (confidences if against == "deadline" else deadlines) is not None:
        raise InputError(
            "a curve varies either the deadline or the confidence; --deadline or --confidence "
            "sets the other one"
        )
    format = output and format_of(output, (*PICTURE_FORMATS, "csv", "xlsx"))
    beliefs = None if confidences is None else _confidences(confidences)
    project = (
        _read(project_path, reading, beliefs)
        if against == "confidence"
        else urcpsp.read(project_path, **reading)
    )
    trace: Callable[..., Sequence[Any]]
    if against == "deadline":
        listed = (
            None if deadlines is None else _deadlines(project, deadlines, reading.get("refine", 1))
        )
        trace, calendar = partial(urcpsp.deadline_curve, project, listed), project.calendar
    else:
        trace, calendar = partial(urcpsp.confidence_curve, project, beliefs), None
    try:
        points = trace(
            time_limit=clock.left(),
            progress=lambda point: tell(
                f"{against} {with_date(calendar, getattr(point, against))}: {point.result.status}"
            ),
            **choices,
        )
    except urcpsp.Interrupted as interruption:
        tell(f"interrupted; these are the {against}s so far")
        points = interruption.partial
    _deliver(project, against, points, output, format, as_json)
    return 0 if any(point.cost is not None for point in points) else FAILED


def _read(path: str, reading: dict[str, Any], beliefs: Sequence[float] | None) -> Project:
    """A missing deadline is derived for the lowest confidence, so that no end waits for it."""
    from urcpsp.curves import CONFIDENCES
    from urcpsp.files.source import KINDS

    if KINDS.get(PurePath(path).suffix.lower(), "json") == "json":  # It has a deadline.
        return urcpsp.read(path, **reading)
    lowest: dict[str, Any] = {"confidence": min(beliefs or CONFIDENCES)}
    project = urcpsp.read(path, **reading | lowest)
    own = reading.get("confidence")
    return replace(project, confidence=None if own == "none" else own)


def _record(project: Project, against: str, point: Any) -> dict[str, Any]:
    """A point as a row of a file. With a calendar, each time gets its date."""
    from urcpsp.wording.dates import date_of

    record = {key: getattr(point, key) for key in (against, "cost", "lower_bound")}
    record["status"] = point.result.status
    for key, date_key in _TIMES[against].items():
        record[key] = time = getattr(point, key)
        if project.calendar is not None:
            record[date_key] = None if time is None else date_of(project.calendar, time, True)
    return record


def _show(
    project: Project, against: str, points: Sequence[Any], records: list[dict[str, Any]]
) -> None:
    from urcpsp.cli import display
    from urcpsp.wording import figure, scope_of

    def cell(key: str, value: Any) -> object:
        digits = {"cost": 6, "lower_bound": 6, "work_done": 2}.get(key)
        return value if digits is None and value is not None else figure(value, digits or 0)

    last = ("cost", "lower_bound", "status")
    keys = [*(key for key in records[0] if key not in last), *last]
    display.heading(project)
    if project.scenarios:
        display.say(scope_of(project))
    header = ["date" if key.endswith("date") else key.replace("_", " ") for key in keys]
    display.table(header, ([cell(key, record[key]) for key in keys] for record in records), 0)
    if against == "confidence":
        display.say(
            "Each row has a plan of its own, whose work is done by the time shown at that belief. "
            "Its promised end may be later, since an end costs nothing up to the deadline."
        )
    for message, alike in groupby(points, lambda point: point.result.message):
        if message:
            display.say(f"At {', '.join(str(getattr(p, against)) for p in alike)}: {message}")


@signals.held()
def _deliver(
    project: Project,
    against: str,
    points: Sequence[Any],
    output: str | None,
    format: str | None,
    as_json: bool,
) -> None:
    from urcpsp.files.spreadsheets.sheets import write_sheets
    from urcpsp.files.storage.atomic import PICTURE_FORMATS

    records = [_record(project, against, point) for point in points]
    if as_json:
        pairs = zip(records, points, strict=True)
        print_json({"points": [{**record, "message": p.result.message} for record, p in pairs]})
    else:
        _show(project, against, points, records)
    if output and format in PICTURE_FORMATS:
        from urcpsp.plots.saving import save_plot

        draw = getattr(urcpsp.plots, f"{against}_curve")
        save_plot(
            output, lambda ax: draw(points, project.deadline, calendar=project.calendar, ax=ax)
        )
    elif output and format:
        rows = [list(records[0]), *(list(record.values()) for record in records)]
        write_sheets(output, format, {"Curve": rows})


COMMANDS = (curve,)
