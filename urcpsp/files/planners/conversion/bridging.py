"""Let links run through tasks that are not planned."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from formulation import InputError
from urcpsp.files.planners.common.records import Relation, Task


class Bridges:
    """Links pass the skipped tasks as they would pass milestones, so their lags add up."""

    def __init__(self, skipped: Mapping[int, list[Relation]], tasks: Mapping[int, Task]) -> None:
        """`skipped` holds the links into each task to pass, by its key."""
        self._into: dict[int, list[Relation]] = {}
        graph = {key: [r.predecessor for r in relations] for key, relations in skipped.items()}
        try:
            for key in TopologicalSorter(graph).static_order():
                if key in skipped:
                    self._into[key] = self.across(skipped[key])
        except CycleError as error:
            cycle = " -> ".join(tasks[key].id for key in error.args[1])
            raise InputError(f"the links form a cycle: {cycle}") from None

    def across(self, relations: Iterable[Relation]) -> list[Relation]:
        """These links, with each from a skipped task replaced by the links that lead to it."""
        kept, lags = [], dict[tuple[int, str], float]()
        for last in relations:
            if last.predecessor not in self._into:
                kept.append(last)
            for first in self._into.get(last.predecessor, ()):
                pair, lag = (first.predecessor, first.type[0] + last.type[1]), first.lag + last.lag
                lags[pair] = max(lag, lags.get(pair, lag))
        return kept + [Relation(*pair, lag) for pair, lag in lags.items()]
