"""Warn of a plan that will probably miss its deadline, and say which settings would help.

Only delays cost anything, so a cheap plan may spend all its time on buffers and end late at
every level. The advice comes from the same flow with every start at its earliest, which no other
timing of that flow beats.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from formulation import Project, Risk, input_limits
from formulation.arrays.instance import Flow, Instance
from formulation.compiled.jit import Floats
from formulation.timing.network import cost_of, earliest_starts, network_of
from urcpsp.supervision.cautions import DeadlineWarning, is_inner_run, warn
from urcpsp.wording.dates import with_date
from validation.execution import TIE

_LIKELY = 0.5
_WITHIN_REACH = 0.6
"""If the earliest starts meet the deadline less often than this, the advice is a later one."""
_AIM = 0.8
"""How often the earliest starts meet that later deadline."""
_MORE_TIME = "To raise it, give the method 'auto' more time"


def warn_of_deadline(instance: Instance, flow: Flow, risk: Risk | None) -> None:
    """Warn if a plan with this flow and risk is unlikely to meet the deadline.

    A deadline of 0 is not meant to be met: it makes the penalty a price on the makespan. Nor is
    there a warning for a plan that meets its deadline with the confidence that was asked for.
    """
    project = instance.project
    if risk is None or project.deadline == 0 or is_inner_run():
        return
    if round(risk.deadline_met, 9) >= round(min(project.confidence or 1, _LIKELY), 9):
        return
    p50, p80 = (with_date(project.calendar, _whole(end)) for end in (risk.end_p50, risk.end_p80))
    warn(
        DeadlineWarning(
            f"the {'chance' if project.scenarios else 'belief'} that this plan meets its deadline "
            f"of {with_date(project.calendar, project.deadline)} is {_percent(risk.deadline_met)}. "
            f"It reaches 50 % by {p50} and 80 % by {p80}. {_advice(instance, flow)}"
        )
    )


def _advice(instance: Instance, flow: Flow) -> str:
    project = instance.project
    if project.cvar:  # The advice is about all 99 levels.
        instance = Instance(replace(project, cvar=0))
    ends = _earliest_ends(instance, flow)
    most = float(np.mean(ends <= project.deadline + TIE))
    handing = " and the same hand-overs" if len(flow.arcs) else ""
    reach = f"With no buffers{handing} it would be {_percent(most)}"
    if project.confidence or project.cvar:
        return f"{reach}. {_advice_by_confidence(project, ends)}"
    options = []
    if most < _WITHIN_REACH:
        deadline = _whole(ends[math.ceil(_AIM * len(ends)) - 1])
        options.append(f"--deadline {deadline}")
        most = float(np.mean(ends <= deadline + TIE))
    has_delays = bool((instance.durations > instance.planning[:, None]).any())
    options += _prices(project, most, has_delays)
    if not options:
        return f"{reach}. {_MORE_TIME}"
    return f"{reach}. To raise it, solve with {' '.join(options)}"


def _advice_by_confidence(project: Project, ends: Floats) -> str:
    """A deadline that the promise can meet, and a penalty that outweighs all buffers."""
    options = [] if project.confidence else [f"--confidence {_AIM}"]
    level = project.confidence_level or math.ceil(_AIM * len(ends))
    if (end := _whole(ends[level - 1])) > project.deadline:
        options.append(f"--deadline {end}")
    saving = sum(activity.weight for activity in project.activities) + project.end_weight
    if project.penalty is not None and project.penalty <= saving:
        options.append(f"--penalty {min(_round_above(saving), input_limits.MAX_PENALTY):.12g}")
    return f"To raise it, solve with {' '.join(options)}" if options else _MORE_TIME


def _earliest_ends(instance: Instance, flow: Flow) -> Floats:
    """The realised ends, in rising order, if everything is planned at its earliest."""
    network = network_of(instance, flow, instance.exact)
    cost_of(network, instance.objective, earliest_starts(network))
    return np.sort(network.realised[-1, instance.lanes])


def _prices(project: Project, most: float, has_delays: bool) -> list[str]:
    """Options under which buffers give way to a deadline that can be met in this share.

    Planning everything a period earlier costs at most the sum of the weights. While the deadline
    is met in under half of the outcomes, it saves about the end weight in `most` - 1/2 of them.
    The penalty must exceed what a later planned end would save, or that is planned instead.
    """
    weights = sum(activity.weight for activity in project.activities) * has_delays
    end_weight, options = project.end_weight, []
    if end_weight < (needed := weights / (most - _LIKELY)):
        end_weight = min(_round_above(needed), input_limits.MAX_WEIGHT)
        options.append(f"--end-weight {end_weight:.12g}")
    saving = weights + end_weight * (1 - most)
    if project.penalty is not None and project.penalty <= saving:
        options.append(f"--penalty {min(_round_above(saving), input_limits.MAX_PENALTY):.12g}")
    return options


def _round_above(value: float) -> float:
    """The next number with one significant digit, such as 400 for 367 or for 300."""
    step = 10.0 ** math.floor(math.log10(value or 1))
    return (math.floor(value / step) + 1) * step


def _whole(end: float) -> int:
    return math.ceil(end - TIE)


def _percent(share: float) -> str:
    """Rounded down, so that 49.6 % does not read as a half."""
    return f"{math.floor(round(100 * share, 9))} %"
