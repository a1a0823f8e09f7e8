"""A genetic algorithm whose fitness is the cost of the decoded plan.

Each child is justified at a random high level. Lists that are short at all those levels are
the ones that absorb delays. What decides the result is how varied the population stays, so it
starts large and wild, and shrinks as the time runs out.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from formulation.arrays.instance import Objective
from formulation.compiled.jit import Ints, helper, kernel
from formulation.compiled.meter import SCORED_ARC, charge
from formulation.flows.allocation import charge_flow, fill_pool
from formulation.timing.network import cost_of
from heuristics.lists.breeding import Population, admit, cross, draw_list, justify, least_key_after
from heuristics.lists.due_dates import hasten
from heuristics.lists.random_numbers import Generator, below, uniform
from heuristics.lists.serial_schedule import Profile, charge_schedules, sort_by
from heuristics.search.decoder import Decoder, place, pull_to_dates
from heuristics.search.slack import Slack, share_slack

WILDNESS = 3
"""Random keys are cubes of exponential draws, whose long tail sends whole branches to the front."""
FEWEST_MUTATIONS, MOST_MUTATIONS = 2, 5
"""Each child gets a random number of mutations in this range."""
REACH = 30
"""The most places by which a mutation moves an activity."""


@helper
def _draw_wild_list(population: Population, random: Generator) -> None:
    """Each activity gets a key a random way before those of its successors."""
    for activity in range(len(population.child) - 1, -1, -1):
        key = least_key_after(population, activity)
        population.key[activity] = key - 1 - int(1000 * (-math.log(uniform(random))) ** WILDNESS)
        population.child[activity] = activity
    sort_by(population.child, population.key)


@helper
def _mutate(population: Population, random: Generator) -> None:
    """Move an activity either way in the list, but not past one that it has a link with."""
    child, step = population.child, 2 * below(random, 2) - 1
    linked = population.successors if step == 1 else population.predecessors
    position = 1 + below(random, len(child) - 2)
    activity = child[position]
    for _ in range(1 + below(random, REACH)):
        if not 0 < position + step < len(child) - 1:
            return
        for entry in range(linked.first[activity], linked.first[activity + 1]):
            if linked.members[entry] == child[position + step]:
                return
        child[position], child[position + step] = child[position + step], activity
        position += step


@kernel
def evolve(
    population: Population,
    profile: Profile,
    decoder: Decoder,
    slack: Slack,
    objective: Objective,
    end: int,
    lengths_by_level: Ints,
    random: Generator,
    children: int,
    stop: Ints,
) -> None:
    """Breed this many children, and one even if stopped. They are random while there is room."""
    network, timeline, size = decoder.network, decoder.timeline, len(population.child)
    for _ in range(children):
        level = below(random, len(lengths_by_level))
        for activity in range(size):
            population.lengths[activity] = lengths_by_level[level, activity]
        if population.fitness[len(population.fitness) - 1] == math.inf:
            # A population that is small for its project has no time to tame wild lists.
            if below(random, size) < 2 * len(population.fitness):
                _draw_wild_list(population, random)
            else:
                draw_list(population, random)
        else:
            cross(population, random)
            for _ in range(FEWEST_MUTATIONS + below(random, MOST_MUTATIONS - FEWEST_MUTATIONS + 1)):
                _mutate(population, random)
        justify(population, profile)
        hasten(population, profile, objective.due_start, random)
        for position in range(size):
            network.order[position] = population.child[position]
        fill_pool(decoder.allocation)
        place(decoder, 0, size)
        share_slack(slack, network, objective, end, timeline.start, timeline.starts)
        if len(objective.due_start) or len(network.promised_lag):
            pull_to_dates(network, objective, timeline.starts)
        admit(population, timeline.starts, cost_of(network, objective, timeline.starts))
        charge_schedules(stop, profile, len(population.successors.members), 3)
        charge_flow(stop, decoder.allocation, network, 0)
        charge(stop, SCORED_ARC, len(population.fitness))  # Admitting it looks at every member.
        if stop[0]:
            return


def fittest(population: Population, members: int) -> Population:
    """This many of the best, the very best first."""
    best = np.argsort(population.fitness, kind="stable")[:members]
    lists, fitness, signature = population.lists, population.fitness, population.signature
    return replace(population, lists=lists[best], fitness=fitness[best], signature=signature[best])
