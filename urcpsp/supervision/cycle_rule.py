"""Say when a bound or an "infeasible" may rest on the rule against cycles of activities.

A cycle of links and hand-overs is a ring of stretches, each from a taker t along links to a giver
g, who hands over to the next taker. If planned starts can keep it, the stretches' lengths add up
to 0 or less. So for one of them, the longest planned lag from t to g plus g's planning duration is
at most 0. Without such a pair, the rule forbids nothing that could be carried out.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from formulation import Result
from formulation.arrays.instance import Instance
from formulation.arrays.precedence import NO_LAG
from formulation.compiled.jit import Flags, Floats, Ints
from formulation.errors import brief
from urcpsp.supervision.conclusion import noted

_NAMED = 3
_BATCH = 512
"""The givers whose lags from all activities are in memory at once: 20 MB at 5,000 activities."""

Arcs = list[tuple[Ints, Floats]]
"""For each activity, the tails and the planned lags of the links into it."""


def with_cycle_caveat(result: Result, instance: Instance) -> Result:
    """The result, whose message names the pairs that only the rule keeps from handing over."""
    if result.status != "infeasible" and not result.lower_bound:
        return result
    if not (pairs := reversible_pairs(instance)):
        return result
    claim = "that" if result.status == "infeasible" else "the lower bound"
    named = ", ".join(f"{brief(giver)} to {brief(taker)}" for giver, taker in pairs[:_NAMED])
    caveat = (
        f"{claim} may rest on the rule that links and hand-overs form no cycle of activities, "
        f"which forbids handing resources from {named}{' and others' * (len(pairs) > _NAMED)}, "
        "though the lags let the giver finish before the taker starts"
    )
    return noted(result, caveat)


def reversible_pairs(instance: Instance) -> list[tuple[str, str]]:
    """Some givers, each with a taker that reaches it by links and yet may start after it ends."""
    if not any(link.to_finish or link.lag < 0 for link in instance.precedence.links):
        return []  # Then each activity of a cycle would wait for its own finish in execution.
    demand, capacity = instance.resources.demand, instance.resources.capacity[0]
    holds: Flags = demand[:, demand.sum(axis=0) > capacity] > 0  # Others need no hand-overs.
    is_holder = np.asarray(holds.any(axis=1))
    if not is_holder.any():
        return []
    arcs = list(_arcs_into(instance))
    givers = np.flatnonzero(is_holder & (_least_lags(arcs, is_holder) + instance.planning <= 0))
    for first in range(0, len(givers), _BATCH):
        batch = givers[first : first + _BATCH]
        lags = _longest_lags(arcs, batch)
        fits = np.isfinite(lags) & (lags <= -instance.planning[batch]) & is_holder[:, None]
        fits[batch, np.arange(len(batch))] = False
        if fits.any():
            takers, columns = (found[:_BATCH] for found in np.nonzero(fits))
            shares = (holds[takers] & holds[batch[columns]]).any(axis=1)
            shown = shares if shares.any() else ~shares
            pairs = zip(batch[columns[shown]], takers[shown], strict=True)
            return [(instance.ids[giver], instance.ids[taker]) for giver, taker in pairs]
    return []


def _arcs_into(instance: Instance) -> Iterator[tuple[Ints, Floats]]:
    into = instance.precedence.into_starts
    for head in range(instance.size):
        own = np.arange(into.first[head], into.first[head + 1])
        own = own[into.planned[own] != NO_LAG]
        yield into.tail[own].astype(np.int64), into.planned[own].astype(np.float64)


def _least_lags(arcs: Arcs, is_holder: Flags) -> Floats:
    """The shortest path from any holder to each activity. It rules out most givers in one pass."""
    least = np.full(len(arcs), np.inf)
    for head, (tails, lags) in enumerate(arcs):
        before = np.minimum(least[tails], np.where(is_holder[tails], 0, np.inf))
        least[head] = (before + lags).min(initial=np.inf)
    return least


def _longest_lags(arcs: Arcs, givers: Ints) -> Floats:
    """From each activity to each of these, which are in rising order; -inf without a path."""
    longest = np.full((len(arcs), len(givers)), -np.inf)
    longest[givers, np.arange(len(givers))] = 0
    for head in range(givers[-1], 0, -1):
        tails, lags = arcs[head]
        longest[tails] = np.maximum(longest[tails], longest[head] + lags[:, None])
    return longest
