"""A repair for activity lists that justification has made late for their due dates."""

from __future__ import annotations

import math

from formulation.compiled.jit import Floats, helper
from heuristics.lists.breeding import Population
from heuristics.lists.random_numbers import Generator, below
from heuristics.lists.serial_schedule import Profile, sort_by


@helper
def hasten(population: Population, profile: Profile, due_start: Floats, random: Generator) -> None:
    """List late activities of the justified child earlier, with all that they wait for.

    Each is listed as if it started at its latest start, or at a random part of that. A quarter of
    the children are left alone, because not every due date is worth meeting.
    """
    if not len(due_start) or not below(random, 4):
        return
    child, successors, key = population.child, population.successors, population.key
    for position in range(len(child) - 1, -1, -1):
        activity = child[position]
        key[activity] = profile.rank[activity]
        if activity < len(due_start) and due_start[activity] * profile.scale[0] < key[activity]:
            latest = math.floor(due_start[activity] * profile.scale[0])
            key[activity] = latest - max(latest, 0) * below(random, 8) ** 2 // 64
        for entry in range(successors.first[activity], successors.first[activity + 1]):
            later = successors.members[entry]
            lead = population.lengths[activity] if key[later] < profile.rank[later] else 0
            key[activity] = min(key[activity], key[later] - lead)
    sort_by(child, key)
