"""Due dates: from the file's limits and fixed dates, and to keep running work in place."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from formulation import Activity, Link
from formulation.errors import brief
from urcpsp.files.planners.common.records import Schedule, in_periods
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion.summaries import Limit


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


def due_of(limits: list[Limit], length: int, period: float) -> int | None:
    """The tightest limit on the finish, at the end of the period in which it falls."""
    dues = (whole(in_periods(limit.time, period)) + length * limit.on_start for limit in limits)
    return min(dues, default=None)


def with_limits(
    activity: Activity, limits: list[Limit], period: float, remarks: Remarks
) -> Activity:
    """The activity with its due date, and with the release that a fixed finish needs."""
    if (due := due_of(limits, activity.planned_length, period)) is None:
        return activity
    release = activity.release
    for limit in limits:
        if limit.is_fixed and not limit.on_start:
            release = max(release, whole(in_periods(limit.time, period)) - activity.planned_length)
    if due < 0:
        sentence = "due dates that had passed before period 0 count from then, so these are late"
        remarks.add(f"{sentence} by more than is shown", f"{activity.id} (by {-due})")
    return replace(activity, release=release, due=max(due, 0))


def last_milestone(ordered: list[Activity], schedule: Schedule) -> Activity | None:
    """The milestone with a due date after which nothing ends, by the links or in the file."""
    starts = earliest_starts(ordered)
    end = max(starts[activity.id] + activity.planned_length for activity in ordered)
    stored = {t.id: t.finish for t in schedule.tasks.values() if t.id in starts and t.is_activity}
    finishes = [finish for finish in stored.values() if finish is not None]
    stored_end = max(finishes) if len(finishes) == len(stored) else math.inf
    awaited = {id for activity in ordered for id in activity.linked_ids}
    last = [
        a
        for a in ordered
        if a.is_milestone and a.due is not None
        if starts[a.id] == end or (stored[a.id] == stored_end and a.id not in awaited)
    ]
    return max(reversed(last), key=lambda activity: activity.due or 0, default=None)


def remark_on_misses(ordered: list[Activity], unit: str, remarks: Remarks) -> None:
    """Name the due dates that no plan can keep."""
    starts = earliest_starts(ordered)
    for activity in ordered:
        finish = starts[activity.id] + activity.planned_length
        if activity.due is not None and finish > activity.due:
            remarks.add(
                "links and releases alone miss these due dates, so every plan pays the penalty for "
                f"them, and with a hard one there is no plan ({unit}s late)",
                f"{activity.id} ({finish - activity.due:g})",
            )


def held_in_place(
    ordered: list[Activity], running: list[str], capacities: Mapping[str, float], remarks: Remarks
) -> list[Activity]:
    """Fix the starts of the running activities by due dates, as far as a plan can keep them all.

    Those that come first in `running` get the resources first.
    """
    by_id, starts = {activity.id: activity for activity in ordered}, earliest_starts(ordered)
    fitting: list[Activity] = []
    for activity in map(by_id.__getitem__, running):
        if starts[activity.id] > whole(activity.release):
            continue
        if short := _overloaded(activity, fitting, starts, capacities):
            remarks.add(
                "the work under way needs more than a capacity, so these may be interrupted; "
                "--capacity raises it",
                f"{activity.id} ({brief(short)})",
            )
        else:
            fitting.append(activity)
    fits, certain = {activity.id for activity in fitting}, set[str]()
    for activity in ordered:  # Certain are those that no resource can keep from their first start.
        is_free = activity.id in fits or activity.is_milestone or not activity.demand
        if is_free and certain.issuperset(activity.linked_ids):
            certain.add(activity.id)
    for id in running:
        activity = by_id[id]
        if id in fits and id in certain:
            finish = starts[id] + activity.planned_length
            due = finish if activity.due is None else min(finish, activity.due)
            by_id[id] = replace(activity, due=due)
            remarks.add("tasks under way are held in place by a due date at their finish", id)
        elif id in fits or starts[id] > whole(activity.release):
            remarks.add("the rest of these started tasks may have to wait for their links", id)
    return list(by_id.values())


def _overloaded(
    new: Activity, placed: list[Activity], starts: dict[str, int], capacities: Mapping[str, float]
) -> str | None:
    """A resource of which too little is left for `new` at some time. Use rises only at starts."""
    first = starts[new.id]
    for name in new.demand:
        users = [a for a in (new, *placed) if name in a.demand]
        for time in {starts[a.id] for a in users}:
            if first <= time < first + new.planned_length:
                at_work = (a for a in users if 0 <= time - starts[a.id] < a.planned_length)
                if round(sum(a.demand[name] for a in at_work), 9) > capacities[name]:
                    return name
    return None
