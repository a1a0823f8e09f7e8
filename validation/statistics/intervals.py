"""A 95 % interval for a simulated mean cost, which allows for events too rare to have been drawn.

Each end counts two extra draws of the most extreme plausible cost on its side, as the interval of
Agresti and Coull does for a proportion. If n draws all cost 0 and the worst case costs C, the upper
end is 4.8 C / n. The chance of an event that n draws miss may be 3.7 / n.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from formulation import Duration, Lognormal, Project
from validation.durations import LEAST_BELIEF, Times, durations_at, working_times
from validation.statistics.draws import joined, repairs_of

_Z_95 = 1.959964
_EXTRA_DRAWS = 2
_SINGLES = 60
"""This many durations, those with the most beyond the draws, are each tried at their extreme."""
_GROUP_SIZES, _GROUPS = (2, 3, 4, 6, 10, 20), 8
"""Eight random groups of each of these sizes are tried with all their members high, or low."""


def _tail_power(duration: Duration) -> float:
    """A lognormal's far tail is a Pareto distribution. From 1 on, its mean is infinite."""
    return duration.sigma * math.sqrt(3) / math.pi if isinstance(duration, Lognormal) else 0.0


def has_infinite_mean(duration: Duration) -> bool:
    """Whether no number of draws can estimate the duration's mean."""
    return _tail_power(duration) >= 1


def _ends(duration: Duration, samples: int) -> Times:
    """The shortest and longest value. Without one, the mean beyond a tenth of one draw is taken."""
    tail = 0.1 / samples if duration.is_unbounded else LEAST_BELIEF
    ends = durations_at(duration, np.array([tail, 1 - tail]))
    if not has_infinite_mean(duration):
        ends[1] /= 1 - _tail_power(duration)
    return ends


def extreme_durations(project: Project, samples: int, correlation: float) -> dict[str, Times]:
    """Columns of durations for the cheapest and dearest events that this many draws may miss."""
    durations = [activity.duration for activity in project.activities]
    if project.scenarios:
        table = np.array(list(working_times(project).values()))
    elif correlation == 1:
        table = np.array([_ends(duration, samples) for duration in durations])
    else:
        table = _independent_extremes(durations, samples)
        if correlation:
            table = _with_extreme_factor(table, durations, samples, correlation)
    if project.breakdowns:
        table = _with_extreme_repairs(table, project, samples)
    return {activity.id: row for activity, row in zip(project.activities, table, strict=True)}


def _with_extreme_factor(
    table: Times, durations: Sequence[Duration], samples: int, correlation: float
) -> Times:
    """Each column twice: with the common factor as low, and as high, as a hundredth of a draw."""
    beliefs = joined(np.full(2, 0.5), np.array([0.01 / samples, 1 - 0.01 / samples]), correlation)
    low, high = np.hsplit(np.array([durations_at(duration, beliefs) for duration in durations]), 2)
    return np.hstack([np.minimum(table, low), np.maximum(table, high)])


def _with_extreme_repairs(table: Times, project: Project, samples: int) -> Times:
    """The columns with their mean repairs, and usual work with no repairs and with extreme ones.

    Repairs with a mean of m in all, and an mttr of at most r, pass (√m + √(r x))² with a chance
    below exp(-x), by Chernoff's bound. That is tried for single activities, and for all as one.
    """
    repairs = [repairs_of(project, activity) for activity in project.activities]
    shares = np.array([sum(share for share, _ in each) for each in repairs])
    usual = np.median(table, axis=1)
    longest = np.array([max((mttr for _, mttr in each), default=0) for each in repairs])
    means, reach = shares * usual, longest * (table.max(axis=1) > 0) * math.log(10 * samples)
    extremes = (np.sqrt(means) + np.sqrt(reach)) ** 2
    columns = [usual]
    for single in np.argsort(means - extremes, kind="stable")[:_SINGLES]:
        columns.append(usual + np.where(np.arange(len(usual)) == single, extremes, means))
    if total := means.sum():
        columns.append(usual + means / total * (math.sqrt(total) + math.sqrt(reach.max())) ** 2)
    return np.hstack([table * (1 + shares[:, None]), np.array(columns).T])


def _independent_extremes(durations: Sequence[Duration], samples: int) -> Times:
    """Hundreds of independent durations are never all at their longest.

    So only one is, or a group is as high as a hundredth of one draw would be. The others are at
    their medians.
    """
    ends = np.array([_ends(duration, samples) for duration in durations])
    sizes = np.minimum(_GROUP_SIZES, len(durations))
    tails = np.minimum([3 / samples, *(0.01 / samples) ** (1 / np.maximum(sizes, 2))], 0.5)
    values = np.array([durations_at(d, np.hstack([0.5, tails, 1 - tails])) for d in durations])
    median, random, columns = values[:, 0], np.random.default_rng(0), []
    for end, (drawn, *in_groups) in zip(ends.T, np.split(values[:, 1:].T, 2), strict=True):
        for single in np.argsort(-abs(end - drawn), kind="stable")[:_SINGLES]:
            columns.append(np.where(np.arange(len(durations)) == single, end, median))
        for size, moved in zip(sizes, in_groups, strict=True):
            # Weighted sampling without replacement: those that move most are the likeliest.
            for keys in abs(moved - median) / random.exponential(size=(_GROUPS, len(durations))):
                columns.append(np.where(keys >= np.sort(keys)[-size], moved, median))
    return np.array(columns).T


class MeanCost:
    """Adds up costs, measured from an `origin` near their mean so that no digits are lost."""

    def __init__(self, origin: float) -> None:
        self._origin, self._count, self._sum, self._squares = origin, 0, 0.0, 0.0
        self._least, self._most = math.inf, -math.inf

    def add(self, costs: Times) -> None:
        """Count these draws."""
        excess = costs - self._origin
        self._count, self._sum = self._count + len(excess), self._sum + float(excess.sum())
        self._squares += float(excess @ excess)
        self.allow_for(costs)

    def allow_for(self, costs: Times) -> None:
        """Note costs that may occur."""
        self._least, self._most = min(self._least, costs.min()), max(self._most, costs.max())

    @property
    def mean(self) -> float:
        """Of the draws."""
        return float(np.clip(self._origin + self._sum / self._count, self._least, self._most))

    @property
    def interval(self) -> tuple[float, float]:
        """Both ends lie between the mean and the extremes."""
        low = max(self._end(self._least, -1), self._least)
        high = min(self._end(self._most, 1), self._most)
        return float(min(low, self.mean)), float(max(high, self.mean))

    def _end(self, extreme: float, side: int) -> float:
        excess, count = extreme - self._origin, self._count + _EXTRA_DRAWS
        total, squares = self._sum + _EXTRA_DRAWS * excess, self._squares + _EXTRA_DRAWS * excess**2
        variance = max(0.0, squares - total**2 / count) / (count - 1)
        return self._origin + total / count + side * _Z_95 * math.sqrt(variance / count)
