"""Move the links and date constraints of summary tasks onto the activities under them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from formulation import InputError
from urcpsp.files.planners.common.records import TOLERANCE, Relation, Schedule, Task
from urcpsp.files.planners.common.remarks import Remarks
from urcpsp.files.planners.conversion.bridging import Bridges

_NOT_EARLIER = {
    **dict.fromkeys(("START_NO_EARLIER_THAN", "RESUME")),
    "FINISH_NO_EARLIER_THAN": "'finish no earlier than' is a release, at the file's duration",
    "EXTERNAL_START": "links from other projects are releases, at the file's dates",
}
"""The constraints that become a release, each with the warning about what that loses."""
_NOT_LATER = ("START_NO_LATER_THAN", "FINISH_NO_LATER_THAN", "DEADLINE", "EXTERNAL_LATE_FINISH")
"""The constraints that become a due date."""
_FIXED = ("MUST_START_ON", "MUST_FINISH_ON", "START_ON", "FINISH_ON")
"""The constraints that become both."""


class Limit(NamedTuple):
    """The latest time for an activity's start or finish. A fixed one is also the earliest."""

    time: float
    date: datetime | None
    on_start: bool = False
    is_fixed: bool = False


class Outline:
    """The relations, the release and the limits of each activity, by its key."""

    def __init__(self, schedule: Schedule, remarks: Remarks) -> None:
        self._tasks = tasks = schedule.tasks
        self._own_start, self._remarks = schedule.own_start, remarks
        if (
            schedule.is_under_way
        ):  # The file's dates hold, also if period 0 is before its data date.
            self._own_start = min(0, schedule.own_start)
        self.activities = [task for task in tasks.values() if task.role == "activity"]
        self.relations: dict[int, list[Relation]] = {a.key: [] for a in self.activities}
        self.releases = dict.fromkeys(self.relations, 0.0)
        self.own_releases = dict.fromkeys(self.relations, schedule.own_start)
        """As they are from the file's own start, if that was moved."""
        self.limits: dict[int, list[Limit]] = defaultdict(list)
        self._below: dict[int, list[Task]] = defaultdict(list)
        for activity in self.activities:
            for task in self._upwards(activity):
                self._below[task.key].append(activity)
        bridges = self._bridges()
        self._into = {
            key: bridges.across(task.relations)
            for key, task in tasks.items()
            if task.role != "inactive"
        }
        for task in tasks.values():
            for relation in self._into.get(task.key, ()):
                self._link(tasks[relation.predecessor], task, relation)
            if self._below[task.key]:
                self._constrain(task)
        for task in tasks.values():
            if task.is_manual and self._open_below(task):
                self._keep_manual_start(task)
            elif task.idle_since is not None:
                self._wait_for_calendar(task, task.idle_since)

    def _upwards(self, task: Task) -> Iterator[Task]:
        yield task
        if task.parent in self._tasks:
            yield from self._upwards(self._tasks[task.parent])

    def _open_below(self, task: Task) -> list[Task]:
        return [activity for activity in self._below[task.key] if activity.state == "open"]

    def _bridges(self) -> Bridges:
        """An inactive task also waits for its summaries' links, and those end after it."""
        inactive = [task for task in self._tasks.values() if task.role == "inactive"]
        into = {
            task.key: [r for above in self._upwards(task) for r in above.relations]
            for task in inactive
        }
        for task in inactive:
            if task.parent in into:
                into[task.parent].append(Relation(task.key, "FF", 0))
        return Bridges(into, self._tasks)

    def _link(self, before: Task, after: Task, relation: Relation) -> None:
        name = f"{before.id} → {after.id}"
        givers, takers = self._below[before.key], self._below[after.key]
        if after.role == "end":
            return
        if before.role == "external" and takers:
            self._link_from_outside(before, after, relation)
        elif not (givers and takers):
            self._remarks.add("links of tasks that are left out or external are dropped", name)
        elif before is after:
            raise InputError(f"task {before.id} has a link to itself")
        elif before in self._upwards(after) or after in self._upwards(before):
            raise InputError(f"the link {name} joins a summary with one of its own tasks")
        else:
            self._join(givers, takers, relation, name)

    def _join(self, givers: list[Task], takers: list[Task], relation: Relation, name: str) -> None:
        """Link the activities under both ends of a link.

        A summary starts when its first task does, which no link can express. So a link from its
        start uses the task that is first by the file's dates, and likewise for a link into its
        finish.
        """
        if len(givers) > 1 or len(takers) > 1:
            self._remarks.add("links of summaries are moved to their tasks", name)
        if relation.type[0] == "S" and len(givers) > 1:
            givers = [min(givers, key=lambda task: task.start or 0)]
            sentence = (
                "a link from a summary's start counts from the task that is first in the file"
            )
            self._remarks.add(f"{sentence}'s dates", f"{name} (from {givers[0].id})")
        if relation.type[1] == "F" and len(takers) > 1:
            takers = [max(reversed(takers), key=lambda task: task.finish or 0)]
            sentence = "a link into a summary's finish holds back the task that is last in the file"
            self._remarks.add(f"{sentence}'s dates", f"{name} (into {takers[0].id})")
        moved = [Relation(giver.key, relation.type, relation.lag) for giver in givers]
        for taker in takers:
            self.relations[taker.key] += moved

    def _link_from_outside(self, before: Task, after: Task, relation: Relation) -> None:
        """Turn a link from another project into a release.

        XML leaves out the other task's dates, so this task's own start may have to serve.
        """
        start = start_allowed(before, after, relation)
        if (start := self._unexplained_start(after) if start is None else start) is None:
            self._remarks.add("links from other projects that have no dates are dropped", after.id)
        else:
            self._remarks.add(str(_NOT_EARLIER["EXTERNAL_START"]), after.id)
            self.release(after, start)

    def release(self, task: Task, time: float) -> None:
        """Keep a task from starting before a time. A summary holds back only what is open."""
        for activity in [task] if task.is_activity else self._open_below(task):
            for releases in (self.releases, self.own_releases):
                releases[activity.key] = max(releases[activity.key], time)

    def _constrain(self, task: Task) -> None:
        for kind, time in task.constraints:
            on_start = "START" in kind or kind == "RESUME"
            is_summary = task.role == "summary"
            if time is not None and kind in _NOT_EARLIER and (on_start or not is_summary):
                self.release(task, time - task.duration * (not on_start))
                if sentence := _NOT_EARLIER[kind]:
                    self._remarks.add(sentence, task.id)
            elif time is not None and kind in (*_NOT_LATER, *_FIXED):
                date = task.constraint_dates.get(kind)
                self._limit(task, Limit(time, date, on_start, kind in _FIXED))
            else:
                words = kind.lower().replace("_", " ")
                self._remarks.add(f"'{words}' constraints are dropped", task.id)

    def _limit(self, task: Task, limit: Limit) -> None:
        """A summary's finish limits all its tasks, and its start the one that is first."""
        below = self._below[task.key]
        if limit.on_start:
            if limit.is_fixed:
                self.release(task, limit.time)
            below = [
                min(below, key=lambda activity: (activity.state == "open", activity.start or 0))
            ]
            below = [activity for activity in below if activity.state == "open"]
        for activity in below:
            is_fixed = limit.is_fixed and activity is task
            self.limits[activity.key].append(limit._replace(is_fixed=is_fixed))
        if limit.is_fixed:
            sentence = "fixed dates are a release and a due date, and do not override links"
        else:
            sentence = "limits on a start or finish are due dates, which cost the penalty if missed"
        self._remarks.add(sentence, task.id)

    def _wait_for_calendar(self, task: Task, idle_since: float) -> None:
        """Give a task a release, if its links allow it to start while its calendar is idle."""
        start = self._unexplained_start(task)
        if start is not None and self._earliest(task) >= idle_since - TOLERANCE:
            self.release(task, start)
            sentence = "tasks that wait for their own calendar are released at the file's dates"
            self._remarks.add(sentence, task.id)

    def _earliest(self, task: Task) -> float:
        """The start that the task's links allow, with its predecessors at the file's dates."""
        allowed = [
            start_allowed(self._tasks[relation.predecessor], above, relation)
            for above in self._upwards(task)
            for relation in self._into.get(above.key, ())
            if self._below[relation.predecessor]
        ]
        return max(time for time in (self._own_start, *allowed) if time is not None)

    def _unexplained_start(self, task: Task) -> float | None:
        """The task's start in the file, if that is later than its links within the file require."""
        earliest = self._earliest(task)
        return task.start if task.start is not None and task.start > earliest + TOLERANCE else None

    def _keep_manual_start(self, task: Task) -> None:
        """Give a manually scheduled task a release, if it starts later than its links require."""
        if (start := self._unexplained_start(task)) is None:
            fate = "follow their links, not their dates"
        else:
            fate = "that start later than links require are released then"
            self.release(task, start)
        self._remarks.add(f"manually scheduled tasks {fate}", task.id)


def start_allowed(before: Task, after: Task, relation: Relation) -> float | None:
    """The earliest start by one link, with the predecessor at the file's dates."""
    event = before.finish if relation.type[0] == "F" else before.start
    if event is None:
        return None
    return event + relation.lag - (after.duration if relation.type[1] == "F" else 0)
