"""What several samples say of a plan's gap, by the method of Mak, Morton and Wood (1999)."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

from formulation import Plan

CONFIDENCE = 0.95
DOUBT = 0.99
"""Samples are too small if the plan's fresh cost lies above this limit of their own mean."""


@dataclass(frozen=True)
class SampledGap:
    """A plan against the optimum under independent durations, which no finite run can know.

    A sample's optimum is on average no more than the true one, and the plan's cost on it is on
    average the true cost. So their difference overestimates the gap.

    Attributes:
        cost: The plan's mean cost on fresh draws, with its 95 % interval in `cost_interval`.
        sample_costs: The plan's cost on each sample.
        sample_bounds: What no plan beats on each sample.
        proven: The samples whose bound is their optimum.
        scenarios: The size of each sample.
    """

    cost: float
    cost_interval: tuple[float, float]
    sample_costs: tuple[float, ...] = field(repr=False)
    sample_bounds: tuple[float, ...] = field(repr=False)
    proven: int
    scenarios: int
    seconds: float
    plan: Plan = field(repr=False)

    @property
    def replications(self) -> int:
        """The number of samples."""
        return len(self.sample_bounds)

    @property
    def mean_bound(self) -> float:
        """An estimate from below of the true optimum."""
        return statistics.fmean(self.sample_bounds)

    @property
    def are_samples_too_small(self) -> bool:
        """Whether the fresh draws show a cost that the samples have missed, as of a rare event."""
        return _upper_limit(self.sample_costs, DOUBT) < self.cost_interval[0] * (1 - 1e-9)

    @property
    def excess_limit(self) -> float:
        """With 95 % confidence, the plan's true cost exceeds the optimum by no more than this."""
        pairs = zip(self.sample_costs, self.sample_bounds, strict=True)
        limit = _upper_limit([max(0.0, cost - bound) for cost, bound in pairs], CONFIDENCE)
        if self.are_samples_too_small:  # A better plan might save all that they have missed.
            limit += self.cost_interval[1] - statistics.fmean(self.sample_costs)
        return limit

    @property
    def gap_limit(self) -> float:
        """`excess_limit` as a part of the cost."""
        return min(1.0, self.excess_limit / self.cost) if self.cost > 0 else 0.0

    def __str__(self) -> str:
        return (
            f"cost {self.cost:.3f} on fresh draws, mean bound {self.mean_bound:.3f} of "
            f"{self.replications} samples, gap at most {self.gap_limit:.2%} with 95% confidence"
        )


def _upper_limit(values: Sequence[float], confidence: float) -> float:
    error = statistics.stdev(values) / math.sqrt(len(values))
    return statistics.fmean(values) + student_quantile(confidence, len(values) - 1) * error


def student_quantile(chance: float, freedom: int) -> float:
    """The quantile of Student's t for a chance above one half. It spares us all of SciPy."""
    low, high = 0.0, math.pi / 2
    for _ in range(60):
        angle = (low + high) / 2
        low, high = (angle, high) if _within(angle, freedom) < 2 * chance - 1 else (low, angle)
    return math.sqrt(freedom) * math.tan(high)


def _within(angle: float, freedom: int) -> float:
    """The chance that |t| is below √freedom · tan(angle), which is a finite sum."""
    is_odd, cosine = freedom % 2, math.cos(angle)
    series, term = 0.0, cosine**is_odd
    for power in range(is_odd, freedom - 1, 2):
        series += term
        term *= cosine**2 * (power + 1) / (power + 2)
    series *= math.sin(angle)
    return (angle + series) * 2 / math.pi if is_odd else series
