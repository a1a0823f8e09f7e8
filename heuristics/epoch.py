"""One independent attempt of the search: evolve, anneal the best, then re-solve windows."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from formulation.allocation import allocated_flow, empty_allocation
from formulation.branching import tree
from formulation.branching.expansion import Expander
from formulation.instance import Schedule
from formulation.jit import Floats, Ints, Links
from formulation.run import Run
from formulation.timing.descent import descend, descent_for, first_step
from formulation.timing.network import network_of
from formulation.timing.retime import retime
from heuristics.annealer import softened
from heuristics.breeding import empty_population
from heuristics.budget import Budget
from heuristics.decoder import decode, empty_timeline
from heuristics.evolution import evolve
from heuristics.random_numbers import generator
from heuristics.serial_schedule import empty_profile
from heuristics.sweeps import TRIES, empty_walk, sweep
from heuristics.windows import improve_by_windows

TUNE = dict(ga=0.45, sa=0.85, pop=2.0, K=8, t0=1.5, t1=0.03, dec=0.7, lo=40, hi=90, q0=0.8, rt=4)
SECONDS_PER_STEP = 4e-7
"""Roughly what an iteration takes for each activity. It only sizes the population."""
ITERATIONS_PER_NODE = 500
"""What one node of a window counts for in an iteration budget."""


class Walker(NamedTuple):
    """A solution of the search, with its coarse cost."""

    cost: float
    activity_list: Links
    protection: Floats


class Epoch:
    """Offers what it finds to `run`, whose best schedule, if it has one, joins the walkers."""

    def __init__(self, run: Run, seed: int, number: int) -> None:
        instance = self._instance = run.instance
        self._run = run
        self._random = generator(seed, number)
        self._objective = softened(instance.objective)
        self._allocation, self._network = empty_allocation(instance, instance.coarse)
        self._timeline = empty_timeline(instance.size)
        self._decoder = self._allocation, self._network, self._timeline
        self._walk = empty_walk(self._allocation)
        self._descent = descent_for(self._network, run.stop)
        self._end = int(self._objective.deadline)
        self._iterations = 0
        self._expander: Expander | None = None

    def run_for(self, seconds: float) -> None:
        """Spend this much time."""
        iterations = seconds / (SECONDS_PER_STEP * self._instance.size)
        self._search(Budget(self._run, time.perf_counter, seconds), iterations)

    def run_through(self, iterations: float) -> None:
        """Spend this many iterations, without looking at the clock."""

        def meter() -> float:
            return self._iterations + ITERATIONS_PER_NODE * (
                self._expander.nodes if self._expander else 0
            )

        self._search(Budget(self._run, meter, iterations), iterations)

    def warm_up(self) -> None:
        """Pass once through each kernel of this package, and no others."""
        walker = self._evolve(Budget(self._run, time.perf_counter, 0), 0)[0]
        self._sweep(self._load(walker), 0.0)

    def _sweep(self, cost: float, temperature: float) -> float:
        self._iterations += TRIES * self._instance.size
        return sweep(
            *self._decoder,
            self._walk,
            self._objective,
            self._end,
            cost,
            temperature,
            self._random,
            self._run.stop,
        )

    def _search(self, budget: Budget, iterations: float) -> None:
        given = self._run.best
        walkers = self._evolve(budget.part(TUNE["ga"]), iterations)
        if given is not None:
            walkers = [self._walker_from(given), *walkers[: max(1, len(walkers) - 1)]]
        self._anneal_by_halving(walkers, budget.part(TUNE["sa"]))
        if self._instance.size <= tree.MAX_SIZE and not budget.is_spent:
            self._expander = Expander(self._run)
            improve_by_windows(self._expander, budget, np.random.default_rng(int(self._random[0])))

    def _evolve(self, budget: Budget, iterations: float) -> list[Walker]:
        """The fittest lists of a population sized to the budget."""
        instance, size = self._instance, self._instance.size
        members = min(int(TUNE["pop"] * TUNE["ga"] * iterations / (8 * size)) + 8, 600)
        population, profile = (
            empty_population(instance, instance.planning, members),
            empty_profile(instance),
        )
        # The schedule generator takes whole numbers, so time is counted in finer ticks.
        tick = max(float(instance.table[:, -1].max()), 1.0) / 1000
        lengths = np.ceil(instance.table[:, TUNE["lo"] : TUNE["hi"]].T / tick).astype(np.int64)
        lengths = np.ascontiguousarray(np.maximum(lengths, instance.holds_resources))
        protection = np.full(size, float(TUNE["q0"]))
        children = 1
        while True:
            self._timeline.protection[:] = protection
            evolve(
                population,
                profile,
                *self._decoder,
                self._objective,
                self._end,
                lengths,
                self._random,
                children,
            )
            self._iterations += 2 * children  # Justifying a child takes as long as decoding it.
            ranking = np.argsort(population.fitness, kind="stable")[: TUNE["K"]]
            walkers = [
                Walker(population.fitness[member], population.lists[member].copy(), protection)
                for member in ranking
                if population.fitness[member] < math.inf
            ]
            if children == 1 and not budget.is_spent:  # Users see a plan at once.
                self._finish(walkers[0])
            if budget.is_spent:
                return walkers
            children = max(2, 4000 // size)

    def _anneal_by_halving(self, walkers: list[Walker], budget: Budget) -> None:
        """Anneal all the walkers, then the better half for twice as long, and so on."""
        rounds = len(walkers).bit_length()
        for done in range(rounds):
            share, heat = budget.part(1 / (rounds - done)), TUNE["t0"] * TUNE["dec"] ** done
            annealed = [
                self._anneal(walker, share.part(1 / (len(walkers) - k)), heat)
                for k, walker in enumerate(walkers)
            ]
            walkers = sorted(annealed, key=lambda walker: walker.cost)[: max(1, len(walkers) // 2)]
            self._finish(walkers[0])

    def _anneal(self, walker: Walker, budget: Budget, heat: float) -> Walker:
        walk, size = self._walk, self._instance.size
        if budget.is_spent:
            return walker
        walk.best_cost[0], walk.best_list[:], walk.best_protection[:] = walker = self._polished(
            walker
        )
        cost, sweeps = self._load(walker), 0
        while not budget.is_spent and cost > 0:
            # Temperatures are in mean delay costs of an activity, so they suit any scale.
            delay_cost = cost - self._objective.penalty * max(
                0, self._timeline.starts[-1] - self._objective.deadline
            )
            temperature = (
                heat
                * (TUNE["t1"] / heat) ** budget.progress
                * max(0.0, min(delay_cost, walk.best_cost[0]))
                / size
            )
            cost = self._sweep(cost, temperature)
            sweeps += 1
            if sweeps % TUNE["rt"] == 0:
                cost = self._load(self._polished(self._current(cost)))
        return self._polished(
            Walker(walk.best_cost[0], walk.best_list.copy(), walk.best_protection.copy())
        )

    def _load(self, walker: Walker) -> float:
        self._network.order[:], self._timeline.protection[:] = (
            walker.activity_list,
            walker.protection,
        )
        return decode(*self._decoder, self._objective, self._end)

    def _current(self, cost: float) -> Walker:
        return Walker(cost, self._network.order.copy(), self._timeline.protection.copy())

    def _aimed_at(self, starts: Ints) -> Walker:
        """The loaded list, with the protections that give these starts."""
        self._end = (
            max(int(starts[-1]), int(self._objective.deadline))
            if self._overruns_pay()
            else self._end
        )
        self._timeline.wanted_start[:] = starts
        cost = decode(*self._decoder, self._objective, self._end)
        self._timeline.wanted_start[:] = -1
        return self._current(cost)

    def _overruns_pay(self) -> bool:
        return bool(self._objective.penalty < self._objective.weight.sum())

    def _polished(self, walker: Walker) -> Walker:
        """The walker with the best coarse timing of its flow, unless decoding loses that."""
        walker = walker._replace(cost=self._load(walker))
        starts = self._timeline.starts.copy()
        step = first_step(float(self._instance.table[:, -1].mean()) / 8)
        descend(self._network, self._objective, self._descent, starts, step, 0.0)
        return min(self._aimed_at(starts), walker, key=lambda walker: walker.cost)

    def _walker_from(self, schedule: Schedule) -> Walker:
        order = network_of(self._instance, schedule.flow, self._instance.coarse).order
        self._network.order[:] = order[np.argsort(schedule.starts[order], kind="stable")]
        return self._aimed_at(schedule.starts)

    def _finish(self, walker: Walker) -> None:
        """Offer the walker's flow with its exact timing."""
        self._load(walker)
        flow = allocated_flow(self._instance, self._allocation, self._network)
        self._run.offer(retime(self._instance, flow, self._run.stop, self._timeline.starts)[0])
