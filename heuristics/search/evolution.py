"""A genetic algorithm whose fitness is the cost of the decoded plan.

Each child is justified at a random high level. Lists that are short at all those levels are
the ones that absorb delays, and changing the level keeps the population varied.
"""

from __future__ import annotations

from formulation.compiled.jit import Ints, kernel
from formulation.instance import Objective
from heuristics.lists.breeding import Population, admit, conceive
from heuristics.lists.random_numbers import Generator, below
from heuristics.lists.serial_schedule import Profile
from heuristics.search.decoder import Decoder, decode


@kernel
def evolve(
    population: Population,
    profile: Profile,
    decoder: Decoder,
    objective: Objective,
    end: int,
    lengths_by_level: Ints,
    random: Generator,
    children: int,
) -> None:
    """Breed this many children, decoded with the protections of the decoder."""
    for _ in range(children):
        level = below(random, len(lengths_by_level))
        for activity in range(len(population.child)):
            population.lengths[activity] = lengths_by_level[level, activity]
        conceive(population, profile, random)
        for position in range(len(population.child)):
            decoder.network.order[position] = population.child[position]
        admit(population, decoder.timeline.starts, decode(decoder, objective, end))
