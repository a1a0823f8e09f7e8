"""A Lagrangian bound on the delays of all activities, where the lags see little but the end's.

Read each dual price as the chance that its activity lies on a random chain of a feasible order. A
plan costs at least what that chain does on average. On a chain, an overrun costs more, the more
weight comes after it. So treat the chain as jobs on one machine, with weight as processing time:
job j starts at the total weight after it. We call that machine's time the *axis*, and relax its
capacity with Lagrange multipliers. docs/bounds.md has the argument.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from formulation import solver_caps
from formulation.arrays.instance import Instance
from formulation.bounds.dual_prices import SAFETY
from formulation.compiled.jit import Floats, Ints

STEPS_PER_MEMBER = 48
"""The axis is a grid on which a typical activity is 48 steps wide. Weights round down to it."""
ROUNDING = 1e-10
"""The bound is lowered by this part of its terms, which is more than their rounding errors."""


class Chains:
    """The chains of one set of prices. Place k on the axis has k steps of weight after it."""

    def __init__(self, instance: Instance, price: Floats) -> None:
        objective, priced = instance.objective, np.flatnonzero(price > 0)
        self._chance, weight = price[priced] * SAFETY, objective.weight[priced]
        wanted = math.ceil(STEPS_PER_MEMBER * self._chance.sum())
        steps = max(1, min(wanted, solver_caps.DELAY_CELLS // len(priced)))
        step = weight.sum() / steps
        # The axis has room to spare, since no chain is packed as tightly as the mean one.
        self._places = steps + steps // 4 + 1
        widths = np.minimum(weight / self._chance / step * SAFETY, self._places)
        self._width: Ints = widths.astype(np.int64)
        self._weight_after = objective.weight[-1] + step * np.arange(self._places + 1)
        self._planning = instance.planning[priced].astype(np.float64)
        self._columns, self._penalty = instance.columns, objective.penalty
        is_hard = objective.penalty == math.inf
        self._deadline = math.floor(objective.deadline) if is_hard else objective.deadline
        durations = instance.exact.duration[priced, instance.lanes]
        falling = durations[:, np.argsort(-durations.sum(axis=0), kind="stable")]
        self._falling = np.pad(falling, ((0, 0), (0, 1)))
        self._summed = np.pad(falling.cumsum(axis=1), ((0, 0), (1, 0)))
        # Smith's rule: those that take long for their room go where little weight comes after.
        ratio = (falling[:, 0] - self._planning) / np.maximum(self._width, 0.5)
        self._by_ratio = np.argsort(-ratio, kind="stable")
        room = (self._chance * self._width)[self._by_ratio]
        self._packed_ends = np.cumsum(room)
        middles = np.empty(len(priced))
        middles[self._by_ratio] = self._packed_ends - room / 2
        self._packed_place = np.maximum(middles - self._width / 2, 0).astype(np.int64)

    def _cost_at(self, members: Ints, places: Ints, time_price: float) -> Floats:
        """The price of time goes on the longest columns, as far as the weight after allows."""
        weight = self._weight_after[places]
        spent = np.minimum(weight, time_price)
        full = (self._columns * spent / np.where(weight > 0, weight, 1)).astype(np.int64)
        each = weight / self._columns
        return np.asarray(
            each * self._summed[members, full]
            + (spent - each * full) * self._falling[members, full]
            + (time_price - spent) * self._planning[members]
        )

    def estimate(self) -> tuple[float, float]:
        """About the best bound, and its price of time, from one packing of the axis."""
        members = np.arange(len(self._chance))

        def value(time_price: float) -> float:
            costs = self._cost_at(members, self._packed_place, time_price)
            return float(self._chance @ costs - time_price * self._deadline)

        low, high = 0.0, min(self._penalty, float(self._weight_after[-1]))
        for _ in range(20):  # The value is concave.
            left, right = low + 0.45 * (high - low), high - 0.45 * (high - low)
            low, high = (left, high) if value(left) < value(right) else (low, right)
        return value(high), high

    def _multipliers(self, cost: Floats) -> Floats:
        """Multipliers under which no activity would move from where Smith's rule puts it.

        Any others would give a bound too. A subgradient search gains less than 1 % on these.
        """
        places = np.arange(self._places)
        ranks = np.searchsorted(self._packed_ends, places + 0.5)
        holder = self._by_ratio[np.minimum(ranks, len(self._by_ratio) - 1)]
        begin = np.maximum(places - self._width[holder] // 2, 0)
        slope = (cost[holder, begin + 1] - cost[holder, begin]) / np.maximum(self._width[holder], 1)
        return np.cumsum(np.where(ranks < len(self._by_ratio), slope, 0).clip(0)[::-1])[::-1]

    def bound(self, time_price: float) -> float:
        """The Lagrangian: each activity takes its cheapest place, less the sum of multipliers."""
        members, places = np.arange(len(self._chance)), np.arange(self._places + 1)
        cost = self._cost_at(members[:, None], places, time_price)
        paid = np.concatenate([[0], np.cumsum(self._multipliers(cost))])
        ends = np.minimum(places + self._width[:, None], self._places)
        gain = self._chance @ (cost + paid[ends] - paid).min(axis=1)
        loss = time_price * self._deadline
        margin = ROUNDING * (gain + abs(loss) + paid[-1] * (1 + self._chance.sum()))
        return float(gain - paid[-1] - loss - margin)


def delay_bound(instance: Instance, prices: Iterable[Floats]) -> float:
    """The bound of the most promising of some valid prices."""
    weight = instance.objective.weight
    candidates = (Chains(instance, price) for price in prices if weight @ (price > 0) > 0)
    estimates = [(*chains.estimate(), chains) for chains in candidates]
    if not estimates:
        return 0.0
    _, time_price, chains = max(estimates, key=lambda estimate: estimate[0])
    return max(0.0, chains.bound(time_price))
