"""Destructive lower bounding: prove that no plan costs less than a target, then raise the target.

One search of the tree for one target is a *round*, and only a finished round gives a bound. A
round's effort grows about exponentially with its target. If it doubles for every 10 of cost, a
target of 140 takes four times as long as one of 120. That *rise per doubling* is fitted to the
last round.

A round that is late gets a falling target, since all that it has learnt holds for a lower one too.
It can then close with a part of its rise. The time left changes only the last rounds, so a longer
run passes through the bounds of a shorter one.
"""

from __future__ import annotations

import math

GROWTH, LEAST_GROWTH = 4.0, 1.4
"""A round is planned to take 4 times as long as the last, or down to 1.4 if time is short."""
PLANNED_SHARE = 0.6
"""A round is planned to take at most this part of the time left."""
LAST_GROWTH = 11.0
"""The whole proof is tried at once if it is forecast to take at most 11 times the last round."""
FIRST_RISE, FIRST_DOUBLINGS = 0.15, 1.6
"""The first round closes 15 % of the gap, which is taken to double the effort 1.6 times."""
LEAST_CHANGE, MOST_CHANGE, STEEPENING = 0.2, 1.5, 0.6
"""From one round to the next, the rise per doubling changes by a factor of 0.2 to 1.5. If it has
fallen to a part p of what it was, it is expected to fall again, by p to the power of 0.6."""
LEAST_TIMINGS = 100
"""A round with fewer timings counts as one of 100, since it shows nothing of the growth."""
PATIENCE, SHORT_WAIT, HALF_LIFE = 16.0, 0.15, 0.5
"""A round is late once it has taken 16 times as long as the last, and 0.15 s. Its rise then halves
whenever half of that time passes again."""
LAST_PART = 0.15
"""In the last 15 % of the time that was left for a round, its rise falls evenly to 0."""
LEAST_USEFUL = 0.2
"""A round that kept a part p of its rise would have needed about p² of its effort, or 20 %."""


class DestructiveBounding:
    """The target of the round in hand, and forecasts of the time that any target would take."""

    def __init__(self) -> None:
        self.target = -math.inf
        self.rise_per_doubling = 0.0
        """What twice the time would add to the bound; 0 before the first round."""
        self.is_disturbed = False
        """Whether the lags got stronger in this round, which makes it look cheaper than it is."""
        self._bound = self._rise = 0.0
        """Of the round in hand, as it was planned."""
        self._timings = self._seconds = 0.0
        """Of the last round."""
        self._is_late = False

    @property
    def has_forecast(self) -> bool:
        """Whether the last round took long enough to tell anything."""
        return self._timings >= LEAST_TIMINGS

    def forecast(self, rise: float) -> float:
        """The seconds of a round whose target is this far above the bound."""
        if not self.rise_per_doubling:
            return math.inf
        return self._seconds * math.exp2(min(max(rise, 0.0) / self.rise_per_doubling, 99.0))

    def fits(self, seconds_left: float) -> bool:
        """Whether another round could end in this time."""
        return seconds_left > LEAST_GROWTH * self._seconds

    def _next_rise(self, gap: float, seconds_left: float) -> float:
        if not self.rise_per_doubling:
            return FIRST_RISE * gap
        affordable = PLANNED_SHARE * seconds_left
        if self.forecast(gap) <= min(LAST_GROWTH * self._seconds, affordable):
            return gap
        growth = min(max(affordable / (self._seconds + 1e-9), LEAST_GROWTH), GROWTH)
        return min(self.rise_per_doubling * math.log2(growth), gap)

    def begin(self, bound: float, cutoff: float, seconds_left: float) -> None:
        """Set the next target."""
        self.is_disturbed = self._is_late = False
        if bound > self.target + self.rise_per_doubling:  # The rounds so far say little up here.
            self.rise_per_doubling = self._timings = 0.0
        if self.target < math.inf:  # A round that gave up on nodes proves less than its target.
            bound = max(bound, self.target)
        gap = cutoff - bound
        self._bound, self._rise = (
            bound,
            self._next_rise(gap, seconds_left) if gap < math.inf else gap,
        )
        self.target = bound + self._rise if self._rise < gap else cutoff

    def keep_pace(self, seconds: float, seconds_left: float) -> None:
        """Lower the target of a round that has taken this long, if it is late."""
        overrun = seconds / max(PATIENCE * self._seconds, SHORT_WAIT) - 1
        part = math.exp2(-max(overrun, 0.0) / HALF_LIFE)
        if seconds_left < LAST_PART * (seconds + seconds_left):
            part *= seconds_left / (LAST_PART * (seconds + seconds_left))
        if part < 1 and self._bound + part * self._rise < self.target:
            self.target, self._is_late = self._bound + part * self._rise, True

    def end(self, timings: float, seconds: float) -> None:
        """Fit the rise per doubling to the effort that this round took."""
        rise, known = self.target - self._bound, self.rise_per_doubling
        if not 0 < rise < math.inf:
            return
        if self._is_late:
            useful = max((rise / self._rise) ** 2, LEAST_USEFUL)
            timings, seconds = useful * timings, useful * seconds
        self.rise_per_doubling = rise / FIRST_DOUBLINGS
        if known:
            doublings = math.log2(max(timings / max(self._timings, LEAST_TIMINGS), 1.01))
            most = 1.0 if self.is_disturbed or self._is_late else MOST_CHANGE
            change = min(rise / doublings / known, most)
            steepening = 1.0 if self._is_late else min(change, 1.0) ** STEEPENING
            self.rise_per_doubling = known * max(change * steepening, LEAST_CHANGE)
        self._timings, self._seconds = timings, seconds
