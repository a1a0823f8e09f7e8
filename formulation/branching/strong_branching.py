"""Choose the forbidden set to branch on, by timing its children first.

Each arc has an *effort*: a guess at the size of its subtree, which falls as the arc closes more
of the node's gap. Efforts start from what the same arc did elsewhere in the tree. The set with
the least total effort is probed, arc by arc, until the easiest set is one whose arcs are all
known. Nothing here affects which plans are kept, only how fast they are searched.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from formulation.branching.forbidden_sets import easiest_forbidden_set, empty_set_search
from formulation.branching.orders import Order, barred_in
from formulation.instance import Instance
from formulation.jit import Floats, Ints

Arc = tuple[int, int]
Progress = TypeVar("Progress", float, Floats)

PROBES, EXTRA_PROBES = 10, 300
"""The extra ones are divided by the root of the node's number in its tree."""
OVERLAP_CREDIT, HISTORY_CREDIT = 0.01, 0.1
"""The progress granted for a typical duration of overlap, and for the arc's mean progress."""
SEARCH_STEPS = 20_000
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


class StrongBranching:
    """Remembers, for each arc, how much the bound rose for each period of overlap."""

    def __init__(self, instance: Instance, stop: Ints) -> None:
        self._search = empty_set_search(instance.resources)
        self._holders = np.flatnonzero(instance.holds_resources).astype(np.uint32)
        self._stop = stop
        self._rate = np.full((instance.size, instance.size), np.nan)
        self._mean_progress = np.zeros_like(self._rate)
        self._typical_duration = float(instance.table[:, -1].mean()) + 1e-9
        self._total_rise = float(instance.objective.weight.sum())
        self._total_overlap = self._typical_duration
        self.nodes = 0
        """In the present tree. The first choices shape all of it, so they get more probes."""

    def children(
        self, order: Order, overlap: Floats, gap: float, probe: Probe
    ) -> list[Child] | None:
        """The arcs of one forbidden set that are not ruled out, or None if no set was found."""
        self.nodes += 1
        extra = EXTRA_PROBES / math.sqrt(self.nodes)
        # An arc that raises nothing yet still uses up slack, and may be known to bite later.
        credit = (
            OVERLAP_CREDIT / self._typical_duration * overlap + HISTORY_CREDIT * self._mean_progress
        )
        rate = np.where(
            np.isnan(self._rate), 3 * self._total_rise / self._total_overlap, self._rate
        )
        effort = _effort(np.minimum(credit + rate * overlap * ((1 + extra / 100) / gap), 1))
        effort[overlap == 0] = math.inf
        is_open = self._price_barred(order, effort)
        probed: dict[Arc, Child] = {}
        while size := easiest_forbidden_set(self._search, effort, self._holders, SEARCH_STEPS):
            members = self._search.found[:size].tolist()
            arcs = [(tail, head) for tail in members for head in members if is_open[tail][head]]
            unknown = [arc for arc in arcs if arc not in probed]
            if not unknown:
                return [probed[arc] for arc in arcs]
            is_last = len(probed) >= PROBES + extra
            # The arc that looks hardest is the likeliest to rule the set out as a choice.
            for arc in unknown if is_last else [max(unknown, key=effort.__getitem__)]:
                if self._stop[0]:
                    return None
                if is_open[arc[0]][arc[1]]:
                    probed[arc], progress = probe(arc)
                    self._learn(arc, progress, gap, overlap[arc])
                    effort[arc] = _effort(min(progress + credit[arc], 1.0))
                    is_open = self._price_barred(order, effort) if progress >= 1 else is_open
            if is_last:
                unprobed = np.array(is_open)
                unprobed[tuple(zip(*probed, strict=True))] = False
                effort[unprobed] = math.inf
        return None

    @staticmethod
    def _price_barred(order: Order, effort: Floats) -> list[list[bool]]:
        """Arcs that are ruled out take no effort. Returns which are not."""
        barred = barred_in(order)
        effort[barred & (effort < math.inf)] = 0
        is_open: list[list[bool]] = (~barred).tolist()
        return is_open

    def _learn(self, arc: Arc, progress: float, gap: float, overlap: float) -> None:
        # An arc that closed the gap might have risen further.
        seen, known = gap * (1.5 if progress >= 1 else progress) / overlap, self._rate[arc]
        self._rate[arc] = seen if math.isnan(known) else known + MEMORY * (seen - known)
        self._mean_progress[arc] += MEMORY * (progress - self._mean_progress[arc])
        self._total_rise += gap * progress
        self._total_overlap += overlap
