"""What links and releases alone decide: the earliest starts, and which milestone is the last."""

from __future__ import annotations

import math
from collections.abc import Collection

from formulation import Activity, Link


def start_by_link(link: Link, before: Activity, start: float, after: Activity) -> float:
    """The earliest start of `after` by one link, if `before` is planned at `start`."""
    event = start + before.planned_length * link.from_finish
    return event + link.lag - after.planned_length * link.to_finish


def whole(periods: float) -> int:
    """Rounded up, but not for the noise of floating point."""
    return math.ceil(round(periods, 6))


def earliest_starts(ordered: list[Activity]) -> dict[str, int]:
    """The first whole periods that links and releases allow. Predecessors must come first."""
    by_id, starts = {activity.id: activity for activity in ordered}, dict[str, int]()
    for activity in ordered:
        allowed = (
            start_by_link(link, by_id[link.predecessor], starts[link.predecessor], activity)
            for link in activity.all_links
        )
        starts[activity.id] = whole(max([activity.release, *allowed]))
    return starts


def last_milestone(ordered: list[Activity], stored_last: Collection[str] = ()) -> Activity | None:
    """The milestone with a due date after which nothing ends, by the links or in a file's dates."""
    starts = earliest_starts(ordered)
    end = max(starts[activity.id] + activity.planned_length for activity in ordered)
    awaited = {id for activity in ordered for id in activity.linked_ids}
    last = [
        a
        for a in ordered
        if a.is_milestone and a.due is not None
        if starts[a.id] == end or (a.id in stored_last and a.id not in awaited)
    ]
    return max(reversed(last), key=lambda activity: activity.due or 0, default=None)


def deadline_remark(last: Activity, ordered: list[Activity]) -> tuple[str, list[str]]:
    """Says that the deadline is this milestone's date, with the work that does not lead to it."""
    before = {last.id}
    for activity in reversed(ordered):
        if activity.id in before:
            before.update(activity.linked_ids)
    sentence = f"the file's deadline is the date of its last milestone, {last.id}"
    if others := [a.id for a in ordered if a.id not in before and not a.is_milestone]:
        sentence += "; unless --deadline is given, it also binds work that does not precede it"
    return sentence, others
