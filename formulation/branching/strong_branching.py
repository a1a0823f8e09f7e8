"""Choose the forbidden set to branch on, by timing its children first.

Each arc has an *effort*: a guess at the size of its subtree, which falls as the arc's bound
rises. Efforts start from what the same arc did elsewhere in the tree. The set with the least
total effort is probed, arc by arc, until the easiest set is one whose arcs are all known.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from formulation.branching.forbidden_sets import easiest_forbidden_set, empty_set_search
from formulation.branching.orders import Order, add_arc, bar_arc, barred_in, precedes_in
from formulation.branching.relaxation import Relaxation
from formulation.instance import Instance
from formulation.jit import Floats, Ints

Arc = tuple[int, int]

TUNE = dict(
    probes=30,
    eps=0.03,
    pw=1.0,
    cut=0.9,
    lr=0.2,
    opt=1.0,
    k1=0.01,
    top=0,
    fg=0.02,
    pe=0,
    k2=0.0,
    k3=0.0,
    tau=0.08,
    sg=1,
    early=0.01,
    first=3.0,
)
SEARCH_STEPS = 20_000


class Child(NamedTuple):
    """An arc, a bound for the orders that hold it, and the starts to time them from."""

    arc: Arc
    bound: float
    starts: Ints


class StrongBranching:
    """Remembers, for each arc, how much the bound rose for each period of overlap."""

    def __init__(self, instance: Instance, stop: Ints) -> None:
        self._search = empty_set_search(instance.resources)
        self._holders = np.flatnonzero(instance.holds_resources).astype(np.uint32)
        self._stop = stop
        self._nodes = 0
        self._rate = np.full((instance.size, instance.size), np.nan)
        self._total_rise, self._total_overlap = float(instance.objective.weight.sum()), 10.0
        self._scale = float(instance.table[:, -1].mean()) + 1e-9

    def children(
        self,
        relaxation: Relaxation,
        order: Order,
        starts: Ints,
        cost: float,
        overlap: Floats,
        cutoff: float,
        discard: Callable[[float], None],
    ) -> list[Child] | None:
        """The arcs of one forbidden set, or None if no set was found.

        Arcs whose bound reaches `cutoff` are ruled out in `order` and reported to `discard`.
        """
        T = TUNE
        self._nodes += 1
        early = T["top"] / self._nodes**0.5
        probes = T["probes"] + early
        gap = cutoff - cost if cutoff < math.inf else max(cost, 1.0)
        eps = T["eps"]
        floor = T["cut"] * (eps / (1 + eps)) ** T["pw"]
        mean = self._total_rise / self._total_overlap
        hint = T["k1"] * overlap / self._scale
        if T["k3"]:
            pre = precedes_in(order) | np.eye(len(starts), dtype=bool)
            f = pre.astype(np.float32)
            hint = hint + T["k3"] * (f.T @ (1 - f) @ f.T) / len(starts)
        rate = np.where(np.isnan(self._rate), T["first"] * mean, self._rate * T["opt"]) * (
            1 + early / 100
        )
        effort = (eps / (np.minimum(rate * overlap / gap + hint, 1) + eps)) ** T["pw"] - floor
        barred = barred_in(order)
        effort[barred] = 0
        effort[overlap == 0] = math.inf
        probed: dict[Arc, Child] = {}
        while size := easiest_forbidden_set(self._search, effort, self._holders, SEARCH_STEPS):
            members = self._search.found[:size].tolist()
            arcs = [(a, b) for a in members for b in members if not barred[a, b]]
            unknown = [arc for arc in arcs if arc not in probed]
            if not unknown or self._stop[0] or len(probed) > 3 * probes + 50:
                return [probed.get(arc) or Child(arc, 0.0, starts) for arc in arcs]
            closing = len(probed) >= probes
            for arc in unknown if closing else [max(unknown, key=effort.__getitem__)]:
                if barred[arc]:
                    continue
                child_order, child_starts = order.copy(), starts.copy()
                add_arc(child_order, *arc)
                enough = cost + T["early"] * gap * (eps + hint[arc])
                child_cost, proven = relaxation.time(child_order, child_starts, enough)
                probed[arc] = Child(arc, child_cost if proven else 0.0, child_starts)
                rise = min(max(child_cost - cost, 0.0), gap)
                seen = (1.5 * gap if rise == gap else rise) / overlap[arc]
                old = self._rate[arc]
                self._rate[arc] = seen if math.isnan(old) else old + T["lr"] * (seen - old)
                self._total_rise += rise
                self._total_overlap += overlap[arc]
                if proven and child_cost >= cutoff:
                    discard(child_cost)
                    bar_arc(order, *arc)
                    barred = barred_in(order)
                    effort[barred & (overlap > 0)] = 0
                else:
                    effort[arc] = (eps / (min(1, rise / gap + hint[arc]) + eps)) ** T["pw"] - floor
            if closing:
                unprobed = ~barred
                unprobed[tuple(zip(*probed, strict=True))] = False
                effort[unprobed] = math.inf
        return None
