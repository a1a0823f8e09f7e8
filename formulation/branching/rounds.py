"""The rising targets of a proof. Each tree that is closed below its target gives a bound."""

from __future__ import annotations

import math

GROWTH = 6.0
"""Each round is set to take about this many times the effort of the last."""
FIRST_STEP = 0.04
"""A part of the gap."""
LEAST_TIMINGS = 150
"""Rounds with less effort say nothing of how it grows."""
LAST_STRIDE = 2.3
"""The best cost is near once it is within this many steps."""
PLANNED_SHARE, ALLOWED_SHARE = 0.5, 0.75
"""The part of the time left that a round is planned to take at most, and after which it gets a
lower target."""
PATIENCE = 8.0
"""It gets one sooner if it takes this many times its forecast."""
SHORT_WAIT = 0.7
"""Seconds that any round may take."""


class Rounds:
    """Efforts grow about exponentially with the target, at a rate that the last two rounds show."""

    def __init__(self) -> None:
        self.target = -math.inf
        self._bound = 0.0
        self._step = 0.0
        """The rise of the target that multiplies the effort by GROWTH."""
        self._timings = self._seconds = 0.0
        """Of the last round."""
        self._allowed_seconds = math.inf
        self._lowered_at = 0.0

    @property
    def rise_per_doubling(self) -> float:
        """What twice the time would add to the bound, if the rounds have shown that."""
        return self._step * math.log(2, GROWTH) if self._timings >= LEAST_TIMINGS else 0.0

    def forecast(self, rise: float) -> float:
        """The seconds of a round whose target is this far above the bound."""
        if not self._step or not self._seconds:
            return math.inf
        return float(self._seconds * GROWTH ** min(rise / self._step, 100))

    def is_near(self, rise: float) -> bool:
        """Whether rounds on the way to this target would add little to what is known."""
        return rise <= LAST_STRIDE * self._step

    def begin(self, bound: float, cutoff: float, seconds_left: float) -> None:
        """Set the next target, which should be reached in the time that is left."""
        self._bound, self._lowered_at = bound, 0.0
        if cutoff == math.inf:  # Any plan will do.
            self.target, self._allowed_seconds = cutoff, math.inf
            return
        self._step = step = self._step or FIRST_STEP * (cutoff - bound)
        steps = math.log(max(PLANNED_SHARE * seconds_left / (self._seconds + 1e-9), 1.2), GROWTH)
        # If there is no time for two more rounds, this one may as well use it all.
        self.target = min(bound + step * (steps if steps < 1.5 else 1.0), cutoff)
        expected = self.forecast(self.target - bound) if self._seconds else 0.0
        patience = max(PATIENCE * expected, SHORT_WAIT)
        self._allowed_seconds = min(patience, ALLOWED_SHARE * seconds_left)

    def check(self, seconds: float, seconds_left: float) -> None:
        """Lower the target of a round that has taken too long. What it has learnt still holds."""
        if seconds > self._allowed_seconds:
            self.target, self._lowered_at = (self._bound + self.target) / 2, seconds
            self._step = (self.target - self._bound) / 2
            self._allowed_seconds = seconds + min(seconds, seconds_left / 2)

    def end(self, timings: float, seconds: float) -> None:
        """Fit the step to the effort that this round took."""
        rise = self.target - self._bound
        if self._lowered_at:  # Most of its effort was for a higher target.
            part = max(1 - self._lowered_at / seconds, 1 / GROWTH**2)
            timings, seconds = part * timings, part * seconds
        elif timings < LEAST_TIMINGS:
            self._step = 2 * rise
        else:
            growth = max(timings / max(self._timings, LEAST_TIMINGS / 10), 1.01)
            fitted = rise * math.log(GROWTH) / math.log(growth)
            self._step = min(max(fitted, self._step / 3), 2 * self._step)
        self._timings, self._seconds = timings, seconds
