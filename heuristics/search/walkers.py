"""The search's solutions, and what is done to one: decode, anneal, polish and finish it."""

from __future__ import annotations

from typing import NamedTuple

from formulation.arrays.instance import Schedule
from formulation.compiled.jit import Floats, Indices, Ints
from formulation.compiled.meter import charge_call
from formulation.flows.allocation import allocated_flow
from formulation.run import Run
from formulation.timing.descent import descend, descent_for
from formulation.timing.network import by_start_in, network_of
from formulation.timing.retime import retime
from heuristics.lists.random_numbers import Generator
from heuristics.penalties import softened
from heuristics.search.budget import Budget
from heuristics.search.decoder import decode, empty_decoder
from heuristics.search.sweeps import TRIES, empty_walk, sweep

LAST_HEAT = 0.03
"""Annealing ends at this heat. A heat of 1 is a temperature of one activity's mean delay cost."""
SWEEPS_PER_POLISH = 4
"""After every so many sweeps, the current flow gets its best timing."""


class Walker(NamedTuple):
    """A solution of the search, with its coarse cost."""

    cost: float
    activity_list: Indices
    protection: Floats


def affordable_moves(size: int) -> int:
    """The moves of a timing that take a fraction of a second. They suffice up to size 200."""
    return max(2, 3_000_000 // size**2)


class LocalSearch:
    """One thread's decoder, which holds one walker at a time."""

    def __init__(self, run: Run, random: Generator) -> None:
        instance = self._instance = run.instance
        self._run, self._random = run, random
        self.objective = softened(instance.objective)
        self.end = int(self.objective.deadline)
        """The planned end that decoding aims at."""
        self.iterations = 0
        self.decoder = empty_decoder(instance)
        self._allocation, self._network = self.decoder.allocation, self.decoder.network
        self.timeline = self.decoder.timeline
        self._walk = empty_walk(self._allocation)
        self._most_moves = affordable_moves(instance.size)
        self._descent = descent_for(instance, self._network, run.stop, "near", self._most_moves)

    def load(self, walker: Walker) -> float:
        """Decode a walker, and return its cost."""
        self._network.order[:], self.timeline.protection[:] = (
            walker.activity_list,
            walker.protection,
        )
        charge_call(self._run.stop, 0, 200 + len(self._network.tail) // 4, 0)
        return decode(self.decoder, self.objective, self.end)

    def sweep(self, cost: float, temperature: float) -> float:
        """Sweep the loaded walker once, and return its new cost."""
        self.iterations += TRIES * self._instance.size
        return sweep(
            self.decoder,
            self._walk,
            self.objective,
            self.end,
            cost,
            temperature,
            self._random,
            self._run.stop,
        )

    def anneal(self, walker: Walker, budget: Budget, heat: float) -> Walker:
        """The best walker met while cooling from `heat`."""
        if budget.is_spent:
            return walker
        walk, walker = self._walk, self._polished(walker)
        walk.best_cost[0], walk.best_list[:], walk.best_protection[:] = walker
        cost, sweeps = self.load(walker), 0
        overrun = self.objective.periods_late(self.timeline.starts)
        delay_cost = max(0.0, cost - self.objective.penalty * overrun)
        while not budget.is_spent and cost > 0:
            scale = min(delay_cost, walk.best_cost[0]) / self._instance.size
            cost = self.sweep(cost, scale * heat * (LAST_HEAT / heat) ** budget.progress)
            sweeps += 1
            if sweeps % SWEEPS_PER_POLISH == 0:
                cost = self.load(self._polished(self._loaded(cost)))
        return self._polished(
            Walker(walk.best_cost[0], walk.best_list.copy(), walk.best_protection.copy())
        )

    def walker_from(self, schedule: Schedule) -> Walker:
        """The walker nearest to a schedule."""
        network = network_of(self._instance, schedule.flow, self._instance.coarse)
        self._network.order[:] = by_start_in(network, schedule.starts)
        return self._aimed_at(schedule.starts)

    def finish(self, walker: Walker) -> None:
        """Offer the walker's flow to the run, with its exact timing if that is affordable."""
        self.load(walker)
        flow = allocated_flow(self._instance, self._allocation, self._network)
        starts, stop = self.timeline.starts, self._run.stop
        self._run.offer(retime(self._instance, flow, stop, starts, self._most_moves).schedule)

    def _loaded(self, cost: float) -> Walker:
        return Walker(cost, self._network.order.copy(), self.timeline.protection.copy())

    def _aimed_at(self, starts: Ints) -> Walker:
        """The loaded list, with the protections that give these starts."""
        if self.objective.penalty < self.objective.weight.sum():  # A late end may be worth it.
            self.end = max(int(starts[-1]), int(self.objective.deadline))
        self.timeline.wanted_start[:] = starts
        cost = decode(self.decoder, self.objective, self.end)
        self.timeline.wanted_start[:] = -1
        return self._loaded(cost)

    def _polished(self, walker: Walker) -> Walker:
        """The walker with the best coarse timing of its flow, unless decoding loses that."""
        walker = walker._replace(cost=self.load(walker))
        starts = self.timeline.starts.copy()
        descend(self._network, self.objective, self._descent, starts, 0.0)
        return min(self._aimed_at(starts), walker, key=lambda walker: walker.cost)
