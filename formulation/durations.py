"""Uncertain durations in Liu's sense, each given by its inverse distribution."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice, pairwise
from typing import Any, ClassVar

from formulation.errors import InputError, brief, number
from formulation.frozen import set_fields
from formulation.input_limits import MAX_ACTIVITIES, MAX_HORIZON, MAX_SAMPLES, MAX_SCENARIOS

LEVELS = 99
_SHAPES = (0.001, 1e6)
"""The range of a beta duration's p and q. Beyond it, quantiles vanish in rounding errors."""


class Duration(ABC):
    """An uncertain duration. The model sees only its 99-table and its planning duration."""

    is_unbounded: ClassVar[bool] = False
    """Whether it has no longest value, so that the beliefs 0 and 1 must not be asked for."""

    @abstractmethod
    def inverse(self, belief: float) -> float:
        """The duration that is not exceeded with this belief degree, 0 < belief < 1."""

    @property
    def infimum(self) -> float:
        """The shortest duration; the first table entry for kinds without a lower end."""
        # Rounded, so that exp(log(3)) is planned as 3 periods and not as 4.
        return round(self.inverse(0.01), 9)

    @property
    def planning(self) -> int:
        """The whole periods that a plan must leave for the activity."""
        return math.ceil(self.infimum)

    @property
    def longest(self) -> float:
        """The longest duration that the model sees: the last table entry."""
        return self.inverse(0.99)

    def table(self) -> list[float]:
        """The durations at the belief degrees 0.01, 0.02, ..., 0.99."""
        return [self.inverse(level / 100) for level in range(1, LEVELS + 1)]


def _ascending(kind: str, *values: object) -> list[float]:
    checked = [number(value, f"a {kind} duration", MAX_HORIZON) for value in values]
    if any(earlier > later for earlier, later in pairwise(checked)):
        raise InputError(f"the {kind} duration {brief(checked)} is reversed: it must not decrease")
    return checked


@dataclass(frozen=True)
class Constant(Duration):
    """A duration that is known."""

    value: float

    def __post_init__(self) -> None:
        set_fields(self, value=number(self.value, "the duration", MAX_HORIZON))

    def inverse(self, belief: float) -> float:
        return self.value

    @property
    def infimum(self) -> float:
        return self.value


