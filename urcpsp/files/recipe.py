"""Add uncertainty, weights and a deadline to fixed durations, the same way everywhere.

The draws are hashes of the instance's name and the job's number, so anyone can repeat them.
"""

from __future__ import annotations

import hashlib
import math
from dataclasses import replace
from fractions import Fraction

from formulation import Activity, Constant, Linear, Lognormal, Normal, Project

SPREADS = (0.25, 0.5, 1.0)
"""Each job draws one of these. With 0.5, a duration of 10 becomes linear from 10 to 15."""
END_WEIGHT = 38
"""The cost of each period that a benchmark project ends late: about ten times a job's mean weight.
"""
DEADLINE_FACTOR = 1.3
"""The default deadline is this many times a short makespan."""
DEADLINE_LEVEL = 0.7
"""The belief level of the durations that a table's or planner's default deadline allows for."""


def _draw(name: str, id: str, purpose: str) -> int:
    digest = hashlib.sha256(f"{name}:{id}:{purpose}".encode()).digest()
    return int.from_bytes(digest[:8], "big") % 100


def _times(factor: float, periods: float) -> int:
    """Rounded up, in exact arithmetic: 1.1 times 50 is 55, which floats make 56."""
    return math.ceil(Fraction(str(factor)) * Fraction(str(periods)))


def with_spread(activity: Activity, spread: float) -> Activity:
    """A constant duration d becomes linear from d to d + ceil(spread * d)."""
    if not isinstance(activity.duration, Constant):
        return activity
    shortest = activity.duration.value
    extra = _times(spread, shortest)
    return replace(activity, duration=Linear(shortest, shortest + extra)) if extra else activity


def planned_at(activity: Activity, level: float) -> Activity:
    """Plan with the duration at this belief level. A normal or lognormal one takes 0.99 for 1."""
    duration = activity.duration
    if level == 0 or activity.is_milestone:
        return replace(activity, planning=None)
    if isinstance(duration, Normal | Lognormal) and level == 1:
        level = 0.99
    # Rounded, so that 0.7 of the way from 0 to 10 is 7 periods and not 8.
    periods = math.ceil(round(duration.inverse(level), 9))
    return replace(activity, planning=None if periods == duration.planning else periods)


def with_draws(activity: Activity, name: str, spread: float | None) -> Activity:
    """Draw the weight, w from 1 to 10 with a chance of 21 - 2w per cent, and the spread."""
    chance = _draw(name, activity.id, "weight")
    weight = next(w for w in range(1, 11) if chance < w * (20 - w))
    if spread is None:
        spread = SPREADS[_draw(name, activity.id, "spread") % len(SPREADS)]
    return with_spread(replace(activity, weight=weight), spread)


def derived_deadline(project: Project, factor: float) -> tuple[int, int]:
    """`factor` times a short makespan of the planning durations, and that makespan."""
    from heuristics.lists.short_schedule import reference_makespan
    from urcpsp.supervision.clock import begin

    makespan = reference_makespan(begin(project, math.inf).instance)
    return _times(factor, makespan), makespan


def likely_makespan(project: Project) -> int:
    """A short makespan of the durations at `DEADLINE_LEVEL`."""
    activities = tuple(planned_at(activity, DEADLINE_LEVEL) for activity in project.activities)
    return derived_deadline(replace(project, activities=activities), 1)[1]


def early_promise(project: Project) -> int:
    """An early planned end that holds with the project's confidence.

    It is that of the flow of a short schedule for the durations at the confidence's level.
    """
    from formulation.timing.network import earliest_starts, network_of
    from heuristics.baselines import unbuffered_flow
    from urcpsp.supervision.clock import begin

    level = (project.confidence_level or 0) / 100
    long = tuple(planned_at(activity, level) for activity in project.activities)
    flow = unbuffered_flow(begin(replace(project, activities=long), math.inf), seed=0)
    instance = begin(project, math.inf).instance
    return int(earliest_starts(network_of(instance, flow, instance.coarse))[-1])
