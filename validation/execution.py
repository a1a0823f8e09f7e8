"""Durations and the railway rule, written again from the model's definition."""

from __future__ import annotations

import math
from collections.abc import Mapping
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from formulation import (
    Activity,
    Constant,
    Duration,
    Empirical,
    Linear,
    Lognormal,
    Normal,
    Plan,
    Project,
    Zigzag,
)

Times = NDArray[np.float64]

BELIEFS: Times = np.arange(1, 100) / 100


def durations_at(duration: Duration, beliefs: Times) -> Times:
    """The inverse distribution at each of `beliefs`."""
    match duration:
        case Constant(value):
            return np.full(beliefs.shape, float(value))
        case Linear(low, high):
            return np.asarray(np.interp(beliefs, [0, 1], [low, high]))
        case Zigzag(low, median, high):
            return np.asarray(np.interp(beliefs, [0, 0.5, 1], [low, median, high]))
        case Normal(expected, sigma):
            return np.asarray(np.maximum(0, expected + sigma * _standard_normal(beliefs)))
        case Lognormal(expected, sigma):
            return np.asarray(np.exp(expected + sigma * _standard_normal(beliefs)))
        case Empirical(points):
            return _between_points(np.array(points, np.float64), beliefs)
    raise TypeError(f"unknown kind of duration: {duration!r}")


def _standard_normal(beliefs: Times) -> Times:
    return np.asarray(math.sqrt(3) / math.pi * np.log(beliefs / (1 - beliefs)))


def _between_points(points: Times, beliefs: Times) -> Times:
    """Add up the rises between points. Where two share a belief, that belief takes the lower."""
    durations = np.full(beliefs.shape, points[0, 0])
    for (low, begins), (high, ends) in pairwise(points):
        part = (
            np.clip((beliefs - begins) / (ends - begins), 0, 1) if ends > begins else beliefs > ends
        )
        durations += (high - low) * part
    return durations


def planning_duration(duration: Duration) -> int:
    """The shortest duration, rounded up."""
    match duration:
        case Constant(shortest) | Linear(shortest) | Zigzag(shortest):
            return math.ceil(shortest)
        case Empirical(points):
            return math.ceil(points[0][0])
    return math.ceil(round(float(durations_at(duration, BELIEFS[:1])[0]), 9))


def held_units(activity: Activity) -> Mapping[str, float]:
    """The activity's demand, unless it is a milestone."""
    return activity.demand if durations_at(activity.duration, BELIEFS[-1:])[0] > 0 else {}


def awaited(project: Project, plan: Plan) -> dict[str, list[str]]:
    """Whom each activity waits for: its predecessors, and those that hand it something."""
    waits = {activity.id: dict.fromkeys(activity.predecessors) for activity in project.activities}
    for hand_over in plan.flow or ():
        if hand_over.units > 0:
            waits[hand_over.taker][hand_over.giver] = None
    return {id: list(others) for id, others in waits.items()}


def execute(
    project: Project, plan: Plan, end: int, durations: Mapping[str, Times]
) -> tuple[dict[str, Times], Times]:
    """The realised starts and the realised end, for each column of durations."""
    waits = awaited(project, plan)
    shape = next(iter(durations.values())).shape
    starts: dict[str, Times] = {}
    finishes: dict[str, Times] = {}
    realised_end = np.full(shape, float(end))
    for id in TopologicalSorter(waits).static_order():
        starts[id] = np.full(shape, float(plan.starts[id]))
        for other in waits[id]:
            np.maximum(starts[id], finishes[other], out=starts[id])
        finishes[id] = starts[id] + durations[id]
        np.maximum(realised_end, finishes[id], out=realised_end)
    return starts, realised_end


def mean_delay(realised: Times, planned: int) -> float:
    """0.1 + 0.2 + 0.7 is not 1 in floats, yet nothing that waits for those three is late."""
    delay = float((realised - planned).mean())
    return delay if delay > 1e-15 * planned else 0.0


def penalty_for(project: Project, end: int) -> float:
    """The charge for planning the end past a soft deadline."""
    return (project.penalty or 0) * max(0, end - project.deadline)
