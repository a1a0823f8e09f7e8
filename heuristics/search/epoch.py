"""One independent attempt of the search: evolve, anneal the best, then re-solve windows."""

from __future__ import annotations

import math
import time

import numpy as np

from formulation import caps
from formulation.branching.tree import Tree
from formulation.run import Run
from heuristics.lists.breeding import empty_population
from heuristics.lists.random_numbers import generator
from heuristics.lists.serial_schedule import empty_profile
from heuristics.search.budget import Budget
from heuristics.search.evolution import evolve
from heuristics.search.walkers import LocalSearch, Walker
from heuristics.search.windows import improve_by_windows

EVOLUTION_SHARE, ANNEALING_SHARE = 0.45, 0.75
"""Each is a part of what is left when its turn comes. The windows get the rest."""
WALKERS = 4
FIRST_HEAT, REHEATING = 3.0, 0.6
"""Each round of annealing begins this much cooler than the one before."""
FIRST_PROTECTION = 0.8
JUSTIFIED_LEVELS = slice(40, 90)
SECONDS_PER_STEP = 4e-7
"""Roughly what an iteration takes for each activity. It only sizes populations and epochs."""
ITERATIONS_PER_TIMING = 50
"""What one timing in a window counts for in an iteration budget."""


class Epoch:
    """Offers what it finds to `run`, whose best schedule, if it has one, joins the walkers."""

    def __init__(self, run: Run, seed: int, number: int) -> None:
        self._run, self._instance = run, run.instance
        self._random = generator(seed, number)
        self._local = LocalSearch(run, self._random)
        self._tree: Tree | None = None

    def run_for(self, seconds: float) -> None:
        """Spend this much time."""
        iterations = seconds / (SECONDS_PER_STEP * self._instance.size)
        self._search(Budget(self._run, time.perf_counter, seconds), iterations)

    def run_through(self, iterations: float) -> None:
        """Spend this many iterations, without looking at the clock."""

        def meter() -> float:
            timings = self._tree.timings if self._tree else 0
            return self._local.iterations + ITERATIONS_PER_TIMING * timings

        self._search(Budget(self._run, meter, iterations), iterations)

    def warm_up(self) -> None:
        """Pass once through each kernel of this package, and no others."""
        (walker,) = self._evolve(Budget(self._run, time.perf_counter, 0), 0)
        self._local.sweep(self._local.load(walker), 0.0)

    def _search(self, budget: Budget, iterations: float) -> None:
        given = self._run.best
        walkers = self._evolve(budget.part(EVOLUTION_SHARE), iterations)
        if given is not None:
            walkers = [self._local.walker_from(given), *walkers[: WALKERS - 1]]
        self._anneal_by_halving(walkers, budget.part(ANNEALING_SHARE))
        if self._instance.size <= caps.BRANCHING_SIZE and not budget.is_spent:
            self._tree = Tree(self._run)
            improve_by_windows(self._tree, budget, np.random.default_rng(int(self._random[0])))

    def _evolve(self, budget: Budget, iterations: float) -> list[Walker]:
        """The fittest lists of a population that is sized to the budget."""
        instance, local, size = self._instance, self._local, self._instance.size
        members = min(int(iterations / (7 * size)) + 8, 600)
        population = empty_population(instance, instance.planning, members)
        # The schedule generator takes whole numbers, so time is counted in finer ticks.
        tick = max(float(instance.table[:, -1].max()), 1.0) / 1000
        profile = empty_profile(instance, scale=1 / tick)
        lengths = np.ceil(instance.table[:, JUSTIFIED_LEVELS].T / tick).astype(np.int64)
        lengths = np.ascontiguousarray(np.maximum(lengths, instance.holds_resources))
        protection, children = np.full(size, FIRST_PROTECTION), 1
        while True:
            local.timeline.protection[:] = protection
            evolve(
                population,
                profile,
                local.decoder,
                local.objective,
                local.end,
                lengths,
                self._random,
                children,
            )
            local.iterations += 2 * children  # Justifying a child takes as long as decoding it.
            fitness, lists = population.fitness, population.lists
            fittest = [
                m for m in np.argsort(fitness, kind="stable")[:WALKERS] if fitness[m] < math.inf
            ]
            walkers = [Walker(fitness[m], lists[m].copy(), protection) for m in fittest]
            if budget.is_spent:
                return walkers
            if children == 1:  # Users see a plan at once.
                local.finish(walkers[0])
            children = max(2, 4000 // size)

    def _anneal_by_halving(self, walkers: list[Walker], budget: Budget) -> None:
        """Anneal all the walkers, then the better half for twice as long, and so on."""
        self._local.finish(walkers[0])
        rounds = len(walkers).bit_length()
        for done in range(rounds):
            if budget.is_spent:
                return
            share, heat = budget.part(1 / (rounds - done)), FIRST_HEAT * REHEATING**done
            annealed = [
                self._local.anneal(walker, share.part(1 / (len(walkers) - k)), heat)
                for k, walker in enumerate(walkers)
            ]
            walkers = sorted(annealed, key=lambda walker: walker.cost)[: max(1, len(walkers) // 2)]
            self._local.finish(walkers[0])
