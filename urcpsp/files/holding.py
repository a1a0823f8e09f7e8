"""Keep the resources of work under way from other activities, by links from its start.

Links and hand-overs form no cycle, so an activity that is linked from a held one cannot hand
resources over to it. The held one then has to take its units from the pool, at period 0.

The links forbid no plan that keeps the holds. Starts at period 0 satisfy them. And a cycle through
one of them would need a hand-over into a held activity or into one that leads to it, but all of
those that use a resource are held at period 0 too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from formulation import Activity, Link, Project
from formulation.errors import brief, first_few
from formulation.project import holding_link, precedence_order
from urcpsp.files.storage.text import Note


def with_holding_dues(
    activities: Iterable[Activity], ends: Mapping[str, int]
) -> tuple[list[Activity], dict[str, float | None]]:
    """The activities, of which those under way are due by their `ends`, and the dues replaced."""
    dated, replaced = [], {}
    for activity in activities:
        if activity.id in ends and (activity.due is None or activity.due > ends[activity.id]):
            replaced[activity.id] = activity.due
        dated.append(
            replace(activity, due=ends[activity.id]) if activity.id in replaced else activity
        )
    return dated, replaced


def holdable(ordered: Iterable[Activity], at_once: Collection[str]) -> set[str]:
    """Those of the activities that go on at period 0 which links may hold.

    Left out are those that follow other work with resources, since that may take a hand-over from
    the very activity that would get the link. Predecessors must come first.
    """
    clear = set[str]()
    for activity in ordered:
        takes_nothing = activity.id in at_once or not _used_by(activity)
        if takes_nothing and clear.issuperset(activity.linked_ids):
            clear.add(activity.id)
    return clear.intersection(at_once)


def with_holding_links(
    activities: Sequence[Activity],
    capacities: Mapping[str, float],
    at_once: Collection[str],
    note: Note,
) -> list[Activity]:
    """The activities, with links from those that go on together at period 0 to their rivals."""
    links: dict[str, list[Link]] = {}
    if any(activity.demand for activity in activities if activity.id in at_once):
        ordered = precedence_order(Project(activities, capacities, deadline=0))
        links = _Holds(ordered, holdable(ordered, at_once)).links(capacities)
    if pairs := [(link.predecessor, id) for id, added in links.items() for link in added]:
        note(
            "start-to-start links are added, so that no other task can take the resources of work "
            f"under way: {first_few([f'{brief(a)} to {brief(b)}' for a, b in pairs], 10)}"
        )
    return [replace(a, links=(*a.links, *links[a.id])) if a.id in links else a for a in activities]


class _Holds:
    """Finds few links that do the job. A set of held activities is a mask with a bit for each."""

    def __init__(self, ordered: list[Activity], held: Collection[str]) -> None:
        early = set(held)  # With all that lead to them, they come before any other rival.
        for activity in reversed(ordered):
            if activity.id in early:
                early.update(activity.linked_ids)
        self._ordered = sorted(ordered, key=lambda activity: activity.id not in early)
        self._held = [activity.id for activity in self._ordered if activity.id in held]
        self._bits = {id: 1 << k for k, id in enumerate(self._held)}

    def links(self, capacities: Mapping[str, float]) -> dict[str, list[Link]]:
        """The links to add, by the activity that gets them."""
        scarce, behind = self._holders_of_scarce(capacities), dict[str, int]()
        links = defaultdict(list)
        for activity in self._ordered:
            id, known = activity.id, self._behind(activity, behind)
            rivals = _union(scarce[name] for name in _used_by(activity))
            starting = (link for link in activity.links if link.type == "SS")
            rivals &= ~_union(self._bits.get(link.predecessor, 0) for link in starting)
            if id in self._bits:  # The held ones form a chain, whose end stands for them all.
                rivals &= self._bits[id] - 1
            while rivals := rivals & ~known:
                other = self._held[rivals.bit_length() - 1]
                links[id].append(holding_link(other))
                known |= behind[other]
            behind[id] = known
        return dict(links)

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
