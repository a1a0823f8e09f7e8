"""The command that says how far a plan is from optimal."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

import urcpsp
from formulation import InputError, Project, Result
from urcpsp.cli import method_options, options
from urcpsp.cli.plan_handling import (
    blaming,
    check_plan_output,
    keeping_the_best,
    output_seconds,
    read_given,
    read_known,
    write_output,
)
from urcpsp.cli.project_command import project_command
from urcpsp.cli.streams import INTERRUPTED, print_json, tell
from urcpsp.supervision import signals

if TYPE_CHECKING:
    from validation import Gaps, SampledGap

_SAMPLED_KEYS = (
    "cost cost_interval mean_bound optimum_limit excess_limit gap_limit sample_costs sample_bounds "
    "proven message scenarios replications are_samples_too_small seconds"
)


def _tell_of_sample(number: int, result: Result) -> None:
    tell(f"sample {number}: {result.status}")


def _keep_plan(project: Project, result: Result, output: str | None) -> None:
    """The result's cost and bounds are those of one sample, so only its plan is of use."""
    tell("interrupted before there were enough samples for a limit")
    if output is not None and result.plan is not None:
        write_output(result.plan, output, project)
        tell(f"wrote the best plan so far to {output}")


@signals.held()
def _deliver_sampled(
    project: Project, gap: SampledGap, whose: str, output: str | None, as_json: bool
) -> None:
    from urcpsp.cli import display

    if as_json:
        print_json({key: getattr(gap, key) for key in _SAMPLED_KEYS.split()})
    else:
        display.show_sampled_gap(project, gap, whose)
    if output is not None:
        write_output(gap.plan, output, project)


@signals.held()
def _deliver(project: Project, gaps: Gaps, whose: str, output: str | None, as_json: bool) -> None:
    from urcpsp.cli import display
    from validation.execution import tardiness_of

    if as_json:
        keys = "cost flow_bound flow_gap best_cost lower_bound gap timing_loss flow_loss unproven"
        figures = {
            key: getattr(gaps, key) for key in (*keys.split(), "is_exact", "flow_proven", "seconds")
        }
        figures |= {"given_bound": gaps.given_bound, "given_cost": gaps.given_cost}
        figures["tardiness"] = tardiness_of(project, gaps.plan.starts)
        print_json({**figures, "message": gaps.best.message, "scenarios": project.scenarios})
    else:
        display.show_gaps(project, gaps, urcpsp.check(project, gaps.plan), whose)
    if output is not None:
        write_output(gaps.best, output, project)


@project_command("[default: 60]", plan="optional")
@click.option(
    "--replications",
    type=int,
    metavar="K",
    help="With --independent: bound K fresh samples, for a 95 % limit on the true gap.",
)
@options.output("the best plan found; with --replications, the one judged", required=False)
@options.work_limit
@options.stop_gap
@options.known
@options.flow_rule
@method_options.annealer
def gap(
    project_path: str,
    plan_path: str | None,
    replications: int | None,
    output: str | None,
    time_limit: float | None,
    as_json: bool,
    reading: dict[str, Any],
    **choices: Any,
) -> int:
    """Say how far PLAN is from optimal. Without PLAN, judge the paper's annealer."""
    clock = options.Clock(time_limit)
    check_plan_output(output)
    if replications is not None:
        if "independent" not in reading:
            raise InputError("--replications needs --independent N, the size of each sample")
        if choices.pop("known") or choices.pop("stop_gap") is not None:
            raise InputError("--known and --stop-gap do not apply to the fresh samples")
        choices |= {"replications": replications, "scenarios": reading.pop("independent")}
        choices["correlation"] = reading.pop("correlation", None)
    else:
        choices["known"] = read_known(choices["known"], reading)
    project = urcpsp.read(project_path, **reading)
    plan = read_given(plan_path, project)
    from urcpsp.cli import display

    seconds = clock.left(output_seconds(project, output))
    whose = "the paper's annealer" if plan is None else "the given plan"
    if replications is not None:
        from urcpsp.supervision.kernels import load_kernels

        load_kernels()
        try:
            with blaming(plan_path), signals.held():
                sampled = urcpsp.sampled_gap(
                    project, plan, time_limit=seconds, progress=_tell_of_sample, **choices
                )
        except urcpsp.Interrupted as interruption:
            if (sampled := interruption.partial) is None:
                _keep_plan(project, interruption.result, output)
                return INTERRUPTED
            tell("interrupted; this is the limit from the samples so far")
        _deliver_sampled(project, sampled, whose, output, as_json)
        return 0
    with (
        keeping_the_best(project, output, as_json),
        blaming(plan_path),
        display.progress() as progress,
    ):
        gaps = urcpsp.gap(project, plan, time_limit=seconds, progress=progress, **choices)
    _deliver(project, gaps, whose, output, as_json)
    return 0


COMMANDS = (gap,)
