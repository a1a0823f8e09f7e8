"""Keep the resources of work under way from other activities, by links from its start.

Links and hand-overs form no cycle, so an activity that is linked from a held one cannot hand
resources over to it. The held one then has to take its units from the pool, at period 0.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any

from formulation import Activity, Link, Project
from formulation.errors import brief, first_few
from formulation.project import precedence_order
from urcpsp.files.storage.text import Note

_SLACK = 0.001
"""Taken off each lag. Whole starts cannot use it, and it keeps the link off the critical path."""


def with_holding_links(
    activities: Sequence[Activity],
    capacities: Mapping[str, float],
    held: Collection[str],
    note: Note,
    starts: Mapping[str, int] | None = None,
) -> dict[str, Any]:
    """The arguments `activities` and `holding_links` of Project.

    Args:
        held: The ids of running activities that can all go on together.
        starts: The earliest start of each activity. Without them, all held ones go on at 0.
    """
    links: dict[str, list[Link]] = {}
    if any(activity.demand for activity in activities if activity.id in held):
        ordered = precedence_order(Project(activities, capacities, deadline=0))
        links = _Holds(ordered, held, defaultdict(int, starts or {})).links(capacities)
    if pairs := [(link.predecessor, id) for id, added in links.items() for link in added]:
        note(
            "start-to-start links are added, so that no other task can take the resources of work "
            f"under way: {first_few([f'{brief(a)} to {brief(b)}' for a, b in pairs], 10)}"
        )
    linked = [
        replace(a, links=(*a.links, *links[a.id])) if a.id in links else a for a in activities
    ]
    return {"activities": linked, "holding_links": frozenset(pairs)}


class _Holds:
    """Finds few links that do the job. A set of held activities is a mask with a bit for each."""

    def __init__(
        self, ordered: list[Activity], held: Collection[str], starts: Mapping[str, int]
    ) -> None:
        early = set(held)
        for activity in reversed(ordered):
            if activity.id in early:
                early.update(activity.linked_ids)
        self._early, self._starts = early, starts
        """The held activities and all that lead to one. A link into these could close a cycle."""
        self._ordered = sorted(ordered, key=lambda activity: activity.id not in early)
        self._held = [activity.id for activity in self._ordered if activity.id in held]
        self._bits = {id: 1 << k for k, id in enumerate(self._held)}
        self._at_once = _union(bit for id, bit in self._bits.items() if not starts[id])

    def links(self, capacities: Mapping[str, float]) -> dict[str, list[Link]]:
        """The links to add, by the activity that gets them."""
        scarce, behind = self._holders_of_scarce(capacities), dict[str, int]()
        links = defaultdict(list)
        for activity in self._ordered:
            id, known = activity.id, self._behind(activity, behind)
            rivals = _union(scarce[name] for name in _used_by(activity))
            starting = (link for link in activity.links if link.type == "SS")
            rivals &= ~_union(self._bits.get(link.predecessor, 0) for link in starting)
            if id in self._early:  # Those at period 0 form a chain, whose end stands for them all.
                bit = self._bits.get(id, 0) & self._at_once
                rivals &= self._at_once & (bit - 1) if bit else 0
            while rivals := rivals & ~known:
                other = self._held[rivals.bit_length() - 1]
                rivals &= ~self._bits[other]
                if link := self._link(other, activity):
                    links[id].append(link)
                    known |= self._bits[other] if self._starts[other] else behind[other]
            behind[id] = known
        return dict(links)

    def _link(self, held: str, rival: Activity) -> Link | None:
        """A rival that can finish before the held work goes on is left free to do so."""
        start, length = self._starts[held], rival.planned_length
        if start and self._starts[rival.id] + length <= start:
            return None
        return Link(held, "SS", round(-min(start, max(0, length - 1)) - _SLACK, 9))

    def _behind(self, activity: Activity, behind: Mapping[str, int]) -> int:
        """The held activities before whose starts the links do not let this one start."""
        links = (link for link in activity.all_links if not link.to_finish and link.lag >= 0)
        return self._bits.get(activity.id, 0) | _union(behind[k.predecessor] for k in links)

    def _holders_of_scarce(self, capacities: Mapping[str, float]) -> dict[str, int]:
        """For each resource its holders, or none if it has room for all that can start first."""
        behind, users = dict[str, int](), defaultdict(list)
        for activity in self._ordered:
            behind[activity.id] = self._behind(activity, behind)
            for name in _used_by(activity):
                users[name].append(activity)
        scarce = {}
        for name, using in users.items():
            holders = _union(self._bits.get(activity.id, 0) for activity in using)
            first = (a for a in using if a.id in self._bits or holders & ~behind[a.id])
            is_short = round(sum(a.demand[name] for a in first), 9) > capacities[name]
            scarce[name] = holders if is_short else 0
        return scarce


def _used_by(activity: Activity) -> list[str]:
    return [name for name, units in activity.demand.items() if units and not activity.is_milestone]


def _union(masks: Iterable[int]) -> int:
    return reduce(or_, masks, 0)