@dataclass(frozen=True)
class Linear(Duration):
    """Belief rises evenly from `low` to `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        low, high = _ascending("linear", self.low, self.high)
        set_fields(self, low=low, high=high)

    def inverse(self, belief: float) -> float:
        return self.low + belief * (self.high - self.low)

    @property
    def infimum(self) -> float:
        return self.low


@dataclass(frozen=True)
class Zigzag(Duration):
    """Belief rises evenly to one half at `median`, and evenly from there to `high`."""

    low: float
    median: float
    high: float

    def __post_init__(self) -> None:
        low, median, high = _ascending("zigzag", self.low, self.median, self.high)
        set_fields(self, low=low, median=median, high=high)

    def inverse(self, belief: float) -> float:
        if belief < 0.5:
            return self.low + 2 * belief * (self.median - self.low)
        return self.median + (2 * belief - 1) * (self.high - self.median)

    @property
    def infimum(self) -> float:
        return self.low


def _three_points(kind: str, low: object, mode: object, high: object) -> dict[str, float]:
    low, high = _ascending(kind, low, high)
    mode = number(mode, f"a {kind} duration's mode", math.inf, -math.inf)
    if not low <= mode <= high:
        raise InputError(
            f"the mode {mode} of a {kind} duration lies outside its range from {low} to {high}"
        )
    return {"low": low, "mode": mode, "high": high}


@dataclass(frozen=True)
class Triangular(Duration):
    """The density rises evenly from `low` to the most likely value `mode`, and falls to `high`."""

    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        set_fields(self, **_three_points("triangular", self.low, self.mode, self.high))

    def inverse(self, belief: float) -> float:
        width, rise = self.high - self.low, self.mode - self.low
        if belief * width <= rise:
            return self.low + math.sqrt(belief * width * rise)
        return self.high - math.sqrt((1 - belief) * width * (self.high - self.mode))

    @property
    def infimum(self) -> float:
        return self.low


def _unit_beta(p: float, q: float, beliefs: Any) -> Any:
    from scipy.special import betaincinv  # It takes 0.2 s, which other projects are spared.

    return betaincinv(p, q, beliefs)


@lru_cache(maxsize=MAX_ACTIVITIES)
def _unit_beta_table(p: float, q: float) -> Any:
    return _unit_beta(p, q, [level / 100 for level in range(1, LEVELS + 1)])


class _ScaledBeta(Duration):
    """A beta distribution with the shapes `p` and `q`, stretched from `low` to `high`."""

    low: float
    high: float

    @property
    @abstractmethod
    def shapes(self) -> tuple[float, float]:
        """The parameters p and q."""

    def inverse(self, belief: float) -> float:
        return self.low + (self.high - self.low) * float(_unit_beta(*self.shapes, belief))

    @property
    def infimum(self) -> float:
        return self.low

    @cached_property
    def longest(self) -> float:
        return self.inverse(0.99)

    def table(self) -> list[float]:
        return list((self.low + (self.high - self.low) * _unit_beta_table(*self.shapes)).tolist())


@dataclass(frozen=True)
class Pert(_ScaledBeta):
    """The beta distribution with the peak at `mode` and the mean (low + 4 mode + high) / 6."""

    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        set_fields(self, **_three_points("PERT", self.low, self.mode, self.high))

    @property
    def shapes(self) -> tuple[float, float]:
        p = 1 + 4 * (self.mode - self.low) / (self.high - self.low or 1)
        return p, 6 - p


@dataclass(frozen=True)
class Beta(_ScaledBeta):
    """The beta distribution from `low` to `high`. Its mean lies p / (p + q) of the way."""

    low: float
    high: float
    p: float
    q: float

    def __post_init__(self) -> None:
        low, high = _ascending("beta", self.low, self.high)
        p = number(self.p, "a beta duration's shape p", _SHAPES[1], _SHAPES[0])
        q = number(self.q, "a beta duration's shape q", _SHAPES[1], _SHAPES[0])
        set_fields(self, low=low, high=high, p=p, q=q)

    @property
    def shapes(self) -> tuple[float, float]:
        return self.p, self.q


def _normal_inverse(expected: float, sigma: float, belief: float) -> float:
    return expected + sigma * math.sqrt(3) / math.pi * math.log(belief / (1 - belief))


@dataclass(frozen=True)
class Normal(Duration):
    """Liu's normal uncertain variable (a logistic curve), clipped at 0."""

    is_unbounded = True
    expected: float
    sigma: float

    def __post_init__(self) -> None:
        set_fields(
            self,
            expected=number(self.expected, "a normal duration's expected value", MAX_HORIZON),
            sigma=number(self.sigma, "a normal duration's sigma", MAX_HORIZON),
        )

    def inverse(self, belief: float) -> float:
        return max(0.0, _normal_inverse(self.expected, self.sigma, belief))


@dataclass(frozen=True)
class Lognormal(Duration):
    """A duration whose logarithm is normal with these parameters."""

    is_unbounded = True
    expected: float
    sigma: float

    def __post_init__(self) -> None:
        most = math.log(MAX_HORIZON)
        set_fields(
            self,
            expected=number(self.expected, "a lognormal duration's logarithm", most, -most),
            sigma=number(self.sigma, "a lognormal duration's sigma", most),
        )

    def inverse(self, belief: float) -> float:
        return math.exp(_normal_inverse(self.expected, self.sigma, belief))


