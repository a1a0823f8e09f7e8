"""What the commands that read or deliver a plan share."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

import click

import urcpsp
from formulation import Plan, Project, Result
from urcpsp.cli.streams import INTERRUPTED, print_json, tell
from urcpsp.supervision import signals

_NOT_OF_READING = (
    "output",
    "curve",
    "known",
    "seed",
    "threads",
    "time_limit",
    "work_limit",
    "as_json",
)


def check_plan_output(output: str | None) -> None:
    """A bad name must be refused before the run, and not after it."""
    from urcpsp.files.plan_files import plan_format

    if output is not None:
        plan_format(output)


def write_output(plan: Plan | Result, output: str, project: Project) -> None:
    """Write a plan. MS Project XML also gets the finished work in the command's PROJECT."""
    given = click.get_current_context().params
    urcpsp.write_plan(
        plan,
        output,
        project,
        source=given.get("project_path"),
        source_project=given.get("project"),
        source_encoding=given.get("encoding"),
    )


def output_seconds(project: Project, output: str | None) -> float:
    """About how long a plan takes to write. It has a row for each activity and hand-over."""
    rows = sum(1 + 1.5 * len(activity.demand) for activity in project.activities)
    is_slow = output is not None and output.lower().endswith((".xlsx", ".xml"))
    return rows * (2e-4 if is_slow else 2e-5)


def read_given(path: str | None, project: Project) -> Plan | Result | None:
    """The plan in a file, if one was named; as a result if it comes with a bound."""
    from urcpsp.files.plan_files import with_stored_bound

    return (
        None if path is None else with_stored_bound(urcpsp.read_plan(path, project), path, project)
    )


def read_known(paths: Sequence[str], reading: Mapping[str, Any]) -> Any:
    """The argument `known` for the paths after --known."""
    from urcpsp.files.known import Known, changes_the_project

    return Known(paths, by_name=not changes_the_project(reading))


@contextmanager
def noting(project_path: str, choices: dict[str, Any]) -> Iterator[None]:
    """Add the block's warnings and the command's options to the `choices` of a report.

    The page's reader has no use for the path of the project, so it is left out.
    """
    from urcpsp.reporting.notes import overheard

    with overheard() as notes:
        yield
    paths = "|".join(map(re.escape, (project_path, str(PurePath(project_path)))))
    notes[:] = (re.sub(f"^({paths})[:,] ", "", note) for note in notes)
    context = click.get_current_context()
    given = [
        option.opts[-1] + ("" if value is True else f" {value}".removesuffix(".0"))
        for option in context.command.params
        if isinstance(option, click.Option) and option.name not in _NOT_OF_READING
        for values in [context.params[str(option.name)]]
        for value in (values if isinstance(values, tuple) else [values])
        if value is not None and value is not False
    ]
    if given:
        notes.append(f"the project was read with {' '.join(given)}")
    if spread := context.params["spread"]:
        notes.append(
            f"each fixed duration was assumed to take up to {100 * spread:g} % longer, rounded up"
        )
    choices |= {"notes": notes, "stated_limit": context.params["time_limit"]}


@contextmanager
def blaming(*paths: str | None) -> Iterator[None]:
    """Name the plan files in the message about an invalid plan."""
    from urcpsp.plans import InvalidPlanError

    try:
        yield
    except InvalidPlanError as error:
        raise InvalidPlanError(": ".join([*filter(None, paths), str(error)])) from None


@signals.held()
def deliver(project: Project, result: Result, output: str | None, as_json: bool) -> None:
    """Write a result's plan and show it. A signal waits until that is done."""
    from urcpsp.files.formats.plan_json import result_json

    try:
        if output is not None and result.plan is not None:
            write_output(result, output, project)
    finally:  # If the file cannot be written after all, the plan is still shown.
        if as_json:
            print_json(result_json(result))
        else:
            from urcpsp.cli import display

            display.show_result(project, result)


@contextmanager
def keeping_the_best(project: Project, output: str | None, as_json: bool) -> Iterator[None]:
    """On Ctrl-C or SIGTERM, deliver the best plan so far and exit."""
    try:
        yield
    except KeyboardInterrupt as interruption:
        if not isinstance(interruption, urcpsp.Interrupted):
            raise
        tell("interrupted; this is the best plan so far")
        deliver(project, interruption.result, output, as_json)
        raise click.exceptions.Exit(INTERRUPTED) from None


def complete_plan(project: Project, path: str, time_limit: float | None) -> Plan:
    """The valid plan in a file, with a flow and an end."""
    from urcpsp.plans.forms import refuse_invalid

    with blaming(path):
        return refuse_invalid(
            urcpsp.check(project, urcpsp.read_plan(path, project), time_limit=time_limit)
        ).plan
