"""Keep running work in place, by a due date at its finish. `holding` adds links to that."""

from __future__ import annotations

from collections.abc import Mapping

from formulation import Activity
from formulation.errors import brief
from urcpsp.files.early_dates import earliest_starts, whole
from urcpsp.files.holding import holdable
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion.summaries import Outline

_FIRM = "tasks under way are held in place, and keep their resources"
_BY_PENALTY = (
    "only the penalty holds started tasks that resume after period 0, or are linked from one that "
    "does, so a plan may delay them"
)


def running_ids(outline: Outline, remarks: Remarks) -> list[str]:
    """The ids of the tasks that are at work."""
    started = [task for task in outline.activities if task.state == "running"]
    for task in started:
        if task.is_suspended:
            sentence = "suspended tasks hold no resources until they go on, from their resume date"
            remarks.add(sentence, task.id)
    return [task.id for task in started if task.duration and not task.is_suspended]


def holds(
    ordered: list[Activity], running: list[str], capacities: Mapping[str, float], remarks: Remarks
) -> tuple[dict[str, int], set[str]]:
    """The finishes at which running activities are held, and those that links can hold too.

    None is held that competes with other running work, since the choice is the plan's to make.
    """
    by_id, starts = {activity.id: activity for activity in ordered}, earliest_starts(ordered)
    at_work = [by_id[id] for id in running if starts[id] <= whole(by_id[id].release)]
    short = _overloaded(at_work, starts, capacities)
    fits, certain = {activity.id for activity in at_work} - short.keys(), set[str]()
    for activity in ordered:  # Certain are those that no resource can keep from their first start.
        is_free = activity.id in fits or activity.is_milestone or not activity.demand
        if is_free and certain.issuperset(activity.linked_ids):
            certain.add(activity.id)
    finishes = {}
    for id in running:
        if id in short:
            remarks.add(
                "the work under way needs more than a capacity, so these may be interrupted; "
                "--capacity raises it",
                f"{id} ({brief(short[id])})",
            )
        elif id not in fits or id not in certain:
            remarks.add("the rest of these started tasks may have to wait for their links", id)
        else:
            finishes[id] = starts[id] + by_id[id].planned_length
    firm = holdable(ordered, {id for id in finishes if not starts[id]})
    for id in finishes:
        remarks.add(_FIRM if id in firm else _BY_PENALTY, id)
    return finishes, firm


def _overloaded(
    activities: list[Activity], starts: dict[str, int], capacities: Mapping[str, float]
) -> dict[str, str]:
    """For each activity that is at work while a resource is short, that resource."""
    short: dict[str, str] = {}
    for name, capacity in capacities.items():
        users = [activity for activity in activities if name in activity.demand]
        for time in {starts[a.id] for a in users}:  # Use rises only at starts.
            at_work = [a for a in users if 0 <= time - starts[a.id] < a.planned_length]
            if round(sum(a.demand[name] for a in at_work), 9) > capacity:
                short |= {activity.id: name for activity in at_work}
    return short
