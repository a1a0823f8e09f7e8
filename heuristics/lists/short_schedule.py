"""A short schedule for the planning durations, by a genetic algorithm.

With due dates, the fewest periods past them and the deadline come first, and the makespan second.
Only whole numbers are compared, so a seed gives one schedule on every machine.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from formulation.arrays.instance import Instance, Objective
from formulation.compiled.jit import Floats, Indices, Ints, kernel
from formulation.compiled.meter import new_stop
from formulation.timing.network import penalty_of
from heuristics.lists.breeding import Population, admit, conceive, empty_population
from heuristics.lists.due_dates import hasten
from heuristics.lists.random_numbers import Generator, generator
from heuristics.lists.serial_schedule import (
    Profile,
    charge_schedules,
    empty_profile,
    schedule_serially,
)


@kernel
def _breed(
    population: Population,
    profile: Profile,
    dates: Objective,
    random: Generator,
    children: int,
    stop: Ints,
) -> None:
    for _ in range(children):
        fitness = float(conceive(population, profile, random))
        if len(dates.due_start):
            hasten(population, profile, dates.due_start, random)
            lengths, child = population.lengths, population.child
            makespan = schedule_serially(profile, population.predecessors, lengths, child)
            fitness = makespan + penalty_of(dates, profile.starts)
        admit(population, profile.starts, fitness)
        charge_schedules(stop, profile, len(population.successors.members), 3)
        if stop[0]:
            return


def _shortest(
    instance: Instance,
    due_start: Floats,
    children: int,
    random: Generator,
    stop: Ints,
    is_enough: Callable[[], bool] | None = None,
) -> tuple[int, Indices]:
    instance = instance.as_written()
    population = empty_population(instance, instance.planning, 8 + children // (2 * instance.size))
    deadline, penalty = float(math.floor(instance.objective.deadline)), float(instance.horizon)
    dates = Objective(instance.objective.weight, deadline, penalty, np.floor(due_start))
    profile = empty_profile(instance)
    for batch in [children] if is_enough is None else [1] * children:
        _breed(population, profile, dates, random, batch, stop)
        if is_enough and is_enough():
            break
    best = int(np.argmin(population.fitness))
    return int(population.fitness[best]), population.lists[best].copy()


def short_list(
    instance: Instance, random: Generator, stop: Ints, is_enough: Callable[[], bool] | None = None
) -> Indices:
    """The activity list of a short schedule, from up to 1,000 children, or until `is_enough`."""
    children = min(1000, 200_000 // instance.size)
    return _shortest(instance, instance.objective.due_start, children, random, stop, is_enough)[1]


def reference_makespan(instance: Instance) -> int:
    """A short makespan that depends on the project alone, in every release."""
    children = min(10_000, 400_000 // instance.size)
    return _shortest(instance, np.zeros(0), children, generator(0), new_stop())[0]
