"""Choose the forbidden set to branch on, by timing its children first.

Each arc has an *effort*: a guess at the size of its subtree, which falls as the arc closes more
of the node's gap. Efforts start from what the same arc did elsewhere in the tree. The set with
the least total effort is probed, arc by arc, until the easiest set is one whose arcs are all
known. Nothing here affects which plans are kept, only how fast they are searched.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple, TypeVar

import numpy as np

from formulation import caps
from formulation.branching.forbidden_sets import easiest_forbidden_set, empty_set_search
from formulation.compiled.jit import Floats, Ints
from formulation.instance import Instance
from formulation.orders import Order, barred_in, is_barred

Arc = tuple[int, int]
Progress = TypeVar("Progress", float, Floats)

OVERLAP_CREDIT, HISTORY_CREDIT = 0.01, 0.1
"""The progress granted for a typical duration of overlap, and for the arc's mean progress."""
SMALL_PROGRESS = 0.03
"""Closing this part of the gap is taken to halve a subtree."""
MEMORY = 0.2
"""The weight of the latest probe in what is remembered of an arc."""


class Child(NamedTuple):
    """An arc, a bound for the orders that hold it, and the starts to time them from."""

    arc: Arc
    bound: float
    starts: Ints


Probe = Callable[[Arc], tuple[Child, float]]
"""Times an arc, and gives the part of the gap that it closes. At 1 it has ruled the arc out."""


def _effort(progress: Progress) -> Progress:
    """From about 1 at no progress down to almost 0 at a closed gap."""
    return SMALL_PROGRESS / (progress + SMALL_PROGRESS) - 0.9 * SMALL_PROGRESS / (
        1 + SMALL_PROGRESS
    )


class ArcHistory:
    """What probes have shown of each arc. Threads share it unlocked: a lost update does no harm."""

    def __init__(self, instance: Instance) -> None:
        self._rate = np.full((instance.size, instance.size), np.nan)
        self._mean_progress = np.zeros_like(self._rate)
        self._typical_duration = float(instance.table[:, -1].mean()) + 1e-9
        self._total_rise = float(instance.objective.weight.sum())
        self._total_overlap = self._typical_duration
        self.nodes = 0
        """In the present tree. The first choices shape all of it, so they get more probes."""

    def expected_rise(self, overlap: Floats) -> Floats:
        """Arcs that were never probed are expected to do well, so that they will be."""
        unknown = 3 * self._total_rise / self._total_overlap
        return np.where(np.isnan(self._rate), unknown, self._rate) * overlap

    def credit(self, overlap: Floats) -> Floats:
        """An arc that raises nothing yet still uses up slack, and may be known to bite later."""
        for_overlap = OVERLAP_CREDIT / self._typical_duration * overlap
        return for_overlap + HISTORY_CREDIT * self._mean_progress

    def learn(self, arc: Arc, progress: float, gap: float, overlap: float) -> None:
        """Record a probe. An arc that closed the gap might have risen further."""
        seen, known = gap * (1.5 if progress >= 1 else progress) / overlap, self._rate[arc]
        self._rate[arc] = seen if math.isnan(known) else known + MEMORY * (seen - known)
        self._mean_progress[arc] += MEMORY * (progress - self._mean_progress[arc])
        self._total_rise += gap * progress
        self._total_overlap += overlap


class StrongBranching:
    """One thread's choice of forbidden sets."""

    def __init__(self, instance: Instance, history: ArcHistory, stop: Ints) -> None:
        self._search = empty_set_search(instance.resources)
        self._holders = np.flatnonzero(instance.holds_resources).astype(np.uint32)
        self._history, self._stop = history, stop

    def children(
        self, order: Order, overlap: Floats, gap: float, probe: Probe
    ) -> list[Child] | None:
        """The arcs of one forbidden set that are not ruled out, or None if no set was found."""
        history = self._history
        history.nodes += 1
        extra, credit = caps.EXTRA_PROBES / math.sqrt(history.nodes), history.credit(overlap)
        hoped_for = history.expected_rise(overlap) * ((1 + extra / 100) / gap)
        effort = _effort(np.minimum(credit + hoped_for, 1))
        effort[overlap == 0] = math.inf
        probed: dict[Arc, Child] = {}
        while size := easiest_forbidden_set(self._search, order, effort, self._holders):
            members = self._search.found[:size].tolist()
            arcs = [arc for arc in permutations(members, 2) if not is_barred(order, *arc)]
            unknown = [arc for arc in arcs if arc not in probed]
            if not unknown:
                return [probed[arc] for arc in arcs]
            is_last = len(probed) >= caps.PROBES + extra
            # The arc that looks hardest is the likeliest to rule the set out as a choice.
            for arc in unknown if is_last else [max(unknown, key=effort.__getitem__)]:
                if self._stop[0]:
                    return None
                if not is_barred(order, *arc):
                    probed[arc], progress = probe(arc)
                    history.learn(arc, progress, gap, overlap[arc])
                    effort[arc] = _effort(min(progress + credit[arc], 1.0))
            if is_last:
                unprobed = ~barred_in(order)
                unprobed[tuple(zip(*probed, strict=True))] = False
                effort[unprobed] = math.inf
        return None
