"""A percentile of more values than memory holds."""

from __future__ import annotations

import math

import numpy as np

from validation.durations import Times

MARGIN = 100_000
"""Ranks that are kept on each side. Among 10⁸ independent draws, the rank of the final percentile
has a standard deviation of at most 5,000, so it stays within these."""


class Percentile:
    """The least value that `percent` % of the values do not exceed.

    Only those between two bounds are kept, and the bounds close in as values arrive. So beyond
    `margin` values, they must be independent draws.
    """

    def __init__(self, percent: int, margin: int = MARGIN) -> None:
        self._percent, self._margin = percent, margin
        self._low, self._high = -math.inf, math.inf
        self._count = self._up_to_low = 0
        self._between: Times = np.empty(0)

    def add(self, values: Times) -> None:
        """Take more values into account."""
        self._count += len(values)
        self._between = np.concatenate([self._between, self._sifted(values)])
        if len(self._between) > 4 * self._margin:
            self._between.sort()
            position = self._position()
            self._low = self._at(position - self._margin, self._low, self._between[-1])
            self._high = self._at(position + self._margin, self._between[0], self._high)
            self._between = self._sifted(self._between)

    def value(self) -> float:
        """The percentile of all values so far."""
        self._between.sort()
        return self._at(self._position(), self._low, self._high)

    def _sifted(self, values: Times) -> Times:
        """The values between the bounds. Those up to the lower one are counted."""
        is_above = values > self._low
        self._up_to_low += len(values) - int(np.count_nonzero(is_above))
        return values[is_above & (values < self._high)]

    def _position(self) -> int:
        """The percentile's index among the kept values; outside them if it equals a bound."""
        return (self._percent * self._count - 1) // 100 - self._up_to_low

    def _at(self, position: int, before: float, after: float) -> float:
        if 0 <= position < len(self._between):
            return float(self._between[position])
        return float(before if position < 0 else after)
