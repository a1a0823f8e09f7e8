"""What samples and simulations add to independent durations: a common factor, and repairs."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from formulation import Activity, InputError, Project
from formulation.errors import number
from validation.durations import LEAST_BELIEF, Times

_MOST_FAILURES = 1e15
"""numpy draws no larger counts. With this many, the repairs take their mean time anyway."""


def checked_correlation(correlation: object) -> float:
    """A number from 0 to 1. None stands for 0."""
    if correlation is None:
        return 0
    value = number(correlation, "the correlation", math.inf, -math.inf)
    if not 0 <= value <= 1:
        raise InputError(
            "the correlation is from 0, for independent durations, to 1, for durations that all "
            f"move together, not {value:g}"
        )
    return value


def joined(own: Times, common: Times, correlation: float) -> Times:
    """Beliefs with the normal scores √r · common + √(1 - r) · own, for a correlation of r.

    They are uniform like both inputs. The scores of two that share `common` have correlation r.
    """
    from scipy.special import ndtr, ndtri

    own, common = (ndtri(inside(beliefs)) for beliefs in (own, common))
    return inside(ndtr(math.sqrt(correlation) * common + math.sqrt(1 - correlation) * own))


def inside(beliefs: Times) -> Times:
    """The beliefs, kept off 0 and 1."""
    return np.clip(beliefs, LEAST_BELIEF, 1 - LEAST_BELIEF)


def repairs_of(project: Project, activity: Activity) -> list[tuple[float, float]]:
    """For each resource that can hold it up: the mean repair time per period of work, and mttr."""
    failing = sorted(project.breakdowns.keys() & activity.demand.keys())
    used = ((activity.demand[name], project.breakdowns[name]) for name in failing)
    return [(units * b.mttr / b.mttf, b.mttr) for units, b in used if units and b.mttr]


def with_repairs(
    project: Project, activity: Activity, work: Times, random: np.random.Generator
) -> Times:
    """Add a Poisson number of exponential repairs to each time of work. Their sum is a gamma."""
    total = work
    for share, mttr in repairs_of(project, activity):
        each = np.maximum(mttr, share * work / _MOST_FAILURES)
        total = total + random.gamma(random.poisson(share * work / each), each)
    return total


def all_with_repairs(
    project: Project, work: Mapping[str, Times], random: np.random.Generator
) -> dict[str, Times]:
    """`with_repairs` for each activity."""
    return {a.id: with_repairs(project, a, work[a.id], random) for a in project.activities}