@dataclass(frozen=True)
class Empirical(Duration):
    """An expert's (duration, belief) points: linear between them, flat outside."""

    points: Sequence[tuple[float, float]]

    def __post_init__(self) -> None:
        try:
            pairs = [(duration, belief) for duration, belief in self.points]
        except (TypeError, ValueError):
            pairs = []
        if not pairs:
            raise InputError("an empirical duration needs a list of [duration, belief] points")
        durations = _ascending("empirical", *(duration for duration, _ in pairs))
        beliefs = [number(belief, "a belief degree", 1) for _, belief in pairs]
        if any(earlier > later for earlier, later in pairwise(beliefs)):
            raise InputError(f"the belief degrees {brief(beliefs)} must not decrease")
        set_fields(self, points=tuple(zip(durations, beliefs, strict=True)))

    def inverse(self, belief: float) -> float:
        above = bisect_left(self.points, belief, key=lambda point: point[1])
        if above == 0:
            return self.points[0][0]
        if above == len(self.points):
            return self.points[-1][0]
        (low, low_belief), (high, high_belief) = self.points[above - 1], self.points[above]
        return low + (belief - low_belief) / (high_belief - low_belief) * (high - low)

    @property
    def infimum(self) -> float:
        return self.points[0][0]

    @property
    def is_tabulated(self) -> bool:
        """Whether it has a point at each level, and so is a smooth curve and no expert's guess."""
        if len(self.points) < LEVELS:
            return False
        return {belief for _, belief in self.points} >= {(k + 1) / 100 for k in range(LEVELS)}


@dataclass(frozen=True, init=False, repr=False)
class Samples(Duration):
    """The duration in each of a project's equally likely scenarios, which replace the levels.

    Args:
        values: A list or a numpy array. Entry k belongs to scenario k.
    """

    values: tuple[float, ...]

    def __init__(self, values: Iterable[float]) -> None:
        is_list = isinstance(values, Iterable) and getattr(values, "ndim", 1) == 1
        if not is_list or isinstance(values, str | bytes | Mapping | Set):
            raise InputError(f"samples must be a list of numbers, not {brief(values)}")
        tolist = getattr(values, "tolist", None)  # An array unpacks itself ten times as fast.
        listed = tuple(islice(tolist() if tolist else values, MAX_SCENARIOS + 1))
        check_scenarios(len(listed))
        set_fields(self, values=_checked_samples(listed))

    def __repr__(self) -> str:
        return f"<Samples: {len(self.values)} from {self.infimum:g} to {self.longest:g}>"

    @cached_property
    def _sorted(self) -> list[float]:
        return sorted(self.values)

    def inverse(self, belief: float) -> float:
        return self._sorted[max(0, math.ceil(round(belief * len(self.values), 9)) - 1)]

    @cached_property
    def infimum(self) -> float:
        return min(self.values)

    @cached_property
    def longest(self) -> float:
        return max(self.values)


def _checked_samples(values: tuple[float, ...]) -> tuple[float, ...]:
    """There may be millions, so plain floats are checked all at once. A NaN spoils their sum."""
    if set(map(type, values)) == {float} and min(values) >= 0 and sum(values) <= MAX_HORIZON:
        return values
    return tuple(float(number(value, "a sample", MAX_HORIZON)) for value in values)


def check_scenarios(scenarios: int, activities: int = 1) -> None:
    """Refuse too many scenarios, before any time is spent on them."""
    most = min(MAX_SCENARIOS, MAX_SAMPLES // activities)
    if not 1 <= scenarios <= most:
        size = f" with {activities:,} activities" * (most < MAX_SCENARIOS)
        raise InputError(f"the number of scenarios must be from 1 to the limit of {most:,}{size}")


KINDS: tuple[Any, ...] = (
    *(Constant, Linear, Zigzag, Triangular, Pert, Beta),
    *(Normal, Lognormal, Empirical, Samples),
)
"""The classes above. Each one's name in lower case is its key in JSON, and its fields the value."""
