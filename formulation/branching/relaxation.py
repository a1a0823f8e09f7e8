"""The bound of a node: the best timing of its order, with resource-aware lags."""

from __future__ import annotations

import math

import numpy as np

from formulation import caps
from formulation.bounds.lags import build_network, empty_paths, empty_work
from formulation.bounds.prices import empty_antichains, empty_simplex
from formulation.branching.forbidden_sets import Finishes, measure_overlaps
from formulation.compiled.jit import Flags, Floats, Ints
from formulation.instance import Flow, Instance, Levels, Schedule
from formulation.orders import Order
from formulation.timing.descent import descend, descent_for
from formulation.timing.network import Network, cost_of, empty_network, network_of, with_own_lags


class Relaxation:
    """Times orders at one set of levels. Each thread needs its own."""

    def __init__(self, instance: Instance, precedes: Flags, levels: Levels, stop: Ints) -> None:
        size = instance.size
        self._instance = instance
        sources, room = instance.precedence.into_finishes, np.zeros_like(levels.duration)
        self._finishes = Finishes(instance.planning, sources, levels, room)
        self.network = with_own_lags(empty_network(size, size * size // 2 + 2, levels))
        self._work = empty_work(instance, levels)
        self._paths = empty_paths(instance, levels)
        self._pricing = empty_antichains(instance, precedes), empty_simplex(size)
        self._descent = descent_for(instance, self.network, stop, "near")

    def _build(self, order: Order) -> None:
        self._work.allowance[0] += caps.ALLOWANCE_PER_ACTIVITY * self._instance.size
        build_network(order, self.network, self._paths, self._work, *self._pricing)

    def time(self, order: Order, starts: Ints, enough: float = 0.0) -> tuple[float, float]:
        """Move `starts` to the order's best timing, as `descend` does."""
        self._build(order)
        objective = self._instance.objective
        return descend(self.network, objective, self._descent, starts, enough)

    def overlaps(self, order: Order, starts: Ints) -> Floats:
        """How far each arc would push its head, at the timing that `time` just found."""
        overlap = np.empty((len(starts), len(starts)))
        measure_overlaps(order, self._finishes, starts, self.network.realised, overlap)
        return overlap


class PinnedRelaxation(Relaxation):
    """Scores orders at given starts, for finding their cheapest flow."""

    end_is_open = False

    def time(self, order: Order, starts: Ints, enough: float = 0.0) -> tuple[float, float]:
        self._build(order)
        if self.end_is_open:
            _choose_end(self._instance, self.network, starts)
        cost = cost_of(self.network, self._instance.objective, starts)
        return cost, cost


def schedule_at(instance: Instance, flow: Flow, starts: Ints, end_is_open: bool) -> Schedule:
    """These starts and this flow, with the cheapest end if that is open."""
    network, starts = network_of(instance, flow, instance.exact), starts.copy()
    if end_is_open:
        _choose_end(instance, network, starts)
    return Schedule(starts, flow, cost_of(network, instance.objective, starts))


def _choose_end(instance: Instance, network: Network, starts: Ints) -> None:
    """Set the planned end that is cheapest for the other starts."""
    objective = instance.objective
    last_finish = int((starts + instance.planning)[:-1].max())
    starts[-1] = low = max(last_finish, math.floor(objective.deadline))
    # Going past the deadline pays only if the next period's penalty is below the end's weight.
    next_overrun = min(1.0, low + 1 - objective.deadline)
    if objective.penalty * next_overrun >= objective.weight[-1]:
        return

    def cost_at(end: int) -> float:
        starts[-1] = end
        return cost_of(network, objective, starts)

    cost_at(low)
    high = max(low, math.ceil(network.realised[-1].max()))
    while low < high:  # The cost is convex in the end.
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cost_at(middle + 1) < cost_at(middle) else (low, middle)
    starts[-1] = low
