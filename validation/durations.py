"""Each kind of duration, written again from the model's definition, with no solver's arithmetic."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from formulation import (
    Activity,
    Beta,
    Constant,
    Duration,
    Empirical,
    Linear,
    Lognormal,
    Normal,
    Pert,
    Project,
    Samples,
    Triangular,
    Zigzag,
)
from validation.beta import beta_quantiles

Times = NDArray[np.float64]

BELIEFS: Times = np.arange(1, 100) / 100
LEAST_BELIEF = 1e-16
"""Random beliefs stay this far from 0 and 1, where a normal duration is infinite."""


def durations_at(duration: Duration, beliefs: Times) -> Times:
    """The inverse distribution at each of `beliefs`."""
    match duration:
        case Constant(value):
            return np.full(beliefs.shape, float(value))
        case Linear(low, high):
            return np.asarray(np.interp(beliefs, [0, 1], [low, high]))
        case Zigzag(low, median, high):
            return np.asarray(np.interp(beliefs, [0, 0.5, 1], [low, median, high]))
        case Triangular(low, mode, high) | Pert(low, mode, high) if low == high:
            return np.full(beliefs.shape, float(low))
        case Triangular(low, mode, high):
            peak = (mode - low) / (high - low)
            rising, falling = np.sqrt(beliefs * peak), 1 - np.sqrt((1 - beliefs) * (1 - peak))
            return np.asarray(low + (high - low) * np.where(beliefs < peak, rising, falling))
        case Pert(low, mode, high):
            p, q = (1 + 4 * side / (high - low) for side in (mode - low, high - mode))
            return low + (high - low) * beta_quantiles(p, q, beliefs)
        case Beta(low, high, p, q):
            return low + (high - low) * beta_quantiles(p, q, beliefs)
        case Normal(expected, sigma):
            return np.asarray(np.maximum(0, expected + sigma * _standard_normal(beliefs)))
        case Lognormal(expected, sigma):
            return np.asarray(np.exp(expected + sigma * _standard_normal(beliefs)))
        case Empirical(points):
            return _between_points(np.array(points, np.float64), beliefs)
    raise TypeError(f"unknown kind of duration: {duration!r}")


def working_times(project: Project) -> dict[str, Times]:
    """Each activity's duration in each of the project's scenarios, or else at the 99 levels."""
    count = project.scenarios
    beliefs = BELIEFS if count is None else np.zeros(count)  # The others are constant then.
    return {
        a.id: np.array(a.duration.values)
        if isinstance(a.duration, Samples)
        else durations_at(a.duration, beliefs)
        for a in project.activities
    }


def model_durations(project: Project) -> dict[str, Times]:
    """The `working_times`, with the mean time of any repairs."""
    table = working_times(project)
    for activity in project.activities if project.breakdowns else ():
        failing = (pair for pair in project.breakdowns.items() if pair[0] in activity.demand)
        repairs = math.fsum(activity.demand[name] / b.mttf * b.mttr for name, b in failing)
        table[activity.id] = table[activity.id] * (1 + repairs)
    return table


def costed_columns(project: Project) -> slice:
    """The columns of that table over which delays are averaged: with cvar, the worst levels."""
    left_out = sum(level <= 99 * project.cvar + 5e-10 for level in range(1, 99))
    return slice(left_out, None)


def _standard_normal(beliefs: Times) -> Times:
    return np.asarray(math.sqrt(3) / math.pi * np.log(beliefs / (1 - beliefs)))


def _between_points(points: Times, beliefs: Times) -> Times:
    """Add up the rises between points. Where two share a belief, that belief takes the lower."""
    values, levels = points.T
    rises = np.diff(values, append=values[-1])
    reached = np.cumsum(np.append(values[0], rises[:-1]))
    last = np.maximum(np.searchsorted(levels, beliefs) - 1, 0)  # The last point below each belief.
    widths = np.diff(levels, append=math.inf)[last]
    part = np.maximum(beliefs - levels[last], 0) / np.where(widths > 0, widths, 1)
    return np.asarray(reached[last] + rises[last] * part)


def planning_duration(activity: Activity) -> int:
    """The activity's own, or else its shortest duration, rounded up."""
    if activity.planning is not None:
        return activity.planning
    match activity.duration:
        case Samples(values):
            return math.ceil(min(values))
        case Normal(expected, sigma) | Lognormal(expected, sigma):
            # Rounding up magnifies the last bit, so the model fixes the order of these operations.
            first = expected + sigma * math.sqrt(3) / math.pi * math.log(0.01 / (1 - 0.01))
            is_normal = isinstance(activity.duration, Normal)
            return math.ceil(round(max(first, 0) if is_normal else math.exp(first), 9))
    return math.ceil(float(durations_at(activity.duration, np.zeros(1))[0]))


def takes_time(activity: Activity) -> bool:
    """False for a milestone."""
    if isinstance(activity.duration, Samples):
        return any(activity.duration.values)
    if isinstance(activity.duration, Empirical) and activity.duration.points[0][0] > 0:
        return True  # Reading all of a thousand points would take a while.
    if isinstance(activity.duration, Pert | Beta):
        return activity.duration.high > 0
    return bool(durations_at(activity.duration, BELIEFS[-1:])[0] > 0)
