"""An instance's best cost and best bound, from its runs and from what was given."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from formulation.result import proves
from urcpsp.files.known import Given


class Reference(NamedTuple):
    """What the runs of an instance are measured against.

    Attributes:
        cost_given_by: The source of the best cost, unless a run is as good. Likewise the bound's.
        conflicts: A sentence for each figure that cannot be true, and is not used.
        is_mostly_penalty: Whether penalties are most of the cheapest run's cost.
    """

    best_cost: float | None
    best_bound: float | None
    cost_given_by: str | None
    bound_given_by: str | None
    conflicts: list[str]
    is_mostly_penalty: bool = False

    @property
    def is_optimum(self) -> bool:
        """Whether the best cost is proven optimal."""
        return proves(self.best_bound, self.best_cost)


def _exceeds(value: float, other: float) -> bool:
    """Whether `value` is the larger by more than the tolerance of a proof."""
    return value > other and (math.isinf(value) or not proves(other, value))


def reference_of(name: str, cost: float, bounds: Iterable[float], given: Given | None) -> Reference:
    """`cost` is the least checked cost, or infinite. A bound that it beats must prove nothing."""
    bound, conflicts = -math.inf, []
    for proven in bounds:
        if _exceeds(proven, cost):
            conflicts.append(f"the bound {proven:g} is above a checked cost, and is unused")
        else:
            bound = max(bound, proven, 0.0)
    cost_source = bound_source = None
    if given is not None:
        low, high, by = given.lower_bound, given.best_cost, f"given by {given.source}"
        if low is not None and _exceeds(low, cost):
            conflicts.append(
                f"the bound {low:.10g} {by} is above the checked cost {cost:.10g}, and is unused"
            )
            low = None
        if high is not None and _exceeds(bound, high):
            conflicts.append(
                f"the cost {high:.10g} {by} is below the proven bound {bound:.10g}, and is unused"
            )
            high = None
        if low is not None and high is not None and _exceeds(low, high):
            conflicts.append(
                f"the bound {low:.10g} {by} is above its cost {high:.10g}, and both are unused"
            )
            low = high = None
        if low is not None and low > bound:
            bound, bound_source = low, given.source if low == 0 or _exceeds(low, bound) else None
        if high is not None and high < cost:
            cost, cost_source = high, given.source if _exceeds(cost, high) else None
    return Reference(
        cost if cost < math.inf else None,
        min(bound, cost) if bound > -math.inf else None,
        cost_source,
        bound_source,
        [f"{name}: {conflict}" for conflict in dict.fromkeys(conflicts)],
    )
