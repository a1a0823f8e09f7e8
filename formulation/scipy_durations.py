"""Durations from SciPy's distributions, as tables that can be stored and sent to other machines."""

from __future__ import annotations

import math
import warnings
from itertools import accumulate, groupby
from typing import Any, Protocol

from formulation.durations import LEVELS, Empirical
from formulation.errors import InputError, brief
from formulation.input_limits import MAX_HORIZON

_LEVELS = [level / 100 for level in range(1, LEVELS + 1)]
_TAIL = [
    *(step / 400 for step in range(5, 20) if step % 4),
    *(float(f"{10 ** (-step / 8):.3g}") for step in range(17, 49)),
]
"""Further beliefs, down to a millionth, where a quantile function bends most."""
_BELIEFS = sorted([*_TAIL, *_LEVELS, *(round(1 - belief, 12) for belief in _TAIL)])
_FIRST, _LAST = _BELIEFS.index(_LEVELS[0]), _BELIEFS.index(_LEVELS[-1])


class Distribution(Protocol):
    """What SciPy's classic and newer distributions have in common."""

    def support(self) -> Any:
        """The lower and the upper end."""


def is_distribution(value: object) -> bool:
    """Whether this looks like a SciPy distribution of the classic or the newer kind."""
    return hasattr(value, "support") and (hasattr(value, "ppf") or hasattr(value, "icdf"))


def from_scipy(distribution: Any) -> Empirical:
    """A duration with the quantiles of a frozen SciPy distribution, continuous or discrete.

    Its 99-table is the distribution's own. Negative values become 0, and a tail without an end is
    cut at a chance of one in a million. Its shortest duration is the lower end of the support. If
    that is negative, or is 0 and there is no upper end, it is the quantile at 0.01, as for
    `Normal`, and the 1 % of draws below that are raised to it.

    Args:
        distribution: Such as `scipy.stats.gamma(9, scale=2)` or `scipy.stats.Normal(mu=9)`.
    """
    low, high, values = _quantiles(distribution)
    if values[_LAST] < 0 or values[_LAST] > MAX_HORIZON:
        raise InputError(
            f"a duration is from 0 to {MAX_HORIZON:g}, but this distribution's quantile at 0.99 "
            f"is {values[_LAST]:g}"
        )
    is_discrete = _is_discrete(distribution, values[_FIRST])
    points = _steps(distribution, values) if is_discrete else [*zip(values, _BELIEFS, strict=True)]
    if low < 0 or (low == 0 and high == math.inf):
        points = [point for point in points if point[1] >= _LEVELS[0]]
    elif low < points[0][0]:
        points.insert(0, (low, 0))
    if high < math.inf and not is_discrete:
        points.append((high, 1))
    times = accumulate((min(max(time, 0), MAX_HORIZON) for time, _ in points), max)
    return Empirical([(time, belief) for time, (_, belief) in zip(times, points, strict=True)])


def _quantiles(distribution: Any) -> tuple[float, float, list[float]]:
    """The ends of the support, and the quantiles at `_BELIEFS`."""
    import numpy as np

    if not is_distribution(distribution):
        raise InputError(
            "expected a SciPy distribution such as scipy.stats.gamma(9, scale=2), not "
            + brief(distribution)
        )
    try:
        low, high = distribution.support()
        if np.ndim(low):
            raise InputError("the distribution's parameters must be single numbers, not arrays")
        inverse = distribution.ppf if hasattr(distribution, "ppf") else distribution.icdf
        with warnings.catch_warnings(action="ignore"):
            values = np.asarray(inverse(np.array(_BELIEFS)), np.float64)
    except TypeError:
        raise InputError(
            "the distribution lacks its parameters; freeze it, as in scipy.stats.gamma(9, scale=2)"
        ) from None
    if np.isnan(values).any():
        raise InputError("the distribution has no quantiles; check its parameters")
    # Rounded, so that a quantile of 3.0000000000000004 is planned as 3 periods.
    low, high, *rounded = (float(f"{time:.15g}") for time in (low, high, *values))
    exact = [
        new if new % 1 == 0 else old for new, old in zip(rounded, values.tolist(), strict=True)
    ]
    return low, high, exact


def _is_discrete(distribution: Any, value: float) -> bool:
    """The newer continuous distributions have a `pmf` too, which is 0."""
    try:
        return bool(distribution.pmf(value) > 0)
    except (AttributeError, NotImplementedError):
        return False


def _steps(distribution: Any, values: list[float]) -> list[tuple[float, float]]:
    """A staircase over these quantiles. A value between two of them counts as the higher one."""
    runs = [list(run) for _, run in groupby(range(len(values)), values.__getitem__)]
    reached = distribution.cdf([values[run[0]] for run in runs]).tolist()
    points, before = [], 0.0
    for run, belief in zip(runs, reached, strict=True):
        # Rounding errors in the distribution function must not move a level to another step.
        most = math.nextafter(_BELIEFS[run[-1] + 1], 0) if run is not runs[-1] else 1
        belief = min(max(belief, _BELIEFS[run[-1]]), most)
        points += [(values[run[0]], before), (values[run[0]], belief)]
        before = belief
    return points
