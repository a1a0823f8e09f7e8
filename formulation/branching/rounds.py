"""The rising targets of a proof. Each tree that is closed below its target gives a bound."""

from __future__ import annotations

import math

GROWTH = 6.0
"""Each round is set to take about this many times the effort of the last."""
FIRST_STEP = 0.04
"""A part of the gap."""
LEAST_TIMINGS = 150
"""Rounds with less effort say nothing of how it grows."""
LAST_STRIDE = 1.7
"""The best cost becomes the target once it is within this many steps."""
PATIENCE = 12.0
"""A round that takes this many times its forecast gets a lower target."""


class Rounds:
    """Efforts grow about exponentially with the target, at a rate that the last two rounds show."""

    def __init__(self) -> None:
        self.target = -math.inf
        self._bound = 0.0
        self._step = 0.0
        self._timings = self._seconds = 0.0
        """Of the last round."""
        self._allowed_seconds = math.inf

    def begin(self, bound: float, cutoff: float, seconds_left: float) -> None:
        """Set the next target, which should be reached in the time that is left."""
        self._bound = bound
        if cutoff == math.inf:  # Any plan will do.
            self.target, self._allowed_seconds = cutoff, math.inf
            return
        self._step = step = self._step or FIRST_STEP * (cutoff - bound)
        affordable = math.log(max(0.7 * seconds_left / (self._seconds + 1e-9), 1.2), GROWTH)
        if cutoff - bound < step * min(LAST_STRIDE, affordable + 0.5):
            self.target = cutoff
        else:
            self.target = bound + step * min(affordable, 1.0)
        forecast = self._seconds * GROWTH ** ((self.target - bound) / step if step else 0)
        self._allowed_seconds = min(max(PATIENCE * forecast, 1.0), 0.85 * seconds_left)

    def check(self, seconds: float, seconds_left: float) -> None:
        """Lower the target of a round that has taken too long. What it has learnt still holds."""
        if seconds > self._allowed_seconds:
            self.target = (self._bound + self.target) / 2
            self._allowed_seconds = seconds + min(seconds, seconds_left) / 2

    def end(self, timings: float, seconds: float) -> None:
        """Fit the step to the effort that this round took."""
        rise = self.target - self._bound
        if timings < LEAST_TIMINGS:
            self._step = 2 * rise
        else:
            growth = max(timings / max(self._timings, LEAST_TIMINGS / 3), 1.01)
            fitted = rise * math.log(GROWTH) / math.log(growth)
            self._step = min(max(fitted, self._step / 2), 2 * self._step)
        self._timings, self._seconds = timings, seconds
